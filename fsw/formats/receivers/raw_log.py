"""The raw measurements and ephemerides in a receiver's log, read by the parser that flies."""

from itertools import chain

import numpy as np

from fsw._native import ffi, lib, pointer
from fsw.formats.raw_records import DATED_EPHEMERIS, EPHEMERIS, EPOCH, Records
from fsw.formats.receivers.log import byte_blocks
from fsw.formats.rinex.header import SYSTEMS
from fsw.formats.source import Source
from fsw.series import RawGps, Times
from fsw.timescales import NOT_A_TIME

_RECORDS_PER_CALL = 1024
_SYSTEM_OF_BIT = "RESCJI"


def _dated(ephemerides: Records, heard_ns: Times, first_ns: int) -> Records:
    dated = np.zeros(len(ephemerides), DATED_EPHEMERIS)
    dated["ephemeris"] = ephemerides
    dated["sent_ns"] = np.where(heard_ns == NOT_A_TIME, first_ns, heard_ns)
    each = pointer(ephemerides, "fsw_ephemeris")
    dated["toe_ns"] = [
        lib.fsw_ephemeris_time(each + i, near_ns) for i, near_ns in enumerate(dated["sent_ns"])
    ]
    return dated


def read_raw_log(source: Source, reference_ns: int | None) -> RawGps | None:
    """None if the log holds no raw epoch. `reference_ns` is its approximate start."""
    log = ffi.new("fsw_raw_log *")
    lib.fsw_raw_log_init(log, NOT_A_TIME if reference_ns is None else reference_ns)
    epoch_room, ephemeris_room, heard_room = (
        np.zeros(_RECORDS_PER_CALL, dtype) for dtype in (EPOCH, EPHEMERIS, np.int64)
    )
    rooms = (
        pointer(epoch_room, "fsw_observations"),
        pointer(ephemeris_room, "fsw_ephemeris"),
        pointer(heard_room),
    )
    epochs, ephemerides, heard_ns = [], [], []
    for block in chain(byte_blocks(source), [b"\n"]):
        while block:
            used = lib.fsw_raw_log_feed(log, block, len(block), *rooms, _RECORDS_PER_CALL)
            epochs.append(epoch_room[: log.epoch_count].copy())
            ephemerides.append(ephemeris_room[: log.ephemeris_count].copy())
            heard_ns.append(heard_room[: log.ephemeris_count].copy())
            block = block[used:]
    measured = np.concatenate(epochs, dtype=EPOCH)
    measured = measured[measured["count"] > 0]
    if not len(measured):
        return None
    counts = log.parser.counts
    others = [SYSTEMS[s] for bit, s in enumerate(_SYSTEM_OF_BIT) if counts.other_systems >> bit & 1]
    skipped = {
        ", ".join(others) or "other": counts.other_signals,
        f"beyond {lib.FSW_RAW_CHANNELS} channels": counts.surplus_signals,
    }
    if counts.bad_frames:
        source.warn(f"skipped {counts.bad_frames} of its raw messages as cut short or corrupt")
    if counts.untimed_epochs:
        source.warn(f"skipped {counts.untimed_epochs} raw epochs for lack of a time")
    return RawGps(
        measured,
        _dated(
            np.concatenate(ephemerides, dtype=EPHEMERIS),
            np.concatenate(heard_ns),
            measured["tag"][0],
        ),
        {cause: count for cause, count in skipped.items() if count},
    )
