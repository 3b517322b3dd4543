"""The tables of a scenario that describe the orbit and the hardware."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from fsw._native import lib, texts
from fsw.errors import InputError
from fsw.parameters import find_parameter
from fsw.series import Tle
from fsw.tle_lines import core_elements

Vector = tuple[float, float, float]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
if TYPE_CHECKING:
    _Protocol = str
else:
    _Protocol = Literal[texts(lib.sim_receiver_format_name)]

EQUATOR_RADIUS_KM: float = lib.FSW_WGS84_RADIUS_M / 1000
_ELEMENTS = ("a_km", "altitude_km", "e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg")
_LOWEST_PERIGEE_KM = 120
_LONGEST_ARM_M = 100


def _known_parameters(values: dict[str, Any]) -> dict[str, Any]:
    for name, value in values.items():
        try:
            find_parameter(name).number(value)
        except InputError as error:
            # Placing the error at its key gives the message the right line.
            raise ValidationError.from_exception_data(
                name,
                [{"type": "value_error", "loc": (name,), "input": value, "ctx": {"error": error}}],
            ) from None
    return values


def _sendable(text: str) -> str:
    if len(text) > lib.FSW_SETUP_BYTES or any(ord(letter) > 0xFF for letter in text):
        raise ValueError(f"must be at most {lib.FSW_SETUP_BYTES} characters, each up to \\u00ff")
    return text


def checked_tle(lines: tuple[str, str]) -> tuple[str, str]:
    """Raises InputError unless these are the two lines of a near-Earth element set."""
    core_elements(Tle(*lines))
    return lines


FlightParameters = Annotated[dict[str, Any], AfterValidator(_known_parameters)]


class Section(BaseModel):
    """A table of a scenario."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class OrbitSettings(Section):
    """Where the orbit starts (elements in TEME, a TLE or a file), and what moves it on."""

    model: Literal["numerical", "kepler", "secular-j2", "sgp4", "recorded"] = "numerical"
    a_km: Annotated[float, Field(gt=0, le=50_000)] | None = None
    altitude_km: Annotated[float, Field(gt=0, le=43_000)] | None = None
    e: Annotated[float, Field(ge=0, le=0.8)] = 0.0
    i_deg: Annotated[float, Field(ge=0, le=180)] = 56.0
    raan_deg: float = 0.0
    argp_deg: float = 0.0
    mean_anomaly_deg: float = 0.0
    tle: Annotated[tuple[str, str], AfterValidator(checked_tle)] | None = None
    tle_file: Path | None = None
    file: Path | None = None

    @property
    def semi_major_axis_km(self) -> float:
        return self.a_km or EQUATOR_RADIUS_KM + (self.altitude_km or 500.0)

    @property
    def origin(self) -> dict[str, object]:
        """The keys that say where the orbit starts."""
        if path := self.file or self.tle_file:
            return {"file" if self.file else "tle_file": path.name}
        if self.tle:
            return {"tle": self.tle}
        angles = {key: getattr(self, key) for key in _ELEMENTS[2:]}
        return {"a_km": round(self.semi_major_axis_km, 6)} | angles

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        origins = [key for key in ("tle", "tle_file", "file") if getattr(self, key) is not None]
        elements = [key for key in _ELEMENTS if key in self.model_fields_set]
        if len(given := origins + elements[:1]) > 1:
            raise ValueError(f"give {given[0]} or {given[1]}, not both")
        if self.a_km and self.altitude_km:
            raise ValueError("give a_km or altitude_km, not both")
        if self.model == "recorded" and not self.file:
            raise ValueError("the recorded model needs a file")
        if self.model == "sgp4" and not (self.tle or self.tle_file):
            raise ValueError("the sgp4 model needs a tle or a tle_file")
        if self.model in ("kepler", "secular-j2") and origins:
            raise ValueError(f"the {self.model} model starts from elements, not from {origins[0]}")
        perigee_km = self.semi_major_axis_km * (1 - self.e) - EQUATOR_RADIUS_KM
        if perigee_km < _LOWEST_PERIGEE_KM:
            raise ValueError(
                f"the perigee's height is {perigee_km:.0f} km, below {_LOWEST_PERIGEE_KM} km "
                "(a_km counts from the Earth's centre, altitude_km from its equator)"
            )
        return self


