"""Times whose date and clock are spread over several columns."""

import re
from collections.abc import Callable

import numpy as np

from fsw.cells import Texts
from fsw.formats.records import Mask
from fsw.formats.tables.time_counts import typical
from fsw.series import Floats, Times
from fsw.timescales import (
    GPS_EPOCH_CLOCK_NS,
    MJD_OF_1970,
    NOT_A_TIME,
    NS_PER_DAY,
    NS_PER_S,
    parse_times,
)
from fsw.timescales.calendar_text import days_since_1970

Numbers = Callable[[Texts], Floats]

_FIRST_TWO_DIGIT_YEAR = 1972
_MINUTES_IN_A_DAY = 1440
_DATE_ROLES = ("date", "mjd", "year", "month", "day", "yearday")


def with_zeros(cells: Texts) -> Texts:
    """A date or clock like 093000 with the leading zeros that a spreadsheet drops."""
    if not re.fullmatch(rb"\d+(\.\d+)?", cells[0]):
        return cells
    whole, point, fraction = np.char.partition(cells, b".").T
    width = 6 if np.char.str_len(whole).max() > 4 else 4
    padded = np.where(np.char.str_len(whole) < width, np.char.zfill(whole, width), whole)
    return np.char.add(np.char.add(padded, point), fraction)


def midnights(dates: Texts) -> Texts:
    """Dates as whole times: six digits are known for a date only with a clock after them."""
    return np.char.add(with_zeros(dates), b" 00:00")


def _days(cells: dict[str, Texts], numbers_in: Numbers, order: str | None) -> tuple[Times, Mask]:
    """Days since 1970, and which of the dates exist."""
    if "date" in cells:
        dates = midnights(cells["date"])
        gps_ns = parse_times(dates, "gps", date_order=order, overrule_text=True)
        return (gps_ns + GPS_EPOCH_CLOCK_NS) // NS_PER_DAY, gps_ns != NOT_A_TIME
    numbers = {role: numbers_in(cells[role]) for role in _DATE_ROLES if role in cells}
    whole = {r: np.where(np.abs(n) < 1e5, n, -1).astype(np.int64) for r, n in numbers.items()}
    if "mjd" in whole:
        return whole["mjd"] - MJD_OF_1970, whole["mjd"] > MJD_OF_1970
    year, one = whole["year"], np.ones_like(whole["year"])
    full_year = (year - _FIRST_TWO_DIGIT_YEAR) % 100 + _FIRST_TWO_DIGIT_YEAR
    is_short = (year >= 0) & (year < 100) & (0 < typical(numbers["year"]) < 100)
    year = np.where(is_short, full_year, year)
    if "month" in whole:
        return days_since_1970(year, whole["month"], whole["day"])
    days, exists = days_since_1970(year, one, one)
    return days + whole["yearday"] - 1, exists & (whole["yearday"] >= 1) & (whole["yearday"] <= 366)


def _clock(cells: dict[str, Texts], numbers_in: Numbers) -> tuple[Floats, Floats]:
    """The minute of the day, NaN if there is no such time, and the second in it."""
    if "clock" in cells:
        day_ns = parse_times(np.char.add(b"1980-01-06 ", cells["clock"]), "gps", overrule_text=True)
        return np.divmod(np.where(day_ns == NOT_A_TIME, np.nan, day_ns / NS_PER_S), 60)
    value = {role: numbers_in(cells[role]) for role in cells if role not in _DATE_ROLES}
    if "day second" in value:
        minute = np.minimum(value["day second"] // 60, _MINUTES_IN_A_DAY - 1)
        return np.where(minute >= 0, minute, np.nan), value["day second"] - 60 * minute
    if "hhmmss" in value:
        value["hhmm"], value["second"] = np.divmod(value["hhmmss"], 100)
    if "hhmm" in value:
        value["hour"], value["minute"] = np.divmod(value["hhmm"], 100)
    hour, minute = np.floor(value["hour"]), value["minute"]
    exists = (hour >= 0) & (hour < 24) & (minute >= 0) & (minute < 60)
    second = value.get("second", minute % 1 * 60)
    return np.where(exists, hour * 60 + np.floor(minute), np.nan), second


def minute_and_second(
    cells: dict[str, Texts], numbers_in: Numbers, date_order: str | None
) -> tuple[Times, Floats]:
    """The clock's reading at the whole minute, and the second, which may be a leap second."""
    days, exists = _days(cells, numbers_in, date_order)
    with np.errstate(invalid="ignore"):
        minute, second = _clock(cells, numbers_in)
    exists &= np.isfinite(minute) & (second >= 0) & (second < 61)
    minutes = np.where(exists, days * _MINUTES_IN_A_DAY + minute, 0).astype(np.int64)
    return np.where(exists, minutes * 60 * NS_PER_S, NOT_A_TIME), second
