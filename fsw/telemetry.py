"""Decode the flight program's telemetry."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsw._native import lib, pointer
from fsw.errors import InputError
from fsw.event_text import describe
from fsw.series import Solution

__all__ = ["FIX_FATES", "Event", "Telemetry", "decode", "events"]

Table = NDArray[np.void]
_Fields = list[tuple[Any, ...]]

FIX_FATES = ("used", "checked", "outlier", "no_lock", "impossible", "bad_time")
_SHORTEST_PACKET = 9
_TIME_OFFSET = 7
_FRAME_BYTES = _TIME_OFFSET + 2


def _all(kind: str, names: str) -> _Fields:
    return [(name, kind) for name in names.split()]


def _receiver(name: str) -> _Fields:
    fields = [
        *_all("u1", "fault on"),
        *_all("u4", "on_s " + " ".join(FIX_FATES)),
        ("bad_frames", "u2"),
        *_all("f4", "position_sigma_m velocity_sigma_mps"),
    ]
    return [(f"{name}_{field}", kind) for field, kind in fields]


# In the order of their APIDs. Each starts with the packet's time.
_LAYOUTS: dict[str, _Fields] = {
    "solution": [
        *_all("f8", "x_m y_m z_m vx_mps vy_mps vz_mps"),
        ("sigma_m", "f4"),
        ("source", "u1"),
        *_all("f4", "lat_deg lon_deg alt_m"),
    ],
    "event": [*_all("u1", "code subject reason"), ("value", "f4")],
    "health": [
        ("ticks", "u4"),
        *_receiver("gps1"),
        *_receiver("gps2"),
        ("energy_j", "f8"),
        ("ballistic_m2pkg", "f4"),
        ("job", "u1"),
        *_all("u2", "commands_accepted commands_rejected overruns packets_dropped events_lost"),
    ],
    "magnetometer": _all("f4", "bx_nT by_nT bz_nT"),
    "spectrum": [
        *_all("u1", "outcome method"),
        ("a_m", "f8"),
        *_all("f4", "sigma_m span_s"),
        ("samples", "u4"),
        ("residual_nT", "f4"),
    ],
    "mean_elements": [
        *_all("f8", "a_m h l inclination_rad raan_rad lambda_rad"),
        ("sigma_m", "f4"),
    ],
    "formation": [
        ("state", "u1"),
        *_all("f4", "da_m dlambda_m dl_m dh_m dix_m diy_m decay_mps"),
        *_all("f4", "radial_delta_v_mps along_delta_v_mps normal_delta_v_mps"),
    ],
    "tle": [
        ("origin", "u1"),
        ("epoch_ns", "i8"),
        *_all("f8", "mean_motion_radps eccentricity inclination_rad raan_rad argp_rad"),
        *_all("f8", "mean_anomaly_rad bstar"),
    ],
}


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
        )


def _rows(data: NDArray[np.uint8], offsets: NDArray[np.int64], layout: np.dtype[np.void]) -> Table:
    if not len(offsets):
        return np.empty(0, layout)
    windows = np.lib.stride_tricks.sliding_window_view(data, layout.itemsize)
    return windows[offsets + _TIME_OFFSET].view(layout.newbyteorder(">"))[:, 0].astype(layout)


def decode(raw: bytes) -> Telemetry:
    """Decode a recording. Damaged stretches are skipped and counted."""
    data = np.frombuffer(raw, np.uint8)
    offsets = np.empty(len(data) // _SHORTEST_PACKET + 1, np.int64)
    offsets = offsets[: lib.fsw_index_packets(pointer(data), len(data), pointer(offsets))]
    apids = (data[offsets].astype(int) & 0x17) << 8 | data[offsets + 1]
    sizes = data[offsets + 5].astype(int) + 7
    version = int(data[offsets + 6].max(initial=0))
    if version > lib.FSW_PACKET_VERSION:
        raise InputError(
            f"the packets are of format version {version}, and this release reads up to "
            f"{lib.FSW_PACKET_VERSION}: upgrade lodestar-fsw"
        )
    tables = {}
    for apid, (name, fields) in enumerate(_LAYOUTS.items(), lib.FSW_APID_SOLUTION):
        layout = np.dtype([("gps_ns", "i8"), *fields])
        chosen = (apids == apid) & (sizes == layout.itemsize + _FRAME_BYTES)
        tables[name] = _rows(data, offsets[chosen], layout)
    other_packets = len(offsets) - sum(map(len, tables.values()))
    return Telemetry(tables, other_packets, len(data) - int(sizes.sum()))


def events(raw: bytes) -> list[Event]:
    """The events in a recording."""
    return decode(raw).events()
