"""A simulated board: the firmware's own cage mode, behind a model of its clocks."""

from collections.abc import Callable, Sequence

from fsw.cage_mode import CageMode
from hil.cage.simulators.wire import Device

Sample = Callable[[float, float], Sequence[int]]  # counts for a conversion from one time to another
_BOOT_S = 0.3


class SimulatedBoard(Device):
    baud = 115200

    def __init__(self, sample: Sample, now_s: float, rate_hz: float, drift_ppm: float) -> None:
        super().__init__()
        self.sensor_works = True
        self._sample = sample
        self._conversion_s = 1 / rate_hz
        self._ns_per_s = 1e9 * (1 + 1e-6 * drift_ppm)
        self.reset(now_s - 10 * _BOOT_S, power_cycle=True)

    def reset(self, now_s: float, power_cycle: bool = False) -> None:
        """The mode and the store outlast a reset, but not a loss of power."""
        if power_cycle:
            self._mode = CageMode()
            self.state = self._mode.state
        else:
            self._mode.reset()
        self._booted_s = now_s + _BOOT_S
        self._sample_s = self._booted_s + 2 * self._conversion_s
        self._tick_s = self._booted_s + 1

    def receive(self, data: bytes, now_s: float) -> None:
        while min(self._sample_s, self._tick_s) <= now_s:
            self._next_event()
        if now_s < self._booted_s:
            return
        for answer in self._mode.receive(data, self._uptime_ns(now_s)):
            self._transmit(answer, now_s)

    def produce(self, until_s: float) -> None:
        while not self.outbox and min(self._sample_s, self._tick_s) <= until_s:
            self._next_event()

    def _next_event(self) -> None:
        time_s = min(self._sample_s, self._tick_s)
        now = self._uptime_ns(time_s)
        if time_s == self._tick_s:
            self._tick_s += 1
            self._transmit(self._mode.tick(now), time_s)
        else:
            self._sample_s += self._conversion_s
            if self.state.active and self.sensor_works:
                counts = self._sample(time_s - self._conversion_s, time_s)
                self._transmit(self._mode.take_reading(counts, now), time_s)

    def _uptime_ns(self, time_s: float) -> int:
        return round((time_s - self._booted_s) * self._ns_per_s)

    def _transmit(self, data: bytes, time_s: float) -> None:
        if data:
            self.reply(data, time_s)
