"""The dialects of the simulated SCPI supplies."""

import re
from collections.abc import Mapping

from hil.cage.devices.scpi_table import ScpiTable
from hil.cage.simulators.circuit import Circuit
from hil.cage.simulators.scpi import UNDEFINED, RefusedError, ScpiDevice


class Dp832(ScpiDevice):
    identity = "RIGOL TECHNOLOGIES,DP832,DP8C000000001,00.01.16"
    ratings = ((32.0, 3.2), (32.0, 3.2), (5.3, 3.2))
    names = ("CH1", "CH2", "CH3")
    steps_A = (0.001,) * 3
    busy_s = 0.115
    ending = b"\r\n"

    def execute(self, header: str, values: list[str]) -> str | None:
        if source := re.fullmatch(r"SOUR([123]):(CURR|VOLT)", header):
            setter = self.set_current if source[2] == "CURR" else self.set_voltage
            setter(int(source[1]) - 1, float(values[0]))
        elif header == "APPL":
            self.selected = self.named(values)
            self.set_voltage(self.selected, float(values[1]))
            if len(values) > 2:
                self.set_current(self.selected, float(values[2]))
        elif header == "OUTP":
            self.set_output(self.named(values[:-1]), values[-1])
        elif header == "OUTP?":
            return "ON" if self.outputs[self.named(values)].on else "OFF"
        elif header in ("MEAS:CURR?", "MEAS:VOLT?"):
            return f"{self.measured(header, self.named(values)):.4f}"
        else:
            return self.common(header, values)
        return None


class E3631a(ScpiDevice):
    identity = "HEWLETT-PACKARD,E3631A,0,2.1-5.0-1.0"
    ratings = ((6.18, 5.15), (25.75, 1.03), (-25.75, 1.03))
    names = ("P6V", "P25V", "N25V")
    steps_A = (0.0005, 0.0001, 0.0001)
    busy_s = 0.048
    meter_s = 0.05  # it converts when asked, and answers within 100 ms
    stop_bits = 2
    reply_ending = b"\r\n"
    no_error = '+0,"No error"'

    def receive(self, data: bytes, now_s: float) -> None:
        if b"\x03" in data:
            self._pending, data = b"", data.rpartition(b"\x03")[2]
            self.outbox.clear()
        super().receive(data, now_s)

    def execute(self, header: str, values: list[str]) -> str | None:
        if not self.remote and header != "SYST:REM":
            raise RefusedError(550, "Command not allowed in local")
        if header == "APPL":
            self.selected = self.named(values)
            self.set_voltage(self.selected, float(values[1]))
            self.set_current(self.selected, float(values[2]))
        elif header == "OUTP":
            for index in range(3):
                self.set_output(index, values[0])
        elif header == "OUTP?":
            return str(int(self.outputs[0].on))
        elif header in ("MEAS:CURR?", "MEAS:VOLT?"):
            self.now_s += self.meter_s
            value = self.measured(header, self.named(values))
            return f"{value:+.8E}"
        else:
            return self.common(header, values)
        return None


class Hmp4040(ScpiDevice):
    identity = "ROHDE&SCHWARZ,HMP4040,000000001,HW50020001/SW2.51"
    ratings = ((32.05, 10.01),) * 4
    steps_A = (0.0001,) * 4
    busy_s = 0.025
    no_error = '0, "No error"'
    least_A = 0.001

    def execute(self, header: str, values: list[str]) -> str | None:
        if header == "OUTP":
            self.set_output(self.selected, values[0])
            return None
        if header == "OUTP?":
            return str(int(self.outputs[self.selected].on))
        if header in ("MEAS:CURR?", "MEAS:VOLT?") and not values:
            return f"{self.measured(header, self.selected):.4f}"
        return self.common(header, values)


class KepcoBop(ScpiDevice):
    """It starts in voltage mode, where VOLT drives the coil and CURR is only a limit."""

    identity = "KEPCO,BOP 50-20,E000001,4.05"
    ratings = ((50.0, 20.0),)
    steps_A = (20 / 32768,)
    busy_s = 0.03
    reply_ending = b"\r\n"
    meter_s = 0.06  # the BOP 1 kW manual's time for a reading to follow a setting
    least_A = -20.0
    echo = False
    _current_mode = False

    def receive(self, data: bytes, now_s: float) -> None:
        if b"\x1b" in data:
            self._pending, data = b"", data.rpartition(b"\x1b")[2]
        if self.echo:
            self.reply(data, now_s)
        super().receive(re.sub(rb"\r\n?|\n\r", b"\n", data), now_s)

    def answer(self, replies: list[str]) -> None:
        self.reply(b"\x13", self.now_s)
        super().answer(replies)
        self.reply(b"\x11", self.now_s + self.busy_s)

    def execute(self, header: str, values: list[str]) -> str | None:
        match header:
            case "SYST:REM":
                self.remote = bool(int(values[0]))
            case "FUNC:MODE":
                self._current_mode = bool(("VOLT", "CURR").index(values[0][:4]))
            case "FUNC:MODE?":
                return str(int(self._current_mode))
            case "OUTP":
                self.set_output(0, values[0])
                if self.outputs[0].on and not self._current_mode:
                    self.violations.append("turned on in voltage mode")
            case "OUTP?":
                return str(int(self.outputs[0].on))
            case "MEAS:CURR?" | "MEAS:VOLT?":
                return f"{self.measured(header, 0):.5E}"
            case "INST:NSEL" | "SYST:LOC":
                raise RefusedError(*UNDEFINED)
            case _:
                return self.common(header, values)
        return None


