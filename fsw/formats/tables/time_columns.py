"""Which columns of a table give the time, and in what form."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from fsw.cells import is_number, parse_number
from fsw.formats.labels import unit_named
from fsw.formats.source import Source
from fsw.formats.tables.column_names import LOGGER_STAMP, Column
from fsw.formats.tables.layout import Layout
from fsw.formats.time_scales import scale_named
from fsw.timescales.calendar_text import is_calendar_text

_CLOCK = re.compile(r"(?i)\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?")
_TIME_WORDS = re.compile(
    r"time|date|epoch|utc|gregorian|elapsed|unix|posix|julian|\b(m?jd|gpst|tai|t|ts|millis|micros)\b"
    r"|\b(m?jd(tt|tdb|tai|ut)|tt|tdt|tdb|bdt)\b|^(sec(ond)?s?|days?|ms) (since|past|from|j 2000)"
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
_CALENDAR_FIELDS = {
    "year": "year|yr|yyyy|yy",
    "month": "month|mon|mo|mm",
    "day": "day|dd|dy|da|dom",
    "yearday": "doy|ddd|day ?of ?year",
    "hour": "hours?|hr|hh",
    "minute": "minutes?|min|mn|mi|mm",
    "second": "seconds?|secs?|ss|sc",
    "hhmm": "(utc? |time )?hhmm",
    "hhmmss": "(utc? |time )?hhmmss",
    "day second": _SECOND_OF_DAY,
}
_DATE_FIELDS = (("year", "month", "day"), ("year", "yearday"), ("date",), ("mjd",))
_CLOCK_FIELDS = (
    ("hour", "minute", "second"),
    ("hhmmss",),
    ("hhmm", "second"),
    ("clock",),
    ("day second",),
    ("hhmm",),
    ("hour", "minute"),
)
# Angles in degrees, minutes and seconds look like a clock.
_ANGLES = re.compile(
    r"(lat|lon|lng|long|latitude|longitude)\b|\b(ra|dec|az|el|azimuth|elevation)\b"
)
# One letter may as well stand for a status or a temperature.
_WEAK_NAMES = ("s", "t", "ts", "tt", "gps")
_FRACTION_DIGITS = {"ms": 3, "us": 6, "ns": 9}


class TimeColumns(NamedTuple):
    """`form` is "text", "clock", "week", "fields" or "number"."""

    form: str
    columns: tuple[Column, ...]
    fraction: Column | None = None  # a count of parts of a second, to be added
    roles: tuple[str, ...] = ()  # which field each column holds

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


def _week(numbers: Sequence[Column]) -> TimeColumns | None:
    week = _named([column for column in numbers if not column.unit], _WEEK)
    second = _named([column for column in numbers if column is not week], _SECOND_OF_WEEK)
    return TimeColumns("week", (week, second)) if week and second else None


def _fields(
    numbers: Sequence[Column], dates: Sequence[Column], clocks: Sequence[Column]
) -> TimeColumns | None:
    found = {"date": next(iter(dates), None), "mjd": _named(numbers, "mjd")}
    found["clock"] = min(clocks, key=_preference, default=None)
    for role, name in _CALENDAR_FIELDS.items():
        found[role] = _named([column for column in numbers if column not in found.values()], name)
    # Single letters are fields only in their usual order.
    for role, before in (("minute", "hour"), ("second", "minute")):
        if (last := found[before]) and not found[role]:
            found[role] = _named([c for c in numbers if c.index == last.index + 1], role[0])
    date, clock = (
        next((roles for roles in choices if all(map(found.get, roles))), ())
        for choices in (_DATE_FIELDS, _CLOCK_FIELDS)
    )
    if not (date and clock) or (date == ("mjd",) and clock != ("day second",)):
        return None
    return TimeColumns(
        "fields", tuple(filter(None, map(found.get, date + clock))), None, date + clock
    )


def _runs_like_time(layout: Layout, column: Column) -> bool:
    if column.renamed or column.phrase not in _WEAK_NAMES or (time_unit(column) and column.unit):
        return True
    if column.unit and re.fullmatch("(?i)\\W?[cfk]|deg ?[cf]", column.unit):
        return False
    values = [parse_number(cell.replace(",", ".")) or 0.0 for cell in layout.cells(column)]
    steps = [later - value for value, later in pairwise(values) if later != value]
    is_steady = max(sum(s > 0 for s in steps), sum(s < 0 for s in steps)) >= 0.8 * len(steps)
    return len(values) < 2 or (is_steady and len(steps) > len(values) // 3 * (column.phrase == "s"))


def _choose(source: Source, layout: Layout, pool: Sequence[Column]) -> TimeColumns | None:
    by_content: dict[str, list[Column]] = {}
    for column in pool:
        if _is_time_name(column) or not _ANGLES.search(column.phrase):
            by_content.setdefault(_content(layout, column), []).append(column)
    moments, dates, clocks, numbers, others = (
        by_content.get(kind, []) for kind in ("moment", "date", "clock", "number", "other")
    )
    if moments:
        return _single(source, "text", moments)
    dates = dates or [c for c in numbers if re.fullmatch("(utc |gps )?date|y+mmdd", c.phrase)]
    if dates and not any(map(_is_time_name, clocks)):
        named = (c for c in numbers if re.fullmatch("(utc |gps )?time|utc|time utc", c.phrase))
        clocks = [c for c in named if not time_unit(c)] or clocks
    if dates and clocks:
        return TimeColumns("text", (dates[0], min(clocks, key=_preference)))
    counts = [c for c in numbers if _is_time_name(c) and not re.search("week|of day", c.phrase)]
    counts = [column for column in counts if _runs_like_time(layout, column)]
    strong = [column for column in counts if column.phrase not in _WEAK_NAMES or column.unit]
    several = _week(numbers) or _fields(numbers, dates, clocks)
    # Fields that stop at the minute give way to a count, which may be finer.
    is_coarse = several and several.roles[-1:] in (("minute",), ("hhmm",))
    if several and not (is_coarse and strong):
        return several
    if strong or (counts and not any(map(_is_time_name, clocks))):
        return _single(source, "number", strong or counts)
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
    """The columns that the user renamed come first, then full dates and times, then numbers.

    A logger's stamp is later than the sample, so it serves only where the rows have no time.
    """
    own = [column for column in layout.columns if column.title != LOGGER_STAMP]
    for pool in ([column for column in layout.columns if column.renamed], own, layout.columns):
        if found := _choose(source, layout, pool):
            return found._replace(fraction=_fraction(layout, found))
    raise source.error(
        f"none of the columns is a time: {layout.titles}; "
        "name it with --column, as in --column NAME=utc or --column NAME=t_s",
        layout.header_line,
    )


def time_unit(column: Column) -> str | None:
    """The unit of time that a column's name gives."""
    label = re.sub(r"(?i)^ep(?=sec|min|hr|day)| (since|past|from|after) .*", "", column.unit or "")
    words = re.split(r" (?:since|past|from|after|j 2000)\b", column.phrase)[0].split()
    # A scale may stand beside the unit, as in (ms, UTC) or time_ms_utc.
    parts = [part for part in re.split("[ ,]+", label) if part and not scale_named(part)]
    parts = parts or [word for word in words if not scale_named(word)]
    return unit_named(parts[-1], "time") if parts else None
