"""STK ephemeris files (.e) of Cartesian states, which GMAT and others also write."""

import re
from collections.abc import Sequence

import numpy as np

from fsw.cells import as_texts, parse_numbers
from fsw.formats.ephemerides.segments import join_segments
from fsw.formats.ephemerides.state_lines import StateLines
from fsw.formats.labels import unit_named
from fsw.formats.options import ReadOptions
from fsw.formats.records import BadRows, StateRecords
from fsw.formats.source import Source
from fsw.series import Times
from fsw.timescales import NOT_A_TIME, parse_times

_NUMBERS_IN_A_ROW = {"ephemeristimepos": 3, "ephemeristimeposvel": 6, "ephemeristimeposvelacc": 9}
_SECTION = re.compile(r"(?im)^\s*(ephemeris\w+)\s*$")
_CENTURY_S = 3.2e9


def is_stk(head_text: str) -> bool:
    """Whether a file that starts like this is one of STK's."""
    return re.match(r"(?i)\s*stk\.v\.", head_text) is not None


def _setting(source: Source, key: str, default: str = "") -> str:
    match = re.search(rf"(?im)^\s*{key}[ \t]+(.*\S)", source.head_text)
    return " ".join(match[1].split()) if match else default


def _rows(source: Source, options: ReadOptions, bad: BadRows) -> StateLines:
    scale = options.time_scale or "utc"
    epoch_ns = int(parse_times(as_texts([_setting(source, "ScenarioEpoch")]), scale)[0])
    time_format = _setting(source, "TimeFormat", "EpSec")
    if time_format.lower() == "epsec" and epoch_ns == NOT_A_TIME:
        raise source.error("has no ScenarioEpoch like 1 Mar 2024 12:00:00.000")
    if time_format.lower() not in ("epsec", "iso-ymd"):
        raise source.error(f"has the TimeFormat {time_format}; export it with EpSec or ISO-YMD")

    def parse(cells: Sequence[str]) -> Times:
        if time_format.lower() == "iso-ymd":
            return parse_times(as_texts(cells), scale)
        seconds = parse_numbers(cells)[0]
        known = np.abs(seconds) < _CENTURY_S
        since_ns = np.rint(np.where(known, seconds, 0) * 1e6).astype(np.int64) * 1000
        return np.where(known, epoch_ns + since_ns, NOT_A_TIME)

    return StateLines(parse, 2, bad)


def read_stk(source: Source, options: ReadOptions) -> StateRecords:
    """The states. A time that is given twice divides two segments."""
    section = _SECTION.search(source.head_text)
    count = _NUMBERS_IN_A_ROW.get(section[1].lower()) if section else None
    if not section or count is None or _setting(source, "CentralBody", "Earth").lower() != "earth":
        raise source.error("is not an ephemeris of Cartesian states about the Earth")
    bad = BadRows(source, options.skip_bad_rows)
    rows = _rows(source, options, bad)
    section_line = source.head_text.count("\n", 0, section.end(1)) + 1
    for number, line in source.lines():
        cells = line.split()
        if number <= section_line or not cells or cells[0].startswith("#"):
            continue
        if cells[0].lower().startswith(("end", "covariance")):
            break
        if len(cells) == count + 1:
            rows.add(number, [*cells, "nan", "nan", "nan"][:7])
        else:
            bad.reject(number, f"a state is a time and {count} numbers")
    lines, gps_ns, (position, velocity) = rows.finish()
    bad.report()
    distance = _setting(source, "DistanceUnit", "m")
    unit = unit_named(distance, "position") or distance
    joints = np.flatnonzero(np.diff(gps_ns) == 0) + 1
    pieces = (np.split(array, joints) for array in (gps_ns, lines, position, velocity))
    parts = [
        StateRecords(
            gps_ns=times,
            lines=numbers,
            position=places,
            velocity=rates,
            valid=np.ones(len(times), bool),
            length_unit=unit,
            velocity_unit=f"{unit}/s",
            frame=_setting(source, "CoordinateSystem", "Fixed"),
        )
        for times, numbers, places, rates in zip(*pieces, strict=True)
    ]
    return join_segments(source, parts)
