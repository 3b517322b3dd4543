"""Decode the flight program's telemetry."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from fsw import wire
from fsw._native import lib, pointer
from fsw.errors import InputError
from fsw.event_text import describe
from fsw.parameters import parameters
from fsw.series import Solution

__all__ = ["FIX_FATES", "Event", "Telemetry", "decode", "events"]

Table = NDArray[np.void]

FIX_FATES = wire.words("fsw_fix_fate")
_SHORTEST_PACKET = 9
_TIME_OFFSET = 7
_FRAME_BYTES = _TIME_OFFSET + 2


@dataclass(frozen=True)
class Event:
    """Something that the flight program reported."""

    gps_ns: int
    event: str
    detail: str


@dataclass(frozen=True)
class Telemetry:
    """A structured array for each kind of packet; each has the field `gps_ns`.

    `other_packets` are whole but of no kind listed here; `damaged_bytes` belong to no packet.
    """

    tables: dict[str, Table]
    other_packets: int
    damaged_bytes: int

    def events(self) -> list[Event]:
        """The events, in words."""
        return [Event(time, *describe(*rest)) for time, *rest in self.tables["event"].tolist()]

    def solution(self) -> Solution:
        """The solution packets that carry a state."""
        table = self.tables["solution"]
        rows = table[table["source"] != lib.FSW_SOURCE_NONE]
        return Solution(
            rows["gps_ns"].copy(),
            np.column_stack([rows["x_m"], rows["y_m"], rows["z_m"]]),
            np.column_stack([rows["vx_mps"], rows["vy_mps"], rows["vz_mps"]]),
            rows["sigma_m"].astype(float),
            rows["source"].copy(),
            *(rows[name].astype(float) for name in ("lat_deg", "lon_deg", "alt_m")),
            time_sigma_s=self._of_clock("time_sigma_s", rows["gps_ns"]),
            sigma_now_m=self._of_clock("sigma_now_m", rows["gps_ns"]),
        )

    def _of_clock(self, name: str, gps_ns: NDArray[np.int64]) -> NDArray[np.float64] | None:
        """NaN where a clock packet was lost, and None in a recording without any."""
        clock = np.sort(self.tables["clock"], order="gps_ns")
        if not len(clock):
            return None
        rows = clock[np.minimum(np.searchsorted(clock["gps_ns"], gps_ns), len(clock) - 1)]
        return np.where(rows["gps_ns"] == gps_ns, rows[name].astype(float), np.nan)


@cache
def code_names(packet: str) -> dict[str, dict[int, str]]:
    """For each field of a flight packet that holds a code, the name of each value."""
    names = {
        field.name: {n: word.name for n, word in wire.enumerations()[field.enumeration].items()}
        for field in wire.flight_packets()[packet].fields
        if field.enumeration and not field.is_flags
    }
    if packet == "forecast":
        stations = {index: f"station_{index}" for index in range(lib.FSW_STATIONS)}
        return {"subject": stations | {lib.FSW_SHADOW: "shadow"}} | names
    if packet == "acknowledgement":
        commands = (c for c in wire.commands().values() if c.apid == lib.FSW_APID_FLIGHT_COMMAND)
        return {"opcode": {command.opcode: command.name for command in commands}} | names
    if packet == "parameter":
        return {"id": {parameter.id: name for name, parameter in parameters().items()}}
    return names


def _rows(data: NDArray[np.uint8], offsets: NDArray[np.int64], layout: np.dtype[np.void]) -> Table:
    if not len(offsets):
        return np.empty(0, layout)
    # A packet may start at any byte, so these windows overlap.
    windows = np.ndarray(len(data) - layout.itemsize + 1, f"V{layout.itemsize}", data, strides=(1,))
    return windows[offsets + _TIME_OFFSET].view(layout.newbyteorder(">")).astype(layout)


@cache
def _layout(name: str) -> np.dtype[np.void]:
    fields = wire.flight_packets()[name].fields
    return np.dtype([("gps_ns", "i8"), *((field.name, field.dtype) for field in fields)])


def decode(raw: bytes, base_apid: int = wire.BASE_APID) -> Telemetry:
    """Decode a recording. Damaged stretches are skipped and counted.

    `base_apid` is the first APID of the build that sent it.
    """
    return decode_kinds(raw, wire.flight_packets(), base_apid)


def decode_kinds(raw: bytes, names: Iterable[str], base_apid: int = wire.BASE_APID) -> Telemetry:
    """As `decode`, with the tables of these packets alone."""
    data = np.frombuffer(raw, np.uint8)
    offsets = np.empty(len(data) // _SHORTEST_PACKET + 1, np.int64)
    offsets = offsets[: lib.fsw_index_packets(pointer(data), len(data), pointer(offsets))]
    apids = (data[offsets].astype(int) & 0x17) << 8 | data[offsets + 1]
    apids -= wire.apid_shift(base_apid)
    sizes = data[offsets + 5].astype(int) + 7
    version = int(data[offsets + 6].max(initial=0))
    if version > lib.FSW_PACKET_VERSION:
        raise InputError(
            f"the packets are of format version {version}, and this release reads up to "
            f"{lib.FSW_PACKET_VERSION}: upgrade lodestar-fsw"
        )
    tables = {}
    for name in names:
        layout, apid = _layout(name), wire.flight_packets()[name].apid
        chosen = (apids == apid) & (sizes == layout.itemsize + _FRAME_BYTES)
        tables[name] = _rows(data, offsets[chosen], layout)
    other_packets = len(offsets) - sum(map(len, tables.values()))
    return Telemetry(tables, other_packets, len(data) - int(sizes.sum()))


def events(raw: bytes, base_apid: int = wire.BASE_APID) -> list[Event]:
    """The events in a recording."""
    return decode(raw, base_apid).events()
