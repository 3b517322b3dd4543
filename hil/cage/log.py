"""A run's log. It is written as the run goes, so that a killed run keeps its data."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fsw.errors import FswError, InputError
from fsw.formats.settings import check_settings
from fsw.series import Floats
from hil.cage.calibration import Calibration
from hil.cage.devices.board import BoardEstimate, Reading
from hil.cage.devices.scpi_table import Table
from hil.cage.profile import ProfileInfo
from hil.cage.records import heading, note_line, read_records, row_line


def _vector(name: str, decimals: int) -> dict[str, int]:
    return {name.format(axis): decimals for axis in "xyz"}


_COLUMNS = (
    {"t_s": 3, "clock_s": 4, "late_s": 4}
    | _vector("set_{}_nT", 1)
    | _vector("i{}_A", 4)
    | _vector("read_i{}_A", 4)
    | _vector("b{}_nT", 1)
    | {"readings": 0, "scatter_nT": 1}
)
_READING_COLUMNS = ("update", "sequence", "board_s", "x_counts", "y_counts", "z_counts")
LATE_FRACTION = 0.05  # of the time between updates


class RunInfo(Table):
    cage: str
    utc: str
    experiment: Annotated[int, Field(ge=1, lt=2**32)]  # the board's name for the run
    profile: ProfileInfo
    profile_digest: str
    updates: Annotated[int, Field(ge=1)]
    closed_loop: bool
    calibration: Calibration


class Event(Table):
    """A note among the rows. The counts are since the last start or resumption."""

    event: Literal["resumed", "stopped", "finished", "board_estimate"]
    detail: str = ""
    retries: int = 0
    board_resets: int = 0
    lost_readings: int = 0
    estimate: BoardEstimate | None = None


@dataclass(frozen=True)
class Update:
    """One row. NaN marks what was not measured, and everything in an update that was skipped."""

    index: int
    clock_s: float  # when it began, from the deadline of update 0
    late_s: float
    set_uT: Floats
    currents_A: Iterable[float]
    read_back_A: Iterable[float]
    field_uT: Floats  # the mean of the steady readings, less the sensor's offset
    readings: int
    scatter_uT: float  # of their magnitudes


@dataclass(frozen=True)
class RunLog:
    """The fields of `Update`, as arrays."""

    info: RunInfo
    events: list[Event]
    time_s: Floats
    clock_s: Floats
    late_s: Floats
    set_uT: Floats
    currents_A: Floats
    read_back_A: Floats
    field_uT: Floats
    readings: Floats
    scatter_uT: Floats
    whole_bytes: int


def load_log(path: Path | str) -> RunLog:
    """A last line that was cut short is left out."""
    records = read_records(Path(path), "log", list(_COLUMNS), "fsw cage run")
    info = check_settings(records.notes[0], RunInfo, f"{path}, line 2")
    rows = records.rows
    time_s, clock_s, late_s = rows[:, :3].T
    set_nT, currents_A, read_back_A, field_nT = np.hsplit(rows[:, 3:15], 4)
    in_order = np.abs(time_s - np.arange(len(rows)) * info.profile.step_s) < 0.001
    for row in np.flatnonzero(~in_order | np.isnan(set_nT).any(axis=1))[:1]:
        due_s = row * info.profile.step_s
        raise InputError(
            f"{path}, line {records.lines[row]}: needs t_s = {due_s:g} and a set-point"
        )
    vectors = set_nT / 1000, currents_A, read_back_A, field_nT / 1000
    tail = rows[:, 15], rows[:, 16] / 1000, records.whole_bytes
    events = [check_settings(note, Event, str(path)) for note in records.notes[1:]]
    return RunLog(info, events, time_s, clock_s, late_s, *vectors, *tail)


def readings_path(log_path: Path) -> Path:
    return log_path.with_name(f"{log_path.stem}.readings.csv")


class LogWriter:
    """Appends to the log, and to the file of raw readings beside it. Nothing is buffered."""

    def __init__(self, path: Path, info: RunInfo, resumed: RunLog | None) -> None:
        self._step_s = info.profile.step_s
        path.parent.mkdir(parents=True, exist_ok=True)
        self._log = _Appender(path, resumed.whole_bytes if resumed else 0)
        raw = readings_path(path)
        kept_bytes = raw.read_bytes().rfind(b"\n") + 1 if resumed and raw.exists() else 0
        self._raw = _Appender(raw, kept_bytes)
        if resumed:
            if not path.read_bytes().endswith(b"\n"):
                self._log.append("\n")
            now = datetime.now(UTC).isoformat(timespec="seconds")
            self.note(Event(event="resumed", detail=now))
        else:
            self._log.append(heading("log", info.model_dump(), _COLUMNS))
        if not kept_bytes:
            self._raw.append(heading("readings", {"experiment": info.experiment}, _READING_COLUMNS))

    def add(self, update: Update, readings: Iterable[Reading]) -> None:
        times = update.index * self._step_s, update.clock_s, update.late_s
        currents = *update.currents_A, *update.read_back_A
        measured = *update.field_uT * 1000, update.readings, update.scatter_uT * 1000
        values = *times, *update.set_uT * 1000, *currents, *measured
        self._log.append(row_line(values, _COLUMNS.values()))
        self._raw.append(
            "".join(
                "{},{},{:.4f},{},{},{}\n".format(update.index, r.sequence, r.board_s, *r.counts)
                for r in readings
            )
        )

    def note(self, event: Event) -> None:
        self._log.append(note_line(event.model_dump(exclude_unset=True)))

    def close(self) -> None:
        self._log.close()
        self._raw.close()


class _Appender:
    def __init__(self, path: Path, kept_bytes: int) -> None:
        self._path = path
        self._size = kept_bytes
        self._file = path.open("ab", buffering=0)
        self._file.truncate(kept_bytes)

    def append(self, text: str) -> None:
        """Whole lines or nothing."""
        left = data = text.encode()
        try:
            while left:
                left = left[self._file.write(left) :]
        except OSError as error:
            with suppress(OSError):
                self._file.truncate(self._size)
            raise FswError(f"{self._path}: cannot write: {error.strerror}") from error
        self._size += len(data)

    def close(self) -> None:
        with suppress(OSError):
            os.fsync(self._file.fileno())
        self._file.close()
