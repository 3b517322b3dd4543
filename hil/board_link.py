"""Opens the link to a board, real or emulated."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from fsw.errors import FswError, InputError
from hil.link import BAUD, POLL_S, BoardLink, Housekeeping, Port

__all__ = ["BoardLink", "Housekeeping", "open_port"]

EMULATOR = "emulator"


@contextmanager
def open_port(name: str) -> Iterator[Port]:
    """A serial port by its name, or a freshly booted emulated board for the name "emulator"."""
    if name == EMULATOR:
        # Only the emulator needs the firmware extra.
        from hil.emulator import EmulatedBoard

        board = EmulatedBoard.boot()
        board.set_field_counts((200, -50, 440), noise_counts=2.5)
        board.allow_recovery()
        yield board.port
        return

    import serial
    from serial.tools.list_ports import comports

    try:
        port = serial.Serial(name, BAUD, timeout=POLL_S, write_timeout=3.0, exclusive=True)
    except serial.SerialException as error:
        found = ", ".join(sorted(found.device for found in comports())) or "none"
        cause = os.strerror(error.errno) if error.errno else "not a serial port"
        raise InputError(f"{name}: {cause} (serial ports here: {found})") from None
    with port:
        try:
            yield port
        except serial.SerialException as error:
            raise FswError(f"{name}: the connection was lost: {error}") from None
