"""Finding a table in a text file: its header, its delimiter and its first row."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from fsw.cells import bare, is_missing, is_number
from fsw.formats.labels import is_unit
from fsw.formats.options import ReadOptions
from fsw.formats.other_formats import UNKNOWN_FORMAT, refuse_other_text
from fsw.formats.source import Source
from fsw.formats.tables.column_names import (
    Column,
    find_geodetic,
    find_magnitudes,
    find_vectors,
    name_column,
)
from fsw.formats.tables.gmat_names import with_gmat_names
from fsw.timescales.calendar_text import is_calendar_text

COMMENT_MARKS = ("#", "%", "//")

_SPACES, _SPACES_OUTSIDE_TIMES, _WIDE_SPACES = " ", " t", "  "
_DELIMITERS = (",", ";", "\t", "|", _WIDE_SPACES, _SPACES, _SPACES_OUTSIDE_TIMES)
_CELL = r'"[^"]*"|\S+(?: [(\[][^\s\d][^\s]*[)\]])?'
_DATE = r"\d\d? [A-Za-z]{3} \d{4}|\d+[-/.]\d+[-/.]\d+"
_CELL_PATTERNS = {
    _SPACES: re.compile(_CELL),
    _SPACES_OUTSIDE_TIMES: re.compile(rf"(?:{_DATE}) +\d\d?:\S+|{_CELL}"),
    _WIDE_SPACES: re.compile(r"\S+(?: \S+)*"),
}
_RULE = re.compile(r"[-=+|:_*\s,;\"]*")
_SAMPLE_ROWS = 50
_MOST_COLUMNS = 2000


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one row."""
    if delimiter in _CELL_PATTERNS:
        return [cell.strip('"') for cell in _CELL_PATTERNS[delimiter].findall(line)]
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def is_decoration(line: str) -> bool:
    """Whether a line is blank, a ruled line or a comment."""
    text = line.lstrip(' \t"')
    is_comment = text.startswith(COMMENT_MARKS) and not text.startswith("#N/A")
    return is_comment or _RULE.fullmatch(line) is not None


@dataclass(frozen=True)
class Layout:
    """`preamble` holds the lines above the first row, and `sample` some early rows."""

    columns: list[Column]
    delimiter: str
    header_line: int
    preamble: list[str]
    sample: list[list[str]]

    @cached_property
    def notes(self) -> str:
        """The titles and comments above the header."""
        return "\n".join(self.preamble[: max(self.header_line - 1, 0)])

    @property
    def titles(self) -> str:
        """The columns' names, for a message."""
        shown = ", ".join(repr(column.title[:40]) for column in self.columns[:24])
        return shown + (", ..." if len(self.columns) > 24 else "")

    def cells(self, column: Column) -> list[str]:
        """The first values in a column."""
        found = (row[column.index] for row in self.sample if column.index < len(row))
        return [bare(cell).removesuffix(column.suffix) for cell in found if not is_missing(cell)]


def _named(titles: Sequence[str], options: ReadOptions) -> list[Column]:
    wanted = {theirs.strip().casefold(): ours for theirs, ours in options.columns.items()}
    columns = []
    for index, title in enumerate(map(bare, titles)):
        ours = wanted.get(title.casefold(), wanted.get(str(index + 1)))
        columns.append(name_column(index, ours or title, ours is not None))
    return with_gmat_names(columns, options.satellite)


def _measurements(columns: Sequence[Column]) -> list[Column]:
    """The columns of the first quantity that we would read from such a table."""
    for quantity in ("position", "field", "any"):
        if vectors := find_vectors(columns, quantity):
            return list(vectors[0].columns)
    others = find_geodetic(columns) + find_magnitudes(columns)
    return list(others[0].columns) if others else []


def names_a_measurement(titles: Sequence[str]) -> bool:
    """Whether these titles name a quantity that we read."""
    return len(titles) <= _MOST_COLUMNS and bool(_measurements(_named(titles, ReadOptions())))


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_calendar_text(bare(cell))


def is_row(cells: Sequence[str]) -> bool:
    """Whether the cells look like data."""
    values = sum(map(_is_value, cells[:40]))
    return values >= 2 and 3 * values >= sum(not is_missing(cell) for cell in cells[:40])


def _width(cells: Sequence[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell.strip()), default=0)


def _with_units(titles: list[str], cells: list[str]) -> list[str] | None:
    """The header joined to the line under it, if that line gives units."""
    units = [cell.strip(" #%()[]") for cell in cells]
    if not any(map(is_unit, units)) or any(map(is_number, units)):
        return None
    units += [""] * len(titles)
    return [
        title if is_missing(unit) else f"{title} ({unit})"
        for title, unit in zip(titles, units, strict=False)
    ]


def _with_suffix(column: Column, sample: list[list[str]]) -> Column:
    """Dashboards export cells like "23.4 uT"."""
    cell = bare("".join(sample[0][column.index : column.index + 1])) if sample else ""
    match = re.fullmatch(r"[-+\d.,]*\d( ?(\D+))", cell)
    unit = match[2].replace("\u03bc", "u") if match else ""
    if match and is_unit(unit) and (column.unit or unit).lower() == unit.lower():
        return replace(column, unit=unit, suffix=match[1])
    return column


