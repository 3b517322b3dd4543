"""The emulated board as the flight computer of a simulated mission."""

from fsw.errors import FswError
from fsw.sim.target import Response, Stimulus
from hil.emulator.board import EmulatedBoard
from hil.link import BoardLink, Housekeeping

_BOOT_S = 0.1


class EmulatedTarget:
    """Each stimulus goes in by the board's own wires, in the second before its tick."""

    def __init__(self, board: EmulatedBoard) -> None:
        self.board = board
        self._link = BoardLink(board.port)

    def deliver(self, stimulus: Stimulus) -> None:
        """Put the bytes on their lines and the field on the sensor. No time passes."""
        self._link.send(stimulus.commands)
        self.board.send_from_receiver(0, stimulus.receivers[0])
        self.board.send_from_receiver(1, stimulus.receivers[1])
        counts = stimulus.magnetometer_counts
        self.board.set_sensor_fault("stalled" if counts is None else None)
        self.board.set_field_counts(counts or (0, 0, 0))

    def step(self, stimulus: Stimulus) -> Response:
        """Deliver the stimulus and run to the end of the next tick's telemetry."""
        self.deliver(stimulus)
        packets, last = self._link.next_second()
        health = Housekeeping.decode(last)
        if any(health.bytes_lost):
            raise FswError(f"emulated board: bytes were lost by tick {health.ticks}")
        telemetry = b"".join(packet.raw for packet in packets)
        return Response(self.board.receiver_power, telemetry, health.thrust_mps2, last.raw)


def kl46z_target(compiler: str = "zig") -> EmulatedTarget:
    """Build the firmware, boot it, and wait until it listens."""
    board = EmulatedBoard.boot(compiler)
    board.run(_BOOT_S)
    return EmulatedTarget(board)
