"""The board in cage mode: its readings, on the host's clock, and its own estimate."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from fsw import wire
from fsw.errors import InputError
from fsw.series import Floats
from hil.cage.devices.line import Line
from hil.cage.errors import DeviceError

# A sample averages the field since the one before, and the sensor's 10 Hz may be 20 % slow.
CONVERSION_S = 0.125
_UT_PER_COUNT = wire.CAGE_NT_PER_COUNT / 1000
_ANSWER_S = 1.5  # outside cage mode, commands wait for the next tick
_ATTEMPTS = 3
_LONGEST_ESTIMATE_S = 1800
_CLOCK_PACKETS = 30
_LAYOUTS = {
    layout.apid: layout for name, layout in wire.board_packets().items() if name.startswith("cage_")
}


@dataclass(frozen=True, slots=True)
class Reading:
    sequence: int
    board_s: float
    counts: tuple[int, int, int]


@dataclass(frozen=True)
class BoardEstimate:
    outcome: int  # fsw_spectrum_outcome
    samples: int
    a_m: float
    sigma_m: float


class Board:
    def __init__(self, line: Line) -> None:
        self.line = line
        self.experiment = 0  # as the board last reported it
        self.resets = 0
        self.lost_readings = 0
        self._active = False
        self._estimating = False
        self._estimate: BoardEstimate | None = None
        self._readings: list[Reading] = []
        self._next_sequence: int | None = None
        self._reported_resets: int | None = None
        self._board_s = -math.inf
        self._delays_s: deque[float] = deque(maxlen=_CLOCK_PACKETS)
        self._finder = wire.PacketFinder()

    def connect(self) -> str:
        for _ in range(_ATTEMPTS):
            self._send("cage_enter")
            deadline_s = self.line.clock.now_s() + _ANSWER_S
            while self.line.clock.now_s() < deadline_s:
                self._listen(self.line.clock.now_s() + CONVERSION_S)
                if self._active and self._readings:
                    return "Lodestar board"
        if self._active:
            raise DeviceError(f"{self.line.label}: answers, but its magnetometer gives no readings")
        raise DeviceError(f"{self.line.label}: no reply; check its firmware, cable and baud rate")

    def release(self) -> None:
        """Go back to flight, unless that would lose an unfinished experiment's samples."""
        if self._active and not self.experiment:
            self.leave()

    def leave(self) -> None:
        self._send("cage_leave")
        self._active = False

    def begin(self, experiment: int, offset_uT: Floats) -> None:
        """Safe to repeat, and that is how a board is brought back after a reset."""
        self._send("cage_enter")
        x, y, z = offset_uT * 1000
        self._send("cage_begin", experiment=experiment, offset_x_nT=x, offset_y_nT=y, offset_z_nT=z)

    def record(self, slot: int, steady_s: float, until_s: float, time_scale: float) -> None:
        """Have the board store its mean reading over the time that the field is steady.

        Naming each window keeps the board's crystal out of the result: 50 ppm would be 230 m.
        """
        opens_s = steady_s + CONVERSION_S
        if self._delays_s and until_s > opens_s:
            opens_ns = max(round((opens_s - min(self._delays_s)) * 1e9), 0)
            length_us = min(round((until_s - opens_s) * 1e6), 0xFFFFFFFF)
            self._send(
                "cage_record",
                slot=slot,
                slots=1,
                opens_ns=opens_ns,
                length_us=length_us,
                time_scale=time_scale,
            )

    def collect(self, steady_s: float, until_s: float) -> tuple[list[Reading], Floats]:
        """Every reading since the last call, and in µT those taken in a steady field."""
        self._listen(until_s)
        readings, self._readings = self._readings, []
        opens_s = steady_s + CONVERSION_S - min(self._delays_s, default=0.0)
        steady = [each.counts for each in readings if opens_s <= each.board_s <= self._board_s]
        return readings, np.array(steady, float).reshape(-1, 3) * _UT_PER_COUNT

    def average_uT(self, steady_s: float, duration_s: float) -> Floats:
        """The mean raw reading over a time."""
        for _ in range(_ATTEMPTS):
            steady_s = max(steady_s, self.line.clock.now_s())
            _, steady_uT = self.collect(steady_s, steady_s + CONVERSION_S + duration_s)
            if len(steady_uT):
                return np.asarray(steady_uT.mean(axis=0))
            self.connect()
        raise DeviceError(f"{self.line.label}: its readings have stopped")

    def estimate(self, gravity: int) -> BoardEstimate:
        """Run the on-board estimator on what the board has stored."""
        self._estimate = None
        clock = self.line.clock
        deadline_s = clock.now_s() + _LONGEST_ESTIMATE_S
        for _ in range(_ATTEMPTS):
            self._send("cage_estimate", method="default", gravity=gravity)
            self._estimating = True
            while self._estimating and clock.now_s() < deadline_s:
                self._estimating = False  # until a status says otherwise
                self.collect(0.0, clock.now_s() + 2 * _ANSWER_S)
                if self._estimate is not None:
                    return self._estimate
        raise DeviceError(f"{self.line.label}: gave no estimate")

    def _send(self, command: str, **arguments: Any) -> None:
        self.line.write(wire.encode(command, **arguments))

    def _listen(self, until_s: float) -> None:
        clock = self.line.clock
        while True:
            self._finder.pending += self.line.read(max(until_s - clock.now_s(), 0.0))
            while (packet := self._finder.take()) is not None:
                self._take(packet)
            if clock.now_s() >= until_s:
                return

    def _take(self, packet: wire.Packet) -> None:
        layout = _LAYOUTS.get(packet.apid)
        if layout is None:
            return
        try:
            values = layout.unpack(packet)
        except InputError:
            message = f"{self.line.label}: its firmware is of another version; reflash it"
            raise DeviceError(message) from None
        board_s = packet.time_ns / 1e9
        if board_s < self._board_s:
            self._note_reset()
        self._board_s = board_s
        if layout.name == "cage_reading":
            sequence = values["sequence"]
            if self._next_sequence is not None:
                self.lost_readings += max(sequence - self._next_sequence, 0)
            self._next_sequence = sequence + 1
            counts = (values["x_counts"], values["y_counts"], values["z_counts"])
            self._readings.append(Reading(sequence, self._board_s, counts))
        elif layout.name == "cage_status":
            self._active, self._estimating = bool(values["active"]), bool(values["estimating"])
            self.experiment, resets = values["experiment"], values["resets"]
            if self._active and self._reported_resets not in (None, resets):
                self._note_reset()
            self._reported_resets = resets if self._active else None
        else:
            self._estimate = BoardEstimate(
                values["outcome"], values["samples"], values["a_m"], values["sigma_m"]
            )
        # The quickest of the recent packets ties the board's clock to the host's.
        self._delays_s.append(self.line.clock.now_s() - board_s)

    def _note_reset(self) -> None:
        self.resets += 1
        self._delays_s.clear()
        self._next_sequence = self._reported_resets = None
