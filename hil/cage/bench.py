"""A cage's coils and its board, connected for the length of one command."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from fsw.series import Floats
from hil.cage.clock import Clock, RealClock
from hil.cage.config import Cage, CoilConfig
from hil.cage.devices.board import Board
from hil.cage.devices.line import Line, LineSettings
from hil.cage.devices.port import OpenPort, open_any_port
from hil.cage.errors import DeviceError
from hil.cage.rig import Rig

_HEADROOM = 0.8


class Bench:
    """It opens no port but those in the cage file, and none before it is used."""

    def __init__(
        self, cage: Cage, clock: Clock | None = None, open_port: OpenPort = open_any_port
    ) -> None:
        self.cage = cage
        self.clock = clock or RealClock()
        self.open_port = open_port
        self.rig = Rig(cage, self.clock, open_port)
        self.board = Board(
            Line("board", cage.board.port, LineSettings(cage.board.baud), self.clock)
        )

    @contextmanager
    def session(self) -> Iterator[None]:
        """Close the board's port afterwards. The coils have their own guard, `rig.guarded`."""
        try:
            yield
        finally:
            with suppress(DeviceError):
                self.board.release()
            self.board.line.close()

    def connect_board(self) -> None:
        self.board.line.open(self.open_port)
        self.rig.identities[self.board.line.label] = self.board.connect()

    def try_connect(self) -> list[str]:
        """Reach every device, with all outputs off, and return the problems."""
        problems = self.rig.connect()
        try:
            self.connect_board()
        except DeviceError as error:
            problems.append(str(error))
        return problems

    def connect(self) -> None:
        if problems := self.try_connect():
            raise DeviceError("\n".join([*problems, "`fsw cage check` may say more"]))

    def measure_at(self, currents_A: Iterable[float], duration_s: float) -> Floats:
        """Ramp there and return the mean raw reading in µT."""
        self.rig.ramp_to(currents_A)
        return self.board.average_uT(self.rig.settled_s, duration_s)

    def test_current_A(self, coil: CoilConfig, field_uT: float) -> float:
        """The current for about this field, or what the limits leave ample room for."""
        rating = self.cage.rating(coil)
        most_A = min(rating.max_current_A, rating.max_voltage_V / coil.resistance_ohm)
        return round(min(field_uT / coil.field_uT_per_A, _HEADROOM * most_A), 3)
