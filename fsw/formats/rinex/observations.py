"""RINEX observation files. Each line is only sorted here; its numbers are read in batches."""

import re
from collections import Counter
from itertools import chain, islice

import numpy as np

from fsw._native import lib
from fsw.formats.options import ReadOptions
from fsw.formats.raw_records import DATED_EPHEMERIS, Records
from fsw.formats.records import BadRows
from fsw.formats.rinex.compact import expanded
from fsw.formats.rinex.header import SYSTEMS, Header, Lines, clock_ns, read_header, record
from fsw.formats.rinex.locks import as_epochs, follows_a_gap
from fsw.formats.rinex.rates import check_rates
from fsw.formats.rinex.signals import FIELD_WIDTH, FIELDS_PER_LINE, ROW, Signals
from fsw.formats.source import Source
from fsw.formats.time_scales import scale_named
from fsw.series import RawGps
from fsw.timescales import TIME_SCALES, from_clock

# The time, the flag and the count of satellites or of header records.
_EPOCH_LINES = {
    2: re.compile(r"((?: [ \d]\d){5}[ \d]{3}\.[ \d]{7}| {26})  ([ 0-6])([ \d]{2}\d)"),
    3: re.compile(r">( \d{4}(?: [ \d]\d){4}[ \d]{3}\.[ \d]{7}\d*| {28})  ([ 0-6])([ \d]{2}\d)"),
}
_POWER_FAILED, _SLIP_RECORDS = 1, 6
_SATELLITES_PER_LINE = 12
_BATCH_ROWS = 16384
_PRN_OF = {
    f"{letter}{prn:{padding}2d}": prn
    for letter in "G "
    for padding in ("", "0")
    for prn in range(1, lib.FSW_GPS_SATELLITES + 1)
}
_OTHER_SATELLITE = re.compile(r"[A-Z ][ \d]\d")


class _BadEpochError(Exception):
    """Its arguments are the cause and the line."""


class _CutShortError(Exception):
    pass


