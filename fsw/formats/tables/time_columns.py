"""Which columns of a table give the time, and in what form."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from fsw.cells import is_number
from fsw.formats.labels import unit_named
from fsw.formats.source import Source
from fsw.formats.tables.column_names import Column
from fsw.formats.tables.layout import Layout
from fsw.timescales.calendar_text import is_calendar_text

_CLOCK = re.compile(r"(?i)\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?")
_TIME_WORDS = re.compile(
    r"time|date|epoch|utc|gregorian|elapsed|unix|posix|julian|\b(m?jd|gpst|tai|t|ts|millis|micros)\b"
    r"|^(gps ?)?(s|secs?|seconds?)$|^gps$"
)
_DURATIONS = re.compile(
    r"\b(zone|out|offset|error|bias|drift|step|delta|fix|since fix|flag|valid)\b"
)
_WEEK = r"(.* |gps)?(?<!of )(week|wn|wk)( ?(number|num|no))?"
_SECOND_OF_WEEK = (
    r"(.* |gps)?(i? ?tow|sow|(time|seconds?|secs?|ms) ?of ?week|week ?(seconds?|secs?))"
    r"|(gps ?)?(s|seconds?|secs?|ms|milliseconds|time|t)|(gps ?)?week m?s|gps"
)
_SECOND_OF_DAY = r"(utc |gps )?(sod|(time|seconds?|secs?) ?of ?day)"
_CALENDAR_FIELDS = (
    "year|yr|yyyy",
    "month|mon|mo",
    "day|dd|dy",
    "hours?|hr|hh",
    "minutes?|min|mn",
    "seconds?|secs?|ss",
)
_FRACTION_DIGITS = {"ms": 3, "us": 6, "ns": 9}
_DAY_OF_YEAR = "doy|day ?of ?year"


class TimeColumns(NamedTuple):
    """`form` is "text", "clock", "week", "fields", "day and second" or "number"."""

    form: str
    columns: tuple[Column, ...]
    fraction: Column | None = None  # a count of parts of a second, to be added

    @property
    def all_columns(self) -> tuple[Column, ...]:
        """The columns, and then the fraction if there is one."""
        return (*self.columns, self.fraction) if self.fraction else self.columns


def _content(layout: Layout, column: Column) -> str:
    def kind(cell: str) -> str:
        if is_number(cell):
            return "moment" if len(cell) >= 14 and is_calendar_text(cell) else "number"
        if is_calendar_text(cell):
            return "moment" if len(cell) > 11 and re.search(r"\d:\d|\dT\d", cell) else "date"
        return "clock" if _CLOCK.fullmatch(cell) else "other"

    cells = layout.cells(column)
    kinds = Counter(map(kind, cells[:4] + cells[4:][-8:]))
    # A spreadsheet leaves out the clock at midnight, and a bad row should not hide a column.
    known = [name for name, _ in kinds.most_common() if name != "other"]
    return "moment" if "moment" in known else next(iter(known), "other")


def _named(columns: Sequence[Column], pattern: str) -> Column | None:
    def matches(column: Column) -> bool:
        phrases = (column.phrase, f"{column.phrase} {(column.unit or '').lower()}")
        return any(re.fullmatch(pattern, phrase) for phrase in phrases)

    return next(filter(matches, columns), None)


def _is_time_name(column: Column) -> bool:
    return bool(_TIME_WORDS.search(column.phrase)) and not _DURATIONS.search(column.phrase)


def _preference(column: Column) -> tuple[bool, ...]:
    """Sorts our own names first, then absolute times, then the rest."""
    name = column.title.lower()
    return (
        name != "utc",
        not re.search("utc|unix|posix|jd|julian", name),
        name != "t_s",
        not _is_time_name(column),
        time_unit(column) in _FRACTION_DIGITS,
    )


def _single(source: Source, form: str, columns: Sequence[Column]) -> TimeColumns:
    first, *others = sorted(columns, key=_preference)
    if others and _preference(others[0]) == _preference(first):
        source.warn(
            f"took the time from {first.title!r}; "
            f"to take it from {others[0].title!r}, give --column '{others[0].title}=time'"
        )
    return TimeColumns(form, (first,))


def _several(numbers: Sequence[Column], dates: Sequence[Column]) -> TimeColumns | None:
    week = _named([column for column in numbers if not column.unit], _WEEK)
    others = [column for column in numbers if column is not week]
    second = _named(others, _SECOND_OF_WEEK)
    if week and second:
        return TimeColumns("week", (week, second))
    year, month, day, *clock = (_named(numbers, name) for name in _CALENDAR_FIELDS)
    for date in ((year, month, day), (year, _named(numbers, _DAY_OF_YEAR))):
        if all(date) and all(clock):
            return TimeColumns("fields", tuple(filter(None, (*date, *clock))))
    day = next(iter(dates), None) or _named(numbers, "mjd")
    second = _named(numbers, _SECOND_OF_DAY)
    return TimeColumns("day and second", (day, second)) if day and second else None


def _choose(source: Source, layout: Layout, pool: Sequence[Column]) -> TimeColumns | None:
    by_content: dict[str, list[Column]] = {}
    for column in pool:
        by_content.setdefault(_content(layout, column), []).append(column)
    moments, dates, clocks, numbers, others = (
        by_content.get(kind, []) for kind in ("moment", "date", "clock", "number", "other")
    )
    if moments:
        return _single(source, "text", moments)
    dates = dates or [column for column in numbers if column.phrase == "date"]
    clocks = clocks or [c for c in numbers if dates and c.phrase in ("time", "utc") and not c.unit]
    if dates and clocks:
        return TimeColumns("text", (dates[0], min(clocks, key=_preference)))
    if several := _several(numbers, dates):
        return several
    counts = [c for c in numbers if _is_time_name(c) and not re.search("week|of day", c.phrase)]
    if counts:
        return _single(source, "number", counts)
    if clocks:
        return _single(source, "clock", clocks)
    unread = dates or list(filter(_is_time_name, others))
    return TimeColumns("text", (min(unread, key=_preference),)) if unread else None


def _fraction(layout: Layout, time: TimeColumns) -> Column | None:
    """Some logs give whole seconds, and the rest in a column such as `nanosec`."""
    if any(re.search(r"\d[.,]0*[1-9]\d*\D*$", cell) for cell in layout.cells(time.columns[-1])):
        return None
    for column in layout.columns:
        digits = _FRACTION_DIGITS.get(time_unit(column) or "", 0)
        stem = column.words if column.unit else column.words[:-1]
        if (
            digits
            and column not in time.columns
            and set(stem) <= {"frac", "sub", *time.columns[-1].words}
        ):
            cells = layout.cells(column)
            if all(cell.isdecimal() and len(cell) <= digits for cell in cells) and cells:
                return column
    return None


def find_time_columns(source: Source, layout: Layout) -> TimeColumns:
    """The columns that the user renamed come first, then full dates and times, then numbers."""
    for pool in ([column for column in layout.columns if column.renamed], layout.columns):
        if found := _choose(source, layout, pool):
            return found._replace(fraction=_fraction(layout, found))
    raise source.error(
        f"none of the columns is a time: {layout.titles}; "
        "name it with --column, as in --column NAME=utc or --column NAME=t_s",
        layout.header_line,
    )


def time_unit(column: Column) -> str | None:
    """The unit of time that a column's name gives."""
    return unit_named(column.unit or (column.words[-1] if column.words else ""), "time")
