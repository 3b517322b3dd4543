"""The cage file: ports, supplies, polarity switches, coils and limits."""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from fsw.errors import InputError
from fsw.formats.settings import load_settings, parse_settings, read_settings_text
from hil.cage.devices import korad, zxy
from hil.cage.devices.line import LineSettings
from hil.cage.devices.scpi_table import (
    NonNegative,
    Positive,
    ScpiTable,
    Table,
    as_list,
    built_in_tables,
)
from hil.cage.devices.supply import Rating, SupplyModel
from hil.cage.devices.switches import SWITCHES
from hil.cage.devices.visa import is_resource

AXES = ("x", "y", "z")
DEFAULT_EXAMPLE = "korad"
Vector = tuple[float, float, float]
_DECAY_TIME_CONSTANTS = 6
_PORT_SETTING = r"""(?m)^port *= *("[^"\n]*"|'[^'\n]*')"""


class DeviceConfig(Table):
    model: str
    port: Annotated[str, Field(min_length=1)]
    baud: Annotated[int, Field(gt=0)] | None = None
    gap_s: NonNegative | None = None
    timeout_s: Positive | None = None

    def line_settings(self, usual: LineSettings) -> LineSettings:
        changes = self.model_dump(include={"baud", "gap_s", "timeout_s"}, exclude_none=True)
        return replace(usual, **changes)


class SupplyConfig(DeviceConfig):
    # What the unit delivers is current_gain * setting + current_offset_A.
    current_gain: Annotated[float, Field(ge=0.5, le=2)] = 1.0
    current_offset_A: Annotated[float, Field(ge=-0.1, le=0.1)] = 0.0
    voltage_unit_V: Positive = zxy.USUAL_UNIT_V  # ZXY6005S only
    meter_s: Annotated[float, Field(ge=0, le=5)] | None = None  # how far a reading trails


class BoardConfig(Table):
    port: Annotated[str, Field(min_length=1)]
    baud: Annotated[int, Field(gt=0)] = 115200
    offset_uT: Vector | None = None
    ambient_uT: Vector | None = None

    @model_validator(mode="after")
    def _one_reference(self) -> Self:
        if self.offset_uT is not None and self.ambient_uT is not None:
            raise ValueError("give offset_uT or ambient_uT, not both: each fixes the other")
        return self


class CoilConfig(Table):
    supply: str
    channel: Annotated[int, Field(ge=1)] = 1
    switch: str | None = None
    switch_channel: Annotated[tuple[int, ...], BeforeValidator(as_list)] = ()
    resistance_ohm: Positive
    inductance_H: Positive
    field_uT_per_A: Positive
    max_current_A: Positive | None = None

    @property
    def decay_s(self) -> float:
        return _DECAY_TIME_CONSTANTS * self.inductance_H / self.resistance_ohm


class Limits(Table):
    max_current_A: Positive
    max_voltage_V: Positive
    max_slew_A_per_s: Annotated[float, Field(ge=0.01)]
    max_update_hz: Positive = 2.0
    max_field_error_uT: Positive = 10.0
    current_tolerance_A: Positive = 0.025
    zero_current_A: Annotated[float, Field(gt=0, le=0.1)] = 0.015
    dead_band_A: NonNegative = 0.003


