"""The board's cage mode, run in this process for the simulated cage."""

from collections.abc import Sequence

from fsw._native import ffi, lib


class CageMode:
    """Each step takes the board's uptime, and returns the bytes that the board would send."""

    def __init__(self) -> None:
        self.state = ffi.new("fsw_cage *")
        self._store = ffi.new("fsw_mag_store *")
        self._buffer = ffi.new("uint8_t[]", lib.FSW_CAGE_BYTES_PER_CALL)
        self._out = ffi.new("fsw_writer *", {"bytes": self._buffer, "capacity": len(self._buffer)})
        self._packet = ffi.new("fsw_packet *")
        self.reset()

    def reset(self) -> None:
        """The mode and the store outlast a reset."""
        lib.fsw_cage_resume(self.state)
        self._job = ffi.new("fsw_spectrum_job *")
        self._pending = b""

    def receive(self, data: bytes, uptime_ns: int) -> list[bytes]:
        """The answer, which may be empty, to each packet that these bytes complete."""
        data, packet, answers = self._pending + data, self._packet, []
        while (status := lib.fsw_packet_parse(data, len(data), packet)) != lib.FSW_BUSY:
            if status == lib.FSW_OK:
                lib.fsw_cage_command(
                    self.state, self._store, self._job, packet, uptime_ns, self._out
                )
                answers.append(self._take_output())
            data = data[packet.total_bytes or 1 :]
        self._pending = data
        return answers

    def tick(self, uptime_ns: int) -> bytes:
        lib.fsw_cage_tick(
            self.state, self._store, self._job, lib.FSW_JOB_UNITS, uptime_ns, self._out
        )
        return self._take_output()

    def take_reading(self, counts: Sequence[int], uptime_ns: int) -> bytes:
        lib.fsw_cage_reading(self.state, self._store, counts, uptime_ns, self._out)
        return self._take_output()

    def _take_output(self) -> bytes:
        sent = bytes(ffi.buffer(self._buffer, self._out.length))
        self._out.length = 0
        return sent
