"""The CSV form of profiles and logs: a versioned first line, JSON notes, a header and rows."""

import csv
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any, Self

import numpy as np

from fsw.errors import InputError
from fsw.formats.source import open_source
from fsw.series import Floats

VERSION = 1
_MAX_BYTES = 2**30
_DELIMITERS = ",;\t|"
_PADDING = _DELIMITERS + ' "'
_MOST_TITLE_LINES = 10


@dataclass(frozen=True)
class Records:
    notes: list[dict[str, Any]]
    rows: Floats  # NaN for an empty cell
    lines: list[int]  # of the rows
    # A killed writer may leave half a line beyond these. 0 if rows as we write them do not fit.
    whole_bytes: int


def heading(kind: str, note: Mapping[str, object], columns: Iterable[str]) -> str:
    return f"# lodestar cage {kind} {VERSION}\n{note_line(note)}{','.join(columns)}\n"


def note_line(note: Mapping[str, object]) -> str:
    return f"# {json.dumps(note, allow_nan=False)}\n"


def row_line(values: Iterable[float], decimals: Iterable[int]) -> str:
    cells = zip(values, decimals, strict=True)
    return ",".join("" if math.isnan(value) else f"{value:.{n}f}" for value, n in cells) + "\n"


def read_records(path: Path, kind: str, columns: Sequence[str], maker: str) -> Records:
    """`maker` is the command that writes such a file. A spreadsheet may have saved it since."""
    with open_source(path) as source:
        text = source.text(_MAX_BYTES)
    numbered = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(_PADDING)]
    _check_first_line(path, numbered, kind, maker)
    # Only a log can be torn by a kill; a profile is written whole.
    is_torn = (
        kind == "log" and not text.endswith("\n") and _is_cut_short(numbered[-1][1], len(columns))
    )
    notes, rows, lines, layout = [], [], [], None
    for number, line in numbered[: -1 if is_torn else None]:
        try:
            if re.match(r'[\s"]*#(?!N/A|[A-Z/0]+[!?])', line):  # not a spreadsheet's error
                if re.match(r'[\s"]*# ?\{', line):
                    notes.append(_parse_note(line))
            elif layout is not None:
                rows.append(layout.parse_row(line))
                lines.append(number)
            elif notes:
                layout = _Layout.of_header(line, columns)
        except (ValueError, RecursionError, csv.Error) as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    if not notes:
        raise InputError(f"{path}: its heading is cut short")
    if layout is None:
        raise InputError(
            f"{path}: no line names the columns {','.join(columns)}, as `{maker}` does"
        )
    table = np.array(rows, float).reshape(-1, len(columns))
    stored = path.read_bytes() if path.is_file() else b""
    header = re.escape(",".join(columns).encode())
    is_as_written = re.search(b"\n" + header + b"\r?(\n|$)", stored) is not None
    whole_bytes = stored.rfind(b"\n") + 1 if is_torn else len(stored)
    return Records(notes, table, lines, whole_bytes if is_as_written else 0)


def _check_first_line(path: Path, numbered: list[tuple[int, str]], kind: str, maker: str) -> None:
    for number, line in numbered[:_MOST_TITLE_LINES]:
        found = re.fullmatch(r"# ?lodestar cage (\w+) (\d{1,9})", line.strip(_PADDING))
        if found and found[1] == kind:
            if int(found[2]) > VERSION:
                raise InputError(
                    f"{path}, line {number}: is version {int(found[2])}, and this Lodestar reads "
                    f"up to version {VERSION}: upgrade it"
                )
            return
    raise InputError(f"{path}, line 1: is not a cage {kind}; `{maker}` writes one")


def _is_cut_short(last_line: str, width: int) -> bool:
    """An editor too may leave off the last line's end."""
    if "#" in last_line:
        with suppress(ValueError, RecursionError, csv.Error):
            _parse_note(last_line)
            return False
        return True
    # A log's last cell has one decimal, and whatever else is not as written is a spreadsheet's.
    as_written = re.fullmatch(r"-?\d*\.?(\d{0,3}|\d{3},[-\d.,]*)", last_line)
    return bool(as_written) and not re.fullmatch(rf"([^,]*,){{{width - 1}}}\d+\.\d", last_line)


def _parse_note(line: str) -> Any:
    """A spreadsheet cuts a note into cells at its commas, pads them and may quote them."""
    plain = line.strip().rstrip(_DELIMITERS + " ")
    rejoined = (
        ",".join(next(csv.reader([line.strip()], delimiter=each))).rstrip(", ")
        for each in _DELIMITERS
    )
    for text in chain([plain], rejoined):
        with suppress(ValueError):
            return json.loads(text.removeprefix("#"))
    return json.loads(plain.removeprefix("#"))  # for its error


def _cells(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


@dataclass(frozen=True)
class _Layout:
    delimiter: str
    names: list[str]
    places: list[int]  # of the columns that are read

    @classmethod
    def of_header(cls, line: str, columns: Sequence[str]) -> Self | None:
        for delimiter in _DELIMITERS:
            names = _cells(line.lower(), delimiter)
            if all(names.count(column.lower()) == 1 for column in columns):
                return cls(delimiter, names, [names.index(column.lower()) for column in columns])
        return None

    def parse_row(self, line: str) -> list[float]:
        cells = _cells(line, self.delimiter)
        if len(cells) <= max(self.places) or any(cells[len(self.names) :]):
            raise ValueError(f"has {len(cells)} cells, not {len(self.names)}")
        return [self._number(cells[place]) for place in self.places]

    def _number(self, cell: str) -> float:
        if self.delimiter == ";":
            cell = cell.replace(",", ".")
        try:
            value = float(cell.replace("\N{MINUS SIGN}", "-")) if cell else math.nan
        except ValueError:
            raise ValueError(f"{cell[:40]!r} is not a plain number") from None
        if abs(value) > 1e12:
            raise ValueError("holds a number that is out of range")
        return value