class Cage(Table):
    """A checked cage file."""

    version: Literal[1]
    name: str = "Helmholtz cage"
    board: BoardConfig
    limits: Limits
    supplies: dict[str, SupplyConfig]
    switches: dict[str, DeviceConfig] = Field(default_factory=dict)
    coils: dict[Literal["x", "y", "z"], CoilConfig]
    scpi: dict[str, ScpiTable] = Field(default_factory=dict)

    def coil_list(self) -> list[CoilConfig]:
        """In the order x, y, z."""
        return [self.coils[axis] for axis in sorted(self.coils)]

    def scpi_table(self, supply: str) -> ScpiTable | None:
        return (built_in_tables() | self.scpi).get(self.supplies[supply].model)

    def supply_model(self, name: str) -> SupplyModel:
        supply = self.supplies[name]
        if table := self.scpi_table(name):
            return table.supply_model(supply.line_settings(table.line_settings()))
        if supply.model in korad.LINES:
            return korad.supply_model(supply.line_settings(korad.LINES[supply.model]))
        if supply.model == zxy.MODEL:
            return zxy.supply_model(supply.line_settings(zxy.LINE))
        known = ", ".join([*built_in_tables(), *korad.LINES, zxy.MODEL, *self.scpi])
        raise ValueError(
            f"supplies.{name}.model: {supply.model!r} is not one of {known}; "
            f"describe another SCPI supply in a table [scpi.{supply.model}]"
        )

    def rating(self, coil: CoilConfig) -> Rating:
        """The least of what the cage, the coil and its supply allow."""
        output = self.supply_model(coil.supply).channels[coil.channel - 1]
        own_A = coil.max_current_A or self.limits.max_current_A
        return Rating(
            min(self.limits.max_voltage_V, output.max_voltage_V),
            min(self.limits.max_current_A, own_A, output.max_current_A),
        )

    def can_reverse(self, coil: CoilConfig) -> bool:
        return coil.switch is not None or self.supply_model(coil.supply).bipolar

    def ports(self) -> list[str]:
        devices = [*self.supplies.values(), *self.switches.values()]
        return [self.board.port, *(device.port for device in devices)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if missing := [axis for axis in AXES if axis not in self.coils]:
            raise ValueError(f"the table [coils.{missing[0]}] is missing")
        for name, switch in self.switches.items():
            if switch.model not in SWITCHES:
                known = ", ".join(SWITCHES)
                raise ValueError(f"switches.{name}.model: {switch.model!r} is not one of {known}")
        for axis, coil in self.coils.items():
            self._check_supply(f"coils.{axis}", coil)
            self._check_switch(f"coils.{axis}", coil)
        coils = self.coil_list()
        for name in self.supplies.keys() - {coil.supply for coil in coils}:
            raise ValueError(f"supplies.{name}: no coil uses it")
        scpi_ports = [each.port for name, each in self.supplies.items() if self.scpi_table(name)]
        for port in self.ports():
            if is_resource(port) and port not in scpi_ports:
                raise ValueError(f"port {port}: only a SCPI supply can be a VISA resource")
        _refuse_repeats([f"port {port}" for port in self.ports()])
        _refuse_repeats([f"channel {c.channel} of supply {c.supply!r}" for c in coils])
        _refuse_repeats(
            [f"channel {n} of switch {c.switch!r}" for c in coils for n in c.switch_channel]
        )
        return self

    def _check_supply(self, where: str, coil: CoilConfig) -> None:
        if coil.supply not in self.supplies:
            raise ValueError(f"{where}.supply: there is no table [supplies.{coil.supply}]")
        model = self.supply_model(coil.supply)
        if coil.channel > len(model.channels):
            raise ValueError(f"{where}.channel: {coil.supply!r} has only {len(model.channels)}")
        if model.bipolar and coil.switch is not None:
            raise ValueError(f"{where}.switch: a bipolar supply takes no polarity switch")

    def _check_switch(self, where: str, coil: CoilConfig) -> None:
        if (coil.switch is None) != (not coil.switch_channel):
            raise ValueError(f"{where}: switch and switch_channel go together")
        if coil.switch is None:
            return
        if coil.switch not in self.switches:
            raise ValueError(f"{where}.switch: there is no table [switches.{coil.switch}]")
        valid = SWITCHES[self.switches[coil.switch].model].channels
        if any(channel not in valid for channel in coil.switch_channel):
            raise ValueError(f"{where}.switch_channel: must be {valid[0]} to {valid[-1]}")


def _refuse_repeats(uses: list[str]) -> None:
    for use, count in Counter(uses).items():
        if count > 1:
            raise ValueError(f"{use} is used twice")


def load_cage(path: Path | str) -> Cage:
    """Read and check a cage file. No port is opened."""
    return load_settings(path, Cage)


def with_ports(path: Path, ports: Mapping[str, str]) -> str:
    """The file's text with each port replaced as `ports` says."""

    def replaced(setting: re.Match[str]) -> str:
        old = tomllib.loads(setting[0])["port"]
        return f"port = {json.dumps(ports.get(old, old))}"

    text = re.sub(_PORT_SETTING, replaced, read_settings_text(path))
    if set(parse_settings(text, Cage, str(path)).ports()) != set(ports.values()):
        raise InputError(f'{path}: write each port as port = "NAME"')
    return text


def example_names() -> list[str]:
    folder = files(__package__) / "examples"
    return sorted(entry.name.removesuffix(".toml") for entry in folder.iterdir())


def example_path(name: str = DEFAULT_EXAMPLE) -> Path:
    """A commented cage file that ships with the package."""
    if name not in example_names():
        raise InputError(f"no example cage {name!r}; there are: {', '.join(example_names())}")
    return Path(__file__).with_name("examples") / f"{name}.toml"
