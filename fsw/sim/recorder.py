"""A copy of what the simulated sensors send, in the files that the other commands read."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from fsw._native import ffi, lib, pointer
from fsw.formats.atomic import atomic_output
from fsw.formats.csv_output import FIELD_COLUMNS
from fsw.formats.table_writer import open_table
from fsw.sim.world import World

_SAMPLE = np.dtype([("time", "i8"), ("counts", "i2", 3)], align=True)
assert _SAMPLE.itemsize == ffi.sizeof("sim_field_sample")


@contextmanager
def recording(world: World, folder: Path, most_ticks: int) -> Iterator[Callable[[], None]]:
    """Yield a function that appends to the files. Call it at least every `most_ticks`."""
    # A slow crystal's ticks hold up to a thousandth more epochs.
    sent = np.empty((2, (most_ticks + most_ticks // 500 + 3) * lib.SIM_EPOCH_MAX_BYTES), np.uint8)
    samples = np.empty(most_ticks, _SAMPLE)
    taken = world.c.recording
    taken.bytes = [pointer(row) for row in sent]
    taken.field = pointer(samples, "sim_field_sample")
    with ExitStack() as files:
        logs = [files.enter_context(atomic_output(folder / f"gps{n}.log")) for n in (1, 2)]
        table = files.enter_context(open_table(folder / "magnetometer.csv", FIELD_COLUMNS))

        def write() -> None:
            for log, row, count in zip(logs, sent, taken.byte_count, strict=True):
                log.write(row[:count].tobytes())
            rows = samples[: taken.field_count]
            table.append(rows["time"], rows["counts"] * float(lib.SIM_MAGNETOMETER_COUNT_NT))
            taken.byte_count, taken.field_count = [0, 0], 0

        try:
            yield write
        finally:
            taken.field = ffi.NULL
