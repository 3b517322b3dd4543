"""Modified ITC ephemerides, which operators send for conjunction screening."""

import re
from collections.abc import Sequence

import numpy as np

from fsw.cells import as_texts
from fsw.formats.ephemerides.state_lines import StateLines
from fsw.formats.options import ReadOptions
from fsw.formats.records import BadRows, StateRecords
from fsw.formats.source import Source
from fsw.formats.time_scales import corrected, near_scale, scale_named
from fsw.series import Times
from fsw.timescales import parse_times

_TIME = re.compile(r"((?:19|20)?\d\d)([0-3]\d\d)([0-2]\d)([0-5]\d)([0-6]\d(?:\.\d*)?)")
_NUMBER = r"[ \t]+[-+.\d][-+.\deEdD]*"
_STATE = re.compile(rf"(?m)^[ \t]*{_TIME.pattern}(?:{_NUMBER}){{6}}[ \t]*$")
# The header's last line names the axes of the covariance, not those of the states.
_HEADER = re.compile(r"(?im)^\s*(ephemeris_start\s*:|(UVW|RTN|RIC|RSW|(EME|J) ?2000)\s*$)")
_COVARIANCE = re.compile(r"(?:\s+-?\d\.\d+[eE][-+]\d+){21}")
_SCALE = re.compile(r"(?i)ephemeris_start\s*:\s*[-\d]+[ T][\d:.]+[ \t]+(?!ephemeris)([a-z]\S*)")
_FIRST_TWO_DIGIT_YEAR = 72


def is_itc(head_text: str) -> bool:
    """Whether a file that starts like this is a Modified ITC ephemeris."""
    state = _STATE.search(head_text, 0, 4096)
    if state is None:
        return False
    return bool(
        _HEADER.search(head_text, 0, state.start()) or _COVARIANCE.match(head_text, state.end())
    )


def _iso_time(cell: str) -> str:
    match = _TIME.fullmatch(cell)
    if not match:
        return ""
    year, day, hour, minute, second = match.groups()
    if len(year) == 2:
        year = ("19" if int(year) >= _FIRST_TWO_DIGIT_YEAR else "20") + year
    return f"{year}-{day}T{hour}:{minute}:{second.removesuffix('.')}"


def read_itc(source: Source, options: ReadOptions) -> StateRecords:
    """The states, which the format fixes as kilometres in EME2000. Covariances are left out."""
    first = _STATE.search(source.head_text)
    assert first is not None
    header = source.head_text[: first.start()]
    label = match[1] if (match := _SCALE.search(header)) else "UTC"
    scale = options.time_scale or scale_named(label)
    if scale is None:
        raise source.error(f"the time scale {label!r} is unknown; give --time-scale")

    def parse(cells: Sequence[str]) -> Times:
        texts = as_texts([_iso_time(cell) for cell in cells])
        return corrected(parse_times(texts, near_scale(scale)), scale)

    bad = BadRows(source, options.skip_bad_rows)
    rows, header_lines = StateLines(parse, 2, bad), header.count("\n")
    for number, line in source.lines():
        cells = line.split()
        is_timed = bool(cells and re.match(r"\d{7}", cells[0]))
        if is_timed and len(cells) == 7:
            rows.add(number, cells)
        elif is_timed or (number > header_lines and re.match(r"\s*[^-+.\d\s#]", line)):
            bad.reject(number, "a state is a time and six numbers")
    lines, gps_ns, (position, velocity) = rows.finish()
    bad.report()
    return StateRecords(
        gps_ns=gps_ns,
        lines=lines,
        position=position,
        velocity=velocity,
        valid=np.ones(len(lines), bool),
        length_unit="km",
        velocity_unit="km/s",
        frame="eme2000",
    )
