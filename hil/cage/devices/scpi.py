"""One driver for every SCPI supply, steered by its table."""

import re
from collections.abc import Mapping

from hil.cage.devices.line import Line
from hil.cage.devices.scpi_table import ScpiTable, fill
from hil.cage.devices.supply import Supply
from hil.cage.errors import DeviceError

_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?) ?[AV]?"
_ERROR = r"([-+]?\d+)(?:[ ,][ -~]*)?"
_LONGEST_ERROR_QUEUE = 32


class ScpiSupply(Supply):
    def __init__(self, line: Line, table: ScpiTable) -> None:
        super().__init__(line)
        self._table = table
        self._limits_V: dict[int, float] = {}

    def connect(self) -> str:
        self._tell(self._table.connect)
        identity = self._ask(("*IDN?",), r"([ -~]*,[ -~]+)")[1].strip()
        if not re.search(self._table.identity, identity, re.IGNORECASE):
            raise DeviceError(f"{self.line.label}: is {identity!r}, not the model in the cage file")
        self.line.landmark = ("*IDN?", identity)
        return identity

    def enable(self, voltage_limits_V: Mapping[int, float]) -> None:
        self._take_errors()
        self._limits_V = dict(voltage_limits_V)
        everything = range(1, len(self._table.channels) + 1)
        # One switch for all outputs would also turn on whatever an unused channel is set to.
        for channel in everything if self._table.shared_output else voltage_limits_V:
            self._tell(self._table.set_voltage, channel)
            self.set_current(channel, 0.0)
        self._tell(self._table.watchdog_on)
        if errors := self._take_errors():
            raise DeviceError(f"{self.line.label}: refused its set-up: {'; '.join(errors)}")
        for channel in voltage_limits_V:
            self._tell(self._table.output_on, channel)
            if not self.is_on(channel):
                raise DeviceError(f"{self.line.label}: channel {channel} did not turn on")

    def set_current(self, channel: int, current_A: float) -> None:
        if not self._table.bipolar:
            current_A = max(current_A, self._table.min_current_A)
        self._tell(self._table.set_current, channel, current_A)

    def measure_current(self, channel: int) -> float:
        current_A = float(self._ask(self._table.measure_current, _NUMBER, channel)[1])
        return current_A if self._table.bipolar else abs(current_A)

    def measure_voltage(self, channel: int) -> float:
        return float(self._ask(self._table.measure_voltage, _NUMBER, channel)[1])

    def turn_off(self, channel: int) -> None:
        self._tell(self._table.output_off, channel)

    def is_on(self, channel: int) -> bool:
        if (bit := self._table.channels[channel - 1].status_bit) is not None:
            status = self._ask(self._table.output_state, r"0[xX]([0-9a-fA-F]+)", channel)[1]
            return bool(int(status, 16) >> bit & 1)
        states = f"(?:({self._table.output_is_on})|{self._table.output_is_off})"
        return self._ask(self._table.output_state, states, channel)[1] is not None

    def disarm_watchdog(self) -> None:
        self._tell(self._table.watchdog_off)

    def release(self) -> None:
        self._tell(self._table.release)

    def _take_errors(self) -> list[str]:
        errors: list[str] = []
        while self._table.next_error and len(errors) < _LONGEST_ERROR_QUEUE:
            entry = self._ask(self._table.next_error, f"({_ERROR})")
            if int(entry[2]) == 0:
                break
            errors.append(entry[1])
        return errors

    def _fill(self, template: str, channel: int, current_A: float = 0.0) -> str:
        output = self._table.channels[channel - 1]
        limit_V = self._limits_V.get(channel, 0.0)
        volts = -limit_V if output.negative and limit_V else limit_V
        return fill(template, channel, output.name, volts, current_A)

    def _tell(self, templates: tuple[str, ...], channel: int = 1, current_A: float = 0.0) -> None:
        for template in templates:
            self.line.send(self._fill(template, channel, current_A))

    def _ask(self, templates: tuple[str, ...], reply: str, channel: int = 1) -> re.Match[str]:
        self._tell(templates[:-1], channel)
        query = self._fill(templates[-1], channel)
        echo = rf"(?:{re.escape(query)}[\r\n]+)?"
        return self.line.ask(query, rf"\s*{echo} *{reply} *\r?\n\s*")
