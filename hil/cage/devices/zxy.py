"""The ZXY6005S, which echoes each setting. No vendor's document describes its protocol."""

from collections.abc import Mapping

from hil.cage.devices.line import Line, LineSettings
from hil.cage.devices.supply import Rating, Supply, SupplyModel
from hil.cage.errors import DeviceError

MODEL = "zxy6005s"
LINE = LineSettings(gap_s=0.02)
_REPLY_S = 0.03


def supply_model(line: LineSettings) -> SupplyModel:
    exchange_s = line.command_s(2 * len("Asi0000\n")) + _REPLY_S
    return SupplyModel(line, (Rating(60.0, 5.0),), exchange_s, exchange_s, response_s=0.05)


class ZxySupply(Supply):
    def __init__(self, line: Line, voltage_unit_V: float) -> None:
        super().__init__(line)
        self._voltage_unit_V = voltage_unit_V
        self._echoed_on = True

    def connect(self) -> str:
        identity = self._ask("Aa", r"([ -~]{4,})")
        if "6005" not in identity:
            raise DeviceError(f"{self.line.label}: is {identity!r}, not a ZXY6005S")
        return identity + " " + self._ask("Av", r"([ -~]+)")

    def enable(self, voltage_limits_V: Mapping[int, float]) -> None:
        self.set_current(1, 0.0)
        self._set(f"Asu{round(voltage_limits_V[1] / self._voltage_unit_V)}")
        self._echoed_on = True
        self._set("Aso1")

    def set_current(self, channel: int, current_A: float) -> None:
        self._set(f"Asi{round(current_A * 1000)}")

    def measure_current(self, channel: int) -> float:
        return int(self._ask("Ari", r"Ari(\d{4})")) / 1000

    def measure_voltage(self, channel: int) -> float:
        return int(self._ask("Aru", r"Aru(\d{5})")) * self._voltage_unit_V

    def turn_off(self, channel: int) -> None:
        self._set("Aso0")
        self._echoed_on = False

    def is_on(self, channel: int) -> bool:
        """No query tells the output's state, so the echo of the last command stands for it."""
        return self._echoed_on

    def _set(self, command: str) -> None:
        self._ask(command, f"({command})")

    def _ask(self, command: str, reply: str) -> str:
        return self.line.ask(command, rf"\s*{reply}\r?\n\s*")[1]
