"""A board at the end of one serial cable as the flight computer of a simulated mission."""

from collections.abc import Iterator
from contextlib import contextmanager

from fsw import wire
from fsw.errors import FswError
from fsw.sim.target import Response, Stimulus
from hil.board_link import open_port
from hil.link import BoardCommand, BoardLink, Housekeeping, board_command
from hil.marks import in_order

__all__ = ["DrivenBoard", "driven_board"]

# With its framing, this fills the board's buffer for one such packet.
_FEED_BYTES = 85
_PATIENCE_S = 3


class DrivenBoard:
    """Starts the board cold, then sends it each tick's inputs in place of its own sensors."""

    def __init__(self, link: BoardLink) -> None:
        self._link = link
        self._ticks = 0
        # A board that an earlier run has left driven takes this for an error, and starts afresh.
        for _ in range(2):
            link.send(board_command(BoardCommand.DRIVE))
            if self._becomes_driven():
                return
        raise FswError("the board sends telemetry but takes no commands: check its receive line")

    def _becomes_driven(self) -> bool:
        for _ in range(_PATIENCE_S):
            health = Housekeeping.decode(self._link.next_second()[1])
            if health.driven and health.ticks == 0:
                return True
        return False

    def _feed(self, port: str, data: bytes) -> None:
        for start in range(0, len(data), _FEED_BYTES):
            piece = data[start : start + _FEED_BYTES]
            self._link.send(wire.encode("board_feed", port=port, data=piece))

    def _send_from_receiver(self, receiver: int, stimulus: Stimulus) -> None:
        port = f"gps{receiver + 1}"
        for item in in_order(stimulus, receiver):
            if isinstance(item, bytes):
                self._feed(port, item)
            else:
                is_pulse = int(item.kind == "pulse")
                self._link.send(
                    wire.encode("board_mark", port=port, is_pulse=is_pulse, timer_us=item.timer_us)
                )

    def step(self, stimulus: Stimulus) -> Response:
        """Deliver the stimulus and run exactly one tick."""
        for receiver in range(2):
            self._send_from_receiver(receiver, stimulus)
        self._feed("command", stimulus.commands)
        if stimulus.timer_us is not None:
            self._link.send(wire.encode("board_timer", timer_us=stimulus.timer_us))
        if (temperature_c := stimulus.magnetometer_temperature_c) is not None:
            self._link.send(wire.encode("board_temperature", temperature_c=temperature_c))
        if stimulus.magnetometer_counts is None:
            self._link.send(board_command(BoardCommand.STEP))
        else:
            x, y, z = stimulus.magnetometer_counts
            self._link.send(wire.encode("board_step", x_counts=x, y_counts=y, z_counts=z))
        self._ticks += 1
        skipped = self._link.skipped_bytes
        packets, last = self._link.next_second()
        health = Housekeeping.decode(last)
        if not health.driven or health.ticks != self._ticks or self._link.skipped_bytes > skipped:
            raise FswError(f"at tick {self._ticks} the board was reset, or its link lost a byte")
        telemetry = b"".join(packet.raw for packet in packets)
        return Response(health.receiver_power, telemetry, health.thrust_mps2, last.raw)

    def release(self) -> None:
        """Give the board back to its own sensors, with a cold start."""
        self._link.send(board_command(BoardCommand.COLD_START))


@contextmanager
def driven_board(port_name: str) -> Iterator[DrivenBoard]:
    """The board on a serial port, as a target for `fsw.sim.mission.fly`."""
    with open_port(port_name) as port:
        board = DrivenBoard(BoardLink(port))
        try:
            yield board
        finally:
            board.release()
