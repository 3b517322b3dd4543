"""Reading and writing files. Readers recognise a format by its content."""

from fsw.formats.csv_output import (
    EVENT_COLUMNS,
    open_solution,
    write_fixes,
    write_magnetometer,
    write_solution,
)
from fsw.formats.csv_output import write_orbit_csv as write_orbit
from fsw.formats.oem_output import write_oem
from fsw.formats.omm import write_omm
from fsw.formats.options import ReadOptions
from fsw.formats.reading import read_fixes, read_magnetometer, read_orbit, read_tles
from fsw.formats.table_writer import TEXT, UTC, open_table, write_table
from fsw.formats.tle_text import write_tles

__all__ = [
    "EVENT_COLUMNS",
    "TEXT",
    "UTC",
    "ReadOptions",
    "open_solution",
    "open_table",
    "read_fixes",
    "read_magnetometer",
    "read_orbit",
    "read_tles",
    "write_fixes",
    "write_magnetometer",
    "write_oem",
    "write_omm",
    "write_orbit",
    "write_solution",
    "write_table",
    "write_tles",
]
