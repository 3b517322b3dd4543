"""A simulated board: the firmware's own cage mode, behind a model of its clocks."""

from collections.abc import Callable, Sequence

from fsw._native import ffi, lib
from hil.cage.simulators.wire import Device

Sample = Callable[[float, float], Sequence[int]]  # counts for a conversion from one time to another
_WORK_UNITS = 10_000
_BOOT_S = 0.3


class SimulatedBoard(Device):
    baud = 115200

    def __init__(self, sample: Sample, now_s: float, rate_hz: float, drift_ppm: float) -> None:
        super().__init__()
        self.sensor_works = True
        self._sample = sample
        self._conversion_s = 1 / rate_hz
        self._ns_per_s = 1e9 * (1 + 1e-6 * drift_ppm)
        self._buffer = ffi.new("uint8_t[]", lib.FSW_CAGE_BYTES_PER_CALL)
        self._out = ffi.new("fsw_writer *", {"bytes": self._buffer, "capacity": len(self._buffer)})
        self._packet = ffi.new("fsw_packet *")
        self.reset(now_s - 10 * _BOOT_S, power_cycle=True)

    def reset(self, now_s: float, power_cycle: bool = False) -> None:
        """The mode and the store outlast a reset, but not a loss of power."""
        if power_cycle:
            self.state = ffi.new("fsw_cage *")
            self.store = ffi.new("fsw_mag_store *")
        lib.fsw_cage_resume(self.state)
        self._job = ffi.new("fsw_spectrum_job *")
        self._pending = b""
        self._booted_s = now_s + _BOOT_S
        self._sample_s = self._booted_s + 2 * self._conversion_s
        self._tick_s = self._booted_s + 1

    def receive(self, data: bytes, now_s: float) -> None:
        while min(self._sample_s, self._tick_s) <= now_s:
            self._next_event()
        if now_s < self._booted_s:
            return
        data, packet = self._pending + data, self._packet
        while (status := lib.fsw_packet_parse(data, len(data), packet)) != lib.FSW_BUSY:
            if status == lib.FSW_OK:
                now = self._uptime_ns(now_s)
                lib.fsw_cage_command(self.state, self.store, self._job, packet, now, self._out)
                self._transmit(now_s)
            data = data[packet.total_bytes or 1 :]
        self._pending = data

    def produce(self, until_s: float) -> None:
        while not self.outbox and min(self._sample_s, self._tick_s) <= until_s:
            self._next_event()

    def _next_event(self) -> None:
        time_s = min(self._sample_s, self._tick_s)
        now = self._uptime_ns(time_s)
        if time_s == self._tick_s:
            self._tick_s += 1
            lib.fsw_cage_tick(self.state, self.store, self._job, _WORK_UNITS, now, self._out)
        else:
            self._sample_s += self._conversion_s
            if self.state.active and self.sensor_works:
                counts = self._sample(time_s - self._conversion_s, time_s)
                lib.fsw_cage_reading(self.state, self.store, counts, now, self._out)
        self._transmit(time_s)

    def _uptime_ns(self, time_s: float) -> int:
        return round((time_s - self._booted_s) * self._ns_per_s)

    def _transmit(self, time_s: float) -> None:
        if length := self._out.length:
            self.reply(ffi.buffer(self._buffer, length)[:], time_s)
            self._out.length = 0
