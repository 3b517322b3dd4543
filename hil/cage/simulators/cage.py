"""A whole simulated cage, wired as a cage file says."""

import errno

import numpy as np

from hil.cage.attitude import rotation
from hil.cage.bench import Bench
from hil.cage.clock import Clock, VirtualClock
from hil.cage.config import Cage
from hil.cage.simulators.board import SimulatedBoard
from hil.cage.simulators.circuit import Circuit
from hil.cage.simulators.room import Room
from hil.cage.simulators.scpi_supplies import SCPI_SUPPLIES, TableSupply
from hil.cage.simulators.simple_supplies import Korad, Zxy
from hil.cage.simulators.switches import Arduino, Lcus, Numato
from hil.cage.simulators.wire import Cable, Device

_WARM_RESISTANCE = 1.04
_SWITCHES: dict[str, type[Lcus | Numato | Arduino]] = {
    "lcus": Lcus,
    "numato": Numato,
    "arduino-bridge": Arduino,
}


class SimulatedCage:
    """`cables` is keyed by the file's port names, none of which is ever really opened."""

    def __init__(self, cage: Cage, seed: int = 1, clock: Clock | None = None) -> None:
        self.cage = cage
        self.clock = clock or VirtualClock()
        coils = cage.coil_list()
        self.circuits = [
            Circuit(c.resistance_ohm * _WARM_RESISTANCE, c.inductance_H) for c in coils
        ]
        now_s = self.clock.now_s()
        self.room = Room(self.circuits, [c.field_uT_per_A for c in coils], now_s, seed)
        self._random = random = np.random.default_rng([seed, 1])
        if cage.board.offset_uT is not None:
            self.room.offset_uT = np.array(cage.board.offset_uT)
        if cage.board.ambient_uT is not None:
            self.room.ambient_uT = self.room.pose.T @ cage.board.ambient_uT
        self.board = SimulatedBoard(
            self.room.sample, now_s, random.uniform(8, 12), random.uniform(-50, 50)
        )
        self.board.baud = cage.board.baud
        self.cables = {cage.board.port: Cable(self.board, self.clock)}
        for name, config in cage.supplies.items():
            supply = self._supply(name)
            self._plug(config.port, config.baud, supply)
            for coil, circuit in zip(coils, self.circuits, strict=True):
                if coil.supply == name:
                    circuit.meter_s = supply.meter_s if config.meter_s is None else config.meter_s
        for name, switch in cage.switches.items():
            pairs = zip(coils, self.circuits, strict=True)
            wiring = {c.switch_channel: circuit for c, circuit in pairs if c.switch == name}
            self._plug(switch.port, switch.baud, _SWITCHES[switch.model](wiring))
        self._home = self.room.pose

    def bench(self) -> Bench:
        """A fresh connection, as each command makes."""
        return Bench(self.cage, self.clock, self.open_port)

    def open_port(self, name: str, baud: int, stop_bits: int) -> Cable:
        if name not in self.cables:
            raise OSError(errno.ENOENT, "No such file or directory")
        return self.cables[name].open(baud, stop_bits)

    def turn_board(self, pose: int, instruction: str) -> None:
        """Play the operator, whose turns are only roughly as asked. Pose 0 is the final one."""
        turn_rad = np.pi * np.array([(0, 0, 0), (1, 0, 0), (0, 0, 1)][pose])
        self.room.pose = rotation(turn_rad + self._random.normal(0, 0.05, 3)) @ self._home
        self.clock.sleep_until(self.clock.now_s() + 10)

    @property
    def violations(self) -> list[str]:
        """Everything that a real device would have dropped, refused or suffered from."""
        found = [f"{port}: {v}" for port, c in self.cables.items() for v in c.device.violations]
        return found + [each for circuit in self.circuits for each in circuit.violations]

    def _plug(self, port: str, baud: int | None, device: Device) -> None:
        device.baud = baud or device.baud
        self.cables[port] = Cable(device, self.clock)

    def _supply(self, name: str) -> Device:
        config = self.cage.supplies[name]
        pairs = zip(self.cage.coil_list(), self.circuits, strict=True)
        circuits = {coil.channel: circuit for coil, circuit in pairs if coil.supply == name}
        if config.model in self.cage.scpi:
            return TableSupply(circuits, self.cage.scpi[config.model])
        if config.model in SCPI_SUPPLIES:
            return SCPI_SUPPLIES[config.model](circuits)
        if config.model == "korad-ka3005ps":
            return Korad(circuits[1], b"KORAD KA3005PS V1.0", newline=b"\n")
        if config.model == "velleman-ps3005d":
            return Korad(circuits[1], b"VELLEMANPS3005DV1.3", busy_s=0.53)
        if config.model == "zxy6005s":
            return Zxy(circuits[1], config.current_gain, config.current_offset_A)
        return Korad(circuits[1])
