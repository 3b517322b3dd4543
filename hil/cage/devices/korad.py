"""The Korad KA3005P and its clones. Nothing is acknowledged, so only a read-back is proof.

The commands, formats and identities agree with sigrok's page "Korad KAxxxxP series" and its driver.
"""

import re
from collections.abc import Mapping

from hil.cage.devices.line import LineSettings
from hil.cage.devices.supply import Rating, Supply, SupplyModel
from hil.cage.errors import DeviceError

LINES = {
    "korad-ka3005p": LineSettings(terminator="", gap_s=0.08),
    "korad-ka3005ps": LineSettings(terminator="\n", gap_s=0.08),
    "velleman-ps3005d": LineSettings(terminator="", gap_s=0.53),
}
# Firmware versions differ in spacing, and some append a serial number or a stray byte.
IDENTITY = r"KORAD|TENMA|VELLEMAN|RND|STAMOS|S-LS-31|K[AD]\d{4}P|PS3005D"
_OUTPUT_ON = 0x40


def supply_model(line: LineSettings) -> SupplyModel:
    return SupplyModel(
        line,
        (Rating(31.0, 5.1),),
        set_s=line.command_s(len("ISET1:0.000")),
        measure_s=line.command_s(len("IOUT1?")),
        response_s=0.02,
    )


class KoradSupply(Supply):
    def connect(self) -> str:
        identity = self.line.ask("*IDN?", r"([ -~]{6,}).{0,2}", until_quiet=True)[1]
        if not re.search(IDENTITY, identity, re.IGNORECASE):
            raise DeviceError(f"{self.line.label}: is {identity!r}, not a Korad or a clone of one")
        self.line.landmark = ("*IDN?", identity[:-1])  # its last byte may be a stray one
        return identity

    def enable(self, voltage_limits_V: Mapping[int, float]) -> None:
        # Over-current protection would trip in constant-current mode.
        self.line.send("OCP0")
        self.line.send("OVP0")
        self._set_and_confirm("ISET1", "0.000")
        self._set_and_confirm("VSET1", f"{voltage_limits_V[1]:05.2f}")
        self.line.send("OUT1")
        if not self.is_on(1):
            raise DeviceError(f"{self.line.label}: did not turn on; a longer gap_s may help")

    def set_current(self, channel: int, current_A: float) -> None:
        self.line.send(f"ISET1:{current_A:.3f}")

    def measure_current(self, channel: int) -> float:
        return self._number("IOUT1?")

    def measure_voltage(self, channel: int) -> float:
        return self._number("VOUT1?")

    def turn_off(self, channel: int) -> None:
        self.line.send("OUT0")

    def is_on(self, channel: int) -> bool:
        return bool(ord(self.line.ask("STATUS?", r"(.)\n?", until_quiet=True)[1]) & _OUTPUT_ON)

    def _number(self, query: str) -> float:
        digits = r"\d\.\d\d\d" if query.startswith("I") else r"\d\d\.\d\d"
        # Some firmware adds a stray sixth byte, which can look like another digit.
        return float(self.line.ask(query, rf"({digits}).?\n?")[1])

    def _set_and_confirm(self, setting: str, value: str) -> None:
        self.line.send(f"{setting}:{value}")
        if (found := self._number(f"{setting}?")) != float(value):
            raise DeviceError(
                f"{self.line.label}: {setting} reads {found} after being set to {value}; "
                "a longer gap_s may help"
            )
