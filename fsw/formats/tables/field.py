"""Tables of magnetometer samples, the cage's own logs among them."""

import re

import numpy as np

from fsw.formats.options import ReadOptions
from fsw.formats.records import FieldRecords, kept
from fsw.formats.source import Source
from fsw.formats.tables.column_names import find_magnitudes, find_vectors
from fsw.formats.tables.file import TableFile, common_unit
from fsw.formats.tables.time_columns import TimeColumns

_CAGE_FILE = re.compile(r"\W*lodestar cage (log|profile) (\d{1,9})")
_CAGE_VERSION = 1


def is_cage_file(source: Source) -> bool:
    """Whether this is a cage's log or profile. One of a newer version is refused."""
    match = _CAGE_FILE.match(source.head_text)
    if match and int(match[2]) > _CAGE_VERSION:
        cause = f"is version {match[2]}, and this Lodestar reads up to version {_CAGE_VERSION}"
        raise source.error(f"the cage {match[1]} {cause}: upgrade it", 1)
    return match is not None


def read_field_table(source: Source, options: ReadOptions) -> FieldRecords:
    """The three components if the table has them, or else the magnitude."""
    is_cage = is_cage_file(source)
    file = TableFile(source, options)
    vectors, magnitudes = find_vectors(file.columns, "field"), find_magnitudes(file.columns)
    if magnitudes and magnitudes[0].columns[0].renamed:
        vectors = []
    vector = file.one_of(vectors or magnitudes or find_vectors(file.columns, "any"), "field")
    # A cage also logs the wall clock, which a speeded-up run does not follow.
    orbit_time = tuple(column for column in file.columns if is_cage and column.title == "t_s")
    time = TimeColumns("number", orbit_time[:1]) if orbit_time else None
    gps_ns, has_utc, table = file.read([], [vector], time=time, ends_every_line=is_cage)
    file.bad.report()
    field = table.numbers[0]
    unit = common_unit(vector, field, "field", file.layout.notes)
    # A cage marks its own gaps with empty cells.
    rows = np.flatnonzero(~(np.isnan(field).all(axis=1) & is_cage))
    return FieldRecords(
        gps_ns=kept(gps_ns, rows),
        lines=kept(table.lines, rows),
        field=kept(field, rows),
        unit=unit,
        has_utc=has_utc,
    )
