"""What can be on the other end of the server: a scenario in flight, or a board."""

import math
import time
import warnings
from collections.abc import Callable

from fsw import wire
from fsw._native import lib
from fsw.errors import FswWarning, InputError
from fsw.sim.mission import fly_leg, studies_of
from fsw.sim.scenario import Scenario
from fsw.sim.vehicle import Vehicle

# Commands and new clients are looked at between two stretches of flight.
_MOST_TICKS_AT_ONCE = 600
_LONGEST_WAIT_S = 0.1
_MOST_WAITING_COMMANDS = 64
_LONGEST_TICK_S = 1.1  # with the port's delays
# It would obey more, but its telemetry has no room to acknowledge them all.
_COMMANDS_PER_TICK = 4
_SILENT_S = 5.0  # a board sends its housekeeping every second


class SimulatedSatellite:
    """Flies `speed` ticks in each second of real time, from the first call of `downlink`."""

    def __init__(
        self, scenario: Scenario, speed: float = 1.0, base_apid: int = wire.BASE_APID
    ) -> None:
        if not 0 < speed < math.inf:
            raise InputError(f"the speed is {speed}; it must be a positive number")
        self._apid_shift = wire.apid_shift(base_apid)
        self._vehicle, self._studies = Vehicle(scenario), studies_of(scenario)
        self._ticks, self._speed = scenario.duration_s + 1, speed
        self._start_s: float | None = None
        self._waiting: list[bytes] = []

    @property
    def flown_s(self) -> int:
        """The time of the last tick."""
        return max(self._vehicle.time_s - 1, 0)

    @property
    def has_ended(self) -> bool:
        return self._vehicle.time_s >= self._ticks or self._vehicle.has_reentered

    @property
    def takes_commands(self) -> bool:
        return len(self._waiting) < _MOST_WAITING_COMMANDS

    def _ticks_late(self) -> float:
        now_s = time.monotonic()
        self._start_s = now_s if self._start_s is None else self._start_s
        return (now_s - self._start_s) * self._speed - self._vehicle.time_s

    def idle_s(self) -> float:
        return min(max(-self._ticks_late() / self._speed, 0.0), _LONGEST_WAIT_S)

    def uplink(self, packet: bytes) -> None:
        self._waiting.append(wire.shift_apids(packet, -self._apid_shift))

    def downlink(self) -> bytes:
        vehicle = self._vehicle
        due = math.floor(min(self._ticks_late() + 1, _MOST_TICKS_AT_ONCE))
        ticks = min(due, self._ticks - vehicle.time_s)
        if ticks <= 0:
            return b""
        if self._waiting:
            ticks = 1
        while self._waiting and vehicle.waiting_commands < _COMMANDS_PER_TICK:
            vehicle.send(self._waiting.pop(0))
        leg = fly_leg(vehicle, self._studies, ticks)
        if vehicle.has_reentered:
            warnings.warn("the spacecraft has re-entered", FswWarning, stacklevel=2)
        return wire.shift_apids(leg.telemetry, self._apid_shift)


class SerialSatellite:
    """A board behind a port whose reads time out. Its packets pass unchanged.

    An emulated board runs only while it is read, so `is_emulated` holds it to real time.
    """

    has_ended = False

    def __init__(
        self,
        port: wire.Port,
        is_emulated: bool = False,
        on_notice: Callable[[str], None] = lambda _: None,
    ) -> None:
        self._notice, self._is_silent = on_notice, False
        self._heard_s: float | None = None
        self._is_emulated, self._next_second_s = is_emulated, 0.0
        self._port, self._finder = port, wire.PacketFinder()
        self._waiting: list[bytes] = []
        self._sent: list[tuple[float, int]] = []  # the times and sizes of the last commands

    @property
    def takes_commands(self) -> bool:
        return len(self._waiting) < _MOST_WAITING_COMMANDS

    def idle_s(self) -> float:
        # On a real port it is the read that waits.
        return min(max(self._next_second_s - time.monotonic(), 0.0), _LONGEST_WAIT_S)

    def uplink(self, packet: bytes) -> None:
        self._waiting.append(packet)

    def _send_next(self) -> None:
        """The board has no flow control, and drops what a tick has no room for."""
        now_s = time.monotonic()
        self._sent = [(at_s, size) for at_s, size in self._sent if now_s - at_s < _LONGEST_TICK_S]
        room = lib.FSW_COMMAND_BYTES_PER_TICK - sum(size for _, size in self._sent)
        if len(self._sent) < _COMMANDS_PER_TICK and len(self._waiting[0]) <= room:
            self._sent.append((now_s, len(self._waiting[0])))
            self._port.write(self._waiting.pop(0))

    def _watch_silence(self, has_packet: bool) -> None:
        now_s = time.monotonic()
        if self._heard_s is None:
            self._heard_s = now_s
        if has_packet:
            if self._is_silent:
                self._notice("the board is sending packets")
            self._heard_s, self._is_silent, self._finder.skipped_bytes = now_s, False, 0
        elif now_s - self._heard_s > _SILENT_S and not self._is_silent:
            self._notice(wire.silence_text(_SILENT_S, self._finder.skipped_bytes))
            self._is_silent = True

    def downlink(self) -> bytes:
        if self._waiting:
            self._send_next()
        if self.idle_s():
            return b""
        self._finder.pending += self._port.read(self._finder.missing_bytes())
        found = self._finder.take()
        self._watch_silence(found is not None)
        if found and found.is_housekeeping and self._is_emulated:
            self._next_second_s = max(self._next_second_s + 1, time.monotonic())
        return found.raw if found else b""
