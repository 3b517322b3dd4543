"""Scenarios: what is flown, read from TOML and checked."""

import difflib
from collections.abc import Mapping
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from fsw._native import lib
from fsw.errors import InputError
from fsw.formats.settings import check_settings, parse_toml, read_settings_text
from fsw.sim.raw_output import raw_output
from fsw.sim.sections import (
    THERMAL_KEYS,
    TIMING_KEYS,
    ClockSettings,
    EnvironmentSettings,
    FlightParameters,
    MagnetometerSettings,
    OrbitSettings,
    ReceiverSettings,
    Section,
    SkySettings,
    SpacecraftSettings,
)
from fsw.sim.study_sections import FormationSettings, InjectionSettings
from fsw.sim.timeline import Command, Fault, Second
from fsw.timescales import parse_utc

__all__ = ["Scenario", "builtin_scenarios", "load_scenario", "make_scenario", "scenario_path"]

_VERSION = 2
_BUILTIN_FOLDER = Path(__file__).parent / "scenarios"
_SIZE_KEYS = ("orbit.a_km", "orbit.altitude_km")  # setting one removes the other
_DAY_S = 86400
_LONGEST_S = 3660 * _DAY_S


class Scenario(Section):
    """A mission to simulate. docs/scenarios.md describes every key."""

    version: int = 1
    name: str = "scenario"
    description: str = ""
    start: str | None = None
    duration_s: Annotated[int, Field(ge=1, le=_LONGEST_S)] = _DAY_S
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    solution_step_s: Annotated[int, Field(ge=1, le=3600)] | None = None
    score_from_s: Second = 0
    orbit: OrbitSettings = Field(default_factory=OrbitSettings)
    spacecraft: SpacecraftSettings = Field(default_factory=SpacecraftSettings)
    environment: EnvironmentSettings = Field(default_factory=EnvironmentSettings)
    clock: ClockSettings = Field(default_factory=ClockSettings)
    sky: SkySettings = Field(default_factory=SkySettings)
    gps1: ReceiverSettings = Field(default_factory=ReceiverSettings)
    gps2: ReceiverSettings = Field(default_factory=ReceiverSettings)
    magnetometer: MagnetometerSettings = Field(default_factory=MagnetometerSettings)
    flight: FlightParameters = Field(default_factory=dict)
    formation: FormationSettings | None = None
    injection: InjectionSettings | None = None
    fault: tuple[Fault, ...] = ()
    command: tuple[Command, ...] = ()

    @property
    def has_ideal_clock(self) -> bool:
        """In version 1 each tick falls on a GPS second, and the flight program is told so."""
        return self.version == 1

    @property
    def step_s(self) -> int:
        """The time between rows of the solution."""
        return self.solution_step_s or (1 if self.duration_s <= _DAY_S else 10)

    @property
    def scored_from_s(self) -> int:
        """A run cut short of `score_from_s` is scored whole."""
        return self.score_from_s if self.score_from_s < self.duration_s else 0

    @property
    def receivers(self) -> tuple[ReceiverSettings, ...]:
        """The receivers that are fitted."""
        fitted = (gps for gps in (self.gps1, self.gps2) if gps.fitted and self.gps1.fitted)
        return tuple(fitted if self.version == 1 else map(_as_sold, fitted))

    def changed(self, overrides: Mapping[str, Any]) -> "Scenario":
        """A checked copy with dotted keys set, as in {"orbit.i_deg": 98, "fault.1.at_s": 60}."""
        return make_scenario(self.model_dump(mode="json", exclude_unset=True), overrides)

    @field_validator("start", mode="before")
    @classmethod
    def _start_is_utc(cls, start: object) -> object:
        """The longest run from the latest start ends with the Sun's ephemeris, in 2100."""
        if isinstance(start, date) and not isinstance(start, datetime):
            start = datetime(start.year, start.month, start.day)
        text = start.isoformat() if isinstance(start, datetime) else start
        if isinstance(text, str) and not 0 < parse_utc(text) < parse_utc("2089-01-01"):
            raise ValueError("must be from 1980, when GPS time began, to 2088")
        return text

    @model_validator(mode="after")
    def _keys_suit_the_version(self) -> Self:
        newer = ["clock"] if self.clock != ClockSettings() else []
        if self.has_ideal_clock and (self.gps1.raw or self.gps2.raw):
            raise ValueError("a receiver's raw table needs version = 2")
        for name in ("gps1", "gps2"):
            settings, usual = getattr(self, name), ReceiverSettings()
            newer += [
                f"{name}.{k}" for k in TIMING_KEYS if getattr(settings, k) != getattr(usual, k)
            ]
        newer += [
            f"magnetometer.{k}"
            for k in THERMAL_KEYS
            if getattr(self.magnetometer, k) != getattr(MagnetometerSettings(), k)
        ]
        if newer and self.has_ideal_clock:
            raise ValueError(
                f"{newer[0]} needs version = 2; version 1 has an ideal clock and no drift"
            )
        return self

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if self.gps2.fitted and not self.gps1.fitted and "gps2" in self.model_fields_set:
            raise ValueError("a single receiver is gps1: fit that one, and not gps2")
        fitted = [
            *("gps1", "gps2")[: len(self.receivers)],
            *["magnetometer"] * self.magnetometer.fitted,
        ]
        for number, fault in enumerate(self.fault, 1):
            if fault.strikes_a_sensor and fault.device not in fitted:
                raise ValueError(f"fault[{number}] strikes {fault.device}, which is not fitted")
        self._check_sky()
        if len(self.gps1.own_setup + self.gps2.own_setup) > lib.FSW_SETUP_BYTES:
            raise ValueError(f"the two own_setup together must fit {lib.FSW_SETUP_BYTES} bytes")
        if self.formation and self.injection:
            raise ValueError("a scenario has a formation or an injection, not both")
        if self.formation and self.orbit.model != "numerical":
            raise ValueError(f"thrust cannot move a {self.orbit.model} orbit; use model numerical")
        burns = any(f.kind == "burn" for f in self.fault) or any(c.burn_mps for c in self.command)
        if burns and self.orbit.model != "numerical":
            raise ValueError(f"a burn cannot move a {self.orbit.model} orbit; use model numerical")
        return self

    def _check_sky(self) -> None:
        is_seen = any(gps.raw for gps in self.receivers)
        if self.sky != SkySettings() and not (self.gps1.raw or self.gps2.raw):
            raise ValueError("sky acts only on a receiver with a raw table, such as [gps1.raw]")
        for number, fault in enumerate(self.fault, 1):
            if fault.prn and not is_seen:
                raise ValueError(f"fault[{number}] needs a receiver with a raw table")
            if fault.prn and fault.prn > self.sky.satellites:
                raise ValueError(f"fault[{number}]: the sky has PRN 1 to {self.sky.satellites}")
        for number, gps in enumerate(self.receivers, 1):
            try:
                raw_output(gps)
            except ValueError as error:
                raise ValueError(f"gps{number}.raw: {error}") from None


