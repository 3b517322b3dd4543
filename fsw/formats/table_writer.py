"""CSV tables, written as their rows arrive."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, Final, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsw.formats.atomic import atomic_output
from fsw.timescales import day_and_time

UTC: Final = "utc"
TEXT: Final = "text"

# A number of decimals; UTC for `gps_ns`; TEXT for strings; or labels that the values index.
ColumnFormat = int | Literal["utc", "text"] | tuple[str, ...]
Cells = NDArray[Any] | Sequence[Any]

_BLOCK_ROWS = 8192
_FORMULA_START = re.compile(r"[\t\r\n]|\s*[-=+@]")
_NEEDS_QUOTES = re.compile('[,;"\t\r\n]')


def text_cell(text: str) -> str:
    """Text as a CSV cell that a spreadsheet shows, and does not run as a formula."""
    text = text.replace("\0", "")
    if _FORMULA_START.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _encoded(texts: Cells) -> NDArray[np.bytes_]:
    return np.array([text_cell(str(text)).encode(errors="replace") for text in texts], np.bytes_)


class _Piece(NamedTuple):
    cells: NDArray[Any]
    ending: bytes
    decimals: int = 0


class TableWriter:
    """Appends rows to a stream. `open_table` makes one for a CSV file."""

    def __init__(
        self,
        stream: BinaryIO,
        formats: Sequence[ColumnFormat],
        delimiter: bytes = b",",
        time_suffix: bytes = b"Z",
    ) -> None:
        self._stream = stream
        self._formats = formats
        self._endings = [delimiter] * (len(formats) - 1) + [b"\n"]
        self._time_suffix = time_suffix

    def append(self, *columns: Cells) -> None:
        """Write rows, given the columns in order. An (n, k) array counts as k columns."""
        flat: list[Cells] = []
        for column in columns:
            flat += [*column.T] if isinstance(column, np.ndarray) and column.ndim == 2 else [column]
        if len(flat) != len(self._formats) or len({len(column) for column in flat}) != 1:
            raise ValueError(f"the table takes {len(self._formats)} columns of one length")
        for start in range(0, len(flat[0]), _BLOCK_ROWS):
            pieces: list[_Piece] = []
            for column, form, ending in zip(flat, self._formats, self._endings, strict=True):
                pieces += self._pieces(column[start : start + _BLOCK_ROWS], form, ending)
            self._stream.write(_format_rows(pieces))

    def _pieces(self, cells: Cells, form: ColumnFormat, ending: bytes) -> list[_Piece]:
        if isinstance(form, int):
            return [_Piece(np.ascontiguousarray(cells, np.float64), ending, form)]
        if isinstance(form, tuple):
            return [_Piece(_encoded(form)[np.asarray(cells, np.intp)], ending)]
        if form == TEXT:
            return [_Piece(_encoded(cells), ending)]
        day, day_ns = day_and_time(cells)
        # Turning a date into text is slow, and a block seldom spans more than two.
        starts = np.flatnonzero(np.append(True, day[1:] != day[:-1]))
        dates = day[starts].astype("datetime64[D]").astype("S10")
        dates = np.repeat(dates, np.diff(starts, append=len(day)))
        return [_Piece(dates, b"T"), _Piece(day_ns, self._time_suffix + ending)]


def _format_rows(pieces: Sequence[_Piece]) -> memoryview:
    # Imported here so that reading files does not load the core.
    from fsw._native import ffi, lib

    kinds = {"f": lib.FSW_TABLE_NUMBER, "i": lib.FSW_TABLE_TIME_OF_DAY, "S": lib.FSW_TABLE_TEXT}
    columns = ffi.new("fsw_table_column[]", len(pieces))
    row_width = 0
    for column, (cells, ending, decimals) in zip(columns, pieces, strict=True):
        if not 0 <= decimals <= lib.FSW_TABLE_MAX_DECIMALS:
            raise ValueError(f"a column cannot have {decimals} decimals")
        column.cells = ffi.from_buffer(cells)
        column.kind = kinds[cells.dtype.kind]
        column.size = cells.itemsize if cells.dtype.kind == "S" else decimals
        column.ending = ending
        row_width += max(lib.FSW_TABLE_NUMBER_WIDTH, column.size + 2)
    row_count = len(pieces[0].cells)
    text = np.empty(row_count * row_width, np.uint8)
    length = lib.fsw_table_format(columns, len(pieces), row_count, ffi.from_buffer(text))
    return text[:length].data


@contextmanager
def open_table(path: Path | str, columns: Mapping[str, ColumnFormat]) -> Iterator[TableWriter]:
    """Yield a writer for a CSV file, which appears when the block ends without an exception."""
    with atomic_output(Path(path)) as stream:
        stream.write((",".join(map(text_cell, columns)) + "\n").encode())
        yield TableWriter(stream, list(columns.values()))


def write_table(path: Path | str, columns: Mapping[str, ColumnFormat], *values: Cells) -> None:
    """Write a whole CSV file at once."""
    with open_table(path, columns) as table:
        table.append(*values)
