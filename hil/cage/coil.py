"""One pair of coils with its supply channel and its polarity switch."""

import math
from collections import deque
from collections.abc import Callable

from hil.cage.config import Cage, CoilConfig
from hil.cage.devices.supply import SLOWEST_METER_S, Supply
from hil.cage.devices.switches import CONTACT_SETTLE_S, Switch
from hil.cage.errors import DeviceError

_RELATIVE_TOLERANCE = 0.02
_RESENDS = 2
_AT_VOLTAGE_LIMIT = 0.95
_BEYOND_RATING = 1.3
_USUAL_METER_S = 0.1
_QUICK_METER_S = 0.2  # any meter is given this long before a setting counts as dropped
SLOW_METER_S = 0.4
_METER_MARGIN = 1.3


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
        supply.meter_s = self._trim.meter_s or 0.0
        self._slowest_meter_s = max(SLOWEST_METER_S, supply.meter_s)
        self._earlier: deque[tuple[float, float]] = deque(maxlen=64)  # until when, which current
        self._rose_s = -math.inf  # when the current last left zero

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
        before_A = self.commanded_A
        self.commanded_A = current_A
        self._setting_A = math.copysign(setting_A, current_A)
        self.supply.set_current(self.config.channel, setting_A)
        taken_s = max(self._clock.now_s(), self.supply.line.ready_s)
        self.settled_s = taken_s + self.model.response_s + self.config.decay_s
        self._earlier.append((self.settled_s, before_A))
        if abs(before_A) <= self._limits.zero_current_A < abs(current_A):
            self._rose_s = self.settled_s

    def set_polarity(self, reverse: bool) -> None:
        """Only after `confirm_zero`, or with the output off."""
        if self.switch is not None:
            for channel in self.config.switch_channel:
                self.switch.set_reversed(channel, reverse)
            self.switch.line.wait_until_ready()
            self._clock.sleep_until(self._clock.now_s() + CONTACT_SETTLE_S)
        self.reversed = reverse

    def confirm_zero(self) -> None:
        # A slow meter may still show the zero from before the current rose.
        self._clock.sleep_until(self._rose_s + self.supply.meter_s)
        allowed_A = self._limits.zero_current_A + max(self._trim.current_offset_A, 0)
        self._read_until_within(allowed_A, math.inf, is_urgent=True)

    def verify(self, deadline_s: float = math.inf) -> float:
        """The current read back, with its sign. A dropped command is sent again.

        A meter that cannot catch up by the deadline need only lie among the recent commands.
        """
        allowed_A = self._limits.current_tolerance_A + max(self._trim.current_offset_A, 0)
        allowed_A += _RELATIVE_TOLERANCE * abs(self.commanded_A)
        caught_up_s = self.settled_s + max(self.supply.meter_s, _USUAL_METER_S)
        if caught_up_s + self.model.measure_s <= deadline_s:
            self._clock.sleep_until(caught_up_s)
        return self._read_until_within(allowed_A, deadline_s, is_urgent=deadline_s < math.inf)

    def measure_current(self) -> float:
        """At the supply's terminals."""
        most_A = self.model.channels[self.config.channel - 1].max_current_A
        return self._possible(self.supply.measure_current, most_A, "A")

    def measure_voltage(self) -> float:
        most_V = self.model.channels[self.config.channel - 1].max_voltage_V
        return abs(self._possible(self.supply.measure_voltage, most_V, "V"))

    def _possible(self, measure: Callable[[int], float], most: float, unit: str) -> float:
        """A reading that the supply cannot give is the answer to something else."""
        line = self.supply.line
        for _ in range(_RESENDS + 1):
            if abs(value := measure(self.config.channel)) <= _BEYOND_RATING * most:
                return value
            line.is_in_step = False
            line.retries += 1
        raise DeviceError(
            f"coil {self.axis} on {line.label}: reads {value:g} {unit}, which cannot be true of "
            f"a supply of {most:g} {unit}; check its model and its cable"
        )

    def _read_until_within(self, tolerance_A: float, deadline_s: float, is_urgent: bool) -> float:
        measured_A, just_before_s = math.nan, self.settled_s - _USUAL_METER_S
        for attempt in range(_RESENDS + 1):
            if attempt:
                self.resends += 1
                was_dropped = self._could_trail(measured_A, just_before_s, tolerance_A)
                self.command(self.commanded_A)
                if was_dropped:  # so the old current has flowed until now
                    self._earlier.append((self.settled_s, measured_A))
            self._clock.sleep_until(self.settled_s)
            hurries = is_urgent and attempt < _RESENDS and self.supply.meter_s < SLOW_METER_S
            patience_s = _QUICK_METER_S if hurries else self._slowest_meter_s
            measured_A, is_right = self._follow_meter(tolerance_A, deadline_s, patience_s)
            if is_right:
                self.verified_s = self._clock.now_s()
                return measured_A
        raise DeviceError(
            f"coil {self.axis} on {self.supply.line.label}: carries {measured_A:.3f} A, not "
            f"{self.commanded_A:.3f} A: {self._diagnose(measured_A)}"
        )

    def _follow_meter(
        self, tolerance_A: float, deadline_s: float, patience_s: float
    ) -> tuple[float, bool]:
        """Read for as long as the meter may only be trailing, and learn how far it does."""
        supply, trailed_s = self.supply, 0.0
        has_time = self.settled_s + supply.meter_s + self.model.measure_s <= deadline_s
        while True:
            asked_s = max(self._clock.now_s(), supply.line.ready_s)
            measured_A = -self.measure_current() if self.reversed else self.measure_current()
            # A unit that delivers more than its setting may show either on its own meter.
            wanted_A = (self.commanded_A, self._setting_A)
            if any(abs(measured_A - each) <= tolerance_A for each in wanted_A):
                supply.meter_s = max(supply.meter_s, min(trailed_s, self._slowest_meter_s))
                return measured_A, True
            if not has_time and self._could_trail(
                measured_A, asked_s - supply.meter_s, tolerance_A
            ):
                return measured_A, True
            if not self._could_trail(measured_A, asked_s - patience_s, tolerance_A):
                return measured_A, False
            trailed_s = _METER_MARGIN * (asked_s - self.settled_s + self.model.measure_s)

    def _could_trail(self, measured_A: float, since_s: float, tolerance_A: float) -> bool:
        """Whether a meter that looks back to `since_s` could read this."""
        if since_s >= self.settled_s:
            return False
        recent_A = [self.commanded_A, self._setting_A]
        recent_A += [current_A for until_s, current_A in self._earlier if until_s > since_s]
        return min(recent_A) - tolerance_A <= measured_A <= max(recent_A) + tolerance_A

    def _diagnose(self, measured_A: float) -> str:
        voltage_V = self.measure_voltage()
        if voltage_V >= _AT_VOLTAGE_LIMIT * self.rating.max_voltage_V:
            if abs(measured_A) <= self._limits.current_tolerance_A:
                return "the circuit is open; check the coil's leads and its polarity switch"
            return f"the supply is at its limit of {voltage_V:.1f} V; is the coil hot?"
        if not self.supply.is_on(self.config.channel):
            return "the output has turned off"
        return "the supply does not follow its setting; check gap_s and current_gain"
