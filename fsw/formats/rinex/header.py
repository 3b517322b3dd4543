"""What observation and navigation files share: their first line, their header and their dates."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from fsw.formats.source import Source
from fsw.timescales import NS_PER_DAY, NS_PER_S

OBSERVATIONS, NAVIGATION = "RINEX observations", "RINEX navigation"
SYSTEMS = {
    "G": "GPS",
    "R": "GLONASS",
    "E": "Galileo",
    "C": "BeiDou",
    "J": "QZSS",
    "I": "NavIC",
    "S": "SBAS",
}
Lines = Iterator[tuple[int, str]]

_FIRST_LINE = re.compile(r"\s*(\d)(?:\.\d*)? +([A-Za-z]).*RINEX VERSION */ *TYPE")
_COMPACT = re.compile(r"\s*.*CRINEX VERS")
_UNIX_DAY = date(1970, 1, 1).toordinal()
# RINEX 2 has a type of navigation file for each system.
_NAVIGATION_TYPES = "NGHLE"


@dataclass(frozen=True)
class Header:
    """`records` holds each line's number, label and content."""

    version: int
    file_type: str
    records: list[tuple[int, str, str]]


def is_compact(text: str) -> bool:
    """Whether a file that starts like this has Hatanaka's compression."""
    return bool(_COMPACT.match(text[:400]))


def rinex_kind(source: Source) -> str | None:
    """`OBSERVATIONS` or `NAVIGATION`, if the file is one of them."""
    if b"RINEX" not in source.head[:1600].replace(b"\0", b""):
        return None
    text = source.head_text
    if is_compact(text):
        return OBSERVATIONS
    if not (first := _FIRST_LINE.match(text[:400])):
        return None
    if first[2].upper() in _NAVIGATION_TYPES:
        return NAVIGATION
    return OBSERVATIONS if first[2].upper() == "O" else None


def record(number: int, line: str) -> tuple[int, str, str]:
    """A header line's number, label and content."""
    return number, line[60:80].strip().upper(), line[:60]


def read_header(source: Source, lines: Lines) -> Header:
    """Take the header's lines, and leave the body's."""
    number, line = next(((n, text) for n, text in lines if text.strip()), (1, ""))
    if not (first := _FIRST_LINE.match(line)):
        raise source.error("the first line is not RINEX VERSION / TYPE", number)
    if first[1] not in "234":
        raise source.error(f"is RINEX {first[1]}; versions 2, 3 and 4 are read", number)
    records: list[tuple[int, str, str]] = []
    for number, line in lines:
        if line.rstrip().upper().endswith("END OF HEADER"):
            return Header(int(first[1]), first[2].upper(), records)
        records.append(record(number, line))
    raise source.error("ends without END OF HEADER", number)


def clock_ns(text: str) -> int:
    """`year month day hour minute second` as a count from 1970 on the same clock."""
    *whole, second_text = text.split()
    year, month, day, hour, minute = map(int, whole)
    second = float(second_text)
    if year < 100:
        year += 1900 if year >= 80 else 2000
    if not (1980 <= year < 2200 and 0 <= hour <= 24 and 0 <= minute <= 60 and 0 <= second < 61):
        raise ValueError(text)
    days = date(year, month, day).toordinal() - _UNIX_DAY
    return days * NS_PER_DAY + (3600 * hour + 60 * minute) * NS_PER_S + round(second * NS_PER_S)
