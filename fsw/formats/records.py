"""What a parser found in a file, before its units, frame and order are settled."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsw.formats.source import Source
from fsw.series import Floats, Times

Lines = NDArray[np.int32]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

BLOCK_ROWS = 32768


@dataclass(kw_only=True)
class StateRecords:
    """Units and frame are the file's labels, known to us or not; None where it has none."""

    gps_ns: Times
    lines: Lines  # zero in a binary file
    position: Floats
    velocity: Floats
    valid: Mask
    length_unit: str | None
    velocity_unit: str | None
    frame: str | None
    possible_frame: str | None = None  # a word that may be an unknown frame, or only a name
    trust_velocity_unit: bool = True
    breaks_ns: tuple[int, ...] = ()
    name: str = ""
    object_id: str = ""


@dataclass(kw_only=True)
class FieldRecords:
    """`field` has shape (n, 3), or (n, 1) for magnitudes."""

    gps_ns: Times
    lines: Lines
    field: Floats
    unit: str | None
    has_utc: bool = True


def rows_text(count: int) -> str:
    """A count of rows, in words."""
    return "1 row" if count == 1 else f"{count} rows"


def report_dropped(source: Source, lines: Lines | list[int], reason: str) -> None:
    """Count dropped rows for the user. `reason` follows the word "rows"."""
    if len(lines):
        place = f" ({'first at ' if len(lines) > 1 else ''}line {lines[0]})" if lines[0] else ""
        source.warn(f"dropped {rows_text(len(lines))} {reason}{place}")


def kept(array: NDArray[Any], rows: Indices) -> NDArray[Any]:
    """Some rows of an array. The usual case, all of them in order, takes no memory."""
    is_whole = len(rows) == len(array) and bool((rows[1:] > rows[:-1]).all())
    return array if is_whole else array[rows]


class BadRows:
    """Unreadable rows: each stops the reading, unless the user chose to skip them."""

    def __init__(self, source: Source, skip: bool) -> None:
        self._source, self._skip = source, skip
        self._lines: list[int] = []

    def reject(self, line: int, cause: str) -> None:
        """Raise for this row, or count it."""
        if not self._skip:
            raise self._source.error(f"{cause}; mend the row, or give --skip-bad-rows", line)
        self._lines.append(line)

    def report(self) -> None:
        """Say how many were skipped."""
        report_dropped(self._source, sorted(set(self._lines)), "that could not be read")


def answers_to(labels: Sequence[str], wanted: str | None) -> bool:
    """Whether one of a satellite's labels is the one that the user gave."""

    def plain(label: str) -> str:
        return label.strip().casefold().lstrip("0")

    return wanted is not None and plain(wanted) in map(plain, filter(None, labels))


def choose_satellite(source: Source, labels: Sequence[tuple[str, ...]], wanted: str | None) -> int:
    """Which of a file's satellites to read. Each has one or more labels."""
    for index, names in enumerate(labels):
        if answers_to(names, wanted):
            return index
    shown = [" = ".join(filter(None, names)) for names in labels[:8]]
    listing = ", ".join(shown) + (", ..." if len(labels) > 8 else "")
    if len(labels) == 1:
        if wanted is not None and listing:
            source.warn(f"holds only {listing}, which was read in place of {wanted!r}")
        return 0
    if wanted is None:
        raise source.error(f"holds {len(labels)} satellites ({listing}); choose with --satellite")
    raise source.error(f"has no satellite {wanted!r}; --satellite can be one of {listing}")
