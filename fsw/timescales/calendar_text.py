"""Dates and clock times as text, parsed a whole column at a time.

Cells are grouped by their shape (the text with every digit made 0). Each shape is matched once,
and its fields are then read from all of its cells with array arithmetic.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH_NAME = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]*\.?"
_DATES = (
    r"(?P<year>0000)[-/.] ?(?P<month>00?)[-/.] ?(?P<day>00?)",
    r"(?P<year>0000)[-:/](?P<yearday>000)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
    r"(?P<day>00?)\.(?P<month>00?)\.(?P<year>0000)",
    rf"(?P<day>00?)(?:[-/]| +){_MONTH_NAME}(?:[-/]| +)(?P<year>0000)",
    rf"{_MONTH_NAME} +(?P<day>00?),? (?P<year>0000)",
    rf"(?P<year>0000)[- /]{_MONTH_NAME}[- /](?P<day>00?)",
    r"(?P<first>00?)[-/.](?P<second_field>00?)[-/.](?P<third>0000|00)",
)
_FRACTION = r"(?:[.,](?P<fraction>0+))?"
_CLOCK = (
    r"(?:(?:[t_:/-]|,? +)(?P<hour>00?)(?:: ?)?(?P<minute>00|(?<=[: ])0)"
    rf"(?:(?:: ?)?(?P<second>00|(?<=[: ])0){_FRACTION})?(?: ?(?P<half>[ap])m)?)?"
)
_ZONE = (
    r" *(?P<scale>z|utcg?|gmt|gps[tg]?|taig?|tt|tdtg?|bdt)?"
    r"(?:(?P<sign>[-+])(?P<zone_hour>00)(?::?(?P<zone_minute>00))?)?(?: utc)?"
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_MOMENTS = (
    *(date + _CLOCK for date in _DATES),
    rf"{_DATES[2]}(?P<hour>00)(?P<minute>00)(?P<second>00){_FRACTION}",
    rf"{_DATES[0]}[t_ ](?P<hour>00)-(?P<minute>00)-(?P<second>00){_FRACTION}",
    rf"{_MONTH_NAME} +(?P<day>00?){_CLOCK}(?: utc)? (?P<year>0000)",
    rf"(?P<first>00)(?P<second_field>00)(?P<third>00)(?=[t_ ]00:?00){_CLOCK}",
)
_FIELD_ORDERS = {
    "dmy": ("day", "month", "year"),
    "mdy": ("month", "day", "year"),
    "ymd": ("year", "month", "day"),
}
_SCALE_NAMES = {"z": "utc", "utcg": "utc", "gmt": "utc", "gpst": "gps", "gpsg": "gps"}
_SCALE_NAMES |= {"taig": "tai", "tdt": "tt", "tdtg": "tt"}
_FIRST_TWO_DIGIT_YEAR = 1972
_FEWEST_DIGITS = 4
_YEARS = (1972, 2199)


class ClockReadings(NamedTuple):
    """Readings of a clock whose days have 86400 s, from 1970. 23:59:60 counts into the next day."""

    rows: NDArray[np.intp]
    clock_ns: Integers
    in_leap_second: NDArray[np.bool_]
    scale: str | None  # the time scale that the text itself names


@lru_cache(maxsize=1024)
def _match(shape: bytes) -> re.Match[str] | None:
    text = shape.decode("latin-1").lower()
    # Compiled on demand, since most runs need only the first.
    matches = (re.fullmatch(rf"\s*{_WEEKDAY}{moment}{_ZONE}\s*", text) for moment in _MOMENTS)
    return next(filter(None, matches), None) if text.count("0") >= _FEWEST_DIGITS else None


def _match_cell(text: str) -> dict[str, str | None] | None:
    match = _match(re.sub("[0-9]", "0", text).encode("latin-1", "replace"))
    return match.groupdict() if match else None


def is_calendar_text(text: str) -> bool:
    """Whether the text has the shape of a date, with or without a clock time."""
    return _match_cell(text) is not None


def possible_date_orders(text: str) -> tuple[str, ...]:
    """The field orders that a date like 01/02/2024 might have; empty if its shape settles it."""
    last_field = (_match_cell(text) or {}).get("third")
    if not last_field:
        return ()
    return ("dmy", "mdy") if len(last_field) == 4 else tuple(_FIELD_ORDERS)


def days_since_1970(
    year: Integers, month: Integers, day: Integers
) -> tuple[Integers, NDArray[np.bool_]]:
    """Day numbers, and which of the dates exist between 1972 and 2199."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]").astype(np.int64) + day - 1
    next_month = (months + 1).astype("datetime64[D]").astype(np.int64)
    exists = (month >= 1) & (month <= 12) & (day >= 1) & (days < next_month)
    return days, exists & (year >= _YEARS[0]) & (year <= _YEARS[1])


