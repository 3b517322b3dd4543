"""The emulated board as the flight computer of a simulated mission."""

from dataclasses import dataclass
from typing import Literal

from fsw.errors import FswError
from fsw.sim.target import Response, Setup, Stimulus
from hil._chip import lib
from hil.emulator.board import EmulatedBoard
from hil.emulator.chip import Snapshot
from hil.firmware.builder import RECEIVER_BAUDS, build_firmware
from hil.firmware.features import Features
from hil.link import BoardLink, Housekeeping
from hil.marks import in_order

_BOOT_S = 0.1
_BEAT_S = 0.1
_RECEIVERS: tuple[Literal[0, 1], ...] = (0, 1)
# A pulse is put in the middle of its microsecond.
_PULSE_S = 0.5e-6
# The board rounds an arrival to 250 us, and its interrupt can only be late.
_ARRIVAL_S = -60e-6
# The board takes in what arrives while it gathers a tick's inputs, and the host does not. So the
# rest of a burst that straddles a tick waits for this long.
_GATHERING_S = 0.01
# Before a tick: earlier than the start of any byte that belongs to the next.
_SNAPSHOT_S = 300e-6
_BAUD_TOLERANCE = 0.025
# The firmware takes this for no reading.
_NO_TEMPERATURE = -128


@dataclass(frozen=True)
class _LastTick:
    before: Snapshot
    telemetry: bytes
    fingerprint: int  # of the board as the step left it


