"""Packets to and from a board over a serial port, whether the board is real or emulated."""

import enum
from dataclasses import dataclass, fields, replace

from fsw import wire
from fsw.errors import FswError
from fsw.wire import Packet, Port

__all__ = [
    "BoardCommand",
    "BoardLink",
    "Housekeeping",
    "Packet",
    "Port",
    "board_command",
]

BAUD = 115200
POLL_S = 0.1
_MOST_PACKETS_IN_A_SECOND = 60  # cage mode sends a dozen, and a tick's telemetry holds 20
LINES = ("link", "gps1", "gps2")
_BOARD_COMMAND_APID = wire.commands()["board_reset"].apid


class BoardCommand(enum.IntEnum):
    """What the board obeys besides the flight program's commands."""

    RESET = wire.commands()["board_reset"].opcode
    STARVE_WATCHDOG = wire.commands()["board_starve_watchdog"].opcode
    COLD_START = wire.commands()["board_cold_start"].opcode
    DRIVE = wire.commands()["board_drive"].opcode
    FEED = wire.commands()["board_feed"].opcode
    STEP = wire.commands()["board_step"].opcode


def board_command(command: BoardCommand, payload: bytes = b"") -> bytes:
    """The packet for a command to the board itself."""
    return wire.frame_command(_BOARD_COMMAND_APID, bytes([command]) + payload)


@dataclass(frozen=True)
class Housekeeping:
    """The board's health. Counts by line are for the link, receiver 1 and receiver 2."""

    build_id: int
    ticks: int
    receiver_power: tuple[bool, bool]
    on_crystal: bool
    cage_mode: bool
    driven: bool
    reset_cause: str
    start: str
    resumes: int
    fault_address: int
    magnetometer: str
    magnetometer_restarts: int
    tick_cycles: int
    busy_cycles: int
    overruns: int
    stack_bytes: int
    bytes_received: tuple[int, ...]
    bytes_lost: tuple[int, ...]
    bytes_garbled: tuple[int, ...]
    thrust_mps2: tuple[float, float, float]

    @classmethod
    def decode(cls, packet: Packet) -> "Housekeeping":
        """Read a packet for which `is_housekeeping` holds."""
        layout = wire.board_packets()["housekeeping"]
        values = layout.unpack(packet)
        for field in layout.fields:
            if field.is_flags:
                for bit, word in wire.enumerations()[field.enumeration].items():
                    values[word.name] = bool(values[field.name] & bit)
            elif field.enumeration:
                values[field.name] = wire.word_for(field.enumeration, values[field.name])
        values["receiver_power"] = (values["gps1_on"], values["gps2_on"])
        for count in ("received", "lost", "garbled"):
            values[f"bytes_{count}"] = tuple(values[f"{line}_{count}"] for line in LINES)
        axes = ("radial", "along", "normal")
        values["thrust_mps2"] = tuple(values[f"{axis}_thrust_mps2"] for axis in axes)
        return cls(**{field.name: values[field.name] for field in fields(cls)})


class BoardLink:
    """Finds the packets in what a port gives. `skipped_bytes` counts what belonged to none.

    Packets are given and taken under the usual APIDs, whatever the board's `base_apid`.
    """

    def __init__(self, port: Port, base_apid: int = wire.BASE_APID) -> None:
        self._apid_shift = wire.apid_shift(base_apid)
        self._port = port
        self._finder = wire.PacketFinder()
        self.skipped_bytes = 0

    def send(self, packets: bytes) -> None:
        """Write whole packets."""
        self._port.write(wire.shift_apids(packets, self._apid_shift))

    def as_received(self, packet: Packet) -> bytes:
        """A packet's bytes under the board's own APID."""
        return wire.shift_apids(packet.raw, self._apid_shift)

    def _take_packet(self) -> Packet | None:
        packet = self._finder.take()
        self.skipped_bytes += self._finder.skipped_bytes
        self._finder.skipped_bytes = 0
        if packet and self._apid_shift:
            raw = wire.shift_apids(packet.raw, -self._apid_shift)
            return replace(packet, apid=packet.apid - self._apid_shift, raw=raw)
        return packet

    def receive(self, timeout_s: float) -> Packet | None:
        """The next packet, or None if none comes for about `timeout_s` of the port's own time."""
        waited_s = 0.0
        while (packet := self._take_packet()) is None and waited_s < timeout_s:
            # Asking for no more than the packet needs makes the read return as it ends.
            wanted = self._finder.missing_bytes()
            arrived = self._port.read(wanted)
            self._finder.pending += arrived
            timed_out = len(arrived) < wanted
            waited_s += (self._port.timeout or POLL_S) if timed_out else wanted * 10 / BAUD
        return packet

    def next_second(self, timeout_s: float = 3.0) -> tuple[list[Packet], Packet]:
        """The packets up to the next housekeeping packet, and that packet."""
        packets: list[Packet] = []
        while (packet := self.receive(timeout_s)) is not None:
            if packet.is_housekeeping:
                return packets, packet
            packets.append(packet)
            if len(packets) > _MOST_PACKETS_IN_A_SECOND:
                raise FswError(
                    "the board sends packets but no housekeeping: if it was built with another "
                    "base APID, give that with --base-apid"
                )
        raise FswError(wire.silence_text(timeout_s, self.skipped_bytes))
