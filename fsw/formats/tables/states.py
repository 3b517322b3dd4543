"""Tables of positions, with or without velocities."""

import re

import erfa
import numpy as np

from fsw.cells import Texts, is_missing
from fsw.formats.labels import frames_mentioned, unit_named
from fsw.formats.options import METRES_PER_UNIT, ReadOptions
from fsw.formats.records import Lines, Mask, StateRecords, rows_text
from fsw.formats.source import Source
from fsw.formats.tables.column_names import Column, Vector, find_geodetic, find_simple, find_vectors
from fsw.formats.tables.file import TableFile, common_unit
from fsw.series import Floats

_TRUE = {"1", "true", "t", "yes", "y", "ok", "valid", "wahr", "vrai", "verdadero"}
_FALSE = {"0", "false", "f", "no", "n", "invalid", "falsch", "faux", "falso"}
_STATED_FRAME = re.compile(r"(?im)^\W*(?:ref\w*[ _])?frame *[:=,;\t] *([a-z][\w -]*)")
_STATUS = re.compile(r"\b(fix|lock|locked|status|quality|nav(igation)? state)\b")
_WGS84 = 1


def _velocity_columns(file: TableFile, position: Vector) -> Vector | None:
    velocities = [
        vector
        for vector in find_vectors(file.columns, "velocity")
        if None in (vector.frame, position.frame) or vector.frame == position.frame
    ]
    if velocities:
        return file.one_of(velocities, "velocity")
    if stray := [column.title for column in file.columns if column.phrase in ("vx", "vy", "vz")]:
        file.source.warn(f"ignored {' and '.join(stray)}: a velocity needs three columns")
    return None


def _frame(file: TableFile, vectors: list[Vector], cells: Texts | None) -> str | None:
    """The frame's label, from a column of its own, the columns' names or the notes above them."""
    labels = [] if cells is None else np.unique(cells).tolist()
    in_rows = [label.decode(errors="replace") for label in labels if label[:1].isalpha()]
    in_names = next((vector.frame for vector in vectors if vector.frame), None)
    in_notes = frames_mentioned(file.layout.notes)
    stated = _STATED_FRAME.search(file.layout.notes)
    found = (
        " and ".join(in_rows),
        None if in_names == "ECI" else in_names,
        stated[1].strip() if stated else None,
        in_notes[0] if len(in_notes) == 1 else None,
        in_names,
        "itrf" if vectors[0].columns[0].title.lower() == "x_m" else None,
    )
    return next(filter(None, found), None)


def _warn_of_unused_status(file: TableFile) -> None:
    """Receivers differ in which value means lock, so such a column is not read unasked."""
    for column in file.columns:
        values = set(file.layout.cells(column)) if _STATUS.search(column.phrase) else set()
        if "0" in values and len(values) > 1:
            advice = f"if 0 there means no fix, give --column '{column.title}=valid'"
            file.source.warn(
                f"every row was taken as valid, whatever its {column.title!r}; {advice}"
            )
            return


def _validity(file: TableFile, column: Column, cells: Texts, lines: Lines) -> Mask:
    valid, unmarked = np.zeros(len(cells), bool), 0
    for cell in np.unique(cells).tolist():
        word = re.sub("[.,]0*$", "", cell.decode(errors="replace").lower())
        if word in _TRUE or (column.renamed and word.isdecimal() and int(word)):
            valid |= cells == cell
        elif is_missing(word):
            unmarked += int((cells == cell).sum())
        elif word not in _FALSE:
            for line in lines[cells == cell].tolist():
                file.bad.reject(line, f"valid is {word!r}, where it should be 0 or 1")
    if unmarked:
        file.source.warn(f"valid is empty in {rows_text(unmarked)}, which count as not valid")
    return valid


def _from_geodetic(file: TableFile, vector: Vector, values: Floats) -> Floats:
    unit = unit_named(vector.units[2] or "", "position")
    if unit is None:
        title = vector.columns[2].title
        advice = f"give it as in --column '{title}=alt_km'"
        raise file.header_error(f"the unit of {title!r} is unknown; {advice}")
    is_radians = unit_named(vector.units[0] or "", "angle") == "rad"
    latitude, longitude = (values[:, :2] if is_radians else np.radians(values[:, :2])).T
    latitude = np.where(np.abs(latitude) <= np.pi / 2, latitude, np.nan)
    with np.errstate(invalid="ignore", over="ignore"):
        return np.asarray(
            erfa.gd2gc(_WGS84, longitude, latitude, values[:, 2] * METRES_PER_UNIT[unit])
        )


def read_state_table(source: Source, options: ReadOptions) -> StateRecords:
    """Cartesian positions if the table has them, or else latitude, longitude and height."""
    file = TableFile(source, options)
    cartesian = find_vectors(file.columns, "position") or find_vectors(file.columns, "any")
    position = file.one_of(cartesian or find_geodetic(file.columns), "position")
    velocity = _velocity_columns(file, position)
    vectors = [position, velocity] if velocity else [position]
    found = {role: find_simple(file.columns, role) for role in ("valid", "segment", "frame")}
    labels = {role: column for role, column in found.items() if column}
    gps_ns, has_utc, table = file.read(list(labels.values()), vectors)
    if not has_utc:
        raise file.header_error(
            "the times have no date; give the UTC of time zero with --time-origin, "
            "or say what they count with --time-format"
        )
    texts = dict(zip(labels, table.texts, strict=True))
    valid = np.ones(len(gps_ns), bool)
    if "valid" in texts:
        valid = _validity(file, labels["valid"], texts["valid"], table.lines)
    else:
        _warn_of_unused_status(file)
    file.bad.report()
    places, rates = table.numbers[0], table.numbers[-1]
    segment = texts.get("segment", np.zeros(0))
    return StateRecords(
        gps_ns=gps_ns,
        lines=table.lines,
        position=places if cartesian else _from_geodetic(file, position, places),
        velocity=rates if velocity else np.full_like(places, np.nan),
        valid=valid,
        length_unit=common_unit(position, places, "position") if cartesian else "m",
        velocity_unit=common_unit(velocity, rates, "velocity") if velocity else None,
        frame=_frame(file, vectors, texts.get("frame")),
        breaks_ns=tuple(gps_ns[np.flatnonzero(segment[1:] != segment[:-1]) + 1].tolist()),
    )
