"""The flight program's parameters, as its own table gives them."""

import difflib
import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

from fsw._native import ffi, lib
from fsw.errors import InputError

__all__ = ["Parameter", "Value", "checksum", "parameters"]

Value = float | str


@dataclass(frozen=True)
class Parameter:
    """One thing that the ground can set. A choice is sent as its place in `choices`."""

    name: str
    id: int
    least: float
    most: float
    default: float
    is_integer: bool
    choices: tuple[str, ...]
    unit: str = ""
    description: str = ""

    def allowed(self) -> str:
        """The values that it takes, in words."""
        if self.choices:
            return " or ".join(self.choices)
        if self.name == "zonal_degree":
            return "0, 2, 3 or 4"
        if self.unit == "baud":
            return "0, 4800, 9600, 19200, 38400, 57600 or 115200"
        kind = "a whole number from " if self.is_integer else "a number from "
        return f"{kind}{self.least:.7g} to {self.most:.7g}"

    def number(self, value: Value) -> float:
        """The value as it is sent. Raises InputError if the flight program would refuse it."""
        try:
            number = float(self.choices.index(str(value)) if value in self.choices else value)
        except (TypeError, ValueError, OverflowError):
            number = float("nan")
        if lib.fsw_parameter_set(ffi.new("fsw_parameters *"), self.id, number) != lib.FSW_OK:
            raise InputError(f"{self.name} is {value!r}; it must be {self.allowed()}")
        return number


@cache
def parameters() -> Mapping[str, Parameter]:
    """Every parameter, by name."""
    defaults = ffi.new("fsw_parameters *")
    lib.fsw_parameters_init(defaults)
    table = {}
    rows = itertools.takewhile(bool, map(lib.fsw_parameter_at, itertools.count()))
    for index, row in enumerate(rows):
        text = lib.fsw_parameter_text_at(index)
        name, unit, words, description = (
            ffi.string(column).decode()
            for column in (text.name, text.unit, text.choices, text.description)
        )
        default = lib.fsw_parameter_get(defaults, row)
        choices = tuple(words.split())
        table[name] = Parameter(
            name, row.id, row.least, row.most, default, row.is_integer, choices, unit, description
        )
    return table


def checksum(values: Mapping[str, Value]) -> int:
    """What the status packet shows when these are set and the rest have their defaults."""
    table = ffi.new("fsw_parameters *")
    lib.fsw_parameters_init(table)
    for name, value in values.items():
        parameter = find_parameter(name)
        lib.fsw_parameter_set(table, parameter.id, parameter.number(value))
    return int(lib.fsw_parameters_checksum(table))


def find_parameter(name: str) -> Parameter:
    """Raises InputError, with a suggestion, for an unknown name."""
    if name not in parameters():
        near = difflib.get_close_matches(name, parameters(), 1)
        hint = f"; did you mean {near[0]}?" if near else ""
        raise InputError(f"there is no parameter {name!r}{hint}")
    return parameters()[name]
