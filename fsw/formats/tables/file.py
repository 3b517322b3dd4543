"""A table's rows, with their times: what tables of states and of field samples share."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fsw.cells import Texts, decimal_marks, is_number
from fsw.errors import InputError
from fsw.formats.labels import unit_named
from fsw.formats.options import METRES_PER_UNIT, MPS_PER_UNIT, NANOTESLA_PER_UNIT, ReadOptions
from fsw.formats.records import BadRows, Mask, choose_satellite, kept, report_dropped
from fsw.formats.source import Source
from fsw.formats.tables.column_names import Column, Vector, find_simple
from fsw.formats.tables.layout import find_layout
from fsw.formats.tables.rewriting import as_plain_table
from fsw.formats.tables.rows import Table, read_rows
from fsw.formats.tables.stated_units import unit_in_notes
from fsw.formats.tables.time_columns import TimeColumns, find_time_columns
from fsw.formats.tables.times import TimeReader
from fsw.series import Floats, Times
from fsw.timescales import NOT_A_TIME

_EXAMPLES = {"position": "x_km", "velocity": "vx_mps", "field": "bx_uT"}
_UNSET_CLOCK = re.compile(r"1970[-/. ]|0000-00-00|\d{1,7}([.,]\d*)?$|[0 ]+$")
_SIZES: dict[str, Mapping[str, float]] = {
    "position": METRES_PER_UNIT,
    "velocity": MPS_PER_UNIT,
    "field": NANOTESLA_PER_UNIT,
}


class TimedRows(NamedTuple):
    """One satellite's rows. Without `has_utc` the times have no date."""

    gps_ns: Times
    has_utc: bool
    table: Table


def common_unit(vector: Vector, values: Floats, quantity: str, notes: str) -> str | None:
    """A vector's unit. Components in other units are brought to it, in place."""
    units = [unit_named(unit, quantity) or unit for unit in vector.units if unit]
    sizes = _SIZES[quantity]
    if unknown := [unit for unit in units if unit not in sizes]:
        return unknown[0]
    if len(units) == len(vector.units) and len(set(units)) > 1:
        values *= [sizes[unit] / sizes[units[0]] for unit in units]
    return units[0] if units else unit_in_notes(notes, quantity)


def _no_time(cell: str, time: TimeColumns) -> str:
    advice = "write times like 2024-03-01T12:00:00Z"
    if time.form == "number":
        advice = "say what it counts with --time-format"
    return f"{cell!r} in column {time.columns[0].title!r} is not a time from 1972 to 2199; {advice}"


class TableFile:
    """A table whose header has been found."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.source, self._options = as_plain_table(source), options
        self.layout = find_layout(self.source, options)
        self.columns = self.layout.columns
        self.bad = BadRows(source, options.skip_bad_rows)

    def header_error(self, cause: str) -> InputError:
        """An error that names the header's line."""
        return self.source.error(cause, self.layout.header_line)

    def one_of(self, vectors: Sequence[Vector], quantity: str) -> Vector:
        """The plainest of the vectors that may hold a quantity."""

        def rank(vector: Vector) -> tuple[bool, bool, bool]:
            is_inertial = quantity != "field" and vector.frame not in (None, "itrf")
            return is_inertial, vector.extra_words > 0, None in vector.units

        if not vectors:
            example = _EXAMPLES[quantity]
            names = ", ".join(example.replace("x", axis) for axis in "xyz")
            raise self.header_error(
                f"found no three {quantity} columns such as {names} among {self.layout.titles}; "
                f"name them with --column, as in --column NAME={example}"
            )
        best, *others = sorted(vectors, key=rank)
        if others and rank(others[0]) == rank(best):
            pairs = zip(best.columns, others[0].columns, strict=True)
            first, second = next((one, other) for one, other in pairs if one != other)
            objects = [column.title.partition(".")[0] for column in (first, second)]
            if first.gmat_frame is not None and objects[0] != objects[1]:
                cause = f"holds several satellites ({', '.join(objects)}); choose with --satellite"
                raise self.header_error(cause)
            raise self.header_error(
                f"column {first.index + 1} ({first.title!r}) and column {second.index + 1} "
                f"({second.title!r}) may both be the {quantity}; "
                f"leave one out, as in --column {second.index + 1}=ignore"
            )
        return best

    def _decimal_mark(self, columns: Sequence[Column]) -> str:
        if self._options.decimal:
            return "." if self._options.decimal == "point" else ","
        cells = [cell for column in columns for cell in self.layout.cells(column)]
        marks = decimal_marks(cells)
        if len(marks) > 1 and self.layout.delimiter != ";":
            example = next(cell for cell in cells if "," in cell and is_number(cell))
            raise self.source.error(
                f"the comma in {example!r} may mark decimals or thousands; "
                "give --decimal comma or --decimal point",
                len(self.layout.preamble) + 1,
            )
        return marks[-1]

    def _satellite_column(self) -> Column | None:
        column = find_simple(self.columns, "satellite")
        if column is None or column.renamed or self._options.satellite:
            return column
        # Beside a fix, a small number under such a name counts the satellites in view.
        is_count = all(len(cell) < 3 and cell.isdigit() for cell in self.layout.cells(column))
        return None if is_count and column.phrase in ("sat", "satellite") else column

    def _rows_of_satellite(self, cells: Texts) -> Mask:
        names = [name for name in np.unique(cells).tolist() if name] or [b""]
        labels = [(name.decode(errors="replace"),) for name in names]
        chosen = names[choose_satellite(self.source, labels, self._options.satellite)]
        return np.asarray((cells == chosen) | (len(names) == 1))

    def _take_times(self, table: Table, time: TimeColumns, mark: str) -> tuple[Times, bool]:
        reader = TimeReader(self.source, self.layout, time, self._options, mark)
        texts = [table.texts.pop(0) for _ in time.all_columns]
        gps_ns = reader.read(texts)
        unread = np.flatnonzero(gps_ns == NOT_A_TIME)
        unset = []
        for row in unread:
            cell = b" ".join(column[row] for column in texts).decode(errors="replace")
            line = int(table.lines[row])
            if len(unread) == len(gps_ns):
                raise self.source.error(_no_time(cell, time), line)
            if _UNSET_CLOCK.match(cell):
                unset.append(line)
            else:
                self.bad.reject(line, f"{cell!r} is not a valid time")
        report_dropped(self.source, unset, "from before the clock was set")
        return gps_ns, reader.has_utc

    def read(
        self,
        labels: Sequence[Column],
        vectors: Sequence[Vector],
        *,
        time: TimeColumns | None = None,
        ends_every_line: bool = False,
    ) -> TimedRows:
        """Read some columns as text and some vectors as numbers."""
        if not self.layout.sample and self.source.is_all_in_head:
            raise self.source.error("the table has no rows")
        time = time or find_time_columns(self.source, self.layout)
        satellite = self._satellite_column()
        groups = [vector.columns for vector in vectors]
        mark = self._decimal_mark([*time.columns, *(column for g in groups for column in g)])
        texts = [*time.all_columns, *labels, *filter(None, [satellite])]
        table = read_rows(
            self.source, self.layout, texts, groups, mark, self.bad, ends_every_line=ends_every_line
        )
        gps_ns, has_utc = self._take_times(table, time, mark)
        keep = gps_ns != NOT_A_TIME
        if satellite:
            keep &= self._rows_of_satellite(table.texts.pop())
        rows = np.flatnonzero(keep)
        return TimedRows(kept(gps_ns, rows), has_utc, table.only(rows))