class EmulatedTarget:
    """Each stimulus goes in by the board's own wires, in the second before its tick.

    The board answers a tick some time after it, and only then can the world say what the
    receivers sent meanwhile. If they sent anything, the board goes back and lives through that
    time again, with those pulses and bytes arriving as it computes.
    """

    sets_up_receivers = True

    def __init__(self, board: EmulatedBoard) -> None:
        self.board = board
        self._link = BoardLink(board.port)
        self._last: _LastTick | None = None
        # The simulated receivers garble what passes at a wrong rate.
        for receiver in _RECEIVERS:
            board._state.uarts[1 + receiver].any_baud = True

    def _next_tick_s(self) -> float:
        """Read from the timer and from the firmware's variables, as a debugger would."""
        board = self.board
        while True:
            next_beat_s = float(board._state.timer_due[0] / lib.FSW_EMU_TIME_PER_SECOND)
            if 0 < next_beat_s - board.time_s < _BEAT_S - 1e-3:
                break
            # It is starting, or may not yet have counted a beat.
            board.run(1e-3)
        beat, tick_beat = (
            int.from_bytes(board.memory(name)[:4], "little") for name in ("beat_count", "loop")
        )
        return next_beat_s + 1.0 - _BEAT_S * (1 + (beat - tick_beat) % 2**32)

    def _send_on_time(self, stimulus: Stimulus, timer_us: int, tick_s: float) -> None:
        for receiver in _RECEIVERS:
            start_s = tick_s - 1 + _GATHERING_S
            for item in in_order(stimulus, receiver):
                if isinstance(item, bytes):
                    self.board.send_from_receiver(receiver, item, start_s)
                    continue
                at_s = tick_s - 1e-6 * ((timer_us - item.timer_us) % 2**32)
                if item.kind == "arrival":
                    start_s = at_s + _ARRIVAL_S
                elif at_s >= self.board.time_s:
                    self.board.pulse_from_receiver(receiver, at_s + _PULSE_S)

    def _send_from_receivers(self, stimulus: Stimulus, tick_s: float) -> None:
        if stimulus.timer_us is None:
            for receiver in _RECEIVERS:
                self.board.send_from_receiver(receiver, stimulus.receivers[receiver])
        else:
            self._send_on_time(stimulus, stimulus.timer_us, tick_s)

    def _send_the_rest(self, stimulus: Stimulus) -> None:
        self._link.send(stimulus.commands)
        self.board._state.strap_grounded = stimulus.timer_us is None
        counts = stimulus.magnetometer_counts
        self.board.set_sensor_fault("stalled" if counts is None else None)
        self.board.set_field_counts(counts or (0, 0, 0))
        temperature_c = stimulus.magnetometer_temperature_c
        self.board.set_temperature_c(_NO_TEMPERATURE if temperature_c is None else temperature_c)

    def deliver(self, stimulus: Stimulus) -> None:
        """Put the bytes on their lines and the field on the sensor, without going back in time.

        Bytes whose instant has passed come late, and such a pulse does not come.
        """
        tick_s = 0.0 if stimulus.timer_us is None else self._next_tick_s()
        self._send_from_receivers(stimulus, tick_s)
        self._send_the_rest(stimulus)

    def _is_overdue(self, stimulus: Stimulus, tick_s: float) -> bool:
        """Whether anything in it should have arrived, or begun to, by now."""
        if stimulus.timer_us is None:
            return False
        ages_s = [1e-6 * ((stimulus.timer_us - m.timer_us) % 2**32) for m in stimulus.marks]
        for receiver, data in enumerate(stimulus.receivers):
            starts = [
                m.index for m in stimulus.marks if (m.receiver, m.kind) == (receiver, "arrival")
            ]
            if data and 0 not in starts:
                ages_s.append(1 - _GATHERING_S)
        return tick_s - max(ages_s, default=0.0) - _SNAPSHOT_S < self.board.time_s

    def _setup(self, receiver: Literal[0, 1]) -> Setup:
        state, uart = self.board._state, 1 + receiver
        while lib.fsw_emu_uart_is_sending(state, uart):
            self.board.run(2e-3)
        made = lib.fsw_emu_uart_baud(state, uart)
        baud = min(RECEIVER_BAUDS, key=lambda usual: abs(usual - made))
        if abs(made - baud) > _BAUD_TOLERANCE * baud:
            raise FswError(
                f"emulated board: UART{uart} runs at {made:.0f} baud, as no receiver does"
            )
        return Setup(baud, self.board.sent_to_receiver(receiver))

    def _answer(self) -> Response:
        packets, last = self._link.next_second()
        health = Housekeeping.decode(last)
        if any(health.bytes_lost):
            raise FswError(f"emulated board: bytes were lost by tick {health.ticks}")
        telemetry = b"".join(packet.raw for packet in packets)
        setups = self._setup(0), self._setup(1)
        return Response(self.board.receiver_power, telemetry, health.thrust_mps2, last.raw, setups)

    def step(self, stimulus: Stimulus) -> Response:
        """Deliver the stimulus and run to the end of the next tick's telemetry."""
        last, self._last, chip = self._last, None, self.board._chip
        if stimulus.timer_us is None:
            self.deliver(stimulus)
            return self._answer()
        # Going back would undo whatever the caller has done to the board since the last step.
        may_go_back = last is not None and last.fingerprint == chip.fingerprint()
        tick_s = self._next_tick_s()
        if last is not None and may_go_back and self._is_overdue(stimulus, tick_s):
            chip.restore(last.before)
            self._send_from_receivers(stimulus, tick_s)
            if self._answer().telemetry != last.telemetry:
                raise FswError("emulated board: a tick was changed by bytes that came after it")
        else:
            self._send_from_receivers(stimulus, tick_s)
        self._send_the_rest(stimulus)
        self.board.run(tick_s - _SNAPSHOT_S - self.board.time_s)
        before = chip.snapshot()
        response = self._answer()
        self._last = _LastTick(before, response.telemetry, chip.fingerprint())
        return response

    def power_cycle(self) -> None:
        """Cut the power just before the next tick, and bring it back."""
        self.board.run(self._next_tick_s() - _SNAPSHOT_S - self.board.time_s)
        self.board.reset("power_on")
        self.board.run(_BOOT_S)


def kl46z_target(compiler: str = "zig", features: Features | None = None) -> EmulatedTarget:
    """Build the firmware, by default with all but raw, boot it, and wait until it listens."""
    firmware = build_firmware(compiler, features=features)
    firmware.check()
    board = EmulatedBoard(firmware.image)
    board.run(_BOOT_S)
    return EmulatedTarget(board)
