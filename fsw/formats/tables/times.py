"""Turning a table's time columns into `gps_ns`."""

import re
from collections.abc import Callable
from functools import cached_property, reduce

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
    YEAR_S,
    count_format,
    is_count_of_days,
    names_its_origin,
    nanoseconds,
    on_whole_ticks,
    typical,
    unit_of_date,
)
from fsw.formats.tables.time_fields import midnights, minute_and_second, with_zeros
from fsw.formats.tables.time_labels import TimeLabels
from fsw.formats.tables.time_origins import Origin, epoch_note, stated_origin
from fsw.formats.time_scales import corrected, near_scale, scales_mentioned
from fsw.formats.today import is_far_ahead
from fsw.series import Floats, Times
from fsw.timescales import (
    GPS_EPOCH_CLOCK_NS,
    MJD_OF_1970,
    NOT_A_TIME,
    NS_PER_DAY,
    NS_PER_S,
    format_utc,
    from_clock,
    gps_minus_utc_s,
    parse_times,
    parse_utc,
    to_clock,
)
from fsw.timescales.calendar_text import possible_date_orders

# The number that each count of days has on 1970-01-01.
_DAY_COUNTS = {"mjd": MJD_OF_1970, "jd": MJD_OF_1970 + 2400000.5, "excel": 25569}
_DAY_COUNTS |= {"gmat": _DAY_COUNTS["jd"] - 2430000, "mjd2000": -10957}
# These differ from UTC by no round number, so a file's few decimals hide its whole seconds.
_UNROUND_SCALES = ("a1", "tdb", "ut1")
# The GPS week in which another system's count of weeks began.
_FIRST_WEEKS = {r"\b(bdt|bds|beidou)": 1356, r"\b(gst|gal|galileo)\b": 1024}
_WEEKS_PER_ROLLOVER = 1024
_OWN_SCALE = re.compile(
    rb"(?i)(:\d\d?|T\d{4})[.,\d ]*([ap]m ?)?(Z|[-+]\d\d|utc|gmt|gps|tai|tt|tdt|bdt)"
)


def _where_known(times: Times, change: Callable[[Times], Times]) -> Times:
    known = times != NOT_A_TIME
    return np.where(known, change(np.where(known, times, 0)), NOT_A_TIME)


def _last_digit(cells: Texts) -> float:
    """The value of the last decimal place in a column."""
    decimals = (re.search(rb"[.,](\d*)\D*$|$", cell) for cell in cells[:200].tolist())
    return float(10.0 ** -max(len(match[1] or b"") for match in decimals if match))


def _day_resolution_ns(cells: Texts, count: Floats) -> float:
    return max(_last_digit(cells), 2 * float(np.spacing(typical(count)))) * NS_PER_DAY


