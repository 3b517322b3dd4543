"""Reading and writing files. Readers recognise a format by its content."""

from importlib import import_module
from typing import TYPE_CHECKING

from fsw.formats.csv_output import (
    EVENT_COLUMNS,
    open_solution,
    write_fixes,
    write_magnetometer,
    write_solution,
)
from fsw.formats.csv_output import write_orbit_csv as write_orbit
from fsw.formats.options import ReadOptions
from fsw.formats.table_writer import TEXT, UTC, open_table, write_table

if TYPE_CHECKING:
    from fsw.formats.element_sets.omm import write_omm
    from fsw.formats.element_sets.tle_text import write_tles
    from fsw.formats.ephemerides.oem_output import write_oem
    from fsw.formats.raw_gps import read_raw_gps
    from fsw.formats.reading import read_fixes, read_magnetometer, read_orbit, read_tles
else:
    # A command that only writes CSV starts sooner without these.
    _LOADED_ON_USE = {
        "read_raw_gps": "raw_gps",
        "write_oem": "ephemerides.oem_output",
        "write_omm": "element_sets.omm",
        "write_tles": "element_sets.tle_text",
    }
    _LOADED_ON_USE |= dict.fromkeys(
        ("read_fixes", "read_magnetometer", "read_orbit", "read_tles"), "reading"
    )

    def __getattr__(name: str) -> object:
        if name not in _LOADED_ON_USE:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_LOADED_ON_USE[name]}"), name)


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
    "read_raw_gps",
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