class SpacecraftSettings(Section):
    """A 3U CubeSat unless told otherwise."""

    mass_kg: Positive = 4.0
    area_m2: NonNegative = 0.03
    drag_coefficient: NonNegative = 2.2
    reflectivity: NonNegative = 1.3
    thrust_scale: NonNegative = 1.0

    @model_validator(mode="after")
    def _is_a_satellite(self) -> Self:
        if self.area_m2 * max(self.drag_coefficient, self.reflectivity) > 100 * self.mass_kg:
            raise ValueError("area_m2 times its coefficient is over 100 m2 for each kg of mass_kg")
        return self


class EnvironmentSettings(Section):
    """What acts on a numerical orbit."""

    gravity_degree: Annotated[int, Field(ge=0, le=90)] = 50
    sun_and_moon: bool = True
    density_scale: Annotated[float, Field(ge=0, le=1000)] = 1.0
    density_variation: Annotated[float, Field(ge=0, le=2)] = 0.15
    density_changes: tuple[tuple[NonNegative, Annotated[float, Field(ge=0, le=1000)]], ...] = ()
    ut1_minus_utc_s: Annotated[float, Field(ge=-1, le=1)] = 0.0
    pole_x_arcsec: Annotated[float, Field(ge=-2, le=2)] = 0.22
    pole_y_arcsec: Annotated[float, Field(ge=-2, le=2)] = 0.28

    @model_validator(mode="after")
    def _changes_are_in_order(self) -> Self:
        times_s = [time_s for time_s, _ in self.density_changes]
        if times_s != sorted(set(times_s)):
            raise ValueError("the times in density_changes must increase")
        return self


class ClockSettings(Section):
    """The crystal that makes the ticks. The seed draws a phase or a drift that is not given."""

    phase_s: Annotated[float, Field(ge=0, lt=1)] | None = None
    drift_ppm: Annotated[float, Field(ge=-1000, le=1000)] | None = None
    swing_ppm: Annotated[float, Field(ge=0, le=100)] = 2.0
    walk_ppm: Annotated[float, Field(ge=0, le=10)] = 0.2
    timer: bool = True
    set_at_start: bool = True


TIMING_KEYS = ("pps", "latency_s", "latency_jitter_s", "latency_error_s", "stale_leap_s")


class RawSettings(Section):
    """A receiver that measures the simulated GPS satellites. Noises are at 45 dB-Hz."""

    measurements: Literal["rawx", "rangecmp", "range", "none"] | None = None
    ephemerides: Literal["sfrbx", "rawephem", "gpsephem", "none"] | None = None
    period_s: Annotated[int, Field(ge=1, le=255)] = 1
    baud: Literal[9600, 19200, 38400, 57600, 115200, 230400, 460800] = 115200
    frequencies: Annotated[int, Field(ge=1, le=2)] = 1
    channels: Annotated[int, Field(ge=1, le=lib.SIM_MOST_CHANNELS)] = 12
    boresight: Vector = (1.0, 0.0, 0.0)
    half_angle_deg: Annotated[float, Field(gt=0, le=180)] = 85.0
    offset_m: Vector = (0.0, 0.0, 0.0)
    acquisition_s: Annotated[float, Field(ge=0, le=3600)] = 5.0
    backup_power: bool = True
    code_noise_m: Annotated[float, Field(ge=0, le=100)] = 0.5
    carrier_noise_m: Annotated[float, Field(ge=0, le=0.1)] = 0.002
    doppler_noise_mps: Annotated[float, Field(ge=0, le=10)] = 0.03
    multipath_m: Annotated[float, Field(ge=0, le=100)] = 0.4
    slips_per_hour: Annotated[float, Field(ge=0, le=3600)] = 1.0
    unflagged_fraction: Annotated[float, Field(ge=0, le=1)] = 0.2
    clock: Literal["jumping", "code-jumping", "free", "steered"] = "jumping"
    clock_drift_ppm: Annotated[float, Field(ge=-10, le=10)] = 0.5

    @model_validator(mode="after")
    def _has_an_antenna(self) -> Self:
        if not 1e-6 < math.hypot(*self.boresight) < 1e6:
            raise ValueError("boresight must be a direction, such as [1, 0, 0]")
        if math.hypot(*self.offset_m) > _LONGEST_ARM_M:
            raise ValueError(f"offset_m must be within {_LONGEST_ARM_M} m of the centre of mass")
        return self