class TimeReader:
    """Reads the time columns of one table. After `read`, `has_utc` says whether they had a date."""

    def __init__(
        self, source: Source, layout: Layout, time: TimeColumns, options: ReadOptions, mark: str
    ) -> None:
        self._source, self._layout, self._time = source, layout, time
        self._options, self._mark = options, mark
        self._column = time.columns[0]
        self._name = " ".join(c.label for c in time.columns).lower().strip()
        self._labels = TimeLabels(source, layout, time, options)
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
        if not _OWN_SCALE.search(texts[-1][0]) and not re.search("unix|posix", self._name):
            self._labels.check_zone()
        if self._time.form == "text":
            texts = [with_zeros(cells) for cells in texts] if len(texts) > 1 else texts
            return self._from_text(reduce(lambda a, b: np.char.add(np.char.add(a, b" "), b), texts))
        if self._time.form == "clock":
            return self._from_time_of_day(texts[0])
        if self._time.form == "number":
            return self._from_count(texts[0])
        if self._time.form == "week":
            return self._from_week(*map(self._numbers, texts))
        return self._from_fields(dict(zip(self._time.roles, texts, strict=True)))

    def _numbers(self, cells: Texts) -> Floats:
        blocks = (cells[start : start + BLOCK_ROWS] for start in range(0, len(cells), BLOCK_ROWS))
        decoded = (b"\n".join(block.tolist()).decode(errors="replace") for block in blocks)
        return np.concatenate([parse_numbers(text.split("\n"), self._mark)[0] for text in decoded])

    @cached_property
    def _named_scale(self) -> str | None:
        return self._labels.scale()

    @cached_property
    def _scale(self) -> str:
        if not (self._named_scale or self._options.utc_offset):
            self._source.warn(
                f"{self._column.title!r} names no time scale, so it was read as UTC "
                "(see --time-scale)"
            )
        return self._named_scale or "utc"

    def _from_clock(self, clock_ns: Times, scale: str | None = None) -> Times:
        first_ns, last_ns = (limit * NS_PER_S for limit in CLOCK_RANGE_S)
        clock_ns = np.where((clock_ns >= first_ns) & (clock_ns < last_ns), clock_ns, NOT_A_TIME)
        own, offset_ns = scale or self._scale, self._options.utc_offset_ns
        gps_ns = _where_known(
            clock_ns, lambda clock: from_clock(clock - offset_ns, near_scale(own))
        )
        return corrected(gps_ns, own)

    def _from_text(self, cells: Texts) -> Times:
        options = self._options
        has_own = all(map(_OWN_SCALE.search, cells[:: len(cells) // 20 + 1].tolist()))
        scale = options.time_scale or ("utc" if has_own else self._scale)
        if has_own and not options.time_scale and scales_mentioned(self._name):
            named = scales_mentioned(self._name)[0]
            scale = near_scale(named)
            # In gps_time, the GPS may be only the receiver's name.
            if named not in ("utc", "gps") and cells[0].endswith(b"Z"):
                self._source.warn(
                    f"{self._column.title!r} names {named.upper()}, but its times end in Z and "
                    "were read as UTC; if that is wrong, give --time-scale"
                )
        if scale == "gps" and options.time_scale is None and cells[0][-1:].isdigit():
            self._source.warn("read the times as GPS time; if they are UTC, give --time-scale utc")

        def parse(order: str | None) -> Times:
            gps_ns = parse_times(
                cells,
                near_scale(scale),
                date_order=order,
                overrule_text=options.time_scale is not None,
                utc_offset_ns=options.utc_offset_ns,
            )
            if scale not in _UNROUND_SCALES:
                return gps_ns
            return on_whole_ticks(
                corrected(gps_ns, scale), max(_last_digit(cells), 1e-6) * NS_PER_S
            )

        return parse(self._date_order(cells))

    def _date_order(self, cells: Texts) -> str | None:
        """The one order of day, month and year that reads the most cells."""
        examples = [cell.decode(errors="replace") for cell in cells[:: len(cells) // 20 + 1]]
        example = max(examples, key=lambda cell: len(possible_date_orders(cell)))
        orders = possible_date_orders(example)
        if self._options.date_order or not orders:
            return self._options.date_order
        spelt = re.sub(r"(.)\1+", r"\1", re.sub("[-/. ]", "", self._column.title.lower()))
        if named := [order for order in orders if order in spelt]:
            return named[0]
        readings = {order: parse_times(cells, date_order=order) for order in orders}
        failures = {order: int((ns == NOT_A_TIME).sum()) for order, ns in readings.items()}
        best, *rivals = (order for order in orders if failures[order] == min(failures.values()))
        if any(not np.array_equal(readings[best], readings[rival]) for rival in rivals):
            raise self._source.error(
                f"the order of day and month in {example!r} is ambiguous; "
                f"give --date-order {' or '.join((best, *rivals))}",
                len(self._layout.preamble) + 1,
            )
        return best

    def _from_time_of_day(self, cells: Texts) -> Times:
        clock = parse_times(np.char.add(b"1980-01-06 ", cells), "gps", overrule_text=True)
        known = clock != NOT_A_TIME
        midnights = np.cumsum(np.diff(clock[known], prepend=0) < -NS_PER_DAY // 2)
        clock[known] += midnights * NS_PER_DAY
        return self._from_origin(clock)

    def _from_origin(self, elapsed_ns: Times) -> Times:
        self.has_utc = self._options.time_origin is not None
        if self._options.time_origin is None:
            return elapsed_ns
        origin_ns = parse_utc(self._options.time_origin)
        # A time of day is a reading of the file's own clock, and a count starts at the user's UTC.
        is_clock = self._time.form == "clock"
        if scale := self._named_scale if is_clock else self._options.time_scale:
            origin = np.array([from_clock(to_clock(origin_ns), near_scale(scale))])
            origin_ns = int(corrected(origin, scale)[0])
        near = np.where(elapsed_ns < CLOCK_RANGE_S[1] * NS_PER_S // 2, elapsed_ns, NOT_A_TIME)
        return _where_known(near, lambda elapsed: elapsed + origin_ns)

    def _from_week(self, week: Floats, second: Floats) -> Times:
        unit_s = SECONDS_PER_UNIT.get(time_unit(self._time.columns[1]) or "")
        is_ms = "itow" in self._name.replace(" ", "") or typical(second) > WEEK_S
        second = second * (unit_s or (1e-3 if is_ms else 1))
        first = next((n for sign, n in _FIRST_WEEKS.items() if re.search(sign, self._name)), 0)
        # Some receivers give every system's time in GPS weeks.
        if not is_far_ahead((typical(week) + first) * WEEK_S + GPS_EPOCH_CLOCK_NS / NS_PER_S):
            week = week + first
        elif first:
            self._source.warn(
                f"took week {typical(week):.0f} for a GPS week, since that week of the system "
                "which the column names lies in the future"
            )
        if 0 < typical(week) < _WEEKS_PER_ROLLOVER or (week == _WEEKS_PER_ROLLOVER - 1).any():
            week = self._whole_weeks(week)
        is_known = (week >= 0) & (week < 10000) & (week == np.floor(week))
        is_known &= (second >= 0) & (second <= WEEK_S)
        start_ns = np.where(is_known, week, 0).astype(np.int64) * WEEK_S * NS_PER_S
        clock_ns = start_ns + nanoseconds(np.where(is_known, second, 0), 1) + GPS_EPOCH_CLOCK_NS
        # Weeks are counted in GPS time, whatever the notes say of other columns.
        scale = (
            self._named_scale if self._options.time_scale or scales_mentioned(self._name) else None
        )
        return self._from_clock(np.where(is_known, clock_ns, NOT_A_TIME), scale or "gps")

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

    def _from_fields(self, cells: dict[str, Texts]) -> Times:
        order = self._date_order(midnights(cells["date"])) if "date" in cells else None
        minute_ns, second = minute_and_second(cells, self._numbers, order)
        return _where_known(self._from_clock(minute_ns), lambda ns: ns + nanoseconds(second, 1))

    def _from_days(self, cells: Texts, count: Floats, form: str) -> Times:
        resolution_ns = _day_resolution_ns(cells, count)
        clock_ns = nanoseconds(count - _DAY_COUNTS[form], 86400)
        if self._scale in _UNROUND_SCALES:
            return on_whole_ticks(self._from_clock(clock_ns), resolution_ns)
        return self._from_clock(on_whole_ticks(clock_ns, resolution_ns))

    def _from_stated_origin(self, cells: Texts, count: Floats, origin: Origin) -> Times:
        unit = time_unit(self._column) or origin.unit
        if unit is None and origin.clock_ns == 0:
            unit = unit_of_date(typical(count))
        if unit is None:
            unit = "d" if re.search("jd|julian", self._name) else "s"
            self._source.warn(f"took the unit of {self._column.title!r} to be {unit}")
        count_ns = nanoseconds(count, SECONDS_PER_UNIT[unit])
        if unit == "d":
            count_ns = on_whole_ticks(count_ns, _day_resolution_ns(cells, count))
        if origin.clock_ns is None:
            return self._from_origin(count_ns)
        zero_ns: int = origin.clock_ns
        scale = self._named_scale or origin.scale or self._scale
        zero_scale = self._options.time_scale or origin.scale or scale
        if scale == "utc" and not origin.is_continuous:
            gps_ns = self._from_clock(_where_known(count_ns, lambda ns: ns + zero_ns), zero_scale)
            last_ns = int(gps_ns.max())
            leaps = gps_minus_utc_s(max(last_ns, 0)) - gps_minus_utc_s(int(from_clock(zero_ns)))
            if zero_ns and zero_scale == "utc" and leaps and last_ns > 0:
                self._source.warn(
                    f"the count from {origin.words} was taken to leave out leap seconds, as Unix "
                    f"time does; if it has them, the times are {leaps} s late"
                )
            return gps_ns
        # Only UTC's leap seconds make the count depend on the scale of its zero.
        if zero_scale == "utc" and zero_ns > CLOCK_RANGE_S[0] * NS_PER_S:
            zero_ns, scale = int(from_clock(zero_ns)) + GPS_EPOCH_CLOCK_NS, "gps"
        elif zero_scale != "utc":
            scale = zero_scale
        return self._from_clock(_where_known(count_ns, lambda ns: ns + zero_ns), scale)

    def _stated_origin(self, count: Floats) -> Origin | None:
        if self._options.time_format not in (None, "elapsed"):
            return None
        is_conventional = names_its_origin(self._column)
        origin = stated_origin(self._layout, self._column, from_any_note=not is_conventional)
        if is_conventional:
            # 4713 BC is no date that we read, and the name alone says as much.
            return origin if origin and origin.clock_ns is not None else None
        if origin and self._options.time_origin:
            return origin._replace(clock_ns=None) if origin.clock_ns != 0 else origin
        if origin or self._options.time_origin:
            return origin
        note = epoch_note(self._layout, self._column)
        # Beside a count that is a date by itself, such a note gives the first time, not the zero.
        since_s = typical(count) * SECONDS_PER_UNIT[time_unit(self._column) or "s"]
        is_past = note and not is_far_ahead((note.clock_ns or 0) / NS_PER_S + since_s)
        is_days = not time_unit(self._column) and is_count_of_days(count)
        is_week_second = "gps" in self._name and since_s <= WEEK_S
        if note and (is_past or since_s < YEAR_S) and not (is_days or is_week_second):
            self._source.warn(f"counted the times from {note.words} (see --time-origin)")
            return note
        return None

    def _from_count(self, cells: Texts) -> Times:
        count, unit = self._numbers(cells), time_unit(self._column)
        if origin := self._stated_origin(count):
            return self._from_stated_origin(cells, count, origin)
        has_origin = self._options.time_origin is not None
        form = self._options.time_format or count_format(
            self._source, self._column, count, has_origin
        )
        if form in _DAY_COUNTS:
            return self._from_days(cells, count, form)
        if form == "elapsed":
            return self._from_origin(nanoseconds(count, SECONDS_PER_UNIT[unit or "s"]))
        unit = "ms" if form == "unix-ms" else unit or unit_of_date(typical(count)) or "s"
        count_ns = nanoseconds(count, SECONDS_PER_UNIT[unit])
        if form != "gps":
            scale = self._named_scale or "utc"
            if scale != "utc" and not (self._options.time_format or "unix" in self._name):
                self._source.warn(f"took the count of {scale.upper()} seconds to start in 1970")
            return self._from_clock(count_ns, scale)
        if not self._options.time_format:
            self._source.warn(
                f"took {self._column.title!r} to count from the GPS epoch, 1980-01-06; for another "
                "origin, give --time-format elapsed --time-scale gps --time-origin DATE"
            )
        clock_ns = _where_known(count_ns, lambda since: since + GPS_EPOCH_CLOCK_NS)
        return self._from_clock(clock_ns, self._options.time_scale or "gps")
