"""Byte streams to devices."""

import errno
import os
import select
import socket
from collections.abc import Callable
from typing import Protocol
from urllib.parse import urlsplit

import serial
from serial.tools import list_ports

from hil.cage.devices.visa import VisaPort, is_resource

_USB_PREFIX = "usb:"
_CONNECT_TIMEOUT_S = 5.0
_MOST_BYTES = 65536  # in one read, so that a babbling device cannot hold it for ever
_WRITE_TIMEOUT_S = 1.0


class Port(Protocol):
    """Every failure is an OSError."""

    def write(self, data: bytes) -> None: ...

    def read(self, timeout_s: float) -> bytes:
        """What has arrived, after waiting up to `timeout_s` for the first byte."""

    def close(self) -> None: ...


OpenPort = Callable[[str, int, int], Port]  # name, baud, stop bits


def open_any_port(name: str, baud: int, stop_bits: int) -> Port:
    """Whichever kind of port the name stands for."""
    if name.lower().startswith("socket://"):
        return SocketPort(name)
    return (VisaPort if is_resource(name) else SerialPort)(name, baud, stop_bits)


class SocketPort:
    """`socket://HOST:PORT`. pyserial's own lets TCP join commands that must arrive apart."""

    def __init__(self, url: str) -> None:
        try:
            address = urlsplit(url)
            if not address.hostname or not address.port:
                raise ValueError
            self._socket = socket.create_connection(
                (address.hostname, address.port), _CONNECT_TIMEOUT_S
            )
        except ValueError:
            raise OSError("write it as socket://HOST:PORT") from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket.settimeout(_WRITE_TIMEOUT_S)

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def read(self, timeout_s: float) -> bytes:
        if not select.select([self._socket], [], [], max(timeout_s, 0.0))[0]:
            return b""
        if data := self._socket.recv(_MOST_BYTES):
            return data
        raise OSError("the other end closed the connection")

    def close(self) -> None:
        self._socket.close()


class SerialPort:
    """A device path, a COM port, `usb:` and a socket or serial number, or a pyserial URL."""

    _POLL_S = 0.002

    def __init__(self, name: str, baud: int, stop_bits: int) -> None:
        try:
            # The timeout stays fixed: changing it reconfigures the port, which can lose bytes.
            self._serial = serial.serial_for_url(
                _resolve(name),
                baudrate=baud,
                stopbits=stop_bits,
                timeout=self._POLL_S,
                write_timeout=_WRITE_TIMEOUT_S,
                exclusive=True,
            )
        except ValueError as error:
            raise OSError(str(error)) from error

    def write(self, data: bytes) -> None:
        self._serial.write(data)

    def read(self, timeout_s: float) -> bytes:
        deadline = serial.Timeout(timeout_s)
        data = b""
        while not data and not deadline.expired():
            data = self._serial.read(1)
        # Behind some URLs, in_waiting tells only whether there is anything.
        while len(data) < _MOST_BYTES and (waiting := self._serial.in_waiting):
            data += self._serial.read(waiting)
        return data

    def close(self) -> None:
        self._serial.close()


def usb_ports() -> dict[str, str]:
    """Each USB serial port's path, and the name that stays with its socket. Opens none."""
    return {
        port.device: _USB_PREFIX + port.location if port.location else port.device
        for port in sorted(list_ports.comports())
        if port.vid is not None
    }


def _resolve(name: str) -> str:
    if not name.startswith(_USB_PREFIX):
        return name
    wanted = name.removeprefix(_USB_PREFIX)
    found = [p.device for p in list_ports.comports() if wanted in (p.location, p.serial_number)]
    if len(found) != 1:
        raise OSError(f"{len(found)} USB ports have that location or serial number")
    return found[0]


def describe_failure(error: OSError) -> str:
    """The cause in the user's terms; pyserial's own text repeats the port twice."""
    hints = {
        "EACCES": "permission denied; on Linux, join the group dialout",
        "EAGAIN": "another program has it open",
        "EBUSY": "another program has it open",
    }
    if error.errno is None or isinstance(error, socket.gaierror):
        return error.strerror or str(error)
    return hints.get(errno.errorcode.get(error.errno, ""), os.strerror(error.errno))
