"""Sends telemetry to every TCP client, and takes commands from any of them."""

import select
import socket
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol, Self

from fsw import wire
from fsw.errors import InputError

LOOPBACK = "127.0.0.1"
TCP_PORT = 10015
_MOST_CLIENTS = 32
# A client that is this far behind loses telemetry, in whole packets, and holds up nobody else.
_BACKLOG_BYTES = 4 * 2**20
# Noise that looks like a header would otherwise hold back the command that follows it.
_PACKET_TIMEOUT_S = 1.0
_READ_BYTES = 1024
_FAREWELL_S = 2.0


class Satellite(Protocol):
    """The other end of the link."""

    @property
    def has_ended(self) -> bool:
        """Whether no more telemetry will come."""

    @property
    def takes_commands(self) -> bool:
        """False while earlier commands still wait for the uplink."""

    def idle_s(self) -> float:
        """How long until it may have more telemetry."""

    def uplink(self, packet: bytes) -> None:
        """Pass on one command."""

    def downlink(self) -> bytes:
        """The whole packets that have come since the last call."""


@dataclass
class _Client:
    name: str
    finder: wire.PacketFinder = field(default_factory=wire.PacketFinder)
    backlog: bytearray = field(default_factory=bytearray)
    heard_s: float = 0.0
    is_sending: bool = True
    is_receiving: bool = True
    is_losing: bool = False

    def read(self, connection: socket.socket) -> None:
        try:
            arrived = connection.recv(_READ_BYTES)
        except BlockingIOError:
            return
        except OSError:
            arrived, self.is_receiving = b"", False
        # It may have closed only its own half, and still be reading.
        self.is_sending = bool(arrived)
        self.finder.pending += arrived
        self.heard_s = time.monotonic()

    def write(self, connection: socket.socket) -> None:
        try:
            del self.backlog[: connection.send(self.backlog)]
        except BlockingIOError:
            pass
        except OSError:
            # It has gone, but commands that it sent may still wait to be read.
            self.is_receiving = False
            self.backlog.clear()


class PacketServer:
    """Listens from the moment it is made. Port 0 takes a free one, which `address` gives."""

    def __init__(
        self,
        host: str = LOOPBACK,
        port: int = TCP_PORT,
        on_notice: Callable[[str], None] = lambda _: None,
    ) -> None:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            self._listener = socket.create_server((host, port), family=family)
        except (OSError, OverflowError, TypeError) as error:
            cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
            raise InputError(f"cannot listen on {host}, port {port}: {cause}") from None
        self._listener.setblocking(False)
        self.address: tuple[str, int] = self._listener.getsockname()[:2]
        self._notice = on_notice
        self._clients: dict[socket.socket, _Client] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for connection in (*self._clients, self._listener):
            connection.close()

    def wait_for_client(self) -> None:
        """Return once somebody has connected."""
        while not self._clients:
            self._exchange(None, 0.5)

    def serve(self, satellite: Satellite) -> None:
        """Pass packets both ways until the satellite ends."""
        while not satellite.has_ended:
            self._queue(satellite.downlink())
            self._exchange(satellite, satellite.idle_s())
        end_s = time.monotonic() + _FAREWELL_S
        while any(c.backlog for c in self._clients.values()) and time.monotonic() < end_s:
            self._exchange(None, 0.1)
        for client in self._clients.values():
            if client.backlog:
                self._notice(f"{client.name} did not take the last {len(client.backlog)} bytes")

    def _queue(self, telemetry: bytes) -> None:
        for client in self._clients.values() if telemetry else ():
            is_behind = len(client.backlog) > _BACKLOG_BYTES
            if is_behind and not client.is_losing:
                self._notice(f"{client.name} does not keep up, and loses telemetry")
            client.is_losing = is_behind
            if client.is_receiving and not is_behind:
                client.backlog += telemetry

    def _exchange(self, satellite: Satellite | None, timeout_s: float) -> None:
        # While the uplink is full the commands stay in TCP's buffers, so none is lost.
        listening = satellite is not None and satellite.takes_commands
        readers = [c for c, client in self._clients.items() if listening and client.is_sending]
        writers = [c for c, client in self._clients.items() if client.backlog]
        readable, writable, _ = select.select([self._listener, *readers], writers, [], timeout_s)
        for connection, client in list(self._clients.items()):
            if connection in readable:
                client.read(connection)
            if connection in writable:
                client.write(connection)
            if satellite is not None and listening:
                _pass_commands(client, satellite, is_quiet=connection not in readable)
            if not client.is_sending and not client.is_receiving:
                self._drop(connection)
        if self._listener in readable:
            self._accept()

    def _drop(self, connection: socket.socket) -> None:
        client = self._clients.pop(connection)
        connection.close()
        skipped = client.finder.skipped_bytes
        noise = f"; {skipped} of its bytes were not commands" if skipped else ""
        self._notice(f"{client.name} has left{noise}")

    def _accept(self) -> None:
        try:
            connection, address = self._listener.accept()
        except OSError:
            return
        name = f"{address[0]}:{address[1]}"
        silent = [c for c, client in self._clients.items() if not client.is_sending]
        if len(self._clients) >= _MOST_CLIENTS and silent:
            self._drop(silent[0])
        if len(self._clients) >= _MOST_CLIENTS:
            self._notice(f"{name} was refused: there are {_MOST_CLIENTS} clients already")
            connection.close()
            return
        connection.setblocking(False)
        self._clients[connection] = _Client(name)
        self._notice(f"{name} has connected")


def _pass_commands(client: _Client, satellite: Satellite, is_quiet: bool) -> None:
    finder = client.finder
    # Just after a read, the rest of a packet may be waiting, however long ago that read was.
    is_stale = is_quiet and time.monotonic() - client.heard_s > _PACKET_TIMEOUT_S
    while packet := finder.take(is_complete=is_stale or not client.is_sending):
        if packet.is_command:
            satellite.uplink(packet.raw)
        else:
            finder.skipped_bytes += len(packet.raw)
