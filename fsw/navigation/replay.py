"""One flight program fed from arrays, through the core's replay loop."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsw._native import ffi, lib, pointer
from fsw.series import Solution, Times

_SOLUTION_RECORD = np.dtype(
    [
        ("time", "i8"),
        ("state", "f8", 6),
        ("geodetic", "f8", 3),
        ("sigma_m", "f4"),
        ("source", "u1"),
        ("time_sigma_s", "f4"),
        ("sigma_now_m", "f4"),
    ],
    align=True,
)
_COMMAND_RECORD = np.dtype([("length", "u2"), ("bytes", f"S{lib.FSW_PACKET_MAX_BYTES}")])
assert _SOLUTION_RECORD.itemsize == ffi.sizeof("fsw_solution")
assert _COMMAND_RECORD.itemsize == ffi.sizeof("fsw_replay_command")

_TELEMETRY_BYTES = 1 << 16


def solution_from_records(records: NDArray[np.void]) -> Solution:
    """The rows of an array of `fsw_solution` that have a source."""
    rows = records[records["source"] != lib.FSW_SOURCE_NONE]
    return Solution(
        rows["time"].copy(),
        rows["state"][:, :3].copy(),
        rows["state"][:, 3:].copy(),
        rows["sigma_m"].astype(float),
        rows["source"].copy(),
        np.degrees(rows["geodetic"][:, 0]),
        np.degrees(rows["geodetic"][:, 1]),
        rows["geodetic"][:, 2].copy(),
        time_sigma_s=rows["time_sigma_s"].astype(float),
        sigma_now_m=rows["sigma_now_m"].astype(float),
    )


class Replay:
    """Give it its inputs, then ask for solutions at increasing times."""

    def __init__(self, first_tick_ns: int) -> None:
        self.flight = ffi.new("fsw_flight *")
        lib.fsw_flight_init(self.flight)
        self.telemetry = bytearray()
        self._buffer = ffi.new("uint8_t[]", _TELEMETRY_BYTES)
        self._held: list[Any] = []
        self._state = ffi.new("fsw_replay *", {"next_tick": first_tick_ns})
        self._state.telemetry = self._buffer
        self._state.telemetry_capacity = _TELEMETRY_BYTES

    def _attach(self, stream: Any, arrivals_ns: Times, records: NDArray[Any]) -> None:
        arrivals = pointer(np.ascontiguousarray(arrivals_ns, np.int64))
        content = ffi.from_buffer(np.ascontiguousarray(records))
        self._held += [arrivals, content]
        stream.arrivals, stream.records, stream.count = arrivals, content, len(records)

    def give_fixes(self, receiver: int, records: NDArray[np.void], arrivals_ns: Times) -> None:
        self._attach(self._state.fixes[receiver], arrivals_ns, records)

    def give_epochs(self, receiver: int, epochs: NDArray[np.void]) -> None:
        self._attach(self._state.epochs[receiver], epochs["tag"], epochs)

    def give_ephemerides(self, records: NDArray[np.void], arrivals_ns: Times) -> None:
        self._attach(self._state.ephemerides, arrivals_ns, records)

    @property
    def tally(self) -> Any:
        return self._state.tally

    def give_field(self, gps_ns: Times, field_nT: NDArray[np.floating]) -> None:
        vectors = np.zeros((len(gps_ns), 3), np.float32)
        vectors[:, : 3 if field_nT.ndim == 2 else 1] = field_nT.reshape(len(gps_ns), -1)
        self._attach(self._state.field, gps_ns, vectors)

    def give_commands(self, timed_packets: Sequence[tuple[int, bytes]]) -> None:
        ordered = sorted(timed_packets, key=lambda timed: timed[0])
        records = np.array([(len(packet), packet) for _, packet in ordered], _COMMAND_RECORD)
        self._attach(self._state.commands, np.array([time for time, _ in ordered]), records)

    def obey_power(self, start_up_s: int) -> None:
        """Hear a receiver only while the power task has it on. The first one is already warm."""
        self._state.obey_power = True
        self._state.start_up_s = self._state.powered_s[0] = start_up_s
        self._state.outputs.actuators.receiver_on[0] = True

    def solve(self, gps_ns: Times) -> Solution:
        """Fly to the last of these times. Times with no solution give no row."""
        times = np.ascontiguousarray(gps_ns, np.int64)
        records = np.empty(len(times), _SOLUTION_RECORD)
        done = 0
        while done < len(times):
            rows = pointer(records[done:], "fsw_solution")
            done += lib.fsw_replay_run(
                self._state, self.flight, pointer(times[done:]), len(rows), rows
            )
            self.telemetry += ffi.buffer(self._buffer, self._state.telemetry_bytes)
            self._state.telemetry_bytes = 0
        return solution_from_records(records)
