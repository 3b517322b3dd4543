"""Simulated relay boards and H-bridges."""

import math
import re
from collections.abc import Mapping

from hil.cage.simulators.circuit import Circuit
from hil.cage.simulators.wire import Device

Wiring = Mapping[tuple[int, ...], Circuit]  # the channels that switch each circuit
_TRAVEL_S = 0.008


class RelayBoard(Device):
    def __init__(self, wiring: Wiring) -> None:
        super().__init__()
        self.closed: set[int] = set()
        self.welded: set[int] = set()
        self._wiring = wiring
        self._pending = b""

    def _set(self, relay: int, on: bool, now_s: float) -> None:
        (self.closed.add if on else self.closed.discard)(relay)
        for relays, circuit in self._wiring.items():
            if relay in relays and relay not in self.welded:
                states = {each in self.closed for each in relays}
                # With one of two relays over, both leads go to the same terminal.
                polarity = 0 if len(states) > 1 else -1 if on else 1
                circuit.switch(now_s + _TRAVEL_S, polarity)


class Lcus(RelayBoard):
    def receive(self, data: bytes, now_s: float) -> None:
        well_formed = len(data) == 4 and data[0] == 0xA0 and data[1] > 0 and data[2] < 2
        if not well_formed or sum(data[:3]) % 256 != data[3] or now_s < self.free_s:
            self.violations.append(f"dropped {data.hex(' ')}")
            return
        self.free_s = now_s + 0.1
        self._set(data[1], data[2] == 1, now_s)


class Numato(RelayBoard):
    baud = 19200
    any_baud = True

    def receive(self, data: bytes, now_s: float) -> None:
        *lines, self._pending = (self._pending + data).split(b"\r")
        for line in lines:
            answer = b""
            command = re.fullmatch(rb"relay (on|off|read) ([0-9A-V])", line)
            if command is None:
                self.violations.append(f"ignored {line!r}")
            elif command[1] == b"read":
                answer = b"on\n\r" if int(command[2], 32) in self.closed else b"off\n\r"
            else:
                self._set(int(command[2], 32), command[1] == b"on", now_s)
            self.reply(line + b"\n\r" + answer + b">", now_s + 0.002)


class Arduino(Device):
    """It resets when its port is opened, and hears nothing until it has booted."""

    baud = 115200

    def __init__(self, wiring: Wiring) -> None:
        super().__init__()
        self._circuits = {n - 1: circuit for channels, circuit in wiring.items() for n in channels}
        self._states = [0, 0, 0]
        self.on_open(-math.inf)

    def on_open(self, now_s: float) -> None:
        self._booted_s = now_s + 2.0
        for bridge in range(3):
            self._set(bridge, 0, now_s)

    def receive(self, data: bytes, now_s: float) -> None:
        if now_s < self._booted_s:
            self.violations.append(f"dropped {data!r} while booting")
            return
        for letter in data.decode("latin-1"):
            if letter == "s":
                self.reply(b"%d%d%d\r\n" % tuple(self._states), now_s + 0.001)
            elif letter == "a":
                for bridge in range(3):
                    self._set(bridge, 0, now_s)
            elif letter in "bcdxyzXYZ":
                state, bridge = divmod("bcdxyzXYZ".index(letter), 3)
                self._set(bridge, state, now_s)
            else:
                self.violations.append(f"ignored {letter!r}")

    def _set(self, bridge: int, state: int, now_s: float) -> None:
        if state + self._states[bridge] == 3:
            self.violations.append("a bridge reversed without opening first")
        self._states[bridge] = state
        if bridge in self._circuits:
            self._circuits[bridge].switch(now_s, (0, 1, -1)[state])
