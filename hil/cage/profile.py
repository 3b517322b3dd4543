"""The field to play, and the file that keeps it."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fsw.errors import InputError
from fsw.formats.atomic import write_whole
from fsw.formats.settings import check_settings
from fsw.series import Floats
from hil.cage.devices.scpi_table import Positive, Table
from hil.cage.records import heading, read_records, row_line

_COLUMNS = ("t_s", "bx_nT", "by_nT", "bz_nT")
_DECIMALS = (3, 1, 1, 1)


class ProfileInfo(Table):
    source: str
    attitude: str = "recorded"
    start_utc: str | None = None
    time_scale: Annotated[float, Field(ge=0.1, le=1000)] = 100.0  # orbit seconds in a lab second
    rate_hz: Annotated[float, Field(ge=0.01, le=20)] = 1.0  # updates in a lab second
    true_a_m: Positive | None = None  # the mean semi-major axis, where it is known
    gravity: Literal["real", "secular-j2", "keplerian"] = "real"

    @property
    def step_s(self) -> float:
        """Orbit time from one update to the next."""
        return self.time_scale / self.rate_hz


@dataclass(frozen=True)
class Profile:
    """One field vector for each update, in the sensor's axes."""

    info: ProfileInfo
    field_uT: Floats

    def __post_init__(self) -> None:
        shape = self.field_uT.shape
        if len(shape) != 2 or shape[0] < 1 or shape[1] != 3 or not np.isfinite(self.field_uT).all():
            raise InputError("a profile needs one or more finite field vectors")

    @property
    def time_s(self) -> Floats:
        return np.arange(len(self.field_uT), dtype=float) * self.info.step_s

    @property
    def duration_s(self) -> float:
        """In the lab."""
        return len(self.field_uT) / self.info.rate_hz

    def digest(self) -> str:
        """The same before and after a trip through a file."""
        text = f"{self.info.time_scale} {self.info.rate_hz}\n{_rows(self)}"
        return hashlib.sha256(text.encode()).hexdigest()[:16]


def _rows(profile: Profile) -> str:
    table = np.column_stack([profile.time_s, profile.field_uT * 1000])
    return "".join(row_line(row, _DECIMALS) for row in table.tolist())


def save_profile(profile: Profile, path: Path | str) -> None:
    write_whole(
        Path(path), heading("profile", profile.info.model_dump(), _COLUMNS) + _rows(profile)
    )


def load_profile(path: Path | str) -> Profile:
    records = read_records(Path(path), "profile", _COLUMNS, "fsw cage profile [--field FILE]")
    info = check_settings(records.notes[0], ProfileInfo, f"{path}, line 2")
    rows = records.rows
    if len(rows) == 0:
        raise InputError(f"{path}: has no rows")
    on_time = np.abs(rows[:, 0] - np.arange(len(rows)) * info.step_s) < 0.001
    for row in np.flatnonzero(~on_time | np.isnan(rows).any(axis=1))[:1]:
        raise InputError(
            f"{path}, line {records.lines[row]}: needs t_s = {row * info.step_s:g} and three "
            "field values"
        )
    return Profile(info, rows[:, 1:] / 1000)