def _as_sold(gps: ReceiverSettings) -> ReceiverSettings:
    """From version 2 on a u-blox is a stock one, so the default is one that works in orbit."""
    if "protocol" not in gps.model_fields_set:
        return gps.model_copy(update={"protocol": "novatel-binary"})
    if gps.export_limits is None and gps.protocol.startswith("ubx"):
        return gps.model_copy(update={"export_limits": True})
    return gps


def builtin_scenarios() -> list[str]:
    """The names of the scenarios that come with the package."""
    names = sorted(path.stem for path in _BUILTIN_FOLDER.glob("*.toml"))
    return sorted(names, key=lambda name: name != "default")


def scenario_path(name_or_path: str | Path) -> Path:
    """The file behind a built-in name, or else the path itself."""
    return builtin_or_file(name_or_path, _BUILTIN_FOLDER, "scenario")


def builtin_or_file(name_or_path: str | Path, folder: Path, kind: str) -> Path:
    """The TOML file of that name in `folder`, or else the path itself."""
    names = sorted(path.stem for path in folder.glob("*.toml"))
    if isinstance(name_or_path, str) and name_or_path in names:
        return folder / f"{name_or_path}.toml"
    path = Path(name_or_path)
    if path.exists() or path.suffix or len(path.parts) > 1:
        return path
    close = difflib.get_close_matches(path.name, names, 1)
    hint = f"did you mean {close[0]!r}?" if close else f"the built-in ones are {', '.join(names)}"
    raise InputError(f"{name_or_path}: no such {kind} or file; {hint}")


def load_scenario(
    name_or_path: str | Path = "default", overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """A built-in scenario or a TOML file. The paths in a file count from its folder."""
    path = scenario_path(name_or_path)
    text = read_settings_text(path)
    values = {"name": path.stem} | parse_toml(text, str(name_or_path))
    orbit = values.get("orbit")
    for key in ("file", "tle_file"):
        if isinstance(orbit, dict) and isinstance(orbit.get(key), str):
            orbit[key] = str(path.absolute().parent / Path(orbit[key]).expanduser())
    scenario = check_settings(values, Scenario, str(name_or_path), text=text, version=_VERSION)
    return scenario.changed(overrides) if overrides else scenario


def make_scenario(
    values: Mapping[str, Any] | None = None, overrides: Mapping[str, Any] | None = None
) -> Scenario:
    """A scenario from tables as TOML would give them. Keys at the top level may be dotted.

    A number in a dotted key counts a list's items from 1, and a value of None removes the key.
    """
    tables: Any = {}
    for dotted, value in (*(values or {}).items(), *(overrides or {}).items()):
        if dotted in _SIZE_KEYS:
            for key in _SIZE_KEYS:
                tables = _with_value(tables, key.split("."), None, dotted)
        tables = _with_value(tables, dotted.split("."), value, dotted)
    return check_settings(tables, Scenario, str(tables.get("name", "scenario")), version=_VERSION)


def _with_value(table: Any, keys: list[str], value: Any, dotted: str) -> Any:
    if not keys:
        return value
    key, rest = keys[0], keys[1:]
    if isinstance(table, list | tuple):
        if not (key.isdecimal() and 1 <= int(key) <= len(table)):
            raise InputError(f"{dotted}: {key!r} is not an item's number from 1 to {len(table)}")
        items = list(table)
        items[int(key) - 1] = _with_value(items[int(key) - 1], rest, value, dotted)
        return [item for item in items if item is not None]
    if not isinstance(table, Mapping):
        raise InputError(f"{dotted}: what stands before {key!r} is not a table")
    changed = {**table, key: _with_value(table.get(key, {}), rest, value, dotted)}
    return {name: item for name, item in changed.items() if item is not None}
