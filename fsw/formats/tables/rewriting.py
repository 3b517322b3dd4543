"""Tables whose lines need rewriting first: a logger's stamp before each, or vectors in one cell."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from fsw.cells import bare, is_missing, is_number
from fsw.formats.source import Source
from fsw.formats.tables.column_names import LOGGER_STAMP, find_vectors, name_column
from fsw.formats.tables.layout import is_decoration, is_row, names_a_measurement

Rewrite = Callable[[str], str]

_LINES_TRIED = 200
_DELIMITERS = (",", ";", "\t", "|")
_LEVEL = r"(?:TRACE|DEBUG|INFO|NOTICE|WARN(?:ING)?|ERROR|CRITICAL|DATA)"
_TAG = rf"(?:\[[^\]]*\]|<\w+>|{_LEVEL}(?::[\w.]+(?=:))?\b|[A-Za-z_][\w.]*(?:\[\d+\])?(?=: | [-|] ))"
_PREFIX = re.compile(
    rf"\s*(?:\[?{_LEVEL}\]?[ :-]+)?[\[(]?"
    r"(?P<stamp>(?:\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}[ T_])?\d\d?:\d\d:\d\d(?:[.,]\d+)?"
    r"(?:Z| UTC|[-+]\d\d:?\d\d)?|\d{10}\.\d+(?=[\])])|[A-Z][a-z]{2} [ \d]\d \d\d:\d\d:\d\d(?= ))"
    r"(?: [A-Za-z][\w.-]*(?= [\w.-]+(?:\[\d+\])?: ))?"  # a system log's host
    rf"(?:[\])]:?\s*|:?\s+)(?:(?:->|[-|:>])\s+|:|{_TAG}\s*)*"
)
_END_OF_A_TIME = re.compile(r"\s*([A-Za-z][\w.+: -]*|[-+][01]\d(:?[034][05])?( \w+)?|)\s*")
_CELL = r'((?:"[^"]*"|\{{[^{{}}]*\}}|\[[^\[\]]*\]|\([^()]*\)|[^{0}])*){0}'
_BETWEEN_COMPONENTS = (r"\s*[;\\|/]\s*", r"\s*,\s*", r"\s+")
_AXES = re.compile(r"(?i)[(\[{]?(?<![a-z])([xyzneu])\W{1,3}([xyzne])\W{1,3}([xyzcdu])\b[)\]}]?")
_NOT_MEASURED = re.compile(r"^d[A-Z]|NEC_.")


@dataclass(frozen=True)
class _Rewritten(Source):
    """Lines keep their numbers, so that messages point into the user's file."""

    original: Source
    rewrite: Rewrite

    def _lines(self, text: str) -> str:
        return "\n".join(map(self.rewrite, text.split("\n")))

    @cached_property
    def head_text(self) -> str:
        return self._lines(self.original.head_text)

    def blocks(self, *, any_length: bool = False) -> Iterator[tuple[int, str]]:
        return ((first, self._lines(block)) for first, block in self.original.blocks())


def _cells(line: str, delimiter: str) -> list[str]:
    """A delimiter inside quotes or brackets does not divide."""
    if delimiter == " ":
        return line.split()
    return re.findall(_CELL.format(re.escape(delimiter)), line + delimiter)


def _without_stamps(lines: Sequence[str]) -> Rewrite | None:
    """Makes the stamp a column. The logger's other messages become comments."""
    stamped = [line[match.end() :] for line in lines if (match := _PREFIX.match(line))]
    for delimiter in (*_DELIMITERS, " ") if stamped else ():
        rows = [row for text in stamped if is_row(row := _cells(text, delimiter))]
        widths = set(map(len, rows))
        for line in lines if widths else ():
            match = _PREFIX.match(line)
            header = line[match.end() :] if match else line.lstrip("#% ")
            titles = _cells(header, delimiter)
            if len(titles) in widths and not is_row(titles) and names_a_measurement(titles):
                is_own_time = not match and (
                    re.search("(?i)time|date|utc", titles[0])
                    or all(_END_OF_A_TIME.fullmatch(row[0]) for row in rows)
                )
                return None if is_own_time else _stamp_rewrite(header, delimiter, len(titles))
    return None


