"""Between the fields of a CCSDS orbit mean-elements message and a TLE's columns."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

from sgp4.alpha5 import from_alpha5, to_alpha5

from fsw.cells import as_texts, parse_number
from fsw.series import Tle
from fsw.timescales import NOT_A_TIME, parse_times, to_datetime
from fsw.tle_lines.columns import line_fault, with_checksum

LARGEST_CATALOGUE_NUMBER = 339999
FIXED_FIELDS = {
    "CENTER_NAME": "EARTH",
    "REF_FRAME": "TEME",
    "TIME_SYSTEM": "UTC",
    "MEAN_ELEMENT_THEORY": "SGP4",
}

_FIRST_YEAR = 1957
_EPOCH_TICK = timedelta(microseconds=864)  # the last digit of a TLE's epoch
_ACCEPTED = {"MEAN_ELEMENT_THEORY": ("SGP/SGP4", "TLE")}
_UNKNOWN = "UNKNOWN"
_LARGEST = {"NORAD_CAT_ID": LARGEST_CATALOGUE_NUMBER, "ELEMENT_SET_NO": 9999, "REV_AT_EPOCH": 99999}


class FieldError(ValueError):
    """A field is missing or wrong."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(f"{key} {cause}".strip())
        self.key = key


@dataclass(frozen=True, eq=False)
class _Overflowing(Tle):
    """An element set with fields that its lines cannot hold, kept for the formats that can."""

    whole_fields: tuple[tuple[str, str | int], ...] = ()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tle):
            return NotImplemented
        return (self.line1, self.line2, self.name) == (other.line1, other.line2, other.name)

    __hash__ = Tle.__hash__


def _whole_fields(tle: Tle) -> dict[str, str | int]:
    return dict(tle.whole_fields) if isinstance(tle, _Overflowing) else {}


def catalogue_number(tle: Tle) -> int:
    """The satellite's number, even if it is too large for the lines."""
    return int(_whole_fields(tle).get("NORAD_CAT_ID") or from_alpha5(tle.line1[2:7].strip()))


def number_field(fields: Mapping[str, str], key: str, default: float | None = None) -> float:
    """The value of a numeric field, without the unit that KVN may add."""
    text = re.sub(r"\s*\[.*\]$", "", fields.get(key, ""))
    value = parse_number(text, "," if "," in text else ".")
    if value is not None and math.isfinite(value):
        return value
    if text or default is None:
        raise FieldError(key, f"is {text[:40]!r}, which is not a number" if text else "is missing")
    return default


