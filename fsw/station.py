"""A place on the ground."""

from dataclasses import dataclass
from typing import Any

from fsw import wire
from fsw._native import ffi
from fsw.errors import InputError


@dataclass(frozen=True)
class Station:
    """A station or a target on WGS 84. A pass is the time above the elevation `mask_deg`."""

    latitude_deg: float
    longitude_deg: float
    height_m: float = 0.0
    mask_deg: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            field = wire.commands()["set_station"].field(name)
            if field.limits and not field.allows(value):
                low, high = field.limits
                raise InputError(f"a station's {name} must be {low:g} to {high:g}, not {value:g}")


def native_station(station: Station | None) -> Any:
    """A pointer to the core's struct, or NULL."""
    return ffi.NULL if station is None else ffi.new("fsw_station *", vars(station))
