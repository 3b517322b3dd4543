"""Tables of positions, with or without velocities."""

import re
from dataclasses import replace

import erfa
import numpy as np

from fsw.cells import Texts, is_missing
from fsw.formats.labels import frame_in_words, frames_mentioned, unit_named
from fsw.formats.options import METRES_PER_UNIT, ReadOptions
from fsw.formats.records import Lines, Mask, StateRecords, rows_text
from fsw.formats.source import Source
from fsw.formats.tables.column_names import (
    Column,
    Vector,
    find_geodetic,
    find_simple,
    find_vectors,
    possible_frame,
)
from fsw.formats.tables.file import TableFile, common_unit
from fsw.formats.tables.stated_units import unit_in_notes
from fsw.formats.tables.time_origins import without_time_origins
from fsw.series import Floats

_TRUE = {"1", "true", "t", "yes", "y", "ok", "valid", "wahr", "vrai", "verdadero"}
_FALSE = {"0", "false", "f", "no", "n", "invalid", "falsch", "faux", "falso"}
_STATED_FRAME = re.compile(
    r"(?im)^\W*(?:(?:(?:ref|coord)\w*[ _]?)?frame(?: of reference)?|(?:ref|coord)\w*[ _]?sys\w*)"
    r"[\"']? *[:=,;\t][ \"']*(?!cartesian|geodetic|geocentric|spherical)([a-z][\w -]*)"
)
_STATED_CENTRE = re.compile(
    r"(?im)^\W*(?:cent(?:er|re|ral)(?:[ _]?body)?(?:[ _]name)?|origin) *[:=] *"
    r"(moon|luna|sun|mars|venus|mercury|jupiter|saturn|solar|ssb|earth-moon)\b"
)
_STATES_IN = r"(?i:\b(?:pos\w*|states?|coord\w*|vectors?|ephemeri\w+)\b[^\n.;]*?\bin (?:the )?)"
# The first two forms surely name a frame. The others do only if the word looks like one.
_FRAME_IN_PROSE = re.compile(
    rf"{_STATES_IN}(?!same\b)(?P<sure>[\w-]+) (?i:(?:reference )?frame|axes)\b"
    r"|\b(?i:axes|frame)\W+(?P<keyed>[A-Z][A-Z\d_-]{2,})\b"
    rf"|{_STATES_IN}(?P<after>[A-Z][A-Z\d_-]+)\b|\b(?P<before>[A-Z][A-Z\d]+) Position\b"
)
_LIKE_A_FRAME = re.compile(r"_|^\w{1,3}R[FS]$")
_STATUS = re.compile(r"\b(fix|lock|locked|status|quality|nav(igation)? state)\b")
_WGS84 = 1


def _frame_of(vector: Vector) -> str | None:
    return frame_in_words(vector.columns[0].phrase) or vector.frame


def _possible_frame(file: TableFile, position: Vector) -> str | None:
    """A word that stands where a frame would, in a table that names none that we know."""
    for match in _FRAME_IN_PROSE.finditer(file.layout.notes):
        word = match[str(match.lastgroup)]
        if match["sure"] or match["keyed"] or frame_in_words(word) or _LIKE_A_FRAME.search(word):
            return word
    return possible_frame(position.columns[0])


def _velocity_columns(file: TableFile, position: Vector) -> Vector | None:
    velocities = [
        vector
        for vector in find_vectors(file.columns, "velocity")
        if None in (_frame_of(vector), _frame_of(position))
        or _frame_of(vector) == _frame_of(position)
    ]
    if velocities:
        return file.one_of(velocities, "velocity")
    if stray := [column.title for column in file.columns if column.phrase in ("vx", "vy", "vz")]:
        file.source.warn(f"ignored {' and '.join(stray)}: a velocity needs three columns")
    return None


def _frame(
    file: TableFile, vectors: list[Vector], cells: Texts | None, options: ReadOptions
) -> str | None:
    """The frame's label, from a column of its own, the columns' names or the notes above them."""
    labels = [] if cells is None else np.unique(cells).tolist()
    in_rows = [label.decode(errors="replace") for label in labels if label[:1].isalpha()]
    columns = [column for vector in vectors for column in vector.columns]
    in_names = next(filter(None, map(_frame_of, vectors)), None)
    in_names = next(filter(None, (column.gmat_frame for column in columns)), in_names)
    notes = without_time_origins(file.layout.notes)
    in_notes, stated = frames_mentioned(notes), _STATED_FRAME.search(notes)
    if centre := _STATED_CENTRE.search(notes):
        raise file.source.error(
            f"the centre is {centre[1]!r}, and Lodestar handles Earth orbits only"
        )
    found = (
        " and ".join(in_rows),
        None if in_names == "ECI" else in_names,
        stated[1].strip() if stated else None,
        in_notes[0] if len(in_notes) == 1 else None,
        in_names,
        "itrf" if vectors[0].columns[0].title.lower() == "x_m" else None,
    )
    frame = next(filter(None, found), None)
    if frame is None and columns[0].gmat_frame == "" and not options.frame:
        cause = f"{columns[0].title!r} names no frame, so GMAT's default, EME2000, was assumed"
        file.source.warn(f"{cause}; if that is wrong, give --frame")
        return "eme2000"
    return frame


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


def _radians(file: TableFile, column: Column, values: Floats) -> Floats:
    unit = re.sub(r"(?i)[ _]*(n|e|north|east)$", "", column.unit or "")
    unit = "deg" if re.fullmatch(r"(?i)|de|degre|degs|dd|dec\w* deg\w*", unit) else unit
    if unit_named(unit, "angle") is None:
        raise file.header_error(f"the unit of {column.title!r} is unknown; it must be deg or rad")
    return values if unit_named(unit, "angle") == "rad" else np.radians(values)


def _from_angles(file: TableFile, vector: Vector, values: Floats) -> tuple[Floats, str | None]:
    """Positions from latitude, longitude, and height or radius, with their unit."""
    north, east, up = vector.columns
    east = east if east.unit else replace(east, unit=north.unit)
    latitude, longitude = _radians(file, north, values[:, 0]), _radians(file, east, values[:, 1])
    latitude = np.where(np.abs(latitude) <= np.pi / 2, latitude, np.nan)
    unit = unit_named(up.unit or "", "position")
    with np.errstate(invalid="ignore", over="ignore"):
        if find_simple([up], "radius"):
            unit = unit or up.unit or unit_in_notes(file.layout.notes, "position")
            return np.asarray(erfa.s2p(longitude, latitude, values[:, 2])), unit
        if unit is None:
            advice = f"give it as in --column '{up.title}=alt_km'"
            raise file.header_error(f"the unit of {up.title!r} is unknown; {advice}")
        height_m = values[:, 2] * METRES_PER_UNIT[unit]
        return np.asarray(erfa.gd2gc(_WGS84, longitude, latitude, height_m)), "m"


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
    notes = file.layout.notes
    if cartesian:
        length_unit = common_unit(position, places, "position", notes)
    else:
        places, length_unit = _from_angles(file, position, places)
    return StateRecords(
        gps_ns=gps_ns,
        lines=table.lines,
        position=places,
        velocity=rates if velocity else np.full_like(places, np.nan),
        valid=valid,
        length_unit=length_unit,
        velocity_unit=common_unit(velocity, rates, "velocity", notes) if velocity else None,
        frame=_frame(file, vectors, texts.get("frame"), options),
        possible_frame=_possible_frame(file, position),
        breaks_ns=tuple(gps_ns[np.flatnonzero(segment[1:] != segment[:-1]) + 1].tolist()),
    )
