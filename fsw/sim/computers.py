"""The two places where a simulated flight program runs: this process, and a target."""

from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from fsw._native import ffi, lib, pointer
from fsw.errors import InputError
from fsw.sim.hardships import afflict
from fsw.sim.scenario import Scenario
from fsw.sim.target import Response, Setup, Stimulus, Target
from fsw.sim.timeline import Fault
from fsw.sim.world import World
from fsw.telemetry import Table, decode

__all__ = ["HostTarget"]

# Rows as plain bytes, which numpy joins far faster than records.
Rows = NDArray[np.uint8]

_FIELDS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "time_s": ("i8", ("time_s",)),
    "real_ns": ("i8", ("real_time",)),
    "truth_now": ("6f8", ("truth_now",)),
    "truth": ("6f8", ("truth",)),
    "label_ns": ("i8", ("solution", "time")),
    "time_sigma_s": ("f4", ("solution", "time_sigma_s")),
    "sigma_now_m": ("f4", ("solution", "sigma_now_m")),
    "state": ("6f8", ("solution", "itrf")),
    "geodetic": ("3f8", ("solution", "geodetic")),
    "sigma_m": ("f4", ("solution", "sigma_m")),
    "source": ("u1", ("solution", "source")),
    "on_time_s": ("2f8", ("on_time_s",)),
    "delta_v_mps": ("f8", ("delta_v_mps",)),
}
ROW = np.dtype(
    {
        "names": list(_FIELDS),
        "formats": [kind for kind, _ in _FIELDS.values()],
        "offsets": [ffi.offsetof("sim_row", *path) for _, path in _FIELDS.values()],
        "itemsize": ffi.sizeof("sim_row"),
    }
)
_STATE_ELEMENTS = ("x", "y", "z", "vx", "vy", "vz")


