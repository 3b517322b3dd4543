"""Tables of states or field samples, in CSV and its relatives."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import erfa
import numpy as np

from fsw.formats.column_names import Column, Vector, find_magnitudes, find_simple, find_vectors
from fsw.formats.labels import frames_mentioned, unit_named
from fsw.formats.number_text import decimal_marks, is_missing, is_number
from fsw.formats.options import METRES_PER_UNIT, MPS_PER_UNIT, NANOTESLA_PER_UNIT, ReadOptions
from fsw.formats.records import (
    BadRows,
    FieldRecords,
    Mask,
    StateRecords,
    choose_satellite,
    kept,
)
from fsw.formats.source import Source
from fsw.formats.table_layout import find_layout
from fsw.formats.table_rows import Table, Texts, read_rows
from fsw.formats.table_times import TimeReader
from fsw.formats.time_columns import TimeColumns, find_time_columns
from fsw.series import Floats, Times
from fsw.timescales import NOT_A_TIME

_CAGE_FILE = re.compile(r"\W*lodestar cage (log|profile) (\d+)")
_CAGE_VERSION = 1
_TRUE = {"1", "true", "t", "yes", "y", "ok", "valid", "wahr", "vrai", "verdadero"}
_FALSE = {"0", "false", "f", "no", "n", "invalid", "falsch", "faux", "falso"}
_EXAMPLES = {"position": "x_km", "velocity": "vx_mps", "field": "bx_uT"}
_SIZES: dict[str, Mapping[str, float]] = {
    "position": METRES_PER_UNIT,
    "velocity": MPS_PER_UNIT,
    "field": NANOTESLA_PER_UNIT,
}
_WGS84 = 1


class TableFile:
    """A table whose header has been found."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self._source, self._options = source, options
        self._cage = _CAGE_FILE.match(source.head_text)
        if self._cage and int(self._cage[2]) > _CAGE_VERSION:
            cause = f"is version {self._cage[2]}, and this Lodestar reads up to {_CAGE_VERSION}"
            raise source.error(f"the cage {self._cage[1]} {cause}: upgrade it", 1)
        self._layout = find_layout(source, options)
        self._columns = self._layout.columns
        self._bad = BadRows(source, options.skip_bad_rows)

    def kinds(self) -> list[str]:
        """Which of "orbit", "fixes" and "magnetometer" the table holds."""
        is_orbit = find_vectors(self._columns, "velocity") and not find_simple(
            self._columns, "valid"
        )
        states = ["orbit" if is_orbit else "fixes"]
        has_field = find_vectors(self._columns, "field") or find_magnitudes(self._columns)
        if self._cage or (has_field and not find_vectors(self._columns, "position")):
            return ["magnetometer"]
        if has_field:
            return [*states, "magnetometer"]
        if find_vectors(self._columns, "any") and not find_vectors(self._columns, "position"):
            cells = self._layout.cells(find_vectors(self._columns, "any")[0].columns[0])
            is_small = all(len(re.split("[.,]", cell.lstrip("-"))[0]) < 3 for cell in cells)
            return [*states, "magnetometer"] if is_small else states
        return states

    def _missing(self, quantity: str) -> Exception:
        example = _EXAMPLES[quantity]
        names = ", ".join(example.replace("x", axis) for axis in "xyz")
        return self._source.error(
            f"found no three {quantity} columns such as {names} among {self._layout.titles}; "
            f"name them with --column, as in --column NAME={example}",
            self._layout.header_line,
        )

    def _one_of(self, vectors: Sequence[Vector], quantity: str) -> Vector:
        def rank(vector: Vector) -> tuple[bool, bool, bool]:
            is_inertial = quantity != "field" and vector.frame not in (None, "itrf")
            return is_inertial, vector.extra_words > 0, None in vector.units

        if not vectors:
            raise self._missing(quantity)
        best, *others = sorted(vectors, key=rank)
        if others and rank(others[0]) == rank(best):
            first, second = next(
                pair
                for pair in zip(best.columns, others[0].columns, strict=True)
                if len(set(pair)) > 1
            )
            raise self._source.error(
                f"column {first.index + 1} ({first.title!r}) and column {second.index + 1} "
                f"({second.title!r}) may both be the {quantity}; "
                f"leave one out, as in --column {second.index + 1}=ignore",
                self._layout.header_line,
            )
        return best

    def _decimal_mark(self, columns: Sequence[Column]) -> str:
        if self._options.decimal:
            return "." if self._options.decimal == "point" else ","
        cells = [cell for column in columns for cell in self._layout.cells(column)]
        marks = decimal_marks(cells)
        if len(marks) > 1 and self._layout.delimiter != ";":
            example = next(cell for cell in cells if "," in cell and is_number(cell))
            raise self._source.error(
                f"the comma in {example!r} may mark decimals or thousands; "
                "give --decimal comma or --decimal point",
                len(self._layout.preamble) + 1,
            )
        return marks[-1]

    def _read(
        self, labels: Sequence[Column], groups: Sequence[Sequence[Column]]
    ) -> tuple[Times, bool, Table]:
        """The times, whether they have a date, and the other columns of one satellite's rows."""
        source, layout = self._source, self._layout
        if not layout.sample and source.is_all_in_head:
            raise source.error("the table has no rows")
        elapsed = [column for column in self._columns if self._cage and column.title == "t_s"]
        time = TimeColumns("number", (*elapsed,)) if elapsed else find_time_columns(source, layout)
        satellite = find_simple(self._columns, "satellite")
        if (
            satellite
            and satellite.words in (("sat",), ("satellite",))
            and not self._options.satellite
        ):
            # Beside a fix, a small number under this name counts the satellites in view.
            satellite = (
                None
                if all(len(c) < 3 and c.isdigit() for c in layout.cells(satellite))
                else satellite
            )
        mark = self._decimal_mark([*time.columns, *(column for g in groups for column in g)])
        texts = [*time.columns, *labels, *filter(None, [satellite])]
        table = read_rows(
            source, layout, texts, groups, mark, self._bad, ends_every_line=bool(self._cage)
        )
        reader = TimeReader(source, layout, time, self._options, mark)
        time_texts = [table.texts.pop(0) for _ in time.columns]
        gps_ns = reader.read(time_texts)
        keep = gps_ns != NOT_A_TIME
        for row in np.flatnonzero(~keep):
            cell = b" ".join(column[row] for column in time_texts).decode(errors="replace")
            if not keep.any():
                raise source.error(_no_time(cell, time), int(table.lines[row]))
            self._bad.reject(int(table.lines[row]), f"{cell!r} is not a valid time")
        del time_texts
        if satellite:
            keep &= self._rows_of_satellite(table.texts.pop())
        rows = np.flatnonzero(keep)
        chosen = Table(
            kept(table.lines, rows),
            [kept(texts, rows) for texts in table.texts],
            [kept(numbers, rows) for numbers in table.numbers],
        )
        return kept(gps_ns, rows), reader.has_utc, chosen

    def _rows_of_satellite(self, cells: Texts) -> Mask:
        names = [name for name in np.unique(cells).tolist() if name] or [b""]
        labels = [(name.decode(errors="replace"),) for name in names]
        chosen = names[choose_satellite(self._source, labels, self._options.satellite)]
        return np.asarray((cells == chosen) | (len(names) == 1))

    def _unit(self, vector: Vector, values: Floats, quantity: str) -> str | None:
        """The vector's unit. Components in other units are brought to it."""
        units = [unit_named(unit, quantity) or unit for unit in vector.units if unit]
        sizes = _SIZES[quantity]
        if unknown := [unit for unit in units if unit not in sizes]:
            return unknown[0]
        if len(units) == len(vector.units) and len(set(units)) > 1:
            values *= [sizes[unit] / sizes[units[0]] for unit in units]
        return next(iter(units), None)

    def field(self) -> FieldRecords:
        """The magnetometer's samples."""
        vectors, magnitudes = find_vectors(self._columns, "field"), find_magnitudes(self._columns)
        if magnitudes and magnitudes[0].columns[0].renamed:
            vectors = []
        vector = self._one_of(vectors or magnitudes or find_vectors(self._columns, "any"), "field")
        gps_ns, has_utc, table = self._read([], [vector.columns])
        self._bad.report()
        field = table.numbers[0]
        # The cage marks its own gaps with empty cells.
        rows = np.flatnonzero(~np.isnan(field).all(axis=1) | (self._cage is None))
        return FieldRecords(
            gps_ns=kept(gps_ns, rows),
            lines=kept(table.lines, rows),
            unit=self._unit(vector, field, "field"),
            field=kept(field, rows),
            has_utc=has_utc,
        )

    def _state_columns(self) -> tuple[Vector, Vector | None, bool]:
        """The position, the velocity, and whether the position is geodetic."""
        positions = find_vectors(self._columns, "position") or find_vectors(self._columns, "any")
        place = [find_simple(self._columns, role) for role in ("latitude", "longitude", "height")]
        if is_geodetic := not positions and all(place):
            columns = tuple(filter(None, place))
            positions = [Vector(columns, tuple(column.unit for column in columns), "itrf")]
        position = self._one_of(positions, "position")
        velocities = [
            vector
            for vector in find_vectors(self._columns, "velocity")
            if None in (vector.frame, position.frame) or vector.frame == position.frame
        ]
        if velocities:
            return position, self._one_of(velocities, "velocity"), is_geodetic
        for column in self._columns:
            if column.phrase in ("vx", "vy", "vz"):
                self._source.warn(f"ignored {column.title!r}: a velocity needs three such columns")
                break
        return position, None, is_geodetic

    def states(self) -> StateRecords:
        """The positions, with their velocities and validity if the table has them."""
        position, velocity, is_geodetic = self._state_columns()
        found = {role: find_simple(self._columns, role) for role in ("valid", "segment", "frame")}
        labels = {role: column for role, column in found.items() if column}
        groups = [vector.columns for vector in (position, velocity) if vector]
        gps_ns, has_utc, table = self._read(list(labels.values()), groups)
        if not has_utc:
            raise self._source.error(
                "the times have no date; give the UTC of time zero with --time-origin, "
                "or say what they count with --time-format",
                self._layout.header_line,
            )
        texts = dict(zip(labels, table.texts, strict=True))
        segment = texts.get("segment", np.zeros(0))
        records = StateRecords(
            gps_ns=gps_ns,
            lines=table.lines,
            position=table.numbers[0],
            velocity=table.numbers[1] if velocity else np.full((len(gps_ns), 3), np.nan),
            valid=self._validity(texts.get("valid"), table),
            length_unit=None if is_geodetic else self._unit(position, table.numbers[0], "position"),
            velocity_unit=self._unit(velocity, table.numbers[1], "velocity") if velocity else None,
            frame=self._frame(position, velocity, texts.get("frame")),
            breaks_ns=tuple(gps_ns[np.flatnonzero(segment[1:] != segment[:-1]) + 1].tolist()),
        )
        self._bad.report()
        return self._from_geodetic(records, position) if is_geodetic else records

    def _frame(self, position: Vector, velocity: Vector | None, cells: Texts | None) -> str | None:
        labels = [] if cells is None else np.unique(cells).tolist()
        in_rows = [label.decode(errors="replace") for label in labels if label[:1].isalpha()]
        in_notes = frames_mentioned(self._layout.notes)
        stated = re.search(r"(?im)^\W*(?:ref\w*[ _])?frame *[:=,;] *([\w-]+)", self._layout.notes)
        in_names = position.frame or (velocity.frame if velocity else None)
        found = [
            " and ".join(in_rows),
            None if in_names == "ECI" else in_names,
            stated[1] if stated else None,
            in_notes[0] if len(in_notes) == 1 else None,
            in_names,
            "itrf" if position.columns[0].title.lower() == "x_m" else None,
        ]
        return next(filter(None, found), None)

    def _validity(self, cells: Texts | None, table: Table) -> Mask:
        valid = np.full(len(table.lines), cells is None)
        for cell in [] if cells is None else np.unique(cells).tolist():
            word = re.sub("[.,]0*$", "", cell.decode(errors="replace").lower())
            if word in _TRUE:
                valid |= cells == cell
            elif word not in _FALSE and not is_missing(word):
                for line in table.lines[cells == cell].tolist():
                    self._bad.reject(line, f"{word!r} in the column of validity is not 0 or 1")
        return valid

    def _from_geodetic(self, records: StateRecords, vector: Vector) -> StateRecords:
        latitude, longitude, height = records.position.T
        unit = unit_named(vector.units[2] or "", "position")
        if unit is None:
            title = vector.columns[2].title
            cause = f"the unit of {title!r} is unknown; give it as in --column '{title}=alt_km'"
            raise self._source.error(cause, self._layout.header_line)
        radians = 1.0 if unit_named(vector.units[0] or "", "angle") == "rad" else np.pi / 180
        latitude = np.where(np.abs(latitude * radians) <= np.pi / 2, latitude * radians, np.nan)
        with np.errstate(invalid="ignore", over="ignore"):
            position = erfa.gd2gc(
                _WGS84, longitude * radians, latitude, height * METRES_PER_UNIT[unit]
            )
        return replace(records, position=position, length_unit="m")


def _no_time(cell: str, time: TimeColumns) -> str:
    advice = (
        "say what it counts with --time-format"
        if time.form == "number"
        else "write times like 2024-03-01T12:00:00Z, or give --date-order or --utc-offset"
    )
    return f"{cell!r} in column {time.columns[0].title!r} is not a time from 1972 to 2199; {advice}"
