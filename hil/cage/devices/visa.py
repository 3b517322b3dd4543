"""Supplies on USBTMC, GPIB or VXI-11, through PyVISA."""

import math
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from fsw.errors import MissingExtraError

_WRITE_TIMEOUT_MS = 1000
_TURN_AROUND_S = 0.02  # a Siglent SPD3303 hangs if it is read straight after a write
_OPENING = threading.Lock()  # PyVISA loads its library on first use


def is_resource(name: str) -> bool:
    return re.match(r"(USB|GPIB|TCPIP|ASRL|PRLGX)[^:]*::", name, re.IGNORECASE) is not None


class VisaPort:
    """PyVISA chooses the library; the variable PYVISA_LIBRARY overrides its choice."""

    def __init__(self, name: str, baud: int, stop_bits: int) -> None:
        try:
            import pyvisa
        except ImportError:
            raise MissingExtraError("visa") from None
        self._timed_out = pyvisa.constants.StatusCode.error_timeout
        self._readable_s = 0.0
        with _OPENING, _as_os_error():
            manager: Any = pyvisa.ResourceManager()
            self._resource = manager.open_resource(name)
            self._resource.read_termination = "\n"
            if name.upper().startswith("ASRL"):
                self._resource.baud_rate = baud
                self._resource.stop_bits = pyvisa.constants.StopBits(10 * stop_bits)

    def write(self, data: bytes) -> None:
        with _as_os_error():
            self._resource.timeout = _WRITE_TIMEOUT_MS
            self._resource.write_raw(data)
        self._readable_s = time.perf_counter() + _TURN_AROUND_S

    def read(self, timeout_s: float) -> bytes:
        # Nothing arrives unasked, and a read with no query pending is an error to the instrument.
        if timeout_s <= 0:
            return b""
        time.sleep(max(self._readable_s - time.perf_counter(), 0.0))
        with _as_os_error():
            self._resource.timeout = math.ceil(1000 * timeout_s)
            try:
                message = bytes(self._resource.read_raw())
            except Exception as error:
                if getattr(error, "error_code", None) != self._timed_out:
                    raise
                return b""
        # The bus itself may mark the end of a message.
        return message.removesuffix(b"\n") + b"\n" if message else b""

    def close(self) -> None:
        with _as_os_error():
            self._resource.close()


@contextmanager
def _as_os_error() -> Iterator[None]:
    """The back ends raise anything from ValueError to a bare Exception."""
    try:
        yield
    except OSError:
        raise
    except Exception as error:
        raise OSError(" ".join(str(error).split())) from error
