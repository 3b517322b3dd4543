"""The file that `fsw navigate --references` writes."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from fsw.formats import UTC, open_table
from fsw.formats.csv_output import Columns
from fsw.series import Solution
from fsw.services import references

_COLUMNS: Columns = {
    "utc": UTC,
    **dict.fromkeys(("sun_x", "sun_y", "sun_z"), 7),
    **dict.fromkeys(("bx_nT", "by_nT", "bz_nT"), 1),
    "sunlit": 4,
}


@contextmanager
def open_references(path: Path | None) -> Iterator[Callable[[Solution], None]]:
    """Yield a function that appends the references of a solution's rows, if there is a path."""
    if path is None:
        yield lambda _: None
        return
    said: dict[str, Warning | str] = {}
    with open_table(path, _COLUMNS) as table:

        def append(piece: Solution) -> None:
            with warnings.catch_warnings(record=True) as caught:
                rows = references(piece)
            said.update({str(each.message): each.message for each in caught})
            table.append(rows.gps_ns, rows.sun, rows.field_nT, rows.sunlit)

        yield append
    for message in said.values():
        warnings.warn(message, stacklevel=1)
