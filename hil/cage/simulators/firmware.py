"""The emulated board, running the real firmware image, as a device in a simulated cage."""

from hil.cage.simulators.board import Sample
from hil.cage.simulators.wire import Device
from hil.emulator import EmulatedBoard

_STEP_S = 0.02


class FirmwareBoard(Device):
    baud = 115200

    def __init__(self, board: EmulatedBoard, sample: Sample, now_s: float) -> None:
        super().__init__()
        self._board = board
        self._sample = sample
        self._origin_s = now_s - board.time_s

    def receive(self, data: bytes, now_s: float) -> None:
        while self._now_s() < now_s:
            self._step()
        self._board.port.write(data)

    def produce(self, until_s: float) -> None:
        while not self.outbox and self._now_s() + _STEP_S <= until_s:
            self._step()

    def _now_s(self) -> float:
        return self._origin_s + self._board.time_s

    def _step(self) -> None:
        x, y, z = self._sample(self._now_s() - _STEP_S, self._now_s())
        self._board.set_field_counts((x, y, z))
        self._board.run(_STEP_S)
        if waiting := self._board.port.in_waiting:
            self.outbox.append((self._now_s(), self._board.port.read(waiting)))