class _Body:
    def __init__(self, source: Source, header: Header, lines: Lines, skip_bad: bool) -> None:
        self._source, self._lines = source, lines
        self._version = min(header.version, 3)
        self.signals = Signals(source, self._version)
        self.signals.take_header(header.records)
        self.signals.check_for_code()
        self.clocks_ns: list[int] = []
        self.restarts: list[int] = []
        self.others: Counter[str] = Counter()
        self.bad = BadRows(source, skip_bad)
        self.rows: list[Records] = [np.zeros(0, ROW)]
        self.prns, self.counts = bytearray(), list[int]()
        self._texts: list[str] = []
        self._numbers: list[int] = []

    def _take(self, count: int) -> list[tuple[int, str]]:
        taken = list(islice(self._lines, count))
        if len(taken) < count:
            raise _CutShortError
        return taken

    def _satellites(self, first: tuple[int, str], count: int) -> list[tuple[int, str, str]]:
        """Each satellite's first line number, name and fields."""
        if self._version == 3:
            return [(number, line[:3], line[3:]) for number, line in self._take(count)]
        listing = [first, *self._take(max(count - 1, 0) // _SATELLITES_PER_LINE)]
        names = "".join(line[32:68].ljust(36) for _, line in listing)
        fold, width = self.signals.lines_per_satellite, FIELD_WIDTH * FIELDS_PER_LINE
        lines = self._take(count * fold)
        fields = [line[:width].ljust(width) for _, line in lines]
        return [
            (
                lines[i * fold][0],
                names[3 * i : 3 * i + 3],
                "".join(fields[i * fold : (i + 1) * fold]),
            )
            for i in range(count)
        ]

    def _epoch(self, number: int, line: str) -> None:
        if not (match := _EPOCH_LINES[self._version].match(line)):
            raise _BadEpochError(f"an epoch should start here, not {line[:40]!r}", number)
        flag, count = int(match[2].strip() or 0), int(match[3].replace(" ", ""))
        if _POWER_FAILED < flag < _SLIP_RECORDS:
            self._read_batch()
            self.signals.take_header(record(*taken) for taken in self._take(count))
            self.signals.check_for_code()
            return
        satellites = self._satellites((number, line), count)
        if flag == _SLIP_RECORDS:
            return
        try:
            time_ns = clock_ns(match[1])
        except ValueError:
            raise _BadEpochError(f"{match[1].strip()!r} is not a date and time", number) from None
        gps = {}
        for satellite_number, name, fields in satellites:
            if prn := _PRN_OF.get(name):
                gps[prn] = (satellite_number, fields)
            elif name in self.others or _OTHER_SATELLITE.fullmatch(name):
                self.others[name] += 1
            else:
                cause = f"the epoch announces {count} satellites, but {name!r} is not one"
                raise _BadEpochError(cause, satellite_number if self._version == 3 else number)
        if flag == _POWER_FAILED:
            self.restarts.append(len(self.clocks_ns))
        self.clocks_ns.append(time_ns)
        self.counts.append(len(gps))
        self.prns.extend(gps)
        for satellite_number, fields in gps.values():
            self._numbers.append(satellite_number)
            self._texts.append(fields)

    def _read_batch(self, at_end: bool = False) -> None:
        rows, bad_column = self.signals.read(self._texts)
        for row in np.flatnonzero(bad_column >= 0):
            column = int(bad_column[row])
            text = self._texts[row][FIELD_WIDTH * column :][: FIELD_WIDTH - 2]
            line = self._numbers[row] + (column // FIELDS_PER_LINE if self._version == 2 else 0)
            rows[row] = 0
            if (
                at_end
                and row == len(rows) - 1
                and text.endswith(" ") | (len(text) < FIELD_WIDTH - 2)
            ):
                self._source.warn(f"is cut short in line {line}, which was left out")
            else:
                name = self.signals.types[column]
                self.bad.reject(line, f"{name} is {text!r}, not a number with its point in place")
        self.rows.append(rows)
        self._texts, self._numbers = [], []

    def read(self) -> None:
        lost = False
        for number, line in self._lines:
            if not line.strip():
                continue
            if len(self._texts) >= _BATCH_ROWS:
                self._read_batch()
            try:
                if line[60:].startswith("RINEX VERSION"):
                    self._next_file(number, line)
                elif not line[60:].startswith("COMMENT"):
                    self._epoch(number, line)
                lost = False
            except _CutShortError:
                self._source.warn(f"is cut short in the epoch at line {number}, which was left out")
            except _BadEpochError as error:
                if len(line) < 36 and next(self._lines, None) is None:
                    self._source.warn(f"is cut short in line {number}, which was left out")
                elif not lost:
                    self._read_batch()
                    self.bad.reject(error.args[1], error.args[0])
                lost = True
                self.restarts.append(len(self.clocks_ns))
        self._read_batch(at_end=True)

    def _next_file(self, number: int, line: str) -> None:
        """Files that were joined with `cat` keep their headers."""
        self._read_batch()
        header = read_header(self._source, chain([(number, line)], self._lines))
        self._version = min(header.version, 3)
        self.signals = Signals(self._source, self._version)
        self.signals.take_header(header.records)
        self.signals.check_for_code()


def _time_scale(source: Source, header: Header) -> str:
    for number, label, text in header.records:
        if label == "TIME OF FIRST OBS" and (name := text.split()[-1:]) and name[0].isalpha():
            # RINEX calls UTC by the name of GLONASS.
            scale = "utc" if name[0] == "GLO" else scale_named(name[0])
            if scale is None or scale not in TIME_SCALES:
                raise source.error(
                    f"the time system {name[0]!r} is unknown; give --time-scale", number
                )
            return scale
    return "gps"


def read_observations(source: Source, options: ReadOptions) -> RawGps:
    """The GPS measurements of a file.

    Whether or not the receiver's clock offset was applied, tag, code and carrier agree with each
    other, which is all that a filter with its own clock state needs.
    """
    with expanded(source, options.skip_bad_rows) as plain:
        lines = plain.lines()
        header = read_header(plain, lines)
        body = _Body(plain, header, lines, options.skip_bad_rows)
        body.read()
    body.bad.report()
    skipped: Counter[str] = Counter()
    for name, count in body.others.items():
        skipped["other" if name[0] in "G " else SYSTEMS.get(name[0], "other")] += count
    rows, prn = np.concatenate(body.rows), np.frombuffer(body.prns, np.uint8)
    body.rows.clear()
    if not rows["code_m"][:, 0].any():
        others = f", only {' and '.join(skipped)}" if skipped else ""
        raise source.error(f"holds no GPS code measurement{others}")

    scale = options.time_scale or _time_scale(source, header)
    tags_ns, first, rank = np.unique(
        from_clock(body.clocks_ns, scale), return_index=True, return_inverse=True
    )
    in_file = np.repeat(np.arange(len(rank)), body.counts)
    if (np.diff(rank) <= 0).any():
        if (np.diff(rank) < 0).any():
            source.warn("its epochs were put in order of time")
        if repeats := len(rank) - len(first):
            source.warn(f"left out {repeats} of its epochs as repeats")
        kept = np.flatnonzero(first[rank[in_file]] == in_file)
        kept = kept[np.argsort(rank[in_file[kept]], kind="stable")]
        rows, prn, in_file = rows[kept], prn[kept], in_file[kept]
    restarts = follows_a_gap(tags_ns)
    restarts[rank[[index for index in body.restarts if index < len(rank)]]] = True
    epochs = as_epochs(tags_ns, restarts, rank[in_file], prn, rows)
    check_rates(source, epochs)
    if surplus := np.count_nonzero(rows["code_m"][:, 0]) - int(epochs["count"].sum()):
        skipped[f"beyond {lib.FSW_RAW_CHANNELS} channels"] = int(surplus)
    return RawGps(epochs, np.zeros(0, DATED_EPHEMERIS), dict(skipped))
