"""Between `gps_ns`, the integer nanoseconds since 1980-01-06 on the GPS scale, and other clocks.

A `clock_ns` is the reading of a clock with 86400 s days, counted from 1970: Unix time, on the UTC
scale. Leap seconds come from the core's table, whose last offset holds for later dates.
"""

from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fsw._native import lib
from fsw.errors import InputError
from fsw.series import Floats, Times
from fsw.timescales.calendar_text import read_calendar

NS_PER_S: int = lib.FSW_NS_PER_S
NS_PER_DAY: int = lib.FSW_NS_PER_DAY
GPS_EPOCH_CLOCK_NS = 315_964_800 * NS_PER_S
MJD_OF_1970 = 40587
NOT_A_TIME = np.iinfo(np.int64).min

_JULIAN_DATE_OF_1970 = 2440587.5
_BLOCK_ROWS = 32768
TAI_MINUS_GPS_S = 19
_AHEAD_OF_GPS_NS = {
    "gps": 0,
    "tai": TAI_MINUS_GPS_S * NS_PER_S,
    "tt": round(lib.FSW_TT_MINUS_GPS_S * NS_PER_S),
    "bdt": -14 * NS_PER_S,
    "a1": TAI_MINUS_GPS_S * NS_PER_S + 34_381_700,
}
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

TIME_SCALES = ("utc", "gps", "tai", "tt", "bdt")


@cache
def _leap_table() -> tuple[Times, Times]:
    """The UTC reading at which each GPS - UTC offset begins, and the offset."""
    months = np.arange("1972-01", "2200-01", dtype="datetime64[M]")
    starts = months.astype("datetime64[ns]").astype(np.int64)
    # A leap second ends a month, so the day after each month's first has that month's offset.
    second_days = (starts - GPS_EPOCH_CLOCK_NS + NS_PER_DAY).tolist()
    offsets_s = np.array([lib.fsw_leap_seconds(day) for day in second_days], np.int64)
    is_new = np.append(True, np.diff(offsets_s) != 0)
    return starts[is_new], offsets_s[is_new] * NS_PER_S


def from_clock(clock_ns: ArrayLike, scale: str = "utc", in_leap_second: ArrayLike = False) -> Times:
    """`gps_ns` of clock readings. A second 60 where UTC had none gives `NOT_A_TIME`."""
    clock = np.asarray(clock_ns, np.int64)
    leap = np.asarray(in_leap_second, bool)
    if scale != "utc":
        return np.where(leap, NOT_A_TIME, clock - GPS_EPOCH_CLOCK_NS - _AHEAD_OF_GPS_NS[scale])
    starts, offsets = _leap_table()
    era = np.maximum(np.searchsorted(starts, clock, side="right") - 1, 0)
    gps_ns = clock - GPS_EPOCH_CLOCK_NS + offsets[era] - leap * NS_PER_S
    return np.where(leap & ((clock - starts[era] >= NS_PER_S) | (era == 0)), NOT_A_TIME, gps_ns)


def day_and_time(gps_ns: ArrayLike, scale: str = "utc") -> tuple[Times, Times]:
    """Days since 1970 and nanoseconds into the day, which pass 86400 s in a leap second."""
    clock = np.asarray(gps_ns, np.int64) + GPS_EPOCH_CLOCK_NS
    if scale != "utc":
        return np.divmod(clock + _AHEAD_OF_GPS_NS[scale], NS_PER_DAY)
    starts, offsets = _leap_table()
    era = np.maximum(np.searchsorted(starts + offsets, clock, side="right") - 1, 0)
    clock = clock - offsets[era]
    last_of_era = np.append(starts[1:] - 1, np.iinfo(np.int64).max)[era]
    day = np.minimum(clock, last_of_era) // NS_PER_DAY
    return day, clock - day * NS_PER_DAY


