"""A supply's output, a polarity switch and a coil, as one circuit with a short memory."""

import math
from collections import deque
from collections.abc import Callable

_HISTORY = 64
_ARC_A = 0.04
_BOUNCE_S = 0.015
_METER_SAMPLES = 8


class Circuit:
    """Changes are dated, so that ports simulated one after another still agree on the time."""

    def __init__(self, resistance_ohm: float, inductance_H: float) -> None:
        self.resistance_ohm = resistance_ohm
        self.violations: list[str] = []
        self.broken = False
        self.on = False
        self.setting_A = 0.0
        self.limit_V = 0.0
        self.meter_s = 0.0  # over which the supply's meters average
        self.reversals = 0
        self.peak_A = 0.0
        self.largest_step_A = 0.0
        self._time_constant_s = inductance_H / resistance_ohm
        # Time, current then, the current that full drive heads for, and where regulation stops it.
        self._drives = deque([(-math.inf, 0.0, 0.0, 0.0)], _HISTORY)
        self._polarities = deque([(-math.inf, 1)], _HISTORY)

    def drive(self, time_s: float) -> None:
        """Apply `on`, `setting_A` and `limit_V` from this time."""
        start_A = self._supplied_A(time_s)
        most_A = abs(self.limit_V) / self.resistance_ohm
        goal_A = max(-most_A, min(self.setting_A, most_A)) if self.on else 0.0
        if abs(goal_A) > _ARC_A and time_s < self._polarities[-1][0] + _BOUNCE_S:
            self.violations.append("current applied while the contacts were bouncing")
        # The supply pushes with its full voltage, but a falling current only decays.
        falling = goal_A * start_A >= 0 and abs(goal_A) < abs(start_A)
        heading_A = 0.0 if falling or not goal_A else math.copysign(most_A, goal_A)
        self._drives.append((time_s, start_A, heading_A, goal_A))
        self.peak_A = max(self.peak_A, abs(goal_A))
        self.largest_step_A = max(self.largest_step_A, abs(goal_A - start_A))

    def switch(self, time_s: float, polarity: int) -> None:
        """Polarity is 1, -1, or 0 for an open bridge."""
        if polarity == self._polarities[-1][1]:
            return
        if abs(current_A := self.output_A(time_s)) > _ARC_A:
            self.violations.append(f"polarity switched under {current_A:.3f} A")
        self.reversals += 1
        self._polarities.append((time_s, polarity))

    def coil_A(self, time_s: float) -> float:
        return 0.0 if self.broken else self._polarity(time_s) * self._supplied_A(time_s)

    def output_A(self, time_s: float) -> float:
        return self._polarity(time_s) * self.coil_A(time_s) + 0.0  # never a negative zero

    def output_V(self, time_s: float) -> float:
        if self.on and self.setting_A and (self.broken or not self._polarity(time_s)):
            return abs(self.limit_V)
        return self.output_A(time_s) * self.resistance_ohm

    def metered_A(self, time_s: float) -> float:
        return self._averaged(self.output_A, time_s)

    def metered_V(self, time_s: float) -> float:
        return self._averaged(self.output_V, time_s)

    def _averaged(self, value_at: Callable[[float], float], time_s: float) -> float:
        step_s = self.meter_s / _METER_SAMPLES
        times_s = (time_s - (n + 0.5) * step_s for n in range(_METER_SAMPLES))
        return sum(map(value_at, times_s)) / _METER_SAMPLES

    def _polarity(self, time_s: float) -> int:
        for since_s, polarity in reversed(self._polarities):
            if since_s <= time_s:
                return polarity
        return polarity

    def _supplied_A(self, time_s: float) -> float:
        for since_s, start_A, heading_A, goal_A in reversed(self._drives):
            if since_s <= time_s:
                left = math.exp((since_s - time_s) / self._time_constant_s)
                current_A = heading_A + (start_A - heading_A) * left
                return min(current_A, goal_A) if heading_A > start_A else max(current_A, goal_A)
        return start_A
