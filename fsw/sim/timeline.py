"""The tables of a scenario that make things happen: faults and ground commands."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fsw._native import lib
from fsw.sim.sections import FlightParameters, NonNegative, Section, Vector, checked_tle
from fsw.station import Station

Second = Annotated[int, Field(ge=0, le=10**9)]
Seconds = Annotated[int, Field(ge=1, le=10**9)]

_RECEIVERS = ("gps1", "gps2")
_SENSORS = (*_RECEIVERS, "magnetometer")
# For each kind: the devices that it can strike, the keys of which it needs one, and other keys.
_FAULT_RULES: dict[str, tuple[tuple[str, ...], tuple[str, ...], tuple[str, ...]]] = {
    "bias": (_SENSORS, ("position_m", "velocity_mps", "field_nT"), ()),
    "ramp": (_RECEIVERS, ("rate_mps",), ()),
    "frozen": (_SENSORS, (), ("freeze_time",)),
    "silence": (_SENSORS, (), ()),
    "no-lock": (_RECEIVERS, (), ()),
    "forget": (_RECEIVERS, (), ()),
    "zeros": (_SENSORS, (), ()),
    "noise": (_SENSORS, ("factor",), ("growth_s",)),
    "time-jump": (_RECEIVERS, ("jump_s",), ()),
    "corrupt": (_RECEIVERS, ("probability",), ()),
    "satellite": ((), ("range_m", "range_rate_mps"), ("prn", "code_only")),
    "unhealthy": ((), (), ("prn", "range_m", "range_rate_mps")),
    "burn": ((), ("delta_v_mps",), ()),
    "bit-flip": ((), (), ("element", "bit")),
    "power-loss": ((), ("duration_s",), ()),
    "upsets": ((), ("per_day",), ()),
}
_ACTIONS = ("parameters", "keep_out_s", "upload_tle", "receiver", "burn_mps", "station", "set_time")
_STRONGEST_THRUST_MPS2 = 100


class Fault(Section):
    """Something that goes wrong at `at_s`, for good unless `duration_s` ends it."""

    kind: Literal[
        "bias", "ramp", "frozen", "silence", "no-lock", "zeros", "noise", "time-jump", "corrupt",
        "forget", "burn", "bit-flip", "power-loss", "upsets", "satellite", "unhealthy",
    ]  # fmt: skip
    at_s: Second
    duration_s: Seconds | None = None
    device: Literal["gps1", "gps2", "magnetometer"] = "gps1"
    position_m: Vector | None = None
    velocity_mps: Vector | None = None
    field_nT: Vector | None = None
    rate_mps: Vector | None = None
    freeze_time: bool = False
    factor: Annotated[float, Field(ge=0, le=1e6)] | None = None
    growth_s: NonNegative = 0.0
    jump_s: Annotated[float, Field(ge=-7e8, le=7e8)] | None = None
    probability: Annotated[float, Field(ge=0, le=1)] | None = None
    delta_v_mps: Vector | None = None
    element: Literal["x", "y", "z", "vx", "vy", "vz"] = "x"
    bit: Annotated[int, Field(ge=0, le=63)] = 45
    per_day: Annotated[float, Field(ge=0, le=1e6)] | None = None
    prn: Annotated[int, Field(ge=1, le=lib.SIM_GPS_SATELLITES)] | None = None
    range_m: Annotated[float, Field(ge=-1e6, le=1e6)] | None = None
    range_rate_mps: Annotated[float, Field(ge=-1000, le=1000)] | None = None
    code_only: bool = False

    @property
    def strikes_a_sensor(self) -> bool:
        return bool(_FAULT_RULES[self.kind][0])

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        devices, needed, optional = _FAULT_RULES[self.kind]
        if devices and self.device not in devices:
            raise ValueError(f"a {self.kind} fault strikes {' or '.join(devices)}")
        if self.kind == "bias":
            needed = needed[2:] if self.device == "magnetometer" else needed[:2]
        allowed = {"kind", "at_s", *needed, *optional}
        allowed |= {"device"} if devices else set()
        allowed |= {"duration_s"} if self.kind != "bit-flip" else set()
        if unused := sorted(self.model_fields_set - allowed):
            keys = ", ".join(sorted(allowed))
            raise ValueError(f"this {self.kind} fault takes no {unused[0]}; its keys are {keys}")
        if needed and all(getattr(self, key) is None for key in needed):
            raise ValueError(f"a {self.kind} fault needs {' or '.join(needed)}")
        if "prn" in allowed and self.prn is None:
            raise ValueError(f"this {self.kind} fault needs the prn of its satellite")
        _check_thrust(self.delta_v_mps, self.duration_s or 1)
        return self


class StationSetting(Section):
    """A station or a target whose passes the flight program is to forecast."""

    index: Annotated[int, Field(ge=0, lt=lib.FSW_STATIONS)] = 0
    latitude_deg: float
    longitude_deg: float
    height_m: float = 0.0
    mask_deg: float = 0.0
    keep_out: bool = False

    @property
    def place(self) -> Station:
        return Station(self.latitude_deg, self.longitude_deg, self.height_m, self.mask_deg)

    @model_validator(mode="after")
    def _is_a_place(self) -> Self:
        _ = self.place
        return self


class Command(Section):
    """One thing that the ground tells the flight program at `at_s`."""

    at_s: Second
    parameters: FlightParameters | None = None
    keep_out_s: Seconds | None = None
    upload_tle: Literal["truth"] | tuple[str, str] | None = None
    receiver: Literal["gps1", "gps2"] | None = None
    mode: Literal["automatic", "disabled", "trusted"] | None = None
    burn_mps: Vector | None = None
    station: StationSetting | None = None
    set_time: Literal["truth"] | None = None
    error_s: Annotated[float, Field(ge=-3e8, le=3e9)] = 0.0

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        if sum(getattr(self, key) is not None for key in _ACTIONS) != 1:
            raise ValueError(f"a command takes exactly one of {', '.join(_ACTIONS)}")
        if (self.receiver is None) != (self.mode is None):
            raise ValueError("receiver and mode go together")
        if self.error_s and not self.set_time:
            raise ValueError("error_s goes with set_time")
        if isinstance(self.upload_tle, tuple):
            checked_tle(self.upload_tle)
        _check_thrust(self.burn_mps, 1)
        return self


def _check_thrust(delta_v_mps: Vector | None, duration_s: int) -> None:
    if delta_v_mps and max(map(abs, delta_v_mps)) > _STRONGEST_THRUST_MPS2 * duration_s:
        raise ValueError(f"a burn gains at most {_STRONGEST_THRUST_MPS2} m/s in a second")