class _Fields:
    """The numeric fields of cells that share one shape."""

    def __init__(self, characters: NDArray[np.uint8], match: re.Match[str], order: str) -> None:
        self._characters = characters
        self.text = {name: text for name, text in match.groupdict().items() if text}
        self._spans = {name: match.span(name) for name in self.text}
        if "third" in self.text:
            places = ("first", "second_field", "third")
            for name, place in zip(_FIELD_ORDERS[order], places, strict=True):
                self._spans[name], self.text[name] = self._spans[place], self.text[place]

    def __getitem__(self, name: str) -> Integers:
        start, stop = self._spans.get(name, (0, 0))
        stop = min(stop, start + 9)
        value = np.zeros(len(self._characters), np.int64)
        for column in range(start, stop):
            value = value * 10 + (self._characters[:, column] - ord("0"))
        return value * 10 ** (9 - stop + start) if name == "fraction" else value


def _date(fields: _Fields) -> tuple[Integers, NDArray[np.bool_]]:
    year = fields["year"]
    if len(fields.text["year"]) == 2:
        year = (year - _FIRST_TWO_DIGIT_YEAR) % 100 + _FIRST_TWO_DIGIT_YEAR
    one = np.ones_like(year)
    if "yearday" in fields.text:
        new_year, exists = days_since_1970(year, one, one)
        days = new_year + fields["yearday"] - 1
        return days, exists & (days >= new_year) & (days < days_since_1970(year + 1, one, one)[0])
    name = fields.text.get("name")
    month = one * (_MONTHS.index(name) + 1) if name else fields["month"]
    return days_since_1970(year, month, fields["day"])


def _readings(rows: NDArray[np.intp], fields: _Fields) -> ClockReadings:
    days, exists = _date(fields)
    hour, minute, second = fields["hour"], fields["minute"], fields["second"]
    fraction_ns = fields["fraction"]
    if "half" in fields.text:
        exists &= (hour >= 1) & (hour <= 12)
        hour = hour % 12 + (12 if fields.text["half"] == "p" else 0)
    end_of_day = (hour == 24) & (minute + second + fraction_ns == 0)
    exists &= ((hour < 24) | end_of_day) & (minute < 60) & (second <= 60)
    exists &= (fields["zone_hour"] <= 14) & (fields["zone_minute"] < 60)
    zone_s = fields["zone_hour"] * 3600 + fields["zone_minute"] * 60
    seconds = days * 86400 + hour * 3600 + minute * 60 + second
    seconds += zone_s if fields.text.get("sign") == "-" else -zone_s
    label = fields.text.get("scale", "utc" if "sign" in fields.text else None)
    return ClockReadings(
        rows[exists],
        seconds[exists] * 10**9 + fraction_ns[exists],
        second[exists] == 60,
        _SCALE_NAMES.get(label, label) if label else None,
    )


def read_calendar(cells: NDArray[np.bytes_], date_order: str | None) -> Iterator[ClockReadings]:
    """The cells that hold a real date and time, in groups. Other cells are left out."""
    if not len(cells):
        return
    characters = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)
    is_digit = (characters >= ord("0")) & (characters <= ord("9"))
    shapes = np.where(is_digit, np.uint8(ord("0")), characters).view(cells.dtype).ravel()
    order = np.argsort(shapes, kind="stable")
    in_order = shapes[order]
    for rows in np.split(order, np.flatnonzero(in_order[1:] != in_order[:-1]) + 1):
        match = _match(bytes(shapes[rows[0]]))
        if match and (date_order or "third" not in match.groupdict()):
            yield _readings(rows, _Fields(characters[rows], match, date_order or ""))