def _stamp_rewrite(header: str, delimiter: str, width: int) -> Rewrite:
    def rewrite(line: str) -> str:
        match = _PREFIX.match(line)
        rest = line[match.end() :] if match else line
        if rest.lstrip("#% ") == header:
            return f"{LOGGER_STAMP}{delimiter}{header}"
        if not match:
            return line
        cells = _cells(rest, delimiter)
        if len(cells) != width and not is_row(cells):
            return f"# {rest}"
        return match["stamp"].replace(",", ".").replace(" UTC", "Z") + delimiter + rest

    return rewrite


def _components(cell: str) -> list[str] | None:
    text = re.sub(r"^\w*[(\[{]+|[)\]}]+$", "", cell.strip(" \t\"'")).strip()
    for between in _BETWEEN_COMPONENTS:
        parts = re.split(between, text)
        if len(parts) == 3 and all(is_number(part) or is_missing(part) for part in parts):
            return parts
    return None


def _component_titles(title: str) -> list[str]:
    listed = _AXES.search(title)
    column = name_column(0, _AXES.sub(" ", title))
    local = next((w for w in column.words if w in ("nec", "ned", "enu", "xyz")), "xyz")
    axes = "".join(listed.groups()).lower() if listed else local
    stem = "_".join(word for word in column.words if word != local)
    unit = f" ({column.unit})" if column.unit else ""
    return [f"{stem}_{axis}{unit}".lstrip("_") for axis in axes]


def _quantities(titles: Sequence[str]) -> set[str]:
    columns = [name_column(index, bare(title)) for index, title in enumerate(titles)]
    return {q for q in ("position", "velocity", "field", "any") if find_vectors(columns, q)}


def _vector_columns(titles: list[str], rows: list[list[str]]) -> dict[int, list[str]]:
    """The columns that hold a vector which the table has in no other form, with their new names."""
    held, found = _quantities(titles), {}
    for index, title in enumerate(map(bare, titles)):
        cells = [row[index] for row in rows if not is_missing(row[index])]
        if 2 * sum(_components(cell) is not None for cell in cells) > len(cells):
            names = _component_titles(title)
            if _quantities(names) - held and not _NOT_MEASURED.search(title):
                found[index] = names
    return found


def _split_vectors(lines: Sequence[str]) -> Rewrite | None:
    for delimiter in _DELIMITERS:
        split = [_cells(line, delimiter) for line in lines if delimiter in line]
        first = next((n for n, cells in enumerate(split) if any(map(_components, cells[:99]))), 0)
        named = (c for c in split[:first][::-1] if not any(map(is_number, c)))
        titles = next((c for c in named if not any(re.match(r"\W*\d{4}", x) for x in c)), [])
        rows = [cells for cells in split[first:] if len(cells) == len(titles)][:20]
        if rows and (vectors := _vector_columns(titles, rows)):
            return _vector_rewrite(titles, vectors, delimiter)
    return None


def _vector_rewrite(titles: list[str], vectors: dict[int, list[str]], delimiter: str) -> Rewrite:
    def rewrite(line: str) -> str:
        cells = _cells(line, delimiter)
        if len(cells) != len(titles) or (cells != titles and is_decoration(line)):
            return line
        row: list[str] = []
        for index, cell in enumerate(cells):
            if index not in vectors:
                row.append(cell)
            else:
                row += vectors[index] if cells == titles else _components(cell) or [cell] * 3
        return delimiter.join(f'"{c}"' if delimiter in c and '"' not in c else c for c in row)

    return rewrite


def as_plain_table(source: Source) -> Source:
    """The source, or a view of it with one value in each cell."""
    for find in (_without_stamps, _split_vectors):
        lines = [line[:20000] for line in source.head_text.split("\n")[:_LINES_TRIED]]
        if rewrite := find(lines):
            source = _Rewritten(
                source.name, source.path, source.head, source.encoding, source, rewrite
            )
    return source
