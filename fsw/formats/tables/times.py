"""Turning a table's time columns into `gps_ns`."""

import re
from collections.abc import Callable
from functools import reduce

import numpy as np

from fsw.cells import Texts, parse_numbers
from fsw.formats.options import ReadOptions
from fsw.formats.records import BLOCK_ROWS
from fsw.formats.source import Source
from fsw.formats.tables.layout import Layout
from fsw.formats.tables.time_columns import TimeColumns, time_unit
from fsw.formats.tables.time_counts import (
    CLOCK_RANGE_S,
    SECONDS_PER_UNIT,
    WEEK_S,
    count_format,
    nanoseconds,
    on_whole_ticks,
    typical,
    unit_of_date,
)
from fsw.series import Floats, Times
from fsw.timescales import (
    GPS_EPOCH_CLOCK_NS,
    MJD_OF_1970,
    NOT_A_TIME,
    NS_PER_DAY,
    NS_PER_S,
    format_utc,
    from_clock,
    parse_times,
    parse_utc,
    to_clock,
)
from fsw.timescales.calendar_text import days_since_1970, possible_date_orders

# The number that each count of days has on 1970-01-01.
_DAY_COUNTS = {"mjd": MJD_OF_1970, "jd": MJD_OF_1970 + 2400000.5, "excel": 25569}
_SCALE_NAMES = {
    "utc": r"\b(utc|gmt|ut\b)",
    "gps": r"\bgps",
    "tai": r"\btai",
    "tt": r"\b(tt|tdt)\b",
}
_LOCAL_TIME = r"\b(local|lcl|lclg|[cew]es?t|[cemp][sd]t|[bijk]st|msk|mes?z)\b|(utc|gmt) ?[-+] ?\d"
_STATED_SCALE = re.compile(
    r"time[ _]?(?:system|scale)\W+(gps|tai|tt|utc)|\b(gps|tai|tt) time\b"
    r"|\btimes? (?:are )?in (gps|tai|tt)"
)
_WEEKS_PER_ROLLOVER = 1024


def _where_known(times: Times, change: Callable[[Times], Times]) -> Times:
    known = times != NOT_A_TIME
    return np.where(known, change(np.where(known, times, 0)), NOT_A_TIME)


