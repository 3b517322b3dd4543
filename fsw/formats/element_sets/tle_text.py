"""Files of two-line element sets."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from sgp4.io import compute_checksum

from fsw.formats.atomic import write_whole
from fsw.formats.records import BadRows
from fsw.formats.source import Source
from fsw.series import Tle

_WIDTH = 68
_LINE = re.compile(r"(?m)^[ \t\"']*([12])\s+(?:[A-Z]\d{4}|\d{1,5})[A-Z]?[ \t].*\d\.\d{4}")
_FIRST_LINE = re.compile(r"(?m)^[ \t\"']*1\s+[A-Z]?\d+[A-Z]?\s.*\d\.\d{8}\s+[-+0]?\.\d{8}\s")
_SECOND_LINE = re.compile(r"(?m)^[ \t\"']*2\s+[A-Z]?\d+(\s+\d+\.\d{4}){2}\s+\d{7}\s")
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


def is_tle(head_text: str) -> bool:
    """Whether a file that starts like this holds element sets."""
    return bool(_FIRST_LINE.search(head_text) or _SECOND_LINE.search(head_text))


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


def _sets(source: Source) -> Iterator[tuple[str, list[tuple[int, str]]]]:
    """Each name with the one or two element lines that follow it."""
    name, pending = "", list[tuple[int, str]]()
    for number, raw in source.lines():
        text = raw.replace("\u2212", "-").strip()
        is_element = _LINE.match(text) is not None
        if not text or text.startswith("#"):
            continue
        text = text.strip("\"',") if is_element else text
        if pending and not (is_element and text[0] == "2"):
            yield name, pending
            name, pending = "", []
        if not is_element:
            name = text.removeprefix("0 ").strip()
            continue
        pending.append((number, text))
        if text[0] == "2":
            yield name, pending
            name, pending = "", []
    if pending:
        yield name, pending


def _set_fault(lines: Sequence[tuple[int, str]]) -> tuple[int, str] | None:
    for number, text in lines:
        if fault := line_fault(text):
            return number, fault
    number, last = lines[-1]
    if len(lines) == 1:
        return number, f"line {last[0]} of an element set stands without line {3 - int(last[0])}"
    first_id, second_id = (text[2:7].strip().zfill(5) for _, text in lines)
    if first_id != second_id:
        return number, f"the satellite number is {second_id}, but {first_id} on the line before"
    return None


def read_tle_text(source: Source, bad: BadRows) -> list[Tle]:
    """Every element set, in the file's order. A missing checksum is supplied."""
    found = []
    for name, lines in _sets(source):
        if fault := _set_fault(lines):
            bad.reject(*fault)
        else:
            found.append(Tle(with_checksum(lines[0][1]), with_checksum(lines[1][1]), name))
    return found


def write_tles(path: Path | str, tles: Sequence[Tle]) -> None:
    """Write element sets, each under its name if it has one."""
    lines = []
    for tle in tles:
        name = " ".join("".join(c if c.isprintable() else " " for c in tle.name).split())
        if name:
            # The prefix keeps a name from being taken for an element line or a comment.
            lines.append(f"0 {name}" if re.match("[012] |#", name) else name)
        lines += [tle.line1, tle.line2]
    write_whole(Path(path), "".join(f"{line}\n" for line in lines))
