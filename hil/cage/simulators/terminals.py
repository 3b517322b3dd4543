"""Simulated devices behind pseudo-terminals, where any program can reach them in real time."""

import os
import select
import termios
import threading
import time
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
        self.empty_s = time.perf_counter()  # when it was last known to hold no input

    def fileno(self) -> int:
        return self._master

    def take_settings(self) -> None:
        """Give the cable the line settings that the driver chose."""
        _, _, control, _, _, speed, _ = termios.tcgetattr(self._slave)
        baud = self._cable.device.baud
        matches = speed == getattr(termios, f"B{baud}", speed)
        self._cable.configure(baud if matches else 0, 2 if control & termios.CSTOPB else 1)

    def take_input(self) -> None:
        """Pass on what the driver has written."""
        self.take_settings()
        device, since_s = self._cable.device, self.empty_s
        self.empty_s, free_s = time.perf_counter(), device.free_s
        self._cable.write(os.read(self._master, 4096))
        # A terminal does not date its bytes. If this thread woke late, the command came earlier
        # than it seems, and the next one must not be dropped for following it too soon.
        if device.free_s != free_s:
            device.free_s -= time.perf_counter() - since_s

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
            looked_s = time.perf_counter()
            ready = select.select(list(terminals.values()), [], [], _POLL_S)[0]
            for terminal in terminals.values():
                if terminal in ready:
                    terminal.take_input()
                else:
                    terminal.empty_s = looked_s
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
