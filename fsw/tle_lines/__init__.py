"""Between an element set's two lines and the core's `fsw_tle`."""

import math
from typing import Any

from fsw._native import check, ffi, lib
from fsw.errors import InputError
from fsw.series import Tle
from fsw.timescales import NS_PER_DAY, day_and_time, format_utc, parse_utc
from fsw.tle_lines.columns import line_fault
from fsw.tle_lines.omm_fields import (
    LARGEST_CATALOGUE_NUMBER,
    FieldError,
    fields_from_tle,
    tle_from_fields,
)

__all__ = ["core_elements", "lines_from_core"]

UNKNOWN_CATALOGUE_NUMBER = 99999
_EPOCH_STEP_NS = NS_PER_DAY // 10**8
# Each member of `fsw_tle`, the name of its field, and the field's unit.
_MEMBERS = (
    ("mean_motion_radps", "MEAN_MOTION", math.tau / 86400),
    ("eccentricity", "ECCENTRICITY", 1.0),
    ("inclination_rad", "INCLINATION", math.radians(1)),
    ("raan_rad", "RA_OF_ASC_NODE", math.radians(1)),
    ("argp_rad", "ARG_OF_PERICENTER", math.radians(1)),
    ("mean_anomaly_rad", "MEAN_ANOMALY", math.radians(1)),
    ("bstar", "BSTAR", 1.0),
)


def core_elements(tle: Tle) -> Any:
    """A pointer to the `fsw_tle` of these lines. Refuses what the core's SGP4 cannot fly."""
    subject = f"element set {tle.name or tle.line1[2:7].strip()}"
    for number, line in (("1", tle.line1), ("2", tle.line2)):
        fault = line_fault(line) if line.startswith(number) else f"it must start with {number}"
        if fault:
            raise InputError(f"{subject}, line {number}: {fault}")
    fields = fields_from_tle(tle)
    members = {member: float(fields[key]) * unit for member, key, unit in _MEMBERS}
    elements = ffi.new("fsw_tle *", members | {"epoch": parse_utc(str(fields["EPOCH"]))})
    check(lib.fsw_sgp4_init(ffi.new("fsw_sgp4 *"), elements), subject)
    return elements


def next_printable_epoch(gps_ns: int) -> int:
    """The first time from this one on that the eight decimals of an epoch can name."""
    day_ns = int(day_and_time(gps_ns)[1])
    if day_ns > NS_PER_DAY - _EPOCH_STEP_NS:
        # Midnight, which a leap second may put a second later.
        day_after_ns = int(day_and_time(gps_ns + 2 * 10**9)[1])
        return gps_ns + 2 * 10**9 - day_after_ns
    return gps_ns + -day_ns % _EPOCH_STEP_NS


def lines_from_core(
    elements: Any, catalogue_number: int = UNKNOWN_CATALOGUE_NUMBER, object_id: str = ""
) -> Tle:
    """The two lines of an `fsw_tle`. `object_id` is a designator such as 1998-067A."""
    if not 0 <= catalogue_number <= LARGEST_CATALOGUE_NUMBER:
        raise InputError(f"a catalogue number must be from 0 to {LARGEST_CATALOGUE_NUMBER}")
    epoch_ns = next_printable_epoch(elements.epoch)
    values = {key: getattr(elements, member) / unit for member, key, unit in _MEMBERS}
    values["MEAN_ANOMALY"] += 360 * values["MEAN_MOTION"] * (epoch_ns - elements.epoch) / NS_PER_DAY
    fields = {key: repr(value) for key, value in values.items()}
    names = {"NORAD_CAT_ID": str(catalogue_number), "OBJECT_ID": object_id}
    try:
        return tle_from_fields(fields | names | {"EPOCH": format_utc(epoch_ns)})
    except FieldError as error:
        raise InputError(f"the element set cannot be written: {error}") from None
