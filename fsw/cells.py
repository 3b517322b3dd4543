"""Cells of text and numbers, as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from fsw.series import Floats

Texts = NDArray[np.bytes_]

_LONGEST_TEXT = 64
_MISSING = frozenset(
    {"", "-", "--", "---", "?", "\u2014", "na", "n/a", "#n/a", "#nv", "<na>", "nan", "nat"}
    | {"none", "null", "\\n", "undefined"}
)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{other} '\u2019]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_PLAIN = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?|inf|infinity|nan)")
_SIGNS = str.maketrans("\u2212\u2013", "--")


def bare(cell: str) -> str:
    """A cell without its padding, or the marks that keep a spreadsheet from changing it."""
    cell = unicodedata.normalize("NFKC", cell).strip()
    if cell.startswith('="'):
        cell = cell[1:]
    return cell.strip("\"'").translate(_SIGNS)


def as_texts(cells: Sequence[str]) -> Texts:
    """Cells as an array of bytes, without their padding."""
    joined = "".join(cells)
    is_plain = joined.isascii() and "'" not in joined and '"' not in joined
    if is_plain and max(map(len, cells), default=0) <= _LONGEST_TEXT:
        texts: Texts = np.array(cells, np.bytes_)
        return np.char.strip(texts)
    return np.array([bare(cell).encode()[:_LONGEST_TEXT] for cell in cells], np.bytes_)


def is_missing(cell: str) -> bool:
    """Whether a cell says that it has no value."""
    return bare(cell).lower() in _MISSING


def parse_number(cell: str, mark: str = ".") -> float | None:
    """The value of a cell whose decimal mark is `mark`: NaN if missing, None if not a number."""
    if is_missing(cell):
        return math.nan
    text = bare(cell).lower()
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^-\d{mark}]", "", text)
    elif mark == "," and "." in text:
        return None
    text = text.replace(mark, ".")
    return float(text.replace("d", "e")) if _PLAIN.fullmatch(text) else None


def is_number(cell: str) -> bool:
    """Whether a cell holds a value, with either decimal mark."""
    return not is_missing(cell) and any(parse_number(cell, mark) is not None for mark in ".,")


def parse_numbers(cells: Sequence[str], mark: str = ".") -> tuple[Floats, list[int]]:
    """A column's values, and the places of the cells that are not numbers."""
    joined = "\n".join(cells)
    # Python's own parser takes 1_000, and would take the point of a thousands group as decimal.
    if "_" not in joined and (mark == "." or "." not in joined):
        plain = cells if mark == "." else joined.replace(",", ".").split("\n")
        try:
            numbers = map(float, [cell or "nan" for cell in plain] if "" in plain else plain)
            if len(plain) == len(cells):
                return np.fromiter(numbers, float, len(cells)), []
        except ValueError:
            pass
    values = [parse_number(cell, mark) for cell in cells]
    return np.array(values, float), [row for row, value in enumerate(values) if value is None]


def decimal_marks(cells: Iterable[str]) -> str:
    """The decimal mark that most cells show. Both, if only cells like 1,234 have a comma."""
    votes = {".": 0, ",": 0}
    in_doubt = False
    for cell in cells:
        if "," in cell or "." in cell:
            marks = [mark for mark in votes if parse_number(cell, mark) is not None]
            if len(marks) == 1:
                votes[marks[0]] += 1
            in_doubt |= len(marks) == 2 and "," in cell
    if in_doubt and not any(votes.values()):
        return ".,"
    return max(votes, key=votes.__getitem__)
