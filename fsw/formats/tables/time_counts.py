"""Times that are plain numbers: what they count, and their exact value."""

import re

import numpy as np

from fsw.formats.source import Source
from fsw.formats.tables.column_names import Column
from fsw.formats.tables.time_columns import time_unit
from fsw.formats.time_scales import scale_named
from fsw.formats.today import is_far_ahead
from fsw.series import Floats, Times
from fsw.timescales import GPS_EPOCH_CLOCK_NS, NOT_A_TIME, NS_PER_S

SECONDS_PER_UNIT = {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60, "h": 3600, "d": 86400}
YEAR_S, WEEK_S = 365 * 86400, 7 * 86400
CLOCK_RANGE_S = (2 * YEAR_S, 230 * YEAR_S)

_FORMAT_NAMES = {
    "unix": "unix|posix",
    "mjd2000": r"\bmjd 2000",
    "mjd": r"\bmjd|mod(ified)? ?(julian|jdate)",
    "jd": r"\bjd|julian|\bjed\b",
    "gps": r"\bgps",
    "elapsed": r"elapsed|\bep(sec|min|hr|day)|^(millis|micros|up ?time)$",
}
_LIKELY_UNIX_S = (6e8, 4e9)
_LIKELY_DAYS, _LIKELY_MJD, _LIKELY_JD = (30000, 80000), 51544, (2.44e6, 2.5e6)
_LONGEST_STEP_DAYS = 0.02
_MEANINGS = {
    "mjd": "a modified Julian date",
    "jd": "a Julian date",
    "unix": "Unix time",
    "elapsed": "elapsed seconds",
}


def nanoseconds(count: Floats, unit_s: float) -> Times:
    """To the microsecond, which is all that a float holds of a date."""
    usable = np.abs(count) < CLOCK_RANGE_S[1] / unit_s
    whole, fraction = np.divmod(np.where(usable, count, 0), 1.0)
    micro = np.rint(whole * (unit_s * 1e6) + fraction * (unit_s * 1e6)).astype(np.int64)
    return np.where(usable, micro * 1000, NOT_A_TIME)


def on_whole_ticks(clock_ns: Times, resolution_ns: float) -> Times:
    """Undo the rounding of a count of days, if every time is that near a second or millisecond."""
    known = clock_ns != NOT_A_TIME
    for tick_ns in (NS_PER_S, NS_PER_S // 1000):
        excess_ns = (clock_ns + tick_ns // 2) % tick_ns - tick_ns // 2
        if resolution_ns < tick_ns and (np.abs(excess_ns[known]) <= resolution_ns / 2 + 1e3).all():
            return np.where(known, clock_ns - excess_ns, NOT_A_TIME)
    return clock_ns


def typical(values: Floats) -> float:
    """The median of the finite values, or zero."""
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if len(finite) else 0.0


def unit_of_date(count: float) -> str | None:
    """The unit in which a count from 1970 or 1980 gives a date of the space age."""
    low_s, high_s = _LIKELY_UNIX_S
    units = ("s", "ms", "us", "ns")
    return next((unit for unit in units if low_s < count * SECONDS_PER_UNIT[unit] < high_s), None)


def names_its_origin(column: Column) -> bool:
    """Whether the name is that of a count whose zero is fixed by convention."""
    name = column.label
    return any(re.search(_FORMAT_NAMES[form], name) for form in ("unix", "mjd", "jd"))


def is_count_of_days(count: Floats) -> bool:
    """Whether the numbers have the size and the steps of Julian or spreadsheet dates."""
    return typical(count) > _LIKELY_DAYS[0] and abs(typical(np.diff(count))) < _LONGEST_STEP_DAYS


def _named_format(source: Source, column: Column, size: float) -> str | None:
    name = column.label
    named = next((form for form, sign in _FORMAT_NAMES.items() if re.search(sign, name)), None)
    if named == "mjd" and "ModJulian" in column.title and size < _LIKELY_MJD:
        return "gmat"
    if named == "gps" and size <= WEEK_S:
        return "elapsed"
    unit = time_unit(column) or unit_of_date(size) or "s"
    since_1970_s = size * SECONDS_PER_UNIT[unit] + GPS_EPOCH_CLOCK_NS / NS_PER_S
    if named == "gps" and is_far_ahead(since_1970_s):
        cause = f"{column.title!r} lies in the future if it counts from 1980, as GPS time does"
        raise source.error(f"{cause}; give --time-format unix or gps")
    if named == "jd" and size < _LIKELY_JD[0]:
        return None
    return "elapsed" if column.title.lower() == "t_s" else named


def _format_by_size(source: Source, column: Column, count: Floats) -> str:
    size, unit = typical(count), time_unit(column)
    counts_days = unit == "d" or (not unit and abs(typical(np.diff(count))) < _LONGEST_STEP_DAYS)
    if counts_days and _LIKELY_DAYS[0] < size < _LIKELY_MJD:
        cause = f"{size:.5f} in {column.title!r} may be a spreadsheet's date or an MJD"
        raise source.error(f"{cause}; give --time-format excel or mjd")
    if counts_days and _LIKELY_MJD <= size < _LIKELY_DAYS[1]:
        return "mjd"
    if counts_days and _LIKELY_JD[0] < size < _LIKELY_JD[1]:
        return "jd"
    has_own_origin = re.search("2000|since|elapsed", column.phrase) and "1970" not in column.phrase
    is_date = unit_of_date(size) and unit in (None, unit_of_date(size))
    return "unix" if is_date and not has_own_origin else "elapsed"


def count_format(source: Source, column: Column, count: Floats, has_origin: bool) -> str:
    """What a column of numbers counts, from its name or else from their size."""
    if named := _named_format(source, column, typical(count)):
        return named
    if has_origin and not unit_of_date(typical(count)):
        return "elapsed"
    title, unit = column.title, time_unit(column)
    if (
        column.unit
        and unit is None
        and not (scale_named(column.unit) or "utc" in column.unit.lower())
    ):
        advice = f"give --time-format, or --column '{title}=t_s'"
        raise source.error(f"the unit of {title!r} is unknown; {advice}")
    form = _format_by_size(source, column, count)
    if form != "elapsed" or unit is None:
        source.warn(f"read {title!r} as {_MEANINGS[form]}; if it is not, give --time-format")
    return form
