"""SP3 precise orbits, versions a to d."""

import re
from collections.abc import Sequence

import numpy as np

from fsw.cells import as_texts
from fsw.formats.ephemerides.sp3_epochs import Epochs
from fsw.formats.ephemerides.state_lines import StateLines
from fsw.formats.options import ReadOptions
from fsw.formats.records import BadRows, StateRecords, choose_satellite, kept, report_dropped
from fsw.formats.source import Source
from fsw.series import Times
from fsw.timescales import parse_times

_FIRST_LINE = re.compile(r"\s*#([a-z])([PV]) ?\d{4} ")
_NEWEST_VERSION = "d"
# Galileo, QZSS and NavIC time follow GPS time to nanoseconds. Versions a and b leave "ccc".
_SCALES = dict.fromkeys(("GPS", "GAL", "QZS", "IRN", "CCC"), "gps")
_SCALES |= {"TAI": "tai", "UTC": "utc", "GLO": "utc", "BDT": "bdt", "BDS": "bdt", "TT": "tt"}
_SATELLITE = re.compile(r"[A-Z][ \d]\d|(?<= )\d\d?\b")
_FIXED_WIDTH = re.compile(r"(?:[-+ \d]{7}\.\d{6}){3}|(?:[-+ \d]{6}\.\d{7}){3}")
_FREE_WIDTH = re.compile(r"\s*([-+]?\d*\.\d+)(?!\d)" * 2 + r"\s*([-+]?\d*\.(?:\d{6,}|\d+(?=\s)))")
_TERRESTRIAL = re.compile(
    r"(?i)IG[a-z]|[IDGJ]TR|WGS|SLR|DPO|PZ|CGC|BDC|JGS|ECE?F|ECR|IER|C?TR[FS]|CTS"
)
_NO_FRAME = re.compile(r"(?i)UND\w*|UNK\w*|NONE|N/?A|[\W_]*")
_MANOEUVRE_COLUMN = 78
_NO_VELOCITY = ["nan"] * 3


def is_sp3(head_text: str) -> bool:
    """Whether a file that starts like this is SP3."""
    return _FIRST_LINE.match(head_text) is not None


def _time_scale(source: Source, line: str, number: int, options: ReadOptions) -> str:
    system = "".join(line.split()[3:4]).upper()
    if options.time_scale is None and system not in _SCALES:
        raise source.error(f"the time system {system!r} is unknown; give --time-scale", number)
    if system == "GLO" and not (options.time_scale or options.utc_offset):
        source.warn("read GLO time as UTC; for GLONASS system time give --utc-offset +03:00")
    return options.time_scale or _SCALES[system]


def _vector(line: str) -> list[str] | None:
    """Three numbers, which may touch. Some files have lost their spacing."""
    if len(line) >= 46 and _FIXED_WIDTH.fullmatch(line, 4, 46) and line[46:47] in " -":
        return [line[4:18], line[18:32], line[32:46]]
    match = _FREE_WIDTH.match(line, 4)
    return list(match.groups()) if match else None


def _frame(title: str) -> str | None:
    """None if the file says that it does not know."""
    label = title[46:51].strip()
    if title[45:46].strip() or title[51:52].strip() or " " in label:  # the spacing was lost
        words = title[3:].split()[7:]
        label = next(filter(_TERRESTRIAL.match, words), "".join(words[1:2]))
    if _TERRESTRIAL.match(label) or not label:
        return "itrf"
    if label.upper() == "INERT":
        return "ECI"
    return None if _NO_FRAME.fullmatch(label) else label


