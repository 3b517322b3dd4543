"""Packets to and from a board over a serial port, whether the board is real or emulated."""

import enum
import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol

from fsw._native import ffi, lib
from fsw.commands import command_packet
from fsw.errors import FswError, InputError

__all__ = [
    "BoardCommand",
    "BoardLink",
    "Housekeeping",
    "Packet",
    "Port",
    "board_command",
    "open_port",
]

EMULATOR = "emulator"
_BAUD = 115200
_HEADER_BYTES = 6
_POLL_S = 0.1
_HOUSEKEEPING = struct.Struct(">IIBBBHIBHIIHH9H3f")
_CAUSES = ("power_on", "low_voltage", "pin", "watchdog", "software", "lockup", "fault", "other")
_STARTS = ("cold", "resumed", "cold_after_corruption", "cold_after_reset_loop")
_SENSOR_STATES = ("ok", "starting", "missing", "bus_stuck", "silent", "frozen")


class Port(Protocol):
    """The part of pyserial's interface that the link uses."""

    @property
    def timeout(self) -> float | None:
        """How long a read may wait."""

    def read(self, size: int = 1) -> bytes:
        """Up to `size` bytes; fewer only if the timeout has passed."""

    def write(self, data: bytes, /) -> int | None:
        """Send all of `data`."""


class BoardCommand(enum.IntEnum):
    """What the board obeys besides the flight program's commands."""

    RESET = 1
    STARVE_WATCHDOG = 2
    COLD_START = 3
    DRIVE = 4
    FEED = 5
    STEP = 6


def board_command(command: BoardCommand, payload: bytes = b"") -> bytes:
    """The packet for a command to the board itself."""
    return command_packet(lib.FSW_APID_BOARD_COMMAND, bytes([command]) + payload)


@dataclass(frozen=True)
class Packet:
    """A packet whose CRC holds. `raw` is all of it."""

    apid: int
    time_ns: int
    payload: bytes
    raw: bytes

    @property
    def is_housekeeping(self) -> bool:
        """Whether it is the board's own packet, which ends each second's telemetry."""
        return bool(self.apid == lib.FSW_APID_BOARD_HOUSEKEEPING)


def _name(names: tuple[str, ...], code: int) -> str:
    return names[code] if code < len(names) else f"code_{code}"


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
        version = packet.raw[_HEADER_BYTES]
        if version != lib.FSW_PACKET_VERSION or len(packet.payload) != _HOUSEKEEPING.size:
            raise InputError(
                f"the board's housekeeping (version {version}, {len(packet.payload)} bytes) is "
                "from another release: upgrade lodestar-fsw, or flash this release's firmware"
            )
        values = _HOUSEKEEPING.unpack(packet.payload)
        build_id, ticks, flags, cause, start, resumes, fault, sensor, restarts = values[:9]
        first_on, second_on, crystal, cage, driven = (bool(flags >> bit & 1) for bit in range(5))
        tick_cycles, busy_cycles, overruns, stack_bytes = values[9:13]
        return cls(
            build_id=build_id,
            ticks=ticks,
            receiver_power=(first_on, second_on),
            on_crystal=crystal,
            cage_mode=cage,
            driven=driven,
            reset_cause=_name(_CAUSES, cause),
            start=_name(_STARTS, start),
            resumes=resumes,
            fault_address=fault,
            magnetometer=_name(_SENSOR_STATES, sensor),
            magnetometer_restarts=restarts,
            tick_cycles=tick_cycles,
            busy_cycles=busy_cycles,
            overruns=overruns,
            stack_bytes=stack_bytes,
            bytes_received=values[13:22:3],
            bytes_lost=values[14:22:3],
            bytes_garbled=values[15:22:3],
            thrust_mps2=(values[22], values[23], values[24]),
        )


class BoardLink:
    """Finds the packets in what a port gives. `skipped_bytes` counts what belonged to none."""

    def __init__(self, port: Port) -> None:
        self._port = port
        self._pending = b""
        self._parsed = ffi.new("fsw_packet *")
        self.skipped_bytes = 0

    def send(self, packets: bytes) -> None:
        """Write whole packets."""
        self._port.write(packets)

    def _take_packet(self) -> Packet | None:
        parsed = self._parsed
        while True:
            status = lib.fsw_packet_parse(self._pending, len(self._pending), parsed)
            if status == lib.FSW_BUSY:
                return None
            if status == lib.FSW_OK:
                payload = bytes(ffi.buffer(parsed.payload.bytes, parsed.payload.remaining))
                raw = self._pending[: parsed.total_bytes]
                self._pending = self._pending[parsed.total_bytes :]
                return Packet(parsed.apid, parsed.time, payload, raw)
            self._pending = self._pending[1:]
            self.skipped_bytes += 1

    def _missing_bytes(self) -> int:
        if len(self._pending) < _HEADER_BYTES:
            return _HEADER_BYTES - len(self._pending)
        return int.from_bytes(self._pending[4:6], "big") + _HEADER_BYTES + 1 - len(self._pending)

    def receive(self, timeout_s: float) -> Packet | None:
        """The next packet, or None if none comes for about `timeout_s` of the port's own time."""
        waited_s = 0.0
        while (packet := self._take_packet()) is None and waited_s < timeout_s:
            # Asking for no more than the packet needs makes the read return as it ends.
            wanted = self._missing_bytes()
            arrived = self._port.read(wanted)
            self._pending += arrived
            timed_out = len(arrived) < wanted
            waited_s += (self._port.timeout or _POLL_S) if timed_out else wanted * 10 / _BAUD
        return packet

    def next_second(self, timeout_s: float = 3.0) -> tuple[list[Packet], Packet]:
        """The packets up to the next housekeeping packet, and that packet."""
        packets: list[Packet] = []
        while (packet := self.receive(timeout_s)) is not None:
            if packet.is_housekeeping:
                return packets, packet
            packets.append(packet)
        noise = f", only {self.skipped_bytes} bytes of noise" if self.skipped_bytes else ""
        raise FswError(
            f"no packet from the board in {timeout_s:g} s{noise}: is the firmware flashed, and is "
            "this its port?"
        )


@contextmanager
def open_port(name: str) -> Iterator[Port]:
    """A serial port by its name, or a freshly booted emulated board for the name "emulator"."""
    if name == EMULATOR:
        from hil.emulator import EmulatedBoard

        board = EmulatedBoard.boot()
        board.set_field_counts((200, -50, 440), noise_counts=2.5)
        board.allow_recovery()
        yield board.port
        return

    import serial
    from serial.tools.list_ports import comports

    try:
        port = serial.Serial(name, _BAUD, timeout=_POLL_S, write_timeout=3.0, exclusive=True)
    except serial.SerialException as error:
        found = ", ".join(sorted(found.device for found in comports())) or "none"
        cause = os.strerror(error.errno) if error.errno else "not a serial port"
        raise InputError(f"{name}: {cause} (serial ports here: {found})") from None
    with port:
        try:
            yield port
        except serial.SerialException as error:
            raise FswError(f"{name}: the connection was lost: {error}") from None
