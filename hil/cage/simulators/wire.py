"""A simulated device's serial side, and a cable to it that can be made to fail."""

import errno
import math
from abc import ABC, abstractmethod
from collections import deque

from hil.cage.clock import Clock


class Device(ABC):
    """`violations` lists whatever a real unit would have dropped, refused or suffered from."""

    baud = 9600
    stop_bits = 1
    any_baud = False  # true of a USB virtual COM port
    meter_s = 0.1  # a supply's averaging time; an assumption wherever its maker gives none

    def __init__(self) -> None:
        self.violations: list[str] = []
        self.free_s = -math.inf  # it drops a command that comes before this
        self.outbox: deque[tuple[float, bytes]] = deque()

    @abstractmethod
    def receive(self, data: bytes, now_s: float) -> None:
        """Take bytes, the last of which arrives at `now_s`."""

    def on_open(self, now_s: float) -> None:  # noqa: B027 (few devices notice)
        """The host has opened the port."""

    def produce(self, until_s: float) -> None:  # noqa: B027 (most only speak when asked)
        """Put unprompted output in the outbox, if it is empty and any is due by then."""

    def transfer_s(self, data: bytes) -> float:
        return len(data) * (9 + self.stop_bits) / self.baud

    def reply(self, data: bytes, at_s: float) -> None:
        start_s = max(at_s, self.outbox[-1][0]) if self.outbox else at_s
        self.outbox.append((start_s + self.transfer_s(data), data))


class Cable:
    """A `Port` whose far end is a simulated device."""

    def __init__(self, device: Device, clock: Clock) -> None:
        self.device = device
        self.unplugged = False  # the operating system loses the port
        self.mute = False  # commands arrive, replies do not
        self.deaf = False  # commands are lost
        self._clock = clock
        self._settings_match = True
        self._reply_delay_s = 0.0
        self._noise = b""

    def open(self, baud: int, stop_bits: int) -> "Cable":
        self._require_port()
        self.configure(baud, stop_bits)
        self.read(0.0)  # what was sent to a closed port is lost
        self.device.on_open(self._clock.now_s())
        return self

    def configure(self, baud: int, stop_bits: int) -> None:
        device = self.device
        matches = baud == device.baud and stop_bits >= device.stop_bits
        self._settings_match = device.any_baud or matches

    def delay_next_reply(self, delay_s: float) -> None:
        self._reply_delay_s = delay_s

    def add_noise(self, noise: bytes) -> None:
        """These bytes land in the middle of the next reply."""
        self._noise += noise

    def write(self, data: bytes) -> None:
        self._require_port()
        device = self.device
        if not self._settings_match:
            device.violations.append("framing error: wrong baud rate or stop bits")
        elif not self.deaf:
            before = len(device.outbox)
            device.receive(data, self._clock.now_s() + device.transfer_s(data))
            for index in range(before, len(device.outbox)) if self._reply_delay_s else ():
                due_s, reply = device.outbox[index]
                if len(reply) > 1:  # not a flow-control byte
                    device.outbox[index] = (due_s + self._reply_delay_s, reply)
                    self._reply_delay_s = 0.0

    def read(self, timeout_s: float) -> bytes:
        self._require_port()
        outbox = self.device.outbox
        deadline_s = self._clock.now_s() + timeout_s
        self.device.produce(deadline_s)
        audible = self._settings_match and not self.mute
        due_s = outbox[0][0] if outbox and audible else math.inf
        self._clock.sleep_until(min(due_s, deadline_s))
        now_s = self._clock.now_s()
        data = b""
        while outbox and outbox[0][0] <= now_s:
            data += outbox.popleft()[1]
            self.device.produce(now_s)
        if self._noise and data.strip(b"\x11\x13"):
            data, self._noise = data[:2] + self._noise + data[2:], b""
        return data if audible else b""

    def close(self) -> None:
        """The device keeps its settings."""

    def _require_port(self) -> None:
        if self.unplugged:
            raise OSError(errno.EIO, "Input/output error")
