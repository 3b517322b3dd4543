"""The columns and the checksum of an element set's lines."""

import re

from sgp4.io import compute_checksum

_WIDTH = 68
_NUMBER = r"[A-HJ-NP-Z]\d{4}| *\d+"
_ANGLE = r" *\d+\.\d{4} "
_EXPONENTIAL = r"[-+ ][ \d]{4}\d[-+ \d]\d | {9}"
# Each field's name, width with the space that follows it, and form.
_FIELDS = {
    "1": (
        ("line number", 2, "1 "),
        ("satellite number", 5, _NUMBER),
        ("classification", 2, "[A-Z ] "),
        ("designator", 9, "[ -~]{8} "),
        ("epoch", 15, r"[ \d]\d[ \d]{2}\d\.\d{8} "),
        ("first derivative", 11, r"[-+ 0]\.\d{8} "),
        ("second derivative", 9, _EXPONENTIAL),
        ("drag term", 9, _EXPONENTIAL),
        ("ephemeris type", 2, r"[ \d] "),
        ("set number", 4, r" *\d*"),
    ),
    "2": (
        ("line number", 2, "2 "),
        ("satellite number", 6, f"(?:{_NUMBER}) "),
        ("inclination", 9, _ANGLE),
        ("right ascension", 9, _ANGLE),
        ("eccentricity", 8, r" *\d+ "),
        ("argument of perigee", 9, _ANGLE),
        ("mean anomaly", 9, _ANGLE),
        ("mean motion", 11, r" ?\d+\.\d{8}"),
        ("revolution number", 5, r" *\d*"),
    ),
}
_SGP4_TYPES = " 023"
_DAYS_IN_A_LEAP_YEAR = 366


def with_checksum(line: str) -> str:
    """The first 68 columns and their checksum."""
    return line[:_WIDTH] + str(compute_checksum(line[:_WIDTH]))


def _range_fault(line: str) -> str | None:
    if line[0] == "1" and not 1 <= float(line[20:32].replace(" ", "0")) < _DAYS_IN_A_LEAP_YEAR + 1:
        return f"the epoch's day of the year is {line[20:32]}"
    if line[0] == "1" and line[62] not in _SGP4_TYPES:
        return f"the ephemeris type is {line[62]}, which is not SGP4's"
    if line[0] == "2" and float(line[8:16]) > 180:
        return f"the inclination is {line[8:16]} degrees"
    if line[0] == "2" and float(line[52:63]) == 0:
        return "the mean motion is zero"
    return None


def line_fault(line: str) -> str | None:
    """What is wrong with a line of an element set, if anything."""
    if len(line) < _WIDTH or "\t" in line[:_WIDTH]:
        return (
            f"the element line has {len(line)} characters in place of 69: "
            "its spacing has collapsed, or it is cut short"
        )
    start = 0
    for name, width, form in _FIELDS[line[0]]:
        text = line[start : start + width]
        if not re.fullmatch(form, text, re.ASCII):
            place = f"columns {start + 1} to {start + width}"
            return f"{text!r} in {place} is not the {name}; check the line's spacing"
        start += width
    if line[_WIDTH + 1 : _WIDTH + 2].strip():
        return f"the element line has {len(line)} characters in place of 69; check its spacing"
    stated, computed = line[_WIDTH : _WIDTH + 1].strip(), with_checksum(line)[-1]
    if stated and stated != computed:
        return f"the checksum is {stated}, but the line sums to {computed}: a character is wrong"
    return _range_fault(line)