class SkySettings(Section):
    """The GPS constellation and the ionosphere, for receivers that have a `raw` table."""

    satellites: Annotated[int, Field(ge=1, le=lib.SIM_GPS_SATELLITES)] = 31
    range_error_m: Annotated[float, Field(ge=0, le=100)] = 0.9
    solar_flux_sfu: Annotated[float, Field(ge=0, le=500)] = 150.0
    irregularities: Annotated[float, Field(ge=0, le=10)] = 1.0


class ReceiverSettings(Section):
    """A GPS receiver. Errors are per axis."""

    fitted: bool = True
    protocol: _Protocol = "ubx-ecef"
    position_noise_m: Annotated[float, Field(ge=0, le=1e4)] = 3.0
    position_wander_m: Annotated[float, Field(ge=0, le=1e4)] = 5.0
    wander_time_s: Positive = 600.0
    velocity_noise_mps: Annotated[float, Field(ge=0, le=100)] = 0.05
    time_to_first_fix_s: Annotated[int, Field(ge=0, le=1800)] = 0
    time_to_first_fix_spread_s: Annotated[int, Field(ge=0, le=3600)] = 0
    cold_start_s: Annotated[int, Field(ge=0, le=86400)] = 0
    power_w: Annotated[float, Field(gt=0, le=100)] = 1.0
    pps: bool = True
    latency_s: Annotated[float, Field(ge=0, le=0.9)] = 0.06
    latency_jitter_s: Annotated[float, Field(ge=0, le=0.1)] = 0.003
    latency_error_s: Annotated[float, Field(ge=-0.9, le=0.9)] | None = None
    stale_leap_s: Annotated[int, Field(ge=-18, le=18)] = 0
    export_limits: bool | None = None
    own_setup: Annotated[str, AfterValidator(_sendable)] = ""
    raw: RawSettings | None = None


THERMAL_KEYS = (
    "temperature_swing_K",
    "temperature_walk_K",
    "gain_per_K",
    "offset_nT_per_K",
    "thermal_curvature_per_K",
    "thermal_lag_s",
    "thermometer",
)


class MagnetometerSettings(Section):
    """A MAG3110, and how the spacecraft turns it."""

    fitted: bool = True
    noise_nT: Annotated[float, Field(ge=0, le=1e6)] = 250.0
    bias_nT: Vector = (0.0, 0.0, 0.0)
    scale_error: Vector = (0.0, 0.0, 0.0)
    skew_deg: Vector = (0.0, 0.0, 0.0)
    model_error_nT: Annotated[float, Field(ge=0, le=1e6)] = 30.0
    model_error_time_s: Positive = 600.0
    attitude: Literal["tumbling", "nadir", "inertial"] = "tumbling"
    tumble_dps: Annotated[float, Field(ge=0, le=360)] = 1.0
    temperature_swing_K: Annotated[float, Field(ge=0, le=40)] = 5.0
    temperature_walk_K: Annotated[float, Field(ge=0, le=10)] = 3.0
    gain_per_K: Vector = (0.0010, 0.0008, 0.0012)
    offset_nT_per_K: Vector = (10.0, -7.0, 12.0)
    thermal_curvature_per_K: Annotated[float, Field(ge=-0.05, le=0.05)] = 0.01
    thermal_lag_s: Annotated[float, Field(ge=0, le=3600)] = 180.0
    thermometer: bool = True
