"""The CSV form of profiles and logs: a versioned first line, JSON notes, a header and rows."""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fsw.errors import InputError
from fsw.series import Floats

VERSION = 1


@dataclass(frozen=True)
class Records:
    notes: list[dict[str, Any]]
    rows: Floats  # NaN for an empty cell
    lines: list[int]  # of the rows
    whole_bytes: int  # a killed writer may leave half a line beyond these


def heading(kind: str, note: Mapping[str, object], columns: Iterable[str]) -> str:
    return f"# lodestar cage {kind} {VERSION}\n{note_line(note)}{','.join(columns)}\n"


def note_line(note: Mapping[str, object]) -> str:
    return f"# {json.dumps(note, allow_nan=False)}\n"


def row_line(values: Iterable[float], decimals: Iterable[int]) -> str:
    cells = zip(values, decimals, strict=True)
    return ",".join("" if math.isnan(value) else f"{value:.{n}f}" for value, n in cells) + "\n"


def read_records(path: Path, kind: str, columns: Sequence[str], maker: str) -> Records:
    """`maker` is the command that writes such a file."""
    with path.open("rb") as stream:
        first = stream.readline(100)
        found = re.fullmatch(rb"(?:\xef\xbb\xbf)?# lodestar cage (\w+) (\d+)\s*", first)
        if found is None or found[1].decode() != kind:
            raise InputError(f"{path}, line 1: is not a cage {kind}; `{maker}` writes one")
        if int(found[2]) > VERSION:
            raise InputError(
                f"{path}, line 1: is version {int(found[2])}, and this Lodestar reads up to "
                f"version {VERSION}: upgrade it"
            )
        # Only a log can be torn by a kill; a profile is written whole.
        whole, newline, _ = (stream.read() + b"\n" * (kind != "log")).rpartition(b"\n")
    notes, rows, lines, has_header = [], [], [], False
    for number, line in enumerate(whole.decode(errors="replace").split("\n"), 2):
        try:
            if line.startswith("# {"):
                notes.append(json.loads(line[2:]))
            elif line.startswith("#") or not line.strip():
                continue
            elif has_header:
                rows.append(_parse_row(line, len(columns)))
                lines.append(number)
            elif not (has_header := line.strip().split(",") == list(columns)):
                raise ValueError(f"the columns must be {','.join(columns)}, as `{maker}` writes")
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    if not notes or not has_header:
        raise InputError(f"{path}: its heading is cut short")
    table = np.array(rows, float).reshape(-1, len(columns))
    return Records(notes, table, lines, len(first) + len(whole) + len(newline))


def _parse_row(line: str, width: int) -> list[float]:
    cells = line.strip().split(",")
    if len(cells) != width:
        raise ValueError(f"has {len(cells)} cells, not {width}")
    values = [float(cell) if cell else math.nan for cell in cells]
    if any(abs(value) > 1e12 for value in values):
        raise ValueError("holds a number that is out of range")
    return values
