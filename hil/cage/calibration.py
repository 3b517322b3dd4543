"""What the coils and the room do to the sensor's reading, and the file that keeps it."""

import json
from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from fsw.errors import InputError
from fsw.formats.atomic import write_whole
from fsw.formats.settings import load_settings
from fsw.series import Floats
from hil.cage.config import AXES, Cage, Vector
from hil.cage.devices.scpi_table import NonNegative, Positive, Table

OffsetSource = Literal["turned", "offset_uT", "ambient_uT", "unknown"]
WORST_CONDITION = 20.0
_OFFSET_CAVEATS: dict[OffsetSource, str] = {
    "turned": "The sensor's offset was found by turning it, which assumes a uniform field there.",
    "offset_uT": "The sensor's offset is the cage file's; an error in it stays in the real field.",
    "ambient_uT": "The room's field is the cage file's; an error in it stays in the real field.",
    "unknown": (
        "A fixed sensor cannot tell its own offset from the room's field, so the room's field is "
        "NOT cancelled: a profile is added to it, and the board subtracts both. To cancel it, "
        "calibrate with --turn, or give offset_uT or ambient_uT under [board]."
    ),
}
_GAIN_CAVEAT = (
    "The matrix is in the sensor's axes and on its scale. The sensor's gain and skew errors cannot "
    "be told from the coils' without a reference instrument, and stay in the real field."
)


class Calibration(Table):
    """reading = matrix · currents + ambient + offset, in the sensor's axes."""

    version: Literal[1] = 1
    cage: str
    utc: str
    wiring: tuple[str, str, str]
    matrix_uT_per_A: tuple[Vector, Vector, Vector]  # a row for each of the sensor's axes
    matrix_sigma_uT_per_A: NonNegative
    ambient_uT: Vector
    offset_uT: Vector
    offset_source: OffsetSource
    offset_sigma_uT: NonNegative | None = None
    resistance_ohm: tuple[Positive, Positive, Positive]
    residual_rms_uT: NonNegative
    currents_A: tuple[Vector, ...]
    residuals_uT: tuple[Vector, ...]

    @model_validator(mode="after")
    def _invertible(self) -> Self:
        if not np.linalg.cond(self.matrix_uT_per_A) <= WORST_CONDITION:
            raise ValueError("matrix_uT_per_A: the three coils do not span three directions")
        return self

    @property
    def amps_per_uT(self) -> Floats:
        return np.asarray(np.linalg.inv(self.matrix_uT_per_A), float)

    def currents_for(self, field_uT: Floats) -> Floats:
        return np.asarray((field_uT - self.ambient_uT) @ self.amps_per_uT.T)

    def caveats(self) -> list[str]:
        """What this calibration could not separate."""
        return [_OFFSET_CAVEATS[self.offset_source], _GAIN_CAVEAT]

    def require_wiring_of(self, cage: Cage) -> None:
        for then, now in zip(self.wiring, describe_wiring(cage), strict=True):
            if then != now:
                raise InputError(f"the calibration is for {then}, not {now}; calibrate again")


def describe_wiring(cage: Cage) -> list[str]:
    """Ports are left out, since their names change with replugging."""
    return [
        f"coil {axis} on {coil.supply} {coil.channel}"
        + (f" through {coil.switch} {list(coil.switch_channel)}" if coil.switch else "")
        for axis, coil in zip(AXES, cage.coil_list(), strict=True)
    ]


def load_calibration(path: Path | str) -> Calibration:
    return load_settings(path, Calibration)


def save_calibration(calibration: Calibration, path: Path | str) -> None:
    lines = ["# A Lodestar cage calibration: reading = matrix * currents + ambient + offset"]
    lines += [f"# {caveat}" for caveat in calibration.caveats()]
    # For numbers, text and lists of them, JSON is also TOML.
    for key, value in calibration.model_dump(exclude_none=True).items():
        text = json.dumps(value, ensure_ascii=False)
        if text.startswith("[["):
            text = "[\n    " + text[1:-1].replace("], ", "],\n    ") + ",\n]"
        lines.append(f"{key} = {text}")
    write_whole(Path(path), "\n".join(lines) + "\n")