class TimeReader:
    """Reads the time columns of one table. After `read`, `has_utc` says whether they had a date."""

    def __init__(
        self, source: Source, layout: Layout, time: TimeColumns, options: ReadOptions, mark: str
    ) -> None:
        self._source, self._layout, self._time = source, layout, time
        self._options, self._mark = options, mark
        self._column = time.columns[0]
        self._name = " ".join(f"{c.phrase} {c.unit or ''}" for c in time.columns).lower().strip()
        self.has_utc = True

    def read(self, texts: list[Texts]) -> Times:
        """`NOT_A_TIME` marks the rows whose time cannot be read."""
        gps_ns = self._read(texts[: len(self._time.columns)])
        if fraction := self._time.fraction:
            self._source.warn(
                f"added {fraction.title!r} to the times as their fraction of a second"
            )
            seconds = self._numbers(texts[-1]) * SECONDS_PER_UNIT[time_unit(fraction) or "s"]
            extra_ns = nanoseconds(np.where((seconds >= 0) & (seconds < 1), seconds, np.nan), 1)
            is_known = (gps_ns != NOT_A_TIME) & (extra_ns != NOT_A_TIME)
            return np.where(is_known, gps_ns + extra_ns, NOT_A_TIME)
        return gps_ns

    def _read(self, texts: list[Texts]) -> Times:
        titles = " ".join(column.title for column in self._time.columns).lower().replace("_", " ")
        has_offset = re.search(rb":\d\d[.\d ]*(Z|[-+]\d\d)", texts[-1][0])
        if re.search(_LOCAL_TIME, titles) and not (has_offset or self._options.utc_offset):
            raise self._source.error(
                f"{self._column.title!r} is a local time; give its offset: --utc-offset=+HH:MM",
                self._layout.header_line,
            )
        if self._time.form == "text":
            return self._from_text(reduce(lambda a, b: np.char.add(np.char.add(a, b" "), b), texts))
        if self._time.form == "clock":
            return self._from_time_of_day(texts[0])
        if self._time.form == "number":
            return self._from_count(texts[0])
        if self._time.form == "week":
            return self._from_week(*map(self._numbers, texts))
        if self._time.form == "fields":
            return self._from_fields(*map(self._numbers, texts))
        midnight = self._from_count(texts[0]) if "mjd" in self._name else self._from_text(texts[0])
        day_ns = nanoseconds(self._numbers(texts[1]), 1)
        is_known = (midnight != NOT_A_TIME) & (day_ns >= 0) & (day_ns <= NS_PER_DAY + NS_PER_S)
        return np.where(is_known, midnight + day_ns, NOT_A_TIME)

    def _numbers(self, cells: Texts) -> Floats:
        blocks = (cells[start : start + BLOCK_ROWS] for start in range(0, len(cells), BLOCK_ROWS))
        decoded = (b"\n".join(block.tolist()).decode(errors="replace") for block in blocks)
        return np.concatenate([parse_numbers(text.split("\n"), self._mark)[0] for text in decoded])

    def _scale(self) -> str:
        named = next((s for s, sign in _SCALE_NAMES.items() if re.search(sign, self._name)), None)
        note = _STATED_SCALE.search(self._layout.notes.lower())
        stated = note[note.lastindex or 0] if note else None
        if self._options.time_scale is None and named and stated and named != stated:
            self._source.warn(
                f"the table's notes mention {stated.upper()} time, but {self._column.title!r} "
                f"was read as {named.upper()}; if that is wrong, give --time-scale {stated}"
            )
        return self._options.time_scale or named or stated or "utc"

    def _from_clock(self, clock_ns: Times, scale: str | None = None) -> Times:
        first_ns, last_ns = (limit * NS_PER_S for limit in CLOCK_RANGE_S)
        clock_ns = np.where((clock_ns >= first_ns) & (clock_ns < last_ns), clock_ns, NOT_A_TIME)
        scale, offset_ns = scale or self._scale(), self._options.utc_offset_ns
        return _where_known(clock_ns, lambda clock: from_clock(clock - offset_ns, scale))

    def _from_text(self, cells: Texts) -> Times:
        options, scale = self._options, self._scale()
        if scale == "gps" and options.time_scale is None and cells[0][-1:].isdigit():
            self._source.warn("read the times as GPS time; if they are UTC, give --time-scale utc")

        def parse(order: str | None) -> Times:
            return parse_times(
                cells,
                scale,
                date_order=order,
                overrule_text=options.time_scale is not None,
                utc_offset_ns=options.utc_offset_ns,
            )

        examples = [cell.decode(errors="replace") for cell in cells[:: len(cells) // 20 + 1]]
        example = max(examples, key=lambda cell: len(possible_date_orders(cell)))
        orders = possible_date_orders(example)
        if options.date_order or not orders:
            return parse(options.date_order)
        readings = {order: parse(order) for order in orders}
        failures = {order: int((ns == NOT_A_TIME).sum()) for order, ns in readings.items()}
        best, *rivals = (order for order in orders if failures[order] == min(failures.values()))
        if any(not np.array_equal(readings[best], readings[rival]) for rival in rivals):
            raise self._source.error(
                f"the order of day and month in {example!r} is ambiguous; "
                f"give --date-order {' or '.join((best, *rivals))}",
                len(self._layout.preamble) + 1,
            )
        return readings[best]

    def _from_time_of_day(self, cells: Texts) -> Times:
        clock = parse_times(np.char.add(b"1980-01-06 ", cells), "gps", overrule_text=True)
        known = clock != NOT_A_TIME
        midnights = np.cumsum(np.diff(clock[known], prepend=0) < -NS_PER_DAY // 2)
        clock[known] += midnights * NS_PER_DAY
        return self._from_origin(clock)

    def _from_origin(self, elapsed_ns: Times) -> Times:
        origin = self._options.time_origin
        self.has_utc = origin is not None
        if origin is None:
            return elapsed_ns
        origin_ns = parse_utc(origin)
        if scale := self._options.time_scale:
            origin_ns = int(from_clock(to_clock(origin_ns), scale))
        near = np.where(elapsed_ns < CLOCK_RANGE_S[1] * NS_PER_S // 2, elapsed_ns, NOT_A_TIME)
        return _where_known(near, lambda elapsed: elapsed + origin_ns)

    def _from_week(self, week: Floats, second: Floats) -> Times:
        unit_s = SECONDS_PER_UNIT.get(time_unit(self._time.columns[1]) or "")
        is_ms = "itow" in self._name.replace(" ", "") or typical(second) > WEEK_S
        second = second * (unit_s or (1e-3 if is_ms else 1))
        if 0 < typical(week) < _WEEKS_PER_ROLLOVER or (week == _WEEKS_PER_ROLLOVER - 1).any():
            week = self._whole_weeks(week)
        is_known = (week >= 0) & (week < 10000) & (week == np.floor(week))
        is_known &= (second >= 0) & (second <= WEEK_S)
        start_ns = np.where(is_known, week, 0).astype(np.int64) * WEEK_S * NS_PER_S
        clock_ns = start_ns + nanoseconds(np.where(is_known, second, 0), 1) + GPS_EPOCH_CLOCK_NS
        scale = self._options.time_scale or "gps"
        return self._from_clock(np.where(is_known, clock_ns, NOT_A_TIME), scale)

    def _whole_weeks(self, week: Floats) -> Floats:
        if self._options.time_origin:
            near = parse_utc(self._options.time_origin) / NS_PER_S / WEEK_S
            rollovers: Floats = np.rint((near - week) / _WEEKS_PER_ROLLOVER)
            return week + rollovers * _WEEKS_PER_ROLLOVER
        if typical(week) < _WEEKS_PER_ROLLOVER:
            date = format_utc(int(typical(week)) * WEEK_S * NS_PER_S)[:7]
            self._source.warn(
                f"GPS week {typical(week):.0f} was read as {date}; if the receiver counts weeks "
                "modulo 1024, give a date near the true one with --time-origin"
            )
        return week

    def _from_fields(self, *fields: Floats) -> Times:
        *whole, second = (np.where(np.abs(field) < 1e4, field, -1) for field in fields)
        year, *date, hour, minute = (field.astype(np.int64) for field in whole)
        if len(date) == 2:
            days, exists = days_since_1970(year, *date)
        else:
            days, exists = days_since_1970(year, np.ones_like(year), np.ones_like(year))
            days, exists = days + date[0] - 1, exists & (date[0] >= 1) & (date[0] <= 366)
        exists &= (hour >= 0) & (hour < 24) & (minute >= 0) & (minute < 60)
        exists &= (second >= 0) & (second < 61)
        minute_ns = ((days * 24 + hour) * 60 + minute) * 60 * NS_PER_S
        start = self._from_clock(np.where(exists, minute_ns, NOT_A_TIME))
        return _where_known(start, lambda gps_ns: gps_ns + nanoseconds(second, 1))

    def _from_count(self, cells: Texts) -> Times:
        count, unit = self._numbers(cells), time_unit(self._column)
        has_origin = self._options.time_origin is not None
        form = self._options.time_format or count_format(
            self._source, self._column, count, has_origin
        )
        if form in _DAY_COUNTS:
            decimals = max(len(re.split(rb"[.,]|$", cell)[1]) for cell in cells[:200].tolist())
            resolution_days = max(10.0**-decimals, 2 * float(np.spacing(typical(count))))
            clock_ns = nanoseconds(count - _DAY_COUNTS[form], 86400)
            return self._from_clock(on_whole_ticks(clock_ns, resolution_days * NS_PER_DAY))
        if form == "elapsed":
            return self._from_origin(nanoseconds(count, SECONDS_PER_UNIT[unit or "s"]))
        unit = "ms" if form == "unix-ms" else unit or unit_of_date(typical(count)) or "s"
        count_ns = nanoseconds(count, SECONDS_PER_UNIT[unit])
        if form == "gps":
            clock_ns = _where_known(count_ns, lambda since: since + GPS_EPOCH_CLOCK_NS)
            return self._from_clock(clock_ns, self._options.time_scale or "gps")
        return self._from_clock(count_ns)
