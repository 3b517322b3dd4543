"""The guardian: it reads a cage, then waits on its standard input to be dismissed."""

import os
import signal
import sys
import threading
from contextlib import suppress
from functools import partial

from hil.cage.clock import Clock, RealClock
from hil.cage.config import Cage
from hil.cage.devices.port import OpenPort, open_any_port
from hil.cage.devices.supply import Supply
from hil.cage.errors import DeviceError
from hil.cage.guardian import DISMISSED, READY
from hil.cage.rig import STOP_SIGNALS, make_supply

_PERSIST_S = 10.0  # the dead program's hold on a port may take a moment to lapse
_POLL_S = 0.05


def turn_everything_off(cage: Cage, clock: Clock, open_port: OpenPort) -> list[str]:
    """Returns the supplies that were not confirmed off. No switch's port is opened."""
    unconfirmed = []

    def persist(name: str) -> None:
        coils = [coil for coil in cage.coil_list() if coil.supply == name]
        supply = make_supply(cage, name, clock)
        deadline_s = clock.now_s() + _PERSIST_S
        while clock.now_s() < deadline_s:
            try:
                with suppress(DeviceError):
                    supply.line.open(open_port)
                    if _turn_off(supply, [coil.channel for coil in coils]):
                        return
            finally:
                supply.line.wait_until_ready()
                supply.line.close()
            clock.sleep_until(clock.now_s() + _POLL_S)
        unconfirmed.append(supply.line.label)

    clock.in_parallel([partial(persist, name) for name in cage.supplies])
    return sorted(unconfirmed)


def _turn_off(supply: Supply, channels: list[int]) -> bool:
    """The commands go first and the questions after, since a silent supply may still hear."""
    for action in (partial(supply.set_current, current_A=0.0), supply.turn_off):
        for channel in channels:
            with suppress(DeviceError):
                action(channel)
    supply.connect()
    if any(supply.is_on(channel) for channel in channels):
        return False
    supply.disarm_watchdog()
    supply.release()
    return True


def _is_dismissed(parent: int) -> bool:
    """A child that the program forked keeps the pipe open, so the parent is watched as well."""
    heard: list[bytes] = []
    listener = threading.Thread(target=lambda: heard.append(os.read(0, 100)), daemon=True)
    listener.start()
    while listener.is_alive() and os.getppid() == parent:
        listener.join(_POLL_S)
    return DISMISSED.encode() in b"".join(heard)


def main() -> None:
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    parent = os.getppid()
    cage = Cage.model_validate_json(sys.stdin.buffer.readline())
    with suppress(ImportError):
        import pyvisa  # noqa: F401 (there is no time to load it later)
    print(READY, flush=True)
    if not _is_dismissed(parent):
        left = turn_everything_off(cage, RealClock(), open_any_port)
        outcome = f"MAY STILL BE ON, turn off by hand: {'; '.join(left)}" if left else "all is off"
        print(
            f"fsw: the program died with the coils on; its guardian says: {outcome}",
            file=sys.stderr,
        )


if __name__ == "__main__":
    main()
