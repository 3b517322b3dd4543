"""Reading CCSDS orbit ephemeris messages (502.0-B), as KVN or XML."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from fsw.cells import as_texts
from fsw.formats.ephemerides.segments import join_segments
from fsw.formats.ephemerides.state_lines import StateLines
from fsw.formats.options import ReadOptions
from fsw.formats.records import BadRows, StateRecords, choose_satellite
from fsw.formats.source import Source
from fsw.formats.state_labels import known_frame
from fsw.formats.time_scales import corrected, near_scale, scale_named
from fsw.formats.xml_text import xml_elements
from fsw.series import Times
from fsw.timescales import NOT_A_TIME, format_utc, parse_times

_SIGN = re.compile(r"(?im)^\s*CCSDS_OEM_VERS\s*=|<(\w+:)?oem\b")
_NEWEST_VERSION = 3
_STATE_KEYS = ("EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_ROUNDING_NS = 1_000_000

Entry = tuple[int, str, str] | tuple[int, None, list[str]]


def is_oem(head_text: str) -> bool:
    """Whether a file that starts like this is an OEM."""
    return _SIGN.search(head_text) is not None


def check_ccsds_version(source: Source, line: int, version: str) -> None:
    """Refuse a message from a later issue of the standard."""
    major = version.partition(".")[0]
    if major.isdecimal() and float(major) > _NEWEST_VERSION:
        raise source.error(f"is version {version}; Lodestar reads up to {_NEWEST_VERSION}.0", line)


def _kvn_entries(source: Source) -> Iterator[Entry]:
    """Keys with their values, and rows of state under the key None."""
    in_covariance = False
    for number, line in source.lines():
        cells = line.split()
        if not cells:
            continue
        if cells[0][0].isdigit():
            if not in_covariance:
                yield number, None, cells
            continue
        key, equals, value = line.partition("=")
        key = key.strip().upper()
        if key.startswith("COVARIANCE_"):
            in_covariance = key == "COVARIANCE_START"
        elif equals or key.startswith("META_") or cells[0].upper() == "COMMENT" or key[0] == "#":
            if not in_covariance:
                yield number, key, value.strip()
        elif not in_covariance:
            yield number, None, cells


def _xml_entries(source: Source) -> Iterator[Entry]:
    values: dict[str, tuple[int, str]] = {}
    for line, name, text in xml_elements(source):
        if name == "STATEVECTOR":
            yield (
                values.get("EPOCH", (line,))[0],
                None,
                [values[k][1] for k in _STATE_KEYS if k in values],
            )
        elif name == "METADATA":
            yield line, "META_START", ""
            yield from ((place, key, value) for key, (place, value) in values.items())
        elif name == "CCSDS_OEM_VERS":
            yield line, name, text
        else:
            values[name] = line, text
            continue
        values.clear()


@dataclass
class _Segment:
    line: int
    keys: dict[str, tuple[int, str]] = field(default_factory=dict)
    rows: StateLines | None = None

    def __getitem__(self, key: str) -> str:
        return self.keys.get(key, (0, ""))[1]

    def line_of(self, key: str) -> int:
        return self.keys.get(key, (self.line, ""))[0]


def _times(source: Source, segment: _Segment, options: ReadOptions, cells: Sequence[str]) -> Times:
    system = (options.time_scale or segment["TIME_SYSTEM"]).upper()
    scale = options.time_scale or scale_named(system)
    if scale is None:
        cause = f"the time system {system!r} is unknown" if system else "TIME_SYSTEM is missing"
        raise source.error(f"{cause}; give --time-scale", segment.line_of("TIME_SYSTEM"))
    return corrected(parse_times(as_texts(cells), near_scale(scale), overrule_text=True), scale)


def _segments(source: Source, options: ReadOptions, bad: BadRows) -> list[_Segment]:
    is_xml = source.head_text.lstrip().startswith("<")
    segments = [_Segment(1)]
    for line, key, value in _xml_entries(source) if is_xml else _kvn_entries(source):
        segment = segments[-1]
        if isinstance(value, list):
            if len(value) not in (7, 10):
                bad.reject(line, f"a state is a time and six numbers, not {' '.join(value)[:60]!r}")
                continue
            segment.rows = segment.rows or StateLines(
                partial(_times, source, segment, options), 2, bad
            )
            segment.rows.add(line, value[:7])
        elif key == "META_START":
            segments.append(_Segment(line))
        elif key == "CCSDS_OEM_VERS":
            check_ccsds_version(source, line, value)
        elif key and segment.rows is None:
            segment.keys[key] = line, value
    return [segment for segment in segments if segment.rows]


def _frame(source: Source, segment: _Segment, options: ReadOptions) -> str:
    if segment["CENTER_NAME"].upper() not in ("EARTH", ""):
        cause = f"the centre is {segment['CENTER_NAME']!r}, and Lodestar handles Earth orbits only"
        raise source.error(cause, segment.line_of("CENTER_NAME"))
    if options.frame:
        return options.frame
    if not segment["REF_FRAME"]:
        raise source.error("REF_FRAME is missing; give --frame", segment.line)
    frame = known_frame(source, segment["REF_FRAME"], segment.line_of("REF_FRAME"))
    if segment["REF_FRAME_EPOCH"] and frame in ("teme", "tod", "mod"):
        cause = (
            f"a frame fixed at an epoch is not supported; if it is of date, give --frame {frame}"
        )
        raise source.error(cause, segment.line_of("REF_FRAME_EPOCH"))
    return frame


def _records(source: Source, segment: _Segment, options: ReadOptions) -> StateRecords:
    assert segment.rows is not None
    frame = _frame(source, segment, options)
    lines, gps_ns, (position, velocity) = segment.rows.finish()
    keys = ("USEABLE_START_TIME", "USEABLE_STOP_TIME", "STOP_TIME")
    first_ns, last_ns, stop_ns = _times(
        source, segment, options, [segment[key] for key in keys]
    ).tolist()
    if len(gps_ns) > 1 and stop_ns > gps_ns[-1] + np.diff(gps_ns).max():
        source.warn(
            f"the states end at {format_utc(gps_ns[-1])}, before the STOP_TIME of line "
            f"{segment.line_of('STOP_TIME')}; the file may have been cut short"
        )
    is_useable = gps_ns >= max(first_ns, NOT_A_TIME + _ROUNDING_NS) - _ROUNDING_NS
    if last_ns != NOT_A_TIME:
        is_useable &= gps_ns <= last_ns + _ROUNDING_NS
    return StateRecords(
        gps_ns=gps_ns,
        lines=lines,
        position=position,
        velocity=velocity,
        valid=is_useable,
        length_unit="km",
        velocity_unit="km/s",
        frame=frame,
        name=segment["OBJECT_NAME"],
        object_id=segment["OBJECT_ID"],
    )


def read_oem(source: Source, options: ReadOptions) -> StateRecords:
    """One satellite's segments, joined."""
    bad = BadRows(source, options.skip_bad_rows)
    segments = _segments(source, options, bad)
    if not segments:
        raise source.error("holds no states")
    objects = list(dict.fromkeys((part["OBJECT_NAME"], part["OBJECT_ID"]) for part in segments))
    chosen = objects[choose_satellite(source, [*objects], options.satellite)]
    own = [part for part in segments if (part["OBJECT_NAME"], part["OBJECT_ID"]) == chosen]
    parts = [_records(source, segment, options) for segment in own]
    bad.report()
    return join_segments(source, parts)
