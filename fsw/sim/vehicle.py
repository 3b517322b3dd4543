"""One spacecraft: a flight program in its world."""

from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from fsw._native import lib
from fsw.series import Floats, Orbit, Solution, Times
from fsw.sim.computers import ROW, HostComputer, Rows, TargetComputer
from fsw.sim.recorder import recording
from fsw.sim.scenario import Scenario
from fsw.sim.sky import SatelliteCounts
from fsw.sim.target import Target
from fsw.sim.timeline import Fault
from fsw.sim.uplink import TrueTime, scheduled_packets
from fsw.sim.world import World
from fsw.timescales import NS_PER_S

__all__ = ["Leg", "Vehicle"]


@dataclass(frozen=True)
class Leg:
    """A stretch of a flight. The arrays share their rows; source 0 marks one with no solution.

    `time_s` counts ticks. `truth` is at the solution's times, and `truth_now` at the real instants
    of the ticks.
    """

    time_s: Times
    truth: Orbit
    solution: Solution
    on_time_s: Floats  # of each receiver since the start, shape (n, 2)
    delta_v_mps: Floats  # commanded since the start
    telemetry: bytes
    housekeeping: bytes
    truth_now: Orbit

    @cached_property
    def error_m(self) -> Floats:
        """The distance from solution to truth, which means nothing where the source is 0."""
        return self._distance_m(self.truth)

    @cached_property
    def error_now_m(self) -> Floats:
        """The same, from where the spacecraft is at the real instant of the tick."""
        return self._distance_m(self.truth_now) if self.clock_error_s.any() else self.error_m

    @cached_property
    def clock_error_s(self) -> Floats:
        """The solution's time minus the real instant."""
        return (self.solution.gps_ns - self.truth_now.gps_ns) / NS_PER_S

    def _distance_m(self, truth: Orbit) -> Floats:
        axes = zip(self.solution.position_m.T, truth.position_m.T, strict=True)
        return np.asarray(np.sqrt(sum(np.square(ours - true) for ours, true in axes)))


class Vehicle:
    """Flies a scenario in this process, or on `target`.

    Vehicles of one seed meet the same air; `noise_stream` gives each its own sensor noise.
    """

    def __init__(
        self, scenario: Scenario, noise_stream: int = 0, target: Target | None = None
    ) -> None:
        self._world = World(scenario, noise_stream)
        self._computer = (
            HostComputer(scenario) if target is None else TargetComputer(target, scenario)
        )
        self.start_ns: int = self._world.c.start_time
        self.has_reentered = False
        upsets = [(fault.at_s, fault) for fault in scenario.fault if fault.kind == "bit-flip"]
        schedule: list[tuple[int, bytes | Fault | TrueTime]] = [
            *scheduled_packets(scenario, self.start_ns),
            *upsets,
        ]
        self._schedule = deque(sorted(schedule, key=lambda item: item[0]))
        self._outbox: deque[bytes] = deque()
        self._rows: list[Rows] = []
        self._telemetry: list[bytes] = []
        self._run_schedule()

    @property
    def time_s(self) -> int:
        """The time of the next tick."""
        return int(self._world.c.time_s)

    @property
    def on_time_s(self) -> list[int]:
        """How long each receiver has been powered."""
        return [receiver.on_time_s for receiver in self._world.c.receivers]

    @property
    def any_receiver_on_s(self) -> int:
        """How long one receiver or both have been powered."""
        return int(self._world.c.any_receiver_on_s)

    @property
    def satellite_counts(self) -> SatelliteCounts:
        """How many GPS satellites the receivers have measured."""
        return self._world.sky.counts

    @property
    def waiting_commands(self) -> int:
        """How many packets have been sent and have not yet arrived."""
        return len(self._outbox)

    def recording(
        self, folder: Path, most_ticks: int
    ) -> AbstractContextManager[Callable[[], None]]:
        """Yields a function that writes what the sensors have sent, in up to `most_ticks`."""
        return recording(self._world, folder, most_ticks)

    def send(self, packet: bytes) -> None:
        """Queue a command packet. It arrives at the next tick that has room for it."""
        if len(packet) > lib.FSW_COMMAND_BYTES_PER_TICK:
            raise ValueError(f"a packet holds at most {lib.FSW_COMMAND_BYTES_PER_TICK} bytes")
        self._outbox.append(packet)

    def advance(self, ticks: int) -> bytes:
        """Fly on, unless the spacecraft has re-entered. Returns the telemetry of these ticks."""
        end_s, first = self.time_s + ticks, len(self._telemetry)
        while self.time_s < end_s and not self.has_reentered:
            commands = self._next_commands()
            stop_s = min(end_s, self._schedule[0][0]) if self._schedule else end_s
            stop_s = self.time_s + 1 if self._outbox else stop_s
            rows, telemetry = self._computer.fly(self._world, commands, stop_s - self.time_s)
            self._rows.append(rows)
            self._telemetry.append(telemetry)
            self.has_reentered = self.time_s < stop_s
            self._run_schedule()
        return b"".join(self._telemetry[first:])

    def take_leg(self) -> Leg:
        """Everything logged since the last call."""
        pieces = self._rows or [np.empty((0, ROW.itemsize), np.uint8)]
        rows = (pieces[0] if len(pieces) == 1 else np.concatenate(pieces)).view(ROW)[:, 0]
        telemetry = b"".join(self._telemetry)
        self._rows, self._telemetry = [], []
        time_s = rows["time_s"].copy()
        gps_ns = np.where(rows["source"] != 0, rows["label_ns"], rows["real_ns"])
        truth, state, geodetic = rows["truth"], rows["state"], rows["geodetic"]
        solution = Solution(
            gps_ns,
            state[:, :3],
            state[:, 3:],
            rows["sigma_m"].astype(float),
            rows["source"].copy(),
            np.degrees(geodetic[:, 0]),
            np.degrees(geodetic[:, 1]),
            geodetic[:, 2],
            time_sigma_s=rows["time_sigma_s"].astype(float),
            sigma_now_m=rows["sigma_now_m"].astype(float),
        )
        return Leg(
            time_s,
            Orbit(gps_ns, truth[:, :3], truth[:, 3:]),
            solution,
            rows["on_time_s"],
            rows["delta_v_mps"],
            telemetry,
            self._computer.take_housekeeping(),
            Orbit(rows["real_ns"].copy(), rows["truth_now"][:, :3], rows["truth_now"][:, 3:]),
        )

    def _run_schedule(self) -> None:
        while self._schedule and self._schedule[0][0] <= self.time_s:
            _, item = self._schedule.popleft()
            if isinstance(item, bytes):
                self.send(item)
            elif isinstance(item, TrueTime):
                # It goes first, since it holds for this tick only.
                self._outbox.appendleft(item.packet(self._world.tick_ns))
            else:
                self._computer.flip_bit(item)

    def _next_commands(self) -> bytes:
        commands = b""
        while self._outbox and len(commands + self._outbox[0]) <= lib.FSW_COMMAND_BYTES_PER_TICK:
            commands += self._outbox.popleft()
        return commands
