"""Tables as people save them: CSV and its relatives."""

import re

from fsw.formats.options import ReadOptions
from fsw.formats.source import Source
from fsw.formats.tables.column_names import (
    find_geodetic,
    find_magnitudes,
    find_simple,
    find_vectors,
)
from fsw.formats.tables.field import is_cage_file, read_field_table
from fsw.formats.tables.layout import find_layout
from fsw.formats.tables.rewriting import as_plain_table
from fsw.formats.tables.states import read_state_table

__all__ = ["kinds_in_table", "read_field_table", "read_state_table"]


def kinds_in_table(source: Source, options: ReadOptions, wanted: str | None) -> list[str]:
    """Which of "orbit", "fixes" and "magnetometer" a table may hold."""
    if is_cage_file(source):
        return ["magnetometer"]
    layout = find_layout(as_plain_table(source), options)
    columns = layout.columns
    is_orbit = find_vectors(columns, "velocity") and not find_simple(columns, "valid")
    states = ["orbit" if is_orbit else "fixes"]
    has_position = find_vectors(columns, "position")
    if find_vectors(columns, "field") or find_magnitudes(columns):
        is_placed = has_position or (wanted and find_geodetic(columns))
        return [*states, "magnetometer"] if is_placed else ["magnetometer"]
    bare = find_vectors(columns, "any")
    if has_position or (find_geodetic(columns) and not bare):
        return states
    if not bare:
        raise source.error(
            f"found no position (x_km, y_km, z_km) or field (bx_uT, by_uT, bz_uT) among "
            f"{layout.titles}; name the columns with --column, as in --column NAME=bx_uT",
            layout.header_line,
        )
    if options.field_unit:
        return ["magnetometer"]
    cells = [cell for column in bare[0].columns for cell in layout.cells(column)]
    is_small = all(len(re.split("[.,]", cell.lstrip("-"))[0]) < 3 for cell in cells)
    return ["magnetometer"] if is_small else states
