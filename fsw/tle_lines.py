"""Between an element set's two lines and the core's `fsw_tle`."""

import math
from typing import Any

from sgp4.api import Satrec
from sgp4.io import compute_checksum

from fsw._native import check, ffi, lib
from fsw.errors import InputError
from fsw.series import Tle
from fsw.timescales import NS_PER_DAY, day_and_time, from_julian_date, to_datetime

__all__ = ["core_elements", "lines_from_core"]

UNKNOWN_CATALOGUE_NUMBER = 99999
_EPOCH_STEP_NS = NS_PER_DAY // 10**8
_YEARS = range(1957, 2057)


def core_elements(tle: Tle) -> Any:
    """A pointer to the `fsw_tle` of these lines. Refuses what the core's SGP4 cannot fly."""
    subject = f"element set {tle.name or tle.line1[2:7].strip()}"
    for number, line in enumerate((tle.line1.rstrip(), tle.line2.rstrip()), 1):
        if len(line) not in (68, 69) or not line.startswith(f"{number} ") or not line.isascii():
            raise InputError(f"{subject}: line {number} is not in the standard 69 columns")
        if line[68:] not in ("", str(compute_checksum(line))):
            raise InputError(f"{subject}: line {number} fails its checksum")
    read = Satrec.twoline2rv(tle.line1, tle.line2)
    epoch_ns = int(from_julian_date(read.jdsatepoch, read.jdsatepochF))
    angles_rad = read.inclo, read.nodeo, read.argpo, read.mo
    elements = ffi.new(
        "fsw_tle *", [epoch_ns, read.no_kozai / 60, read.ecco, *angles_rad, read.bstar]
    )
    check(lib.fsw_sgp4_init(ffi.new("fsw_sgp4 *"), elements), subject)
    return elements


def next_printable_epoch(gps_ns: int) -> int:
    """The first time from this one on that the eight decimals of an epoch can name."""
    return gps_ns + -int(day_and_time(gps_ns)[1]) % _EPOCH_STEP_NS


def _epoch_field(gps_ns: int) -> tuple[str, int]:
    """The field, and the nanoseconds by which it is later than the time."""
    rounding_ns = next_printable_epoch(gps_ns) - gps_ns
    moment = to_datetime(gps_ns + rounding_ns)
    if moment.year not in _YEARS:
        raise InputError(f"an element set can name the years 1957 to 2056, not {moment.year}")
    steps = int(day_and_time(gps_ns + rounding_ns)[1]) % NS_PER_DAY // _EPOCH_STEP_NS
    return f"{moment:%y%j}.{steps:08d}", rounding_ns


def _exponent_field(value: float) -> str:
    """Five digits after an implied point, then a one-digit exponent."""
    if abs(value) < 1e-10:
        return " 00000+0"
    digits, exponent = f"{value: .4e}".split("e")
    return f"{digits.replace('.', '')}{int(exponent) + 1:+d}"


def _angle_field(angle_rad: float) -> str:
    return f"{round(math.degrees(angle_rad), 4) % 360:8.4f}"


def lines_from_core(
    elements: Any, catalogue_number: int = UNKNOWN_CATALOGUE_NUMBER, designator: str = ""
) -> Tle:
    """The two lines of an `fsw_tle`. `designator` is as in the lines, such as 98067A."""
    if not 0 <= catalogue_number <= UNKNOWN_CATALOGUE_NUMBER:
        raise InputError(f"the catalogue number {catalogue_number} is not from 0 to 99999")
    epoch, rounding_ns = _epoch_field(elements.epoch)
    anomaly_rad = elements.mean_anomaly_rad + 1e-9 * rounding_ns * elements.mean_motion_radps
    angles_rad = elements.inclination_rad, elements.raan_rad, elements.argp_rad, anomaly_rad
    inclination, raan, argp, anomaly = map(_angle_field, angles_rad)
    turns_per_day = elements.mean_motion_radps * 86400 / math.tau
    # SGP4 ignores the two derivatives of the mean motion, so they are left zero.
    lines = (
        f"1 {catalogue_number:05d}U {designator:8.8} {epoch}  .00000000  00000+0 "
        f"{_exponent_field(elements.bstar)} 0  999",
        f"2 {catalogue_number:05d} {inclination} {raan} {round(elements.eccentricity * 1e7):07d} "
        f"{argp} {anomaly} {turns_per_day:11.8f}    0",
    )
    line1, line2 = (f"{line}{compute_checksum(line)}" for line in lines)
    return Tle(line1, line2)
