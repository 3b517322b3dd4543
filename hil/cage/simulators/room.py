"""The field at the centre of a cage, and what a MAG3110 makes of it."""

import math
from collections.abc import Sequence

import numpy as np

from fsw.series import Floats
from hil.cage.attitude import rotation
from hil.cage.simulators.circuit import Circuit

_AMBIENT_UT = (20.0, 1.5, -45.0)
_AMBIENT_DRIFT_UT = 0.25  # on each axis, wandering over about an hour
_DRIFT_PERIODS_S = (1500.0, 4100.0, 15000.0)
_COIL_GAIN_ERROR = 0.03
_MISALIGNMENT_RAD = 0.02
_SENSOR_GAIN_ERROR = 0.005  # an assumption: the data sheet gives none
_SENSOR_OFFSET_UT = 100.0
_WARMING_GAIN = 0.002  # 0.1 % a degree, and two degrees
_WARMING_S = 3600.0
# Oversampling by 8 takes the data sheet's 0.40 µT only to 0.25, so most of it is not white.
_WHITE_NOISE_UT = 0.12
_SLOW_NOISE_UT = 0.22
_SLOW_NOISE_S = 1.0
_FULL_SCALE_COUNTS = 20_000


class Room:
    """Vectors are in the cage's axes, and `pose` turns them into the sensor's."""

    def __init__(
        self, circuits: Sequence[Circuit], uT_per_A: Sequence[float], start_s: float, seed: int
    ) -> None:
        self._random = random = np.random.default_rng(seed)
        self.circuits = circuits
        directions = np.eye(3) + random.normal(0, _MISALIGNMENT_RAD, (3, 3)) * (1 - np.eye(3))
        self.coils_uT_per_A = directions * uT_per_A * random.normal(1, _COIL_GAIN_ERROR, 3)
        self.ambient_uT = np.array(_AMBIENT_UT)
        self.offset_uT = random.uniform(-_SENSOR_OFFSET_UT, _SENSOR_OFFSET_UT, 3)
        self.sensor_gain = np.eye(3) + random.normal(0, _SENSOR_GAIN_ERROR, (3, 3))
        self.pose = rotation(random.normal(0, _MISALIGNMENT_RAD, 3))
        self._start_s = start_s
        self._drift_rates = 2 * np.pi / np.array(_DRIFT_PERIODS_S)
        self._drift_phases = random.uniform(0, 2 * np.pi, (3, 3))
        self._drift = (-math.inf, np.zeros(3))
        self._slow_noise_uT = random.normal(0, _SLOW_NOISE_UT, 3)

    def field_uT(self, *times_s: float) -> Floats:
        """The true field, averaged over times that lie close together."""
        currents_A = [sum(map(each.coil_A, times_s)) / len(times_s) for each in self.circuits]
        second = round(times_s[0] - self._start_s)
        if second != self._drift[0]:
            waves = np.sin(self._drift_rates * second + self._drift_phases).sum(axis=1)
            self._drift = (second, waves * _AMBIENT_DRIFT_UT * math.sqrt(2 / 3))
        return np.asarray(self.coils_uT_per_A.dot(currents_A) + self.ambient_uT + self._drift[1])

    def sample(self, from_s: float, to_s: float) -> list[int]:
        """One conversion, in counts of 0.1 µT."""
        edge_s = 0.1 * (to_s - from_s)
        field_uT = self.pose.dot(self.field_uT(from_s + edge_s, to_s - edge_s))
        warming = 1 + _WARMING_GAIN * (1 - math.exp((self._start_s - to_s) / _WARMING_S))
        kept = math.exp((from_s - to_s) / _SLOW_NOISE_S)
        slow, white = self._random.standard_normal((2, 3))
        self._slow_noise_uT = kept * self._slow_noise_uT + slow * (
            _SLOW_NOISE_UT * math.sqrt(1 - kept**2)
        )
        noise_uT = self._slow_noise_uT + white * _WHITE_NOISE_UT
        reading_uT = self.sensor_gain.dot(field_uT) * warming + self.offset_uT + noise_uT
        limit = _FULL_SCALE_COUNTS
        return [max(-limit, min(round(10 * value), limit)) for value in reading_uT.tolist()]