def _epoch_columns(text: str) -> str:
    gps_ns = int(parse_times(as_texts([text]))[0])
    # A spreadsheet that has saved the file may have dropped the seconds.
    if gps_ns == NOT_A_TIME or text.count(":") < 2:
        cause = f"is {text[:40]!r}, not a time like 2024-03-01T12:00:00" if text else "is missing"
        raise FieldError("EPOCH", cause)
    epoch = to_datetime(gps_ns).replace(tzinfo=None) + _EPOCH_TICK / 2
    if epoch.year >= _FIRST_YEAR + 100:
        raise FieldError("EPOCH", "is later than a TLE can express")
    day, ticks = divmod((epoch - datetime(epoch.year, 1, 1)) // _EPOCH_TICK, 10**8)
    return f"{epoch.year % 100:02d}{day + 1:03d}.{ticks:08d}"


def _exponential_columns(value: float) -> str:
    """Five digits after an implied point, and a power of ten."""
    mantissa, exponent = f"{abs(value):.4e}".split("e")
    digits, power = mantissa.replace(".", ""), int(exponent) + 1
    if power < -9:
        digits, power = f"{round(abs(value) * 1e14):05d}", -9
    return f"{'-' if value < 0 else ' '}{digits}{power:+d}" if int(digits) else " 00000+0"


def tle_from_fields(fields: Mapping[str, str]) -> Tle:
    """Round a message to a TLE. A catalogue number too large for one is zero in its lines."""
    for key, expected in FIXED_FIELDS.items():
        if (fields.get(key) or expected).upper() not in (expected, *_ACCEPTED.get(key, ())):
            raise FieldError(key, f"is {fields[key][:40]!r}; an SGP4 element set needs {expected}")

    def number(key: str, default: float | None = None) -> float:
        return number_field(fields, key, default)

    def angle(key: str) -> str:
        return f"{round(number(key), 4) % 360:8.4f}"

    eccentricity = number("ECCENTRICITY")
    if not 0 <= eccentricity < 0.9999999:
        raise FieldError("ECCENTRICITY", f"is {eccentricity}, outside 0 to 1")
    catalogue = int(number("NORAD_CAT_ID", 0))
    satellite = to_alpha5(catalogue if 0 <= catalogue <= LARGEST_CATALOGUE_NUMBER else 0)
    launch = re.fullmatch(r"(?:\d\d)?(\d\d)-?(\d{3})-?([A-Z]{1,3})", fields.get("OBJECT_ID", ""))
    rate = f"{number('MEAN_MOTION_DOT', 0): .8f}".replace("0.", ".", 1)
    line1 = (
        f"1 {satellite}{(fields.get('CLASSIFICATION_TYPE') or 'U')[0].upper()} "
        f"{''.join(launch.groups()) if launch else '':8} {_epoch_columns(fields.get('EPOCH', ''))} "
        f"{rate} {_exponential_columns(number('MEAN_MOTION_DDOT', 0))} "
        f"{_exponential_columns(number('BSTAR'))} {number('EPHEMERIS_TYPE', 0):.0f} "
        f"{number('ELEMENT_SET_NO', 999) % 10000:4.0f}"
    )
    line2 = (
        f"2 {satellite} {number('INCLINATION'):8.4f} {angle('RA_OF_ASC_NODE')} "
        f"{f'{eccentricity:.7f}'[2:]} {angle('ARG_OF_PERICENTER')} {angle('MEAN_ANOMALY')} "
        f"{number('MEAN_MOTION'):11.8f}{number('REV_AT_EPOCH', 0) % 100000:5.0f}"
    )
    for line in (line1, line2):
        if fault := line_fault(line + " "):
            raise FieldError("", f"the elements do not fit a TLE: {fault.partition(';')[0]}")
    name = " ".join(fields.get("OBJECT_NAME", "").split())
    parts = with_checksum(line1), with_checksum(line2), "" if name == _UNKNOWN else name
    whole: dict[str, str | int] = {
        key: int(number(key)) for key, most in _LARGEST.items() if number(key, 0) > most
    }
    if not launch and fields.get("OBJECT_ID", "") not in ("", _UNKNOWN):
        whole["OBJECT_ID"] = fields["OBJECT_ID"]
    return _Overflowing(*parts, tuple(whole.items())) if whole else Tle(*parts)


def _exponential_value(columns: str) -> float:
    digits, power = columns[1:6].replace(" ", "0"), columns[6:8].strip() or "0"
    # Some producers use the sign's column for a second digit of a negative power.
    sign = "-" if power.isdigit() and len(power) == 2 else ""
    return float(f"{columns[0].strip()}0.{digits}e{sign}{power}")


def _full_year(two_digits: str) -> int:
    return (int(two_digits) - _FIRST_YEAR) % 100 + _FIRST_YEAR


def fields_from_tle(tle: Tle) -> dict[str, str | int | float]:
    """The fields in the standard's order, with exactly the TLE's values."""
    one, two = tle.line1, tle.line2
    launch = re.fullmatch(r"(\d\d)(\d{3})([A-Z]+) *", one[9:17])
    since_new_year = timedelta(days=int(one[20:23]) - 1) + int(one[24:32]) * _EPOCH_TICK
    epoch = datetime(_full_year(one[18:20]), 1, 1) + since_new_year
    return {
        "OBJECT_NAME": tle.name or _UNKNOWN,
        "OBJECT_ID": f"{_full_year(launch[1])}-{launch[2]}{launch[3]}" if launch else _UNKNOWN,
        **FIXED_FIELDS,
        "EPOCH": epoch.isoformat(timespec="microseconds"),
        "MEAN_MOTION": float(two[52:63]),
        "ECCENTRICITY": float("0." + two[26:33].replace(" ", "0")),
        "INCLINATION": float(two[8:16]),
        "RA_OF_ASC_NODE": float(two[17:25]),
        "ARG_OF_PERICENTER": float(two[34:42]),
        "MEAN_ANOMALY": float(two[43:51]),
        "EPHEMERIS_TYPE": int(one[62].strip() or 0),
        "CLASSIFICATION_TYPE": one[7].strip() or "U",
        "NORAD_CAT_ID": from_alpha5(one[2:7].strip()),
        "ELEMENT_SET_NO": int(one[64:68].strip() or 0),
        "REV_AT_EPOCH": int(two[63:68].strip() or 0),
        "BSTAR": _exponential_value(one[53:61]),
        "MEAN_MOTION_DOT": float(one[33:43]),
        "MEAN_MOTION_DDOT": _exponential_value(one[44:52]),
        **_whole_fields(tle),
    }
