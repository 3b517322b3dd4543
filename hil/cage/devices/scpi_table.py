"""The table that describes a SCPI supply, and the tables that ship with the package."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from hil.cage.devices.line import LineSettings
from hil.cage.devices.supply import Rating, SupplyModel

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
_REPLY_CHARACTERS = 17


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def fill(template: str, channel: int, name: str, volts: float, amps: float) -> str:
    return template.format(channel=channel, name=name, volts=volts, amps=amps)


def _checked_template(template: str) -> str:
    try:
        fill(template, 1, "", 0.0, 0.0).encode("ascii")
    except (KeyError, IndexError, ValueError, AttributeError, TypeError):
        raise ValueError(
            f"{template!r} must be ASCII, with only {{channel}}, {{name}}, {{volts:.2f}} "
            "and {amps:.3f} in braces"
        ) from None
    return template


def _checked_pattern(pattern: str) -> str:
    try:
        re.compile(f"(?:{pattern})")
    except re.error as error:
        raise ValueError(f"{pattern!r} is not a regular expression: {error}") from None
    return pattern


def _sets_current(commands: tuple[str, ...]) -> tuple[str, ...]:
    if not any("{amps" in command for command in commands):
        raise ValueError("one of these commands must hold {amps:.3f}")
    return commands


def as_list(value: object) -> object:
    """Let a file give one item where it may give several."""
    return value if isinstance(value, list | tuple) else [value]


Commands = Annotated[
    tuple[Annotated[str, AfterValidator(_checked_template)], ...], BeforeValidator(as_list)
]
SomeCommands = Annotated[Commands, Field(min_length=1)]
Pattern = Annotated[str, AfterValidator(_checked_pattern)]


class ScpiChannel(Table):
    name: str = ""
    max_voltage_V: Positive
    max_current_A: Positive
    negative: bool = False
    status_bit: Annotated[int, Field(ge=0, lt=32)] | None = None


class ScpiTable(Table):
    """Each action is one command or a list of them. In a query, the last gets the reply."""

    identity: Pattern
    channels: Annotated[tuple[ScpiChannel, ...], Field(min_length=1)]
    baud: Annotated[int, Field(gt=0)] = 9600
    stop_bits: Literal[1, 2] = 1
    terminator: Literal["\n", "\r", "\r\n", "\0"] = "\n"
    xon_xoff: bool = False
    gap_s: NonNegative = 0.05
    reply_s: NonNegative = 0.05
    response_s: NonNegative = 0.05
    bipolar: bool = False
    min_current_A: NonNegative = 0.0
    shared_output: bool = False
    connect: Commands = ()
    set_voltage: SomeCommands
    set_current: Annotated[Commands, AfterValidator(_sets_current)]
    output_on: SomeCommands
    output_off: SomeCommands
    output_state: SomeCommands
    output_is_on: Pattern = "1|ON"
    output_is_off: Pattern = "0|OFF"
    measure_current: SomeCommands
    measure_voltage: SomeCommands
    next_error: Commands = ("SYST:ERR?",)
    release: Commands = ()
    watchdog_on: Commands = ()
    watchdog_off: Commands = ()
    watchdog_s: Annotated[float, Field(ge=10)] | None = None

    @model_validator(mode="after")
    def _whole_watchdog(self) -> Self:
        if len({bool(self.watchdog_on), bool(self.watchdog_off), bool(self.watchdog_s)}) > 1:
            raise ValueError("watchdog_on, watchdog_off and watchdog_s go together")
        return self

    def supply_model(self, line: LineSettings) -> SupplyModel:
        def lengths(commands: tuple[str, ...]) -> list[int]:
            return [len(fill(each, 1, self.channels[-1].name, -10, -1)) for each in commands]

        *selections, query = lengths(self.measure_current)
        answered_s = line.transfer_s(query + _REPLY_CHARACTERS) + self.reply_s
        return SupplyModel(
            line,
            tuple(Rating(each.max_voltage_V, each.max_current_A) for each in self.channels),
            set_s=sum(map(line.command_s, lengths(self.set_current))),
            measure_s=sum(map(line.command_s, selections)) + max(answered_s, line.command_s(query)),
            response_s=self.response_s,
            bipolar=self.bipolar,
            watchdog_s=self.watchdog_s,
        )

    def line_settings(self) -> LineSettings:
        timeout_s = max(LineSettings.timeout_s, 3 * self.reply_s)
        return LineSettings(
            self.baud, self.stop_bits, self.terminator, self.gap_s, timeout_s, self.xon_xoff
        )


@cache
def built_in_tables() -> dict[str, ScpiTable]:
    text = files(__package__).joinpath("scpi_supplies.toml").read_text(encoding="utf-8")
    return {name: ScpiTable(**table) for name, table in tomllib.loads(text)["scpi"].items()}
