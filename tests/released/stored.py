"""Open the release's files with whichever Lodestar is imported, and give plain data."""

import dataclasses
import enum
import hashlib
from collections.abc import Mapping
from pathlib import PurePath

import numpy as np
from pydantic import BaseModel

from fsw import commands, telemetry
from fsw.campaign import load_campaign
from fsw.formats import read_tles
from fsw.sim.scenario import load_scenario
from hil import cage
from hil.board_link import BoardLink, Housekeeping


def plain(value):
    """JSON for a value. An array becomes its shape and a digest of its rounded numbers."""
    if isinstance(value, np.ndarray) and value.dtype.names:
        return {name: plain(value[name]) for name in value.dtype.names}
    if isinstance(value, np.ndarray):
        form = "{:.12g}" if value.dtype.kind == "f" else "{}"
        text = " ".join(map(form.format, value.ravel().tolist()))
        return f"{value.shape} {hashlib.sha256(text.encode()).hexdigest()[:12]}"
    if isinstance(value, BaseModel):
        value = dict(value)
    elif dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {str(k): plain(v) for k, v in value.items() if not str(k).startswith("_")}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, PurePath | enum.Enum):
        return value.name
    return value if isinstance(value, str | int | float | None) else str(value)


class Recording:
    """A port that gives a file's bytes."""

    timeout = 0

    def __init__(self, path):
        self.left = path.read_bytes()

    @property
    def in_waiting(self):
        return len(self.left)

    def read(self, size=1):
        taken, self.left = self.left[:size], self.left[size:]
        return taken


def read_telemetry(path):
    decoded = telemetry.decode(path.read_bytes())
    return {
        "tables": decoded.tables,
        "damaged_bytes": decoded.damaged_bytes,
        "events": [(event.gps_ns, event.event) for event in decoded.events()],
        "solution": decoded.solution(),
    }


def read_board(path):
    port = Recording(path)
    link, seconds = BoardLink(port), []
    for _ in range(8):
        packets, last = link.next_second()
        seconds.append({"bytes": len(packets), "housekeeping": Housekeeping.decode(last)})
    return {"seconds": seconds, "skipped_bytes": link.skipped_bytes}


def command_packets(folder):
    return [
        commands.set_time(1_424_822_418_000_000_000),
        *commands.set_parameters({"power_mode": "accuracy", "accuracy_limit_m": 50}),
        commands.keep_out(1_424_823_000_000_000_000, 120),
        commands.clear_keep_outs(),
        commands.upload_tle(read_tles(folder / "set.tle")[0]),
        commands.set_receiver(1, "trusted"),
        commands.announce_burn((0.0, 0.25, -0.5)),
        commands.chief_report((folder / "mean_elements.bin").read_bytes()),
        commands.reset_filter(),
        commands.start_spectrum(),
    ]


READERS = {
    "telemetry.bin": read_telemetry,
    "board.bin": read_board,
    "scenarios/*.toml": load_scenario,
    "campaigns/*.toml": load_campaign,
    "cages/*.toml": cage.load_cage,
    "rehearsal/calibration.toml": cage.load_calibration,
    "rehearsal/profile.csv": cage.load_profile,
    "rehearsal/log.csv": cage.load_log,
}
