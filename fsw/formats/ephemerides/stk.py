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
from fsw.formats.time_scales import corrected, near_scale, scale_named
from fsw.series import Times
from fsw.timescales import NOT_A_TIME, parse_times

_NUMBERS_IN_A_ROW = {"ephemeristimepos": 3, "ephemeristimeposvel": 6, "ephemeristimeposvelacc": 9}
_SECTION = re.compile(r"(?im)^\s*(ephemeris\w+)\s*$")
_SECONDS_PER_UNIT = {"epsec": 1, "epmin": 60, "ephr": 3600, "epday": 86400}
_GREGORIAN = ("utcg", "taig", "tdtg", "tdbg", "gpsg")
_CENTURY_S = 3.2e9


def is_stk(head_text: str) -> bool:
    """Whether a file that starts like this is one of STK's."""
    return re.match(r"(?i)\s*stk\.v\.", head_text) is not None


def _setting(source: Source, key: str, default: str = "") -> str:
    match = re.search(rf"(?im)^\s*{key}[ \t]+(.*\S)", source.head_text)
    return " ".join(match[1].split()) if match else default


def _time_format(source: Source) -> str:
    label = _setting(source, "TimeFormat", "EpSec")
    if label.lower() not in (*_SECONDS_PER_UNIT, "iso-ymd", "iso-yd", *_GREGORIAN):
        raise source.error(f"has the TimeFormat {label}; export it with EpSec, UTCG or ISO-YMD")
    return label.lower()


def _rows(source: Source, options: ReadOptions, bad: BadRows) -> StateLines:
    form, epoch = _time_format(source), _setting(source, "ScenarioEpoch")
    scale = options.time_scale or (form in _GREGORIAN and scale_named(form)) or "utc"
    epoch_ns = int(parse_times(as_texts([epoch]), near_scale(scale))[0])
    if form in _SECONDS_PER_UNIT and epoch_ns == NOT_A_TIME:
        found = f"; {epoch[:60]!r} is not one" if epoch else ""
        raise source.error(f"has no ScenarioEpoch like 1 Mar 2024 12:00:00.000{found}")

    def parse(cells: Sequence[str]) -> Times:
        if form not in _SECONDS_PER_UNIT:
            return corrected(parse_times(as_texts(cells), near_scale(scale)), scale)
        seconds = parse_numbers(cells)[0] * _SECONDS_PER_UNIT[form]
        known = np.abs(seconds) < _CENTURY_S
        since_ns = np.rint(np.where(known, seconds, 0) * 1e6).astype(np.int64) * 1000
        return np.where(known, epoch_ns + since_ns, NOT_A_TIME)

    return StateLines(parse, 2, bad)


def read_stk(source: Source, options: ReadOptions) -> StateRecords:
    """The states. A time that is given twice divides two segments."""
    section = _SECTION.search(source.head_text)
    count = _NUMBERS_IN_A_ROW.get(section[1].lower()) if section else None
    if not section or count is None or _setting(source, "CentralBody", "Earth").lower() != "earth":
        raise source.error(
            "is an STK file, but not an ephemeris of Cartesian states about the Earth"
        )
    bad = BadRows(source, options.skip_bad_rows)
    rows = _rows(source, options, bad)
    is_gregorian = _time_format(source) in _GREGORIAN
    section_line = source.head_text.count("\n", 0, section.end(1)) + 1
    for number, line in source.lines():
        cells = line.split()
        if number <= section_line or not cells or cells[0].startswith("#"):
            continue
        if cells[0].lower().startswith(("end", "covariance")):
            break
        if is_gregorian:
            cells = [" ".join(cells[:-count]), *cells[-count:]]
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
