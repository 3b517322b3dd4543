"""Simulated devices behind real pseudo-terminals and sockets, but on the virtual clock.

Every byte passes through the system and the product's own port. The far end is played from the
driver's thread, so nothing waits in real time and a busy machine changes nothing.
"""

import os
import select
import socket

import pytest

from hil.cage.devices.port import open_any_port

_PATIENCE_S = 5


class Relayed:
    """A port to a cable. Subclasses give `near`, the product's port, and `far`, its other end."""

    def __init__(self, cable):
        self.cable = cable
        self.unread = 0

    def write(self, data):
        self.pull_if_unplugged()
        self.near.write(data)
        heard = b""
        while len(heard) < len(data):
            assert select.select([self.far], [], [], _PATIENCE_S)[0]
            heard += self.hear()
        self.cable.write(heard)

    def read(self, timeout_s):
        self.pull_if_unplugged()
        if sent := self.cable.read(0.0 if self.unread else timeout_s):
            self.say(sent)
        self.unread += len(sent)
        # With no timeout the driver is draining the port, and takes what one read gives.
        data = self.near.read(_PATIENCE_S) if self.unread else b""
        self.unread -= len(data)
        return data

    def pull_if_unplugged(self):
        if self.cable.unplugged:
            if self.far is not None:
                self.far.close()
                self.far = None
            while self.near.read(_PATIENCE_S):
                pass
            raise AssertionError("the port did not notice that its other end is gone")

    def close(self):
        self.near.close()
        if self.far is not None:
            self.far.close()


class OverTerminal(Relayed):
    def __init__(self, cable, baud, stop_bits):
        super().__init__(cable)
        self.far = pytest.importorskip("hil.cage.simulators.terminals").Terminal(cable)
        self.near = open_any_port(self.far.path, baud, stop_bits)
        self.far.take_settings()

    def hear(self):
        return os.read(self.far.fileno(), 4096)

    def say(self, data):
        while data:  # more than a terminal holds would be lost on a real line too
            data = data[os.write(self.far.fileno(), data) :]


class OverTcp(Relayed):
    def __init__(self, cable, baud, stop_bits):
        super().__init__(cable)
        with socket.create_server(("127.0.0.1", 0)) as server:
            self.near = open_any_port(f"socket://127.0.0.1:{server.getsockname()[1]}", baud, 1)
            self.far = server.accept()[0]
        self.far.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def hear(self):
        return self.far.recv(4096)

    def say(self, data):
        self.far.sendall(data)


TRANSPORTS = {"terminal": OverTerminal, "tcp": OverTcp}


def carried(cage, transport):
    """The simulated cage, whose ports now open over this transport."""
    plug = cage.open_port
    cage.open_port = lambda name, *line: TRANSPORTS[transport](plug(name, *line), *line)
    return cage
