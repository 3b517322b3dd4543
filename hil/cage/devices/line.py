"""A paced conversation with one device, which survives noise and late replies."""

import re
from contextlib import suppress
from dataclasses import dataclass

from hil.cage.clock import Clock
from hil.cage.devices.port import OpenPort, Port, describe_failure
from hil.cage.errors import DeviceError, PortError

_XON, _XOFF = b"\x11", b"\x13"
_ATTEMPTS = 3
_LANDMARK_TIMEOUTS = 2
_QUIET_S = 0.05
_USB_JITTER_S = 0.01  # adapters can bring two writes closer than they were made


@dataclass(frozen=True)
class LineSettings:
    baud: int = 9600
    stop_bits: int = 1
    terminator: str = "\n"
    gap_s: float = 0.0  # from the end of one command to the start of the next
    timeout_s: float = 0.5
    xon_xoff: bool = False

    def transfer_s(self, characters: int) -> float:
        return characters * (9 + self.stop_bits) / self.baud

    def command_s(self, characters: int) -> float:
        """How long a command keeps the line to itself."""
        return self.transfer_s(characters + len(self.terminator)) + self.gap_s + _USB_JITTER_S


class Line:
    def __init__(self, label: str, port_name: str, settings: LineSettings, clock: Clock) -> None:
        self.label = f"{label} ({port_name})"
        self.settings = settings
        self.clock = clock
        self.retries = 0
        self._port_name = port_name
        self._port: Port | None = None
        self.ready_s = 0.0
        self._paused = False
        # A query, and a part of its reply that no other reply holds.
        self.landmark: tuple[str, str] | None = None
        self.is_in_step = True  # false while the reply to an earlier query may be on its way

    def open(self, open_port: OpenPort) -> None:
        try:
            self._port = open_port(self._port_name, self.settings.baud, self.settings.stop_bits)
        except OSError as error:
            raise PortError(f"{self.label}: cannot open: {describe_failure(error)}") from error
        self.is_in_step = True
        # Another program may have sent its last command a moment ago.
        self.hold(self.settings.gap_s)

    def close(self) -> None:
        if self._port is not None:
            with suppress(OSError):
                self._port.close()
        self._port = None

    def hold(self, duration_s: float) -> None:
        """Send nothing for this long from now."""
        self.ready_s = max(self.ready_s, self.clock.now_s() + duration_s)

    def wait_until_ready(self) -> None:
        """Return once the device has had time to act on the last command."""
        self.clock.sleep_until(self.ready_s)

    def send(self, command: str) -> None:
        self.send_bytes((command + self.settings.terminator).encode("latin-1"))

    def send_bytes(self, data: bytes) -> None:
        self.wait_until_ready()
        self.read(0.0)  # whatever is waiting answers something earlier
        deadline_s = self.clock.now_s() + self.settings.timeout_s
        while self._paused and self.clock.now_s() < deadline_s:
            self.read(deadline_s - self.clock.now_s())
        self._paused = False
        self.write(data)
        self.hold(self.settings.command_s(len(data) - len(self.settings.terminator)))

    def ask(self, command: str, reply: str, until_quiet: bool = False) -> re.Match[str]:
        """Send a command that is safe to repeat until all that comes back matches `reply`."""
        heard = ""
        for attempt in range(_ATTEMPTS):
            if not self.is_in_step and not self._resynchronise():
                continue
            self.send(command)
            text = self._listen(None if until_quiet else reply)
            match = re.fullmatch(reply, text, re.DOTALL)
            if match:
                if attempt:
                    # Whatever else was late has time to arrive, and is thrown away.
                    self.hold(self.settings.timeout_s)
                return match
            heard = text or heard
            self.retries += 1
            self.is_in_step = False
        if heard:
            raise DeviceError(
                f"{self.label}: {command!r} was answered with {heard[:40]!r}; "
                "check the model, the baud rate and the cable"
            )
        raise DeviceError(
            f"{self.label}: no reply to {command!r}; check its power, cable and baud rate"
        )

    def _resynchronise(self) -> bool:
        """Replies keep their order, so after the landmark's none is left from before it."""
        if self.landmark is not None:
            query, sign = self.landmark
            self.send(query)
            reply = f".*{re.escape(sign)}.*"
            if sign not in self._listen(reply, _LANDMARK_TIMEOUTS):
                return False
            self.hold(_QUIET_S)  # for the rest of that reply
        self.is_in_step = True
        return True

    def _listen(self, reply: str | None, timeouts: int = 1) -> str:
        deadline_s = self.clock.now_s() + timeouts * self.settings.timeout_s
        text = ""
        while (left_s := deadline_s - self.clock.now_s()) > 0:
            data = self.read(_QUIET_S if text and reply is None else left_s)
            text += data.decode("latin-1")
            if text and (re.fullmatch(reply, text, re.DOTALL) if reply else not data):
                break
        return text

    def write(self, data: bytes) -> None:
        """Write at once, with no pacing."""
        try:
            self._open_port().write(data)
        except OSError as error:
            raise self._lost(error) from error

    def read(self, timeout_s: float) -> bytes:
        try:
            data = self._open_port().read(timeout_s)
        except OSError as error:
            raise self._lost(error) from error
        if self.settings.xon_xoff and (_XON in data or _XOFF in data):
            self._paused = data.rfind(_XOFF) > data.rfind(_XON)
            return data.translate(None, _XON + _XOFF)
        return data

    def _open_port(self) -> Port:
        if self._port is None:
            raise PortError(f"{self.label}: the port is not open")
        return self._port

    def _lost(self, error: OSError) -> PortError:
        return PortError(f"{self.label}: the port is gone: {describe_failure(error)}")
