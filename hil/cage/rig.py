"""The three coils as one machine, which always ends with its outputs off."""

import math
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial

from hil.cage.clock import Clock, Task
from hil.cage.coil import Coil
from hil.cage.config import AXES, Cage
from hil.cage.devices import korad
from hil.cage.devices.line import Line
from hil.cage.devices.port import OpenPort, SerialPort, open_any_port
from hil.cage.devices.scpi import ScpiSupply
from hil.cage.devices.supply import Supply
from hil.cage.devices.switches import SWITCHES, Switch
from hil.cage.devices.zxy import ZxySupply
from hil.cage.errors import DeviceError, StoppedError, UnsafeError
from hil.cage.guardian import Guardian

_RAMP_STEP_S = 0.25
_REPLUG_S = 2.0
# SIGTSTP too: a suspended program would leave the coils on and unwatched.
_STOP_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP", "SIGBREAK")
STOP_SIGNALS = [getattr(signal, name) for name in _STOP_NAMES if hasattr(signal, name)]


def make_supply(cage: Cage, name: str, clock: Clock) -> Supply:
    config = cage.supplies[name]
    line = Line(f"supply {name}", config.port, cage.supply_model(name).line, clock)
    if table := cage.scpi_table(name):
        return ScpiSupply(line, table)
    if config.model in korad.LINES:
        return korad.KoradSupply(line)
    coil = next(each for each in cage.coil_list() if each.supply == name)
    most_A = cage.rating(coil).max_current_A
    return ZxySupply(line, config.voltage_unit_V, coil.resistance_ohm, most_A)


def make_switch(cage: Cage, name: str, clock: Clock) -> Switch:
    config = cage.switches[name]
    driver = SWITCHES[config.model]
    return driver(Line(f"switch {name}", config.port, config.line_settings(driver.settings), clock))