class Spd3303(ScpiDevice):
    """It has no OUTP? and no remote mode, and may have been left with its channels in parallel."""

    identity = "Siglent Technologies,SPD3303X,SPD3XID0000001,1.01.01.02.05,V3.0"
    ratings = ((32.0, 3.2),) * 2
    names = ("CH1", "CH2")
    steps_A = (0.001,) * 2
    busy_s = 0.02
    no_error = "0 No Error"
    _tracking = 2

    def execute(self, header: str, values: list[str]) -> str | None:
        if setting := re.fullmatch(r"CH([12]):(CURR|VOLT)", header):
            setter = self.set_current if setting[2] == "CURR" else self.set_voltage
            setter(int(setting[1]) - 1, float(values[0]))
        elif header == "OUTP:TRACK":
            self._tracking = ("0", "1", "2").index(values[0])
        elif header == "OUTP":
            self.set_output(self.names.index(values[0]), values[1])
            if self._tracking and values[1] == "ON":
                self.violations.append("turned on with its channels joined")
        elif header == "SYST:STAT?":
            mode = (0b01, 0b11, 0b10)[self._tracking]
            return hex(mode << 2 | self.outputs[0].on << 4 | self.outputs[1].on << 5)
        elif header in ("MEAS:CURR?", "MEAS:VOLT?"):
            return f"{self.measured(header, self.named(values)):.3f}"
        elif header in ("*IDN?", "SYST:ERR?"):
            return self.common(header, values)
        else:
            raise RefusedError(*UNDEFINED)
        return None


class TableSupply(ScpiDevice):
    """A lab's own supply. Only its table is known, so this tries the timing, not the commands."""

    def __init__(self, circuits: Mapping[int, Circuit], table: ScpiTable) -> None:
        self.identity = "SIMULATED," + re.sub(r"\\|^\^|\$$", "", table.identity)
        self.ratings = tuple((each.max_voltage_V, each.max_current_A) for each in table.channels)
        self.names = tuple(each.name for each in table.channels)
        self.steps_A = (0.001,) * len(table.channels)
        self.busy_s = min(table.gap_s, table.reply_s)
        self.ending = table.terminator.encode()
        self.stop_bits = table.stop_bits
        self._table = table
        self._actions = [
            (action, self._pattern(template), template == templates[-1])
            for action, templates in table
            if isinstance(templates, tuple) and action != "channels"
            for template in templates
        ]
        # A line that only selects a channel belongs to several actions, and ends none.
        self._actions.sort(key=lambda entry: not entry[2])
        self.is_watching = False
        super().__init__(circuits)

    def produce(self, until_s: float) -> None:
        expiry_s = self.now_s + (self._table.watchdog_s or 0.0)
        if self.is_watching and until_s > expiry_s:
            for output in self.outputs:
                if output.on:
                    output.on = False
                    output.drive(expiry_s)

    def receive(self, data: bytes, now_s: float) -> None:
        self.produce(now_s)
        super().receive(data, now_s)

    def run_line(self, line: str) -> list[str]:
        reply = self.execute(line, [])
        return [] if reply is None else [reply]

    def execute(self, header: str, values: list[str]) -> str | None:
        for action, pattern, last in self._actions:
            if found := pattern.fullmatch(header):
                self._take_fields(found.groupdict())
                return self._finish(action) if last else None
        return self.identity if header == "*IDN?" else None

    def _take_fields(self, fields: dict[str, str]) -> None:
        if "channel" in fields:
            self.selected = int(fields["channel"]) - 1
        if "name" in fields:
            self.selected = self.names.index(fields["name"])
        if "volts" in fields:
            self.set_voltage(self.selected, abs(float(fields["volts"])))
        if "amps" in fields:
            self.outputs[self.selected].setting_A = float(fields["amps"])
            self._apply(self.selected)

    def _finish(self, action: str) -> str | None:
        table = self._table
        if action in ("output_on", "output_off"):
            for index in range(len(self.outputs)) if table.shared_output else [self.selected]:
                self.set_output(index, "ON" if action == "output_on" else "OFF")
        elif action.startswith("watchdog"):
            self.is_watching = action == "watchdog_on"
        elif action == "output_state" and table.channels[0].status_bit is not None:
            pairs = zip(self.outputs, table.channels, strict=True)
            return hex(sum(output.on << (each.status_bit or 0) for output, each in pairs))
        elif action == "output_state":
            on = self.outputs[self.selected].on
            return (table.output_is_on if on else table.output_is_off).split("|")[0]
        elif action.startswith("measure"):
            return f"{self.measured(action.upper(), self.selected):.4f}"
        return self.no_error if action == "next_error" else None

    @staticmethod
    def _pattern(template: str) -> re.Pattern[str]:
        seen: set[str] = set()
        parts = re.split(r"\{(\w+)[^}]*\}", template.strip())
        for index, part in enumerate(parts):
            if index % 2 == 0:
                parts[index] = re.escape(part)
            else:
                parts[index] = f"(?P={part})" if part in seen else rf"(?P<{part}>[-+.\w]*)"
                seen.add(part)
        return re.compile("".join(parts))


SCPI_SUPPLIES: dict[str, type[ScpiDevice]] = {
    "rigol-dp832": Dp832,
    "keysight-e3631a": E3631a,
    "rs-hmp4040": Hmp4040,
    "kepco-bop": KepcoBop,
    "siglent-spd3303": Spd3303,
}
