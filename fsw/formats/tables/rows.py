"""Reading chosen columns of a table, a block of lines at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from fsw.cells import Texts, as_texts, bare, is_missing, is_number, parse_numbers
from fsw.formats.records import BadRows, Indices, Lines, kept, report_dropped
from fsw.formats.source import Source
from fsw.formats.tables.column_names import Column
from fsw.formats.tables.layout import COMMENT_MARKS, Layout, is_decoration, split_line
from fsw.series import Floats

_MOST_LINES_IN_A_CELL = 20


@dataclass
class Table:
    """The rows that could be read, column by column."""

    lines: Lines
    texts: list[Texts]
    numbers: list[Floats]  # one array of shape (n, k) for each group of columns

    def only(self, rows: Indices) -> "Table":
        """Some of the rows."""
        texts, numbers = ([kept(a, rows) for a in arrays] for arrays in (self.texts, self.numbers))
        return Table(kept(self.lines, rows), texts, numbers)


def wrong_width(count: int, width: int) -> str:
    """The fault of a row with too many or too few cells."""
    return f"the row has {count} cell{'s' * (count != 1)} and the header has {width}"


def _cells_of(column: Column, cells: list[str], width: int) -> list[str]:
    own = cells[column.index :: width]
    return [bare(cell).removesuffix(column.suffix) for cell in own] if column.suffix else own


def _has_digit(texts: Texts) -> NDArray[np.bool_]:
    characters = np.ascontiguousarray(texts).view(np.uint8).reshape(len(texts), -1)
    return np.asarray(((characters >= ord("0")) & (characters <= ord("9"))).any(axis=1))


def _joined_rows(lines: list[str], first: int, layout: Layout) -> Iterator[tuple[int, str]]:
    """Numbered rows. One with a line break in a quoted cell comes out whole."""
    width, index = len(layout.columns), 0
    while index < len(lines):
        count = 1
        if lines[index].count('"') % 2:
            following = lines[index + 1 : index + _MOST_LINES_IN_A_CELL]
            closing = next((n for n, line in enumerate(following) if line.count('"') % 2), -1)
            parts = lines[index : index + closing + 2]
            # A stray quote must not swallow the rows after it.
            whole_rows = sum(part.count(layout.delimiter) >= width - 1 for part in parts)
            if whole_rows < 2 and len(split_line(" ".join(parts), layout.delimiter)) == width:
                count = len(parts)
        yield first + index, " ".join(lines[index : index + count])
        index += count


class _Reader:
    """The first text column is the time, which tells a row from a remark."""

    def __init__(self, source: Source, layout: Layout, mark: str, bad: BadRows) -> None:
        self._source, self._layout, self._mark, self._bad = source, layout, mark, bad
        self._preamble = {line.strip() for line in layout.preamble}
        self._remarks: list[int] = []
        self._first_remark_cause = ""
        self._untimed: list[int] = []

    def _cells(
        self, first: int, block: str, needed: int
    ) -> tuple[Lines, list[str], list[str], dict[int, str]]:
        """Line numbers, rows, all their cells in one list, and the rows of the wrong width."""
        delimiter, width = self._layout.delimiter, len(self._layout.columns)
        rows = block.removesuffix("\n").split("\n")
        is_plain = not any(mark in block for mark in ('"', *COMMENT_MARKS)) and delimiter[0] != " "
        if is_plain and set(map(str.count, rows, repeat(delimiter))) == {width - 1}:
            lines = np.arange(first, first + len(rows), dtype=np.int32)
            return lines, rows, delimiter.join(rows).split(delimiter), {}
        numbered = [
            row for row in _joined_rows(rows, first, self._layout) if not is_decoration(row[1])
        ]
        cells: list[str] = []
        faults = {}
        for place, (_, row) in enumerate(numbered):
            found = split_line(row, delimiter)
            # Where spaces divide the cells, one that is left out shifts the others.
            fewest = width if delimiter[0] == " " else needed
            if len(found) < fewest or "".join(found[width:]).strip():
                faults[place] = wrong_width(len(found), width)
            cells += found[:width] + [""] * (width - len(found))
        lines = np.array([line for line, _ in numbered], np.int32)
        return lines, [row for _, row in numbered], cells, faults

    def read_block(
        self, first: int, block: str, texts: Sequence[Column], groups: Sequence[Sequence[Column]]
    ) -> Table | None:
        width = len(self._layout.columns)
        measured = [column for group in groups for column in group]
        needed = 1 + max(column.index for column in (*texts, *measured))
        lines, rows, cells, faults = self._cells(first, block, needed)
        if not rows:
            return None
        table = Table(lines, [as_texts(_cells_of(column, cells, width)) for column in texts], [])
        for group in groups:
            table.numbers.append(np.empty((len(rows), len(group))))
            for place, column in enumerate(group):
                column_cells = _cells_of(column, cells, width)
                table.numbers[-1][:, place], unread = parse_numbers(column_cells, self._mark)
                for row in unread:
                    faults.setdefault(row, self._not_a_number(column_cells[row], column))
        keep = _has_digit(table.texts[0])
        keep[list(faults)] = False
        self._settle_remarks(lines[keep])
        for row in np.flatnonzero(~keep).tolist():
            is_torn = row == len(rows) - 1 and not block.endswith("\n")
            own = cells[row * width : (row + 1) * width]
            values = [own[column.index] for column in measured]
            if is_torn and len(split_line(rows[row], self._layout.delimiter)) < width:
                report_dropped(self._source, [lines[row]], "cut off by the end of the file")
            elif not is_decoration(rows[row]) and rows[row].strip() not in self._preamble:
                self._set_aside(int(lines[row]), own[texts[0].index], values, faults.get(row))
                self._settle_remarks(lines[row:][keep[row:]][:1])
        return table.only(np.flatnonzero(keep))

    def _not_a_number(self, cell: str, column: Column) -> str:
        cause = f"{cell.strip()[:40]!r} in column {column.title!r} is not a number"
        mark = "point" if self._mark == "." else "comma"
        return f"{cause} with a decimal {mark} (see --decimal)" if is_number(cell) else cause

    def _set_aside(self, line: int, time: str, values: list[str], fault: str | None) -> None:
        if fault is None and is_missing(time):
            self._untimed.append(line)
        elif fault and any(map(str.isdigit, time)) and any(map(is_number, values)):
            self._bad.reject(line, fault)
        else:
            if not self._remarks:
                self._first_remark_cause = fault or f"{time.strip()[:40]!r} is not a time"
            self._remarks.append(line)

    def _settle_remarks(self, good_lines: Lines) -> None:
        """Remarks may end a table. With rows after them, they are bad rows."""
        if len(good_lines):
            for line in self._remarks:
                self._bad.reject(line, self._first_remark_cause)
            self._remarks.clear()

    def finish(self, found_rows: bool) -> None:
        if self._remarks and not found_rows:
            raise self._source.error(self._first_remark_cause, self._remarks[0])
        report_dropped(self._source, self._untimed, "without a time")
        report_dropped(self._source, self._remarks, "of text under the table")


def _blocks_of_rows(source: Source, skipped_lines: int) -> Iterator[tuple[int, str]]:
    blocks = source.blocks()
    for first, block in blocks:
        if block.count('"') % 2:
            block += next(blocks, (0, ""))[1]
        if first <= skipped_lines:
            block = "".join(
                block.split("\n", skipped_lines - first + 1)[skipped_lines - first + 1 :]
            )
        yield max(first, skipped_lines + 1), block


def read_rows(
    source: Source,
    layout: Layout,
    texts: Sequence[Column],
    groups: Sequence[Sequence[Column]],
    mark: str,
    bad: BadRows,
    *,
    ends_every_line: bool,
) -> Table:
    """Read some columns as text, the time first, and some groups of columns as numbers.

    If the file's writer `ends_every_line`, a last line with no ending is torn, and is left out.
    """
    source.check_line_count()
    reader = _Reader(source, layout, mark, bad)
    blocks = _blocks_of_rows(source, len(layout.preamble))
    if ends_every_line:
        blocks = ((first, block[: block.rfind("\n") + 1]) for first, block in blocks)
    parts = [part for block in blocks if (part := reader.read_block(*block, texts, groups))]
    found_rows = any(len(part.lines) for part in parts)
    reader.finish(found_rows)
    if not found_rows:
        raise source.error("the table has no rows")
    # Each column's pieces are freed as it is joined.
    return Table(
        np.concatenate([part.lines for part in parts]),
        [np.concatenate([part.texts.pop(0) for part in parts]) for _ in texts],
        [np.concatenate([part.numbers.pop(0) for part in parts]) for _ in groups],
    )
