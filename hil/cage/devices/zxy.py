"""The ZXY6005S, which echoes each setting.

No vendor's document describes its protocol. The commands agree with github.com/llams/ZXY6000S
(ZXY.ino) and github.com/oresat/oresat-helmholtz. The code of both counts volts in 10 mV, but
OreSat's later comments say mV, so the unit is measured each time that the output goes on.
"""

import warnings
from collections.abc import Callable, Mapping

from fsw.errors import FswWarning
from hil.cage.devices.line import Line, LineSettings
from hil.cage.devices.supply import SLOWEST_METER_S, Rating, Supply, SupplyModel
from hil.cage.errors import DeviceError

MODEL = "zxy6005s"
LINE = LineSettings(gap_s=0.02)
USUAL_UNIT_V = 0.01
_REPLY_S = 0.03
_TRIAL_A = 0.2
_UNIT_MARGIN = 3.0  # the resistance is only roughly known, and the units are ten times apart


def supply_model(line: LineSettings) -> SupplyModel:
    exchange_s = line.command_s(2 * len("Asi0000\n")) + _REPLY_S
    return SupplyModel(line, (Rating(60.0, 5.0),), exchange_s, exchange_s, response_s=0.05)


class ZxySupply(Supply):
    def __init__(
        self,
        line: Line,
        stated_unit_V: float = USUAL_UNIT_V,
        coil_ohm: float = 1.0,
        max_current_A: float = 0.0,
    ) -> None:
        super().__init__(line)
        self._stated_unit_V = stated_unit_V
        # Too large a unit errs towards too low a limit.
        self._unit_V = max(stated_unit_V, USUAL_UNIT_V)
        self._coil_ohm = coil_ohm
        self._trial_A = min(_TRIAL_A, max_current_A / 2)

    def connect(self) -> str:
        identity = self._ask("Aa", r"([ -~]{4,})")
        if "6005" not in identity:
            raise DeviceError(f"{self.line.label}: is {identity!r}, not a ZXY6005S")
        self.line.landmark = ("Aa", identity)
        return identity + " " + self._ask("Av", r"([ -~]+)")

    def enable(self, voltage_limits_V: Mapping[int, float]) -> None:
        self.set_current(1, 0.0)
        self._set(f"Asu{round(voltage_limits_V[1] / self._unit_V)}")
        self._set("Aso1")
        if not self.is_on(1):
            raise DeviceError(f"{self.line.label}: did not turn on")
        self._confirm_unit()
        self.set_current(1, 0.0)
        self._await(lambda: self.measure_current(1) < self._trial_A / 4)
        self._set(f"Asu{round(voltage_limits_V[1] / self._unit_V)}")

    def set_current(self, channel: int, current_A: float) -> None:
        self._set(f"Asi{round(current_A * 1000)}")

    def measure_current(self, channel: int) -> float:
        return int(self._ask("Ari", r"Ari(\d{4})")) / 1000

    def measure_voltage(self, channel: int) -> float:
        return self._voltage_counts() * self._unit_V

    def turn_off(self, channel: int) -> None:
        self._set("Aso0")

    def is_on(self, channel: int) -> bool:
        return self._ask("Aro", r"Aro0*([01])") == "1"

    def _confirm_unit(self) -> None:
        """By Ohm's law at two small currents, whose difference leaves out a bridge's own drop."""
        (low_A, low), (high_A, high) = self._try(self._trial_A / 2), self._try(self._trial_A)
        if high_A < self._trial_A / 20:
            raise DeviceError(
                f"{self.line.label}: the circuit is open; check the coil's leads and its "
                "polarity switch"
            )
        if high_A - low_A < self._trial_A / 5:  # the voltage limit held both
            low_A, low = 0.0, 0
        found_V = self._coil_ohm * (high_A - low_A) / max(high - low, 1)
        for unit_V in (USUAL_UNIT_V, self._stated_unit_V):
            if 1 / _UNIT_MARGIN < found_V / unit_V < _UNIT_MARGIN:
                break
        else:
            raise DeviceError(
                f"{self.line.label}: seems to count volts in {found_V:.2g} V, not "
                f"{self._stated_unit_V:g} V; check resistance_ohm and the coil's leads, and if "
                "they are right, give voltage_unit_V"
            )
        self._set(f"Asu{high // 2}")
        if not self._await(lambda: self._voltage_counts() < 0.75 * high):
            raise DeviceError(f"{self.line.label}: does not keep to its voltage limit")
        if unit_V != self._stated_unit_V:
            message = f"{self.line.label}: counts volts in {unit_V:g} V; voltage_unit_V is ignored"
            warnings.warn(message, FswWarning, stacklevel=2)
        self._unit_V = unit_V

    def _try(self, current_A: float) -> tuple[float, int]:
        self.set_current(1, current_A)
        self._await(lambda: self.measure_current(1) > 0.9 * current_A)
        return self.measure_current(1), self._voltage_counts()

    def _await(self, has_happened: Callable[[], bool]) -> bool:
        deadline_s = self.line.clock.now_s() + SLOWEST_METER_S
        while self.line.clock.now_s() < deadline_s:
            if has_happened():
                return True
        return False

    def _voltage_counts(self) -> int:
        return int(self._ask("Aru", r"Aru(\d{4,5})"))

    def _set(self, command: str) -> None:
        self._ask(command, f"({command})")

    def _ask(self, command: str, reply: str) -> str:
        return self.line.ask(command, rf"\s*{reply}\r?\n\s*")[1]
