"""Recorded telemetry as an input, and its packets as tables."""

from pathlib import Path

import numpy as np

from fsw.errors import InputError
from fsw.formats.csv_output import EVENT_COLUMNS, write_solution
from fsw.formats.options import ReadOptions
from fsw.formats.records import FieldRecords, report_dropped
from fsw.formats.source import Source
from fsw.formats.table_writer import TEXT, UTC, Cells, ColumnFormat, write_table
from fsw.series import Fixes
from fsw.telemetry import Telemetry, code_names, decode
from fsw.timescales import NS_PER_DAY, format_utc
from fsw.wire import BASE_APID

_MOST_BYTES = 2**30
# Until it is set, the flight clock counts from zero.
_UNSET_CLOCK_NS = 365 * NS_PER_DAY
_MOST_DECIMALS = 15
_DIGITS = {4: 8, 8: 16}


def _decoded(source: Source, raw: bytes, base_apid: int = BASE_APID) -> Telemetry:
    try:
        return decode(raw, base_apid)
    except InputError as error:
        raise source.error(str(error)) from None


def is_telemetry(source: Source) -> bool:
    """Whether much of the file's start is packets with a sound checksum."""
    head = source.head
    return b"\0" in head and _decoded(source, head).damaged_bytes < 0.8 * len(head)


def read_telemetry(source: Source, packets: str, options: ReadOptions) -> Telemetry:
    """A recording, which must hold some packets of this kind."""
    telemetry = _decoded(source, source.content(_MOST_BYTES), options.base_apid)
    if not len(telemetry.tables.get(packets, ())):
        held = ", ".join(name for name, table in telemetry.tables.items() if len(table))
        held = held or "none that we know: if the build has APIDs of its own, give --base-apid"
        raise source.error(f"holds no {packets} packets; it has {held}")
    if telemetry.damaged_bytes:
        source.warn(f"skipped {telemetry.damaged_bytes} bytes that belong to no whole packet")
    return telemetry


def read_telemetry_states(source: Source, options: ReadOptions) -> Fixes:
    """The flight program's solution."""
    solution = read_telemetry(source, "solution", options).solution()
    if not len(solution.gps_ns):
        raise source.error("the flight program never had a solution")
    valid = np.ones(len(solution.gps_ns), bool)
    return Fixes(solution.gps_ns, solution.position_m, solution.velocity_mps, valid)


def read_telemetry_field(source: Source, options: ReadOptions) -> FieldRecords:
    """The magnetometer's samples."""
    table = read_telemetry(source, "magnetometer", options).tables["magnetometer"]
    is_dated = (table["gps_ns"] < 0) | (table["gps_ns"] > _UNSET_CLOCK_NS)
    if has_utc := bool(is_dated.any()):
        report_dropped(source, [0] * int((~is_dated).sum()), "from before the clock was set")
        table = table[is_dated]
    return FieldRecords(
        gps_ns=table["gps_ns"].copy(),
        lines=np.zeros(len(table), np.int32),
        field=np.column_stack([table[f"b{axis}_nT"] for axis in "xyz"]).astype(float),
        unit="nT",
        has_utc=has_utc,
    )


def _format(name: str, values: Cells) -> ColumnFormat:
    """Enough decimals for all that the type holds of the column's largest value."""
    array = np.asarray(values)
    if name.endswith("_ns"):
        return UTC
    if array.dtype.kind != "f":
        return 0
    largest = float(np.abs(array[np.isfinite(array)]).max(initial=0)) or 1.0
    return int(np.clip(_DIGITS[array.itemsize] - 1 - np.log10(largest), 1, _MOST_DECIMALS))


def write_packets(path: Path, telemetry: Telemetry, packets: str) -> int:
    """Write one kind of packet as CSV. Returns the number of rows."""
    if packets == "solution":
        solution = telemetry.solution()
        write_solution(path, solution)
        return len(solution.gps_ns)
    table = telemetry.tables[packets]
    if packets == "event":
        rows = [(event.gps_ns, event.event, event.detail) for event in telemetry.events()]
        write_table(path, EVENT_COLUMNS, *zip(*rows, strict=True))
        return len(rows)
    columns: dict[str, tuple[ColumnFormat, Cells]] = {"utc": (UTC, table["gps_ns"])}
    for name in (table.dtype.names or ())[1:]:
        title, values = name.replace("_ns", "_utc"), table[name]
        if packets == "forecast" and name.endswith("_ns"):  # there 0 stands for no time
            columns[title] = TEXT, [format_utc(time) if time else "" for time in values.tolist()]
        else:
            columns[title] = _format(name, values), values
    # The names come last, so that a program that reads the numbers finds them where they were.
    for name, words in code_names(packets).items():
        columns[f"{name}_name"] = TEXT, [words.get(code, "") for code in table[name].tolist()]
    formats, cells = zip(*columns.values(), strict=True)
    write_table(path, dict(zip(columns, formats, strict=True)), *cells)
    return len(table)