class HostComputer:
    """The flight program in this process, flown many ticks to a call."""

    def __init__(self, scenario: Scenario) -> None:
        self._step_s = scenario.step_s
        self._computer = ffi.new("sim_computer *")
        lib.sim_computer_init(self._computer)
        self._hardships = afflict(self._computer, scenario)

    def fly(self, world: World, commands: bytes, ticks: int) -> tuple[Rows, bytes]:
        """The log's rows and the telemetry."""
        rows = np.empty((ticks // self._step_s + 1, ROW.itemsize), np.uint8)
        telemetry = np.empty(ticks * lib.FSW_TELEMETRY_BYTES_PER_TICK, np.uint8)
        buffers = pointer(rows, "sim_row"), pointer(telemetry)
        log = ffi.new("sim_log *", [self._step_s, buffers[0], 0, buffers[1], 0])
        lib.sim_fly(world.c, self._computer, commands, len(commands), ticks, log)
        return rows[: log.row_count], telemetry[: log.telemetry_bytes].tobytes()

    def flip_bit(self, fault: Fault) -> None:
        """Upset the position or velocity at the start of the filter's present segment."""
        segment = self._computer.flight.durable.gps.filter.segment
        state = np.frombuffer(ffi.buffer(segment.coefficients), np.uint64)
        state[_STATE_ELEMENTS.index(fault.element)] ^= np.uint64(1 << fault.bit)

    def take_housekeeping(self) -> bytes:
        return b""


class TargetComputer:
    """A target, flown tick by tick. Its solution is known only from its telemetry."""

    def __init__(self, target: Target, scenario: Scenario) -> None:
        able = {
            "bit-flip": False,
            "upsets": False,
            "forget": getattr(target, "sets_up_receivers", False),
            "power-loss": hasattr(target, "power_cycle"),
        }
        for fault in scenario.fault:
            if fault.at_s <= scenario.duration_s and not able.get(fault.kind, True):
                other = "" if fault.kind in ("bit-flip", "upsets") else " or the emulated KL46Z"
                raise InputError(
                    f"{scenario.name}: a fault of kind {fault.kind} needs the host target{other}"
                )
        # A stand-in, which suffers the losses of power as the host would, and tells of them.
        self._stand_in = ffi.new("sim_computer *")
        self._hardships = afflict(self._stand_in, scenario)
        self._was_dark = False
        self._target = target
        self._housekeeping: list[bytes] = []

    def _step(self, world: World, stimulus: Stimulus) -> Response:
        parts = (ffi.addressof(self._stand_in, part) for part in ("flight", "inbox", "outputs"))
        if self._hardships and not lib.sim_hardships_strike(
            self._stand_in.hardships, world.c, *parts
        ):
            self._was_dark = True
            return Response((False, False), b"")
        if self._was_dark:
            self._was_dark = False
            cast("Any", self._target).power_cycle()
        return self._target.step(stimulus)

    def fly(self, world: World, commands: bytes, ticks: int) -> tuple[Rows, bytes]:
        """The log's rows, one for each solution packet, and the telemetry."""
        rows = np.empty((ticks, ROW.itemsize), np.uint8)
        buffer = pointer(rows, "sim_row")
        log = ffi.new("sim_log *", [1, buffer])
        telemetry = []
        for tick in range(ticks):
            stimulus = world.sense(b"" if tick else commands)
            if stimulus is None:
                break
            response = self._step(world, stimulus)
            if response.telemetry:
                tables = decode(response.telemetry).tables
                for packet in tables["solution"][:1].tolist():
                    lib.sim_log_tick(log, world.c, _c_solution(packet, tables["clock"]))
            telemetry.append(response.telemetry)
            self._housekeeping.append(response.housekeeping)
            world.act(response.receiver_power, response.thrust_mps2)
            if response.setups is not None:
                _set_up_receivers(world, response.setups)
        return rows[: log.row_count], b"".join(telemetry)

    def flip_bit(self, fault: Fault) -> None:
        """Only one due after the last tick gets here, and it has no effect."""

    def take_housekeeping(self) -> bytes:
        taken, self._housekeeping = b"".join(self._housekeeping), []
        return taken


def _set_up_receivers(world: World, setups: tuple[Setup, Setup]) -> None:
    """Only a receiver that has lost its settings is moved by this."""
    for receiver, setup in zip(world.c.receivers, setups, strict=True):
        if receiver.port.forgotten:
            port = ffi.addressof(receiver.port)
            lib.sim_receiver_port_hear(port, setup.baud, setup.sent, len(setup.sent))


def _c_solution(packet: tuple[Any, ...], clock: Table) -> Any:
    gps_ns, *state, sigma_m, source, latitude_deg, longitude_deg, height_m = packet
    geodetic = [*np.radians([latitude_deg, longitude_deg]), height_m]
    timing = clock[["time_sigma_s", "sigma_now_m"]][0].tolist() if len(clock) else (np.nan, np.nan)
    itrf = [state[:3], state[3:]]
    return ffi.new("fsw_solution *", [gps_ns, itrf, geodetic, sigma_m, source, *timing])


def _c_delivery(stimulus: Stimulus, receiver: int) -> list[Any]:
    sent = stimulus.receivers[receiver]
    marks = [
        (mark.timer_us, min(mark.index, len(sent)), mark.kind == "pulse")
        for mark in stimulus.marks
        if mark.receiver == receiver
    ]
    return [len(sent), len(marks), marks, list(sent)]


class HostTarget:
    """This process as a `Target`: the reference against which another is compared tick by tick."""

    def __init__(self) -> None:
        self._computer = ffi.new("sim_computer *")
        lib.sim_computer_init(self._computer)

    def step(self, stimulus: Stimulus) -> Response:
        counts = stimulus.magnetometer_counts
        sensed = {
            "receivers": [_c_delivery(stimulus, index) for index in range(2)],
            "field_counts": counts or (0, 0, 0),
            "has_field": counts is not None,
            "has_temperature": stimulus.magnetometer_temperature_c is not None,
            "temperature_c": stimulus.magnetometer_temperature_c or 0,
            "has_timer": stimulus.timer_us is not None,
            "timer_us": stimulus.timer_us or 0,
        }
        commands = stimulus.commands
        lib.sim_computer_step(
            self._computer, ffi.new("sim_stimulus *", sensed), commands, len(commands)
        )
        outputs = self._computer.outputs
        first, second = outputs.actuators.receiver_on
        radial, along, normal = outputs.actuators.thrust_mps2
        telemetry = bytes(ffi.buffer(outputs.telemetry, outputs.telemetry_bytes))
        return Response((first, second), telemetry, (radial, along, normal))
