"""One pair of coils with its supply channel and its polarity switch."""

import math

from hil.cage.config import Cage, CoilConfig
from hil.cage.devices.supply import Supply
from hil.cage.devices.switches import CONTACT_SETTLE_S, Switch
from hil.cage.errors import DeviceError

_RELATIVE_TOLERANCE = 0.02
_RESENDS = 2
_AT_VOLTAGE_LIMIT = 0.95


class Coil:
    def __init__(
        self, axis: str, config: CoilConfig, cage: Cage, supply: Supply, switch: Switch | None
    ) -> None:
        self.axis = axis
        self.config = config
        self.supply = supply
        self.switch = switch
        self.rating = cage.rating(config)
        self.model = cage.supply_model(config.supply)
        self.can_reverse = cage.can_reverse(config)
        self.commanded_A = 0.0
        self.reversed = False
        self.settled_s = 0.0  # when the current reaches the last command
        self.verified_s = 0.0
        self.resends = 0
        self._setting_A = 0.0
        self._limits = cage.limits
        self._trim = cage.supplies[config.supply]
        self._clock = supply.line.clock

    def attainable(self, current_A: float) -> float:
        """The current to command. A small one of the other sign is not worth a relay's wear."""
        if not abs(current_A) <= self.rating.max_current_A:
            raise DeviceError(
                f"coil {self.axis}: {current_A:.3f} A is over the limit of "
                f"{self.rating.max_current_A:g} A"
            )
        if self.needs_reversal(current_A) and abs(current_A) < self._limits.dead_band_A:
            return 0.0
        return current_A if self.can_reverse else max(current_A, 0.0)

    def needs_reversal(self, current_A: float) -> bool:
        return self.switch is not None and current_A != 0 and (current_A < 0) != self.reversed

    def command(self, current_A: float) -> None:
        magnitude_A = (abs(current_A) - self._trim.current_offset_A) / self._trim.current_gain
        setting_A = max(magnitude_A, 0.0) if current_A else 0.0
        if self.model.bipolar and setting_A:
            setting_A = math.copysign(setting_A, current_A)
        self.commanded_A = current_A
        self._setting_A = math.copysign(setting_A, current_A)
        self.supply.set_current(self.config.channel, setting_A)
        taken_s = max(self._clock.now_s(), self.supply.line.ready_s)
        self.settled_s = taken_s + self.model.response_s + self.config.decay_s

    def set_polarity(self, reverse: bool) -> None:
        """Only after `confirm_zero`, or with the output off."""
        if self.switch is not None:
            for channel in self.config.switch_channel:
                self.switch.set_reversed(channel, reverse)
            self.switch.line.wait_until_ready()
            self._clock.sleep_until(self._clock.now_s() + CONTACT_SETTLE_S)
        self.reversed = reverse

    def confirm_zero(self) -> None:
        self._read_until_within(self._limits.zero_current_A + max(self._trim.current_offset_A, 0))

    def verify(self) -> float:
        """The current read back, with its sign. A dropped command is sent again."""
        allowed_A = self._limits.current_tolerance_A + max(self._trim.current_offset_A, 0)
        return self._read_until_within(allowed_A + _RELATIVE_TOLERANCE * abs(self.commanded_A))

    def measure_voltage(self) -> float:
        return abs(self.supply.measure_voltage(self.config.channel))

    def _read_until_within(self, tolerance_A: float) -> float:
        for attempt in range(_RESENDS + 1):
            if attempt:
                self.resends += 1
                self.command(self.commanded_A)
            self._clock.sleep_until(self.settled_s)
            measured_A = self.supply.measure_current(self.config.channel)
            if self.reversed:
                measured_A = -measured_A
            # A unit that delivers more than its setting may show either on its own meter.
            if any(
                abs(measured_A - each) <= tolerance_A
                for each in (self.commanded_A, self._setting_A)
            ):
                self.verified_s = self._clock.now_s()
                return measured_A
        raise DeviceError(
            f"coil {self.axis} on {self.supply.line.label}: carries {measured_A:.3f} A, not "
            f"{self.commanded_A:.3f} A: {self._diagnose(measured_A)}"
        )

    def _diagnose(self, measured_A: float) -> str:
        voltage_V = self.measure_voltage()
        if voltage_V >= _AT_VOLTAGE_LIMIT * self.rating.max_voltage_V:
            if abs(measured_A) <= self._limits.current_tolerance_A:
                return "the circuit is open; check the coil's leads and its polarity switch"
            return f"the supply is at its limit of {voltage_V:.1f} V; is the coil hot?"
        if not self.supply.is_on(self.config.channel):
            return "the output has turned off"
        return "the supply does not follow its setting; check gap_s and current_gain"