class _Reader:
    def __init__(self, source: Source, options: ReadOptions) -> None:
        self._source, self._options = source, options
        self.bad = BadRows(source, options.skip_bad_rows)
        self.rows = StateLines(self.parse_times, 2, self.bad)
        self.epochs = Epochs(source)
        self.manoeuvre_lines: list[int] = []
        self.is_closed = False
        self._scale: str | None = None
        self._epoch = (0, "")
        self._state: list[str] = []
        self._torn: tuple[int, str] | None = None
        listed = [line[9:60] for line in source.head_text.split("\n") if line.startswith("+ ")]
        first_epoch = source.head_text.partition("\n*")[2].partition("\n*")[0]
        present = [line[1:4] for line in first_epoch.split("\n") if line.startswith("P")]
        names = [name.strip() for name in present + _SATELLITE.findall(" " + "".join(listed))]
        names = [name for name in dict.fromkeys(names) if name.strip("0")] or [""]
        self.name = names[choose_satellite(source, [(name,) for name in names], options.satellite)]

    def parse_times(self, cells: Sequence[str]) -> Times:
        scale, offset_ns = (
            self._scale or self._options.time_scale or "gps",
            self._options.utc_offset_ns,
        )
        return parse_times(as_texts(cells), scale, utc_offset_ns=offset_ns)

    def end_epoch(self) -> None:
        if self._state:
            self.rows.add(self._epoch[0], [self._epoch[1], *self._state, *_NO_VELOCITY][:7])
        self._state = []

    def _take_vector(self, number: int, line: str) -> None:
        cells = _vector(line)
        if cells is None:
            self._torn = number, "the record does not hold three numbers"
        elif line[0] == "V":
            self._state += cells if self._state else []
        elif self._state:
            self.bad.reject(number, f"a second position of {self.name} follows one epoch line")
            self.end_epoch()
        else:
            self._state = cells
            if line[_MANOEUVRE_COLUMN : _MANOEUVRE_COLUMN + 1] == "M":
                self.manoeuvre_lines.append(self._epoch[0])

    def take(self, number: int, line: str) -> None:
        if self._torn and line:
            self.bad.reject(*self._torn)
            self._torn = None
        if line[:1] in ("P", "V") and line[1:4].strip() == self.name:
            self._take_vector(number, line)
        elif line.startswith("*"):
            self.end_epoch()
            time = self.epochs.text(number, line[1:], self._scale == "utc")
            self._epoch, self.is_closed = (number, time), False
        elif line.startswith("EOF"):
            self.is_closed = True
        elif line.startswith("%c") and (self._scale is None or line.split()[3:4] != ["ccc"]):
            scale = _time_scale(self._source, line, number, self._options)
            if self._scale not in (None, scale):
                raise self._source.error("the time system changes; split the file here", number)
            self._scale = scale
        elif line and not line.startswith(("P", "V", "EP", "EV", "#", "+", "%", "/*")):
            self._torn = number, f"{line[:40]!r} is not an SP3 record"


def read_sp3(source: Source, options: ReadOptions) -> StateRecords:
    """One satellite's states. The format's dm/s is not relied on: producers depart from it."""
    title = source.head_text.lstrip().partition("\n")[0]
    if title[1] > _NEWEST_VERSION:
        raise source.error(f"is SP3 version {title[1]}, and Lodestar reads up to version d", 1)
    reader = _Reader(source, options)
    for number, line in source.lines():
        reader.take(number, line.strip())
    reader.end_epoch()
    lines, gps_ns, (position, velocity) = reader.rows.finish()
    start_ns = int(reader.parse_times([reader.epochs.text(0, title[3:31], False)])[0])
    is_timed = reader.epochs.settle(lines, gps_ns, start_ns, reader.bad)
    reader.bad.report()
    if not reader.is_closed:
        source.warn("has no EOF line, so it may have been cut short")
    # Zeros stand for values that are absent.
    velocity[~velocity.any(axis=1)] = np.nan
    is_absent = ~position.any(axis=1)
    if is_absent.all():
        raise source.error("holds no positions")
    if is_absent.any():
        report_dropped(source, lines[is_absent], "without a position")
    breaks_ns = gps_ns[np.isin(lines, reader.manoeuvre_lines)]
    rows = np.flatnonzero(~is_absent & is_timed)
    return StateRecords(
        gps_ns=kept(gps_ns, rows),
        lines=kept(lines, rows),
        position=kept(position, rows),
        velocity=kept(velocity, rows),
        valid=np.ones(len(rows), bool),
        length_unit="km",
        velocity_unit="dm/s",
        trust_velocity_unit=False,
        frame=_frame(title),
        breaks_ns=tuple(breaks_ns.tolist()),
        name=reader.name,
    )