def to_clock(gps_ns: ArrayLike, scale: str = "utc") -> Times:
    """Clock readings. As in Unix time, a leap second reads like the second after it."""
    day, day_ns = day_and_time(gps_ns, scale)
    return day * NS_PER_DAY + day_ns


def gps_minus_utc_s(gps_ns: int) -> int:
    """The leap seconds between the GPS epoch and this time."""
    return (int(gps_ns) + GPS_EPOCH_CLOCK_NS - int(to_clock(gps_ns))) // NS_PER_S


def julian_date(gps_ns: ArrayLike, scale: str = "utc") -> tuple[Floats, Floats]:
    """The Julian date of the last midnight, and the time since then in days of 86400 s."""
    day, day_ns = day_and_time(gps_ns, scale)
    return day.astype(float) + _JULIAN_DATE_OF_1970, day_ns / NS_PER_DAY


def from_julian_date(whole: ArrayLike, fraction: ArrayLike = 0.0, scale: str = "utc") -> Times:
    """`gps_ns` of a two-part Julian date, to the microsecond."""
    day, rest = np.divmod(np.asarray(whole, float) - _JULIAN_DATE_OF_1970, 1.0)
    day_us = np.rint((rest + np.asarray(fraction, float)) * 86400e6).astype(np.int64)
    return from_clock(day.astype(np.int64) * NS_PER_DAY + day_us * 1000, scale)


def parse_times(
    cells: NDArray[np.bytes_],
    scale: str = "utc",
    *,
    date_order: str | None = None,
    overrule_text: bool = False,
    utc_offset_ns: int = 0,
) -> Times:
    """`gps_ns` of dates and times as text, or `NOT_A_TIME`.

    A scale that the text names (Z, an offset, GPS, TAI) holds unless `overrule_text` is set.
    `utc_offset_ns` is that of the times that name none.
    """
    gps_ns = np.full(len(cells), NOT_A_TIME)
    for start in range(0, len(cells), _BLOCK_ROWS):
        for group in read_calendar(cells[start : start + _BLOCK_ROWS], date_order):
            group_scale = scale if overrule_text else group.scale or scale
            clock_ns = group.clock_ns - (0 if group.scale else utc_offset_ns)
            gps_ns[start + group.rows] = from_clock(clock_ns, group_scale, group.in_leap_second)
    return gps_ns


def parse_utc(text: str) -> int:
    """`gps_ns` of an ISO 8601 time, which is UTC unless it carries an offset."""
    gps_ns = int(parse_times(np.array([text.encode("ascii", "replace")]))[0])
    if gps_ns == NOT_A_TIME:
        raise InputError(
            f"{text!r} is not a UTC time from 1972 to 2199; write it like 2024-03-01T12:00:00Z"
        )
    return gps_ns


def format_utc(gps_ns: int | np.integer) -> str:
    """ISO 8601 with a Z, to the millisecond, or finer where the time needs it."""
    day, day_ns = map(int, day_and_time(gps_ns))
    minutes = min(day_ns // (60 * NS_PER_S), 24 * 60 - 1)
    second, fraction_ns = divmod(day_ns - minutes * 60 * NS_PER_S, NS_PER_S)
    fraction = f"{fraction_ns:09d}".removesuffix("000").removesuffix("000")
    minute = _UNIX_EPOCH + timedelta(days=day, minutes=minutes)
    return f"{minute:%Y-%m-%dT%H:%M}:{second:02d}.{fraction}Z"


def from_datetime(moment: datetime) -> int:
    """`gps_ns` of a datetime. One without a time zone is UTC."""
    return parse_utc(moment.isoformat())


def to_datetime(gps_ns: int | np.integer) -> datetime:
    """A UTC datetime, cut to the microsecond."""
    return _UNIX_EPOCH + timedelta(microseconds=int(to_clock(gps_ns)) // 1000)


def to_datetime64(gps_ns: ArrayLike) -> NDArray[np.datetime64]:
    """UTC as numpy times, for plots."""
    return to_clock(gps_ns).astype("datetime64[ns]")