def _layout_below(
    lines: list[str], header_line: int, titles: list[str], delimiter: str, options: ReadOptions
) -> Layout:
    first = header_line
    if 0 < first < len(lines) and (
        joined := _with_units(titles, split_line(lines[first], delimiter))
    ):
        titles, first = joined, first + 1
    # A log may start with many empty rows, before the receiver has lock.
    rest = lines[first + _SAMPLE_ROWS :]
    rows = lines[first : first + _SAMPLE_ROWS] + rest[:: len(rest) // _SAMPLE_ROWS + 1]
    sample = [split_line(line, delimiter) for line in rows if not is_decoration(line)]
    columns = [_with_suffix(column, sample) for column in _named(titles, options)]
    return Layout(columns, delimiter, header_line, lines[:first], sample)


def _headers(lines: list[str], options: ReadOptions) -> Iterator[tuple[int, list[str], str]]:
    """Each line that names a quantity that we read, with its cells and their delimiter."""
    rows_seen = 0
    for number, line in enumerate(lines, 1):
        text = line.lstrip("#%/ ") if line.lstrip().startswith(COMMENT_MARKS) else line
        splits = {mark: split_line(text, mark) for mark in _DELIMITERS if mark[0] in text}
        if any(map(is_row, splits.values())) and not options.columns:
            rows_seen += not is_decoration(line)
            if rows_seen > _SAMPLE_ROWS:
                return
            continue
        for delimiter, titles in splits.items():
            if 2 <= len(titles) <= _MOST_COLUMNS and _measurements(_named(titles, options)):
                yield number, titles, delimiter


def _fit(layout: Layout) -> int:
    """How well the rows suit the header: 2 in every way, 1 in their values, 0 not at all."""
    wanted = _measurements(layout.columns)
    if not all(any(map(is_number, layout.cells(column))) for column in wanted):
        return 0
    first = layout.sample[0]
    starts_well = any(map(_is_value, first)) and len(first) >= len(wanted) + 1
    return 2 if starts_well and _width(first) <= len(layout.columns) <= len(first) + 1 else 1


def _first_row(source: Source, lines: list[str]) -> tuple[int, str]:
    """The index of the first line that looks like data, and its delimiter."""
    for index, line in enumerate(lines):
        for delimiter in (";", "\t", ",", "|", _SPACES_OUTSIDE_TIMES):
            if not is_decoration(line) and is_row(split_line(line, delimiter)):
                return index, delimiter
    raise source.error(UNKNOWN_FORMAT)


def _unrecognised(source: Source, lines: list[str], options: ReadOptions) -> Layout:
    """The layout of a table whose names say nothing to us, so that a message can list them."""
    if not options.header:
        refuse_other_text(source)
    first, delimiter = _first_row(source, lines)
    if options.header:
        names = [name.strip() for name in options.header.split(",")]
        return _layout_below(lines, first, names, delimiter, options)
    above = [index for index in range(first) if _RULE.fullmatch(lines[index]) is None]
    titles = split_line(lines[above[-1]], delimiter) if above else []
    early = (line for line in lines[first : first + _SAMPLE_ROWS] if not is_decoration(line))
    rows = [split_line(line, delimiter) for line in early]
    width = len(rows[0])
    is_regular = sum(len(row) == width and is_row(row) for row in rows) > 0.8 * len(rows)
    suits = abs(len(titles) - width) <= 1 and (is_regular or not any(map(is_number, titles)))
    if len(titles) >= 2 and (suits or options.columns):
        return _layout_below(lines, above[-1] + 1, titles, delimiter, options)
    advice = "name its columns with --header, as in --header utc,x_km,y_km,z_km"
    starts_with_value = any(map(_is_value, rows[0][:1])) or delimiter[0] != " "
    if is_regular and starts_with_value and all(map(is_decoration, lines[:first])):
        raise source.error(f"the table has no header; {advice}", first + 1)
    raise source.error(f"{UNKNOWN_FORMAT}; if it is a table, {advice}")


def has_header(source: Source) -> bool:
    """Whether some line names a quantity that we read from tables."""
    return any(_headers(source.head_text.split("\n"), ReadOptions()))


def find_layout(source: Source, options: ReadOptions) -> Layout:
    """Find the header: of the lines that name our quantities, the one that the rows suit best."""
    lines = source.head_text.split("\n")
    if not source.is_all_in_head:
        lines.pop()
    best, best_fit = None, -1
    for number, titles, delimiter in () if options.header else _headers(lines, options):
        layout = _layout_below(lines, number, titles, delimiter, options)
        fit = _fit(layout)
        if fit > best_fit and (fit or delimiter not in _CELL_PATTERNS):
            best, best_fit = layout, fit
        if fit == 2:
            break
    best = best or _unrecognised(source, lines, options)
    header = (
        split_line(best.preamble[best.header_line - 1], best.delimiter) if best.preamble else []
    )
    known = {bare(title).strip("#% ").casefold() for title in header}
    for theirs in options.columns:
        if theirs.strip().casefold() not in known and not theirs.isdigit():
            source.warn(f"has no column {theirs!r} to rename")
    return best
