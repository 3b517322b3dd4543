"""What simulated SCPI supplies share: parsing, the error queue, pacing and range checks."""

import re
from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from hil.cage.simulators.circuit import Circuit
from hil.cage.simulators.wire import Device

_KEYWORDS = (
    "APPLy CURRent ERRor FUNCtion GENeral INSTrument LOCal MEASure MODE NSELect OUTPut REMote "
    "SELect SOURce STATus SYSTem VOLTage"
)
_SHORT_FORMS = {word.upper(): re.sub("[a-z]", "", word) for word in _KEYWORDS.split()}
_QUEUE_DEPTH = 20
UNDEFINED = (-113, "Undefined header")
BAD_PARAMETER = (-224, "Illegal parameter value")
OUT_OF_RANGE = (-222, "Data out of range")


class RefusedError(Exception):
    """Carries the SCPI error's number and text."""


class ScpiDevice(Device):
    identity: str
    ratings: tuple[tuple[float, float], ...]  # volts and amps of each output
    names: tuple[str, ...] = ()
    busy_s: float  # for one line
    steps_A: tuple[float, ...]
    ending: bytes = b"\n"
    reply_ending: ClassVar[bytes] = b"\n"
    no_error: ClassVar[str] = '0,"No error"'
    least_A: ClassVar[float] = 0.0

    def __init__(self, circuits: Mapping[int, Circuit]) -> None:
        super().__init__()
        self.remote = False
        self.selected = 0
        self.errors: list[tuple[int, str]] = []
        # An output with no coil gets a resistor.
        self.outputs = [circuits.get(n + 1) or Circuit(100, 1e-6) for n in range(len(self.ratings))]
        for output, (volts, amps) in zip(self.outputs, self.ratings, strict=True):
            output.limit_V, output.setting_A = volts, amps  # the worst that a user can leave
        self.now_s = 0.0
        self._pending = b""

    @abstractmethod
    def execute(self, header: str, values: list[str]) -> str | None:
        """One command in short form and upper case. Raises RefusedError."""

    def receive(self, data: bytes, now_s: float) -> None:
        *lines, self._pending = (self._pending + data).split(self.ending)
        for line in lines:
            if now_s < self.free_s:
                self._refuse(line, (-363, "Input buffer overrun"))
                continue
            self.now_s = now_s
            self.free_s = now_s + self.busy_s
            self.answer(self.run_line(line.decode("latin-1").strip()))

    def answer(self, replies: list[str]) -> None:
        if replies:
            self.reply(";".join(replies).encode() + self.reply_ending, self.now_s + self.busy_s)

    def run_line(self, line: str) -> list[str]:
        replies = []
        path: list[str] = []
        for command in filter(None, line.upper().split(";")):
            header, _, rest = command.strip().partition(" ")
            words = [re.sub("[A-Z]+", _shortened, word) for word in header.split(":")]
            if not header.startswith("*"):
                words = words[1:] if header.startswith(":") else path + words
                path = words[:-1]
            values = [value.strip() for value in rest.split(",") if value]
            try:
                replies.append(self.execute(":".join(words), values))
            except RefusedError as refusal:
                self._refuse(command, refusal.args)
            except (ValueError, IndexError):
                self._refuse(command, BAD_PARAMETER)
        return [reply for reply in replies if reply is not None]

    def common(self, header: str, values: list[str]) -> str | None:
        match header:
            case "*IDN?":
                return self.identity
            case "*OPC?":
                return "1"
            case "*CLS":
                self.errors.clear()
            case "SYST:ERR?":
                return '{},"{}"'.format(*self.errors.pop(0)) if self.errors else self.no_error
            case "SYST:REM" | "SYST:LOC":
                self.remote = header == "SYST:REM"
            case "INST:NSEL":
                self.selected = range(1, len(self.outputs) + 1).index(int(values[0]))
            case "CURR":
                self.set_current(self.selected, float(values[0]))
            case "VOLT":
                self.set_voltage(self.selected, float(values[0]))
            case _:
                raise RefusedError(*UNDEFINED)
        return None

    def named(self, values: list[str]) -> int:
        return self.names.index(values[0]) if values else self.selected

    def set_current(self, index: int, amps: float) -> None:
        if not self.least_A <= amps <= self.ratings[index][1]:
            raise RefusedError(*OUT_OF_RANGE)
        self.outputs[index].setting_A = round(amps / self.steps_A[index]) * self.steps_A[index]
        self._apply(index)

    def set_voltage(self, index: int, volts: float) -> None:
        if not 0 <= volts / self.ratings[index][0] <= 1:
            raise RefusedError(*OUT_OF_RANGE)
        self.outputs[index].limit_V = volts
        self._apply(index)

    def set_output(self, index: int, state: str) -> None:
        self.outputs[index].on = ("0", "OFF", "1", "ON").index(state) >= 2
        self._apply(index)

    def measured(self, header: str, index: int) -> float:
        output = self.outputs[index]
        value = output.metered_A(self.now_s) if "CURR" in header else output.metered_V(self.now_s)
        return round(value, 5)

    def _apply(self, index: int) -> None:
        self.outputs[index].drive(self.now_s + self.busy_s)

    def _refuse(self, command: object, error: tuple[int, str]) -> None:
        self.violations.append(f"{command!r}: {error[1]}")
        if len(self.errors) < _QUEUE_DEPTH:
            self.errors.append(error)
        else:
            self.errors[-1] = (-350, "Too many errors")


def _shortened(keyword: re.Match[str]) -> str:
    return _SHORT_FORMS.get(keyword[0], keyword[0])
