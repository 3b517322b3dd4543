"""Simulated devices behind pseudo-terminals, where any program can reach them in real time."""

import os
import select
import termios
import threading
import tty
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

from hil.cage.simulators.wire import Cable

_POLL_S = 0.004


class Terminal:
    """`path` names the end that a driver opens."""

    def __init__(self, cable: Cable) -> None:
        self._cable = cable
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.path = os.ttyname(self._slave)

    def fileno(self) -> int:
        return self._master

    def take_input(self) -> None:
        """Pass on what the driver has written, under the line settings that it chose."""
        _, _, control, _, _, speed, _ = termios.tcgetattr(self._slave)
        baud = self._cable.device.baud
        matches = speed == getattr(termios, f"B{baud}", speed)
        self._cable.configure(baud if matches else 0, 2 if control & termios.CSTOPB else 1)
        self._cable.write(os.read(self._master, 4096))

    def give_output(self) -> None:
        # As on a real line, what nobody reads is lost.
        with suppress(BlockingIOError):
            os.write(self._master, self._cable.read(0.0))

    def close(self) -> None:
        os.close(self._master)
        os.close(self._slave)


@contextmanager
def serve(cables: Mapping[str, Cable]) -> Iterator[dict[str, str]]:
    """Yield each cable's terminal path, while a thread plays the devices on the real clock."""
    terminals = {name: Terminal(cable) for name, cable in cables.items()}
    done = threading.Event()

    def work() -> None:
        while not done.is_set():
            for terminal in select.select(list(terminals.values()), [], [], _POLL_S)[0]:
                terminal.take_input()
            for terminal in terminals.values():
                terminal.give_output()

    thread = threading.Thread(target=work)
    thread.start()
    try:
        yield {name: terminal.path for name, terminal in terminals.items()}
    finally:
        done.set()
        thread.join()
        for terminal in terminals.values():
            terminal.close()
