"""Joining an ephemeris's segments into one series with increasing times."""

import numpy as np

from fsw.formats.inertial import rotate_to_itrf
from fsw.formats.records import StateRecords, kept, report_dropped
from fsw.formats.source import Source
from fsw.timescales import NS_PER_S

_JOIN_NS = 1000


def _end_before(part: StateRecords, next_start_ns: int) -> None:
    """Make a segment give way to the next. A state at the joint moves back by a microsecond."""
    at_joint = part.gps_ns == next_start_ns
    part.gps_ns[at_joint] -= _JOIN_NS
    part.position[at_joint] -= np.nan_to_num(part.velocity[at_joint]) * (_JOIN_NS / NS_PER_S)
    part.valid &= part.gps_ns < next_start_ns


def join_segments(source: Source, parts: list[StateRecords]) -> StateRecords:
    """One series from segments in one unit, whose rows are `valid` where they may be used."""
    parts = [part for part in parts if part.valid.any()]
    if not parts:
        raise source.error("holds no states")
    parts.sort(key=lambda part: int(part.gps_ns[part.valid].min()))
    starts_ns = [int(part.gps_ns[part.valid].min()) for part in parts[1:]]
    for part, start_ns in zip(parts, starts_ns, strict=False):
        _end_before(part, start_ns)
    whole = parts[0]
    if len({part.frame for part in parts}) > 1:
        for part in parts:
            rotate_to_itrf(str(part.frame), part.gps_ns, part.position, part.velocity)
        whole.frame = "itrf"
    valid = np.concatenate([part.valid for part in parts])
    unused = np.concatenate([part.lines for part in parts])[~valid]
    report_dropped(source, unused, "outside a segment's useable span, or under the next segment")
    for name in ("gps_ns", "lines", "position", "velocity", "valid"):
        arrays = [getattr(part, name) for part in parts]
        setattr(whole, name, kept(np.concatenate(arrays), np.flatnonzero(valid)))
    whole.breaks_ns = tuple(starts_ns)
    return whole