class Rig:
    """Use it inside `guarded`."""

    def __init__(self, cage: Cage, clock: Clock, open_port: OpenPort) -> None:
        self.cage = cage
        self.clock = clock
        self.supplies = {name: make_supply(cage, name, clock) for name in cage.supplies}
        self.switches = {name: make_switch(cage, name, clock) for name in cage.switches}
        self.coils = [
            Coil(axis, coil, cage, self.supplies[coil.supply], self.switches.get(coil.switch or ""))
            for axis, coil in zip(AXES, cage.coil_list(), strict=True)
        ]
        self.identities: dict[str, str] = {}
        self._open_port = open_port
        self._connected: list[Supply | Switch] = []
        self._enabled: list[Supply] = []
        self._signal: int | None = None
        self._guardian: Guardian | None = None

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Make the coils safe however the block ends. Signals wait for `raise_if_stopped`."""
        with self._deferred_signals():
            try:
                yield
            except BaseException as cause:
                self._shut_down(cause)
                raise
            self._shut_down(None)

    def raise_if_stopped(self) -> None:
        if self._signal == signal.SIGINT:
            raise KeyboardInterrupt
        if self._signal is not None:
            raise StoppedError(f"stopped by {signal.Signals(self._signal).name}")
        if self._guardian is not None:
            self._guardian.require_alive()

    def connect(self, with_switches: bool = True) -> list[str]:
        """Identify each device and turn off what a killed run left on. Returns the problems."""
        problems: list[str] = []

        def attempt(device: Supply | Switch) -> None:
            try:
                device.line.open(self._open_port)
                self.identities[device.line.label] = device.connect()
                self._connected.append(device)
                if isinstance(device, Supply):
                    self._recover(device)
            except DeviceError as error:
                problems.append(str(error))

        self.clock.in_parallel([partial(attempt, each) for each in self.supplies.values()])
        # Opening a switch's port can reset it, which must not happen under a live coil.
        if with_switches and not problems:
            self.clock.in_parallel([partial(attempt, each) for each in self.switches.values()])
        return sorted(problems)

    def enable(self) -> None:
        """Put the switches in a known state, then turn the outputs on at zero current."""
        # Another process cannot reach ports that the caller's own function opens.
        if self._guardian is None and self._open_port in (open_any_port, SerialPort):
            self._guardian = Guardian(self.cage)
        self.raise_if_stopped()
        if self._enabled:  # so current may be flowing
            self.reset_polarity()
        else:
            self._set_forward()
        self._enabled = list(self.supplies.values())
        self.clock.in_parallel([partial(self._enable, supply) for supply in self._enabled])

    def reset_polarity(self) -> None:
        """Ramp to zero and command every switch afresh, in case one has missed a command."""
        self.ramp_to([0.0] * len(self.coils))
        self.clock.in_parallel(_by_supply(self.coils, Coil.confirm_zero))
        self._set_forward()

    def set_currents(self, wanted_A: Iterable[float]) -> None:
        """One step. A coil that changes sign goes through a confirmed zero."""
        targets = {
            coil: coil.attainable(float(each))
            for coil, each in zip(self.coils, wanted_A, strict=True)
        }
        turning = [coil for coil in self.coils if coil.needs_reversal(targets[coil])]
        others = [c for c in self.coils if c not in turning and c.commanded_A != targets[c]]

        def command(coil: Coil) -> None:
            coil.command(targets[coil])

        if turning:
            self.clock.in_parallel(_by_supply(turning, lambda c: c.command(0.0), Coil.confirm_zero))
        switching = _by_switch(turning, lambda coil: coil.set_polarity(not coil.reversed))
        self.clock.in_parallel(switching + _by_supply(others, command))
        if turning:
            self.clock.in_parallel(_by_supply(turning, command))
        self._feed_watchdogs()

    def ramp_to(self, wanted_A: Iterable[float]) -> list[float]:
        """Go there within the slew limit, and return the currents read back."""
        for step_A in self._ramp([coil.commanded_A for coil in self.coils], list(wanted_A)):
            self.raise_if_stopped()
            self.set_currents(step_A)
        return self.read_back()

    def read_back(self, deadline_s: float = math.inf) -> list[float]:
        """Verify the coils, longest unchecked first, until the deadline. NaN marks the rest."""
        measured_A = dict.fromkeys(self.coils, math.nan)
        stalest_first = sorted(self.coils, key=lambda coil: coil.verified_s)

        def verify(coil: Coil) -> None:
            start_s = max(self.clock.now_s(), coil.settled_s, coil.supply.line.ready_s)
            # However late a run is, one coil is checked at each update.
            if start_s + coil.model.measure_s <= deadline_s or coil is stalest_first[0]:
                measured_A[coil] = coil.verify(deadline_s)

        self.clock.in_parallel(_by_supply(stalest_first, verify))
        return list(measured_A.values())

    @property
    def settled_s(self) -> float:
        return max(coil.settled_s for coil in self.coils)

    @property
    def retries(self) -> int:
        """Queries and settings that had to be repeated."""
        return sum(line.retries for line in self._lines()) + sum(c.resends for c in self.coils)

    def _feed_watchdogs(self) -> None:
        for coil in self.coils:
            silent_s = self.clock.now_s() - coil.supply.line.ready_s
            if coil.model.watchdog_s and silent_s > coil.model.watchdog_s / 4:
                coil.supply.is_on(coil.config.channel)

    def _set_forward(self) -> None:
        self.clock.in_parallel(_by_switch(self.coils, lambda coil: coil.set_polarity(False)))

    def _lines(self) -> list[Line]:
        devices: list[Supply | Switch] = [*self.supplies.values(), *self.switches.values()]
        return [device.line for device in devices]

    def _coils_of(self, supply: Supply) -> list[Coil]:
        return [coil for coil in self.coils if coil.supply is supply]

    def _enable(self, supply: Supply) -> None:
        supply.enable({c.config.channel: c.rating.max_voltage_V for c in self._coils_of(supply)})

    def _ramp(self, start_A: list[float], end_A: list[float]) -> Iterator[list[float]]:
        pairs = list(zip(start_A, end_A, strict=True))
        largest_A = max(abs(end - start) for start, end in pairs)
        steps = math.ceil(largest_A / (self.cage.limits.max_slew_A_per_s * _RAMP_STEP_S))
        for left in reversed(range(steps)):
            yield [end + (start - end) * left / steps for start, end in pairs]
            self.clock.sleep_until(self.clock.now_s() + _RAMP_STEP_S)

    def _recover(self, supply: Supply) -> None:
        """Ramp down from whatever the supply is really giving."""
        live = [coil for coil in self._coils_of(supply) if supply.is_on(coil.config.channel)]
        for coil in live:
            # An output that gives no true reading goes off with no ramp.
            coil.commanded_A = 0.0
            with suppress(DeviceError):
                coil.commanded_A = coil.measure_current()
        if live and (unconfirmed := self._turn_off(supply)):
            raise DeviceError(
                f"{supply.line.label}: coil {unconfirmed[0].axis} does not turn off; do it by hand"
            )

    def _reach_again(self, supply: Supply) -> bool:
        """A USB adapter that has dropped out for a moment comes back as a new port."""
        with suppress(Exception):
            supply.line.close()
            self.clock.sleep_until(self.clock.now_s() + _REPLUG_S)
            supply.line.open(self._open_port)
            supply.connect()
            self._recover(supply)
            return True
        return False

    def _turn_off(self, supply: Supply) -> list[Coil]:
        """Returns the coils not confirmed off. A silent supply may still hear, so it is told."""
        coils = self._coils_of(supply)
        with suppress(Exception):
            for step_A in self._ramp([coil.commanded_A for coil in coils], [0.0] * len(coils)):
                for coil, current_A in zip(coils, step_A, strict=True):
                    coil.command(current_A)
            self.clock.sleep_until(max(coil.settled_s for coil in coils))
        unconfirmed = [coil for coil in coils if not any(_try_off(coil) for _ in range(2))]
        self.clock.sleep_until(self.clock.now_s() + max(coil.config.decay_s for coil in coils))
        return unconfirmed

    def _shut_down(self, cause: BaseException | None) -> None:
        unconfirmed: list[Coil] = []

        def turn_off(supply: Supply) -> None:
            if (coils := self._turn_off(supply)) and not self._reach_again(supply):
                unconfirmed.extend(coils)
            else:
                with suppress(DeviceError):
                    supply.disarm_watchdog()

        self.clock.in_parallel([partial(turn_off, supply) for supply in self._enabled])
        for coil in self.coils:
            if coil.switch and coil.supply in self._enabled and coil not in unconfirmed:
                with suppress(DeviceError):
                    for channel in coil.config.switch_channel:
                        coil.switch.rest(channel)
        for supply in self.supplies.values():
            if supply in self._connected:
                with suppress(DeviceError):
                    supply.release()
        self._close()
        if unconfirmed:
            raise UnsafeError(_unsafe_message(unconfirmed, cause)) from cause

    def _close(self) -> None:
        for line in self._lines():
            line.wait_until_ready()
            line.close()
        self._enabled, self._connected = [], []
        if self._guardian is not None:
            self._guardian.dismiss()
            self._guardian = None

    @contextmanager
    def _deferred_signals(self) -> Iterator[None]:
        """A signal must cut short neither a polarity change nor the ramp down."""

        def note(number: int, _: object) -> None:
            self._signal = self._signal or number

        numbers = STOP_SIGNALS if threading.current_thread() is threading.main_thread() else []
        # A signal that is being ignored, as under nohup, stays ignored.
        numbers = [each for each in numbers if signal.getsignal(each) != signal.SIG_IGN]
        before = {number: signal.signal(number, note) for number in numbers}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)


def _try_off(coil: Coil) -> bool:
    with suppress(Exception):
        coil.command(0.0)
    with suppress(Exception):
        coil.supply.turn_off(coil.config.channel)
        return not coil.supply.is_on(coil.config.channel)
    return False


def _unsafe_message(coils: list[Coil], cause: BaseException | None) -> str:
    names = "; ".join(
        f"coil {coil.axis} on channel {coil.config.channel} of {coil.supply.line.label}"
        for coil in sorted(coils, key=lambda coil: coil.axis)
    )
    reason = "" if cause is None else f"{str(cause) or 'interrupted'}\n"
    return f"{reason}MAY STILL BE ON, turn off by hand: {names}. Every other output is off"


def _tasks(groups: Iterable[list[Coil]], actions: Sequence[Callable[[Coil], None]]) -> list[Task]:
    def work(coils: list[Coil]) -> None:
        for action in actions:
            for coil in coils:
                action(coil)

    return [partial(work, coils) for coils in groups]


def _by_supply(coils: list[Coil], *actions: Callable[[Coil], None]) -> list[Task]:
    """One task for each port, which takes its coils through the actions in turn."""
    supplies = dict.fromkeys(coil.supply for coil in coils)
    return _tasks(([c for c in coils if c.supply is supply] for supply in supplies), actions)


def _by_switch(coils: list[Coil], *actions: Callable[[Coil], None]) -> list[Task]:
    switches = dict.fromkeys(coil.switch for coil in coils if coil.switch)
    return _tasks(([c for c in coils if c.switch is switch] for switch in switches), actions)
