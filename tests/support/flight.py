"""The reference receiver, and a flight program to step by hand."""

from functools import cache

import numpy as np

from bench.reference_receiver import positions_only, with_errors
from fsw import commands, telemetry
from fsw._native import ffi, lib
from fsw.formats import read_orbit
from fsw.interpolation import interpolate
from fsw.navigation import NavigationSettings, navigate
from fsw.sim.scenario import make_scenario
from fsw.sim.truth import truth_orbit
from fsw.sim.vehicle import Vehicle

SECOND = 10**9
HOUR = 3600
DUTY = (60, 1800)


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


@cache
def simulated_orbit(hours=6, burn_s=None, burn_mps=None):
    """One row a second, in the simulator's richer force model."""
    keys = {"duration_s": hours * HOUR}
    if burn_s is not None:
        keys["fault"] = [{"at_s": burn_s, "kind": "burn", "delta_v_mps": list(burn_mps)}]
        vehicle = Vehicle(make_scenario(keys | {"magnetometer.fitted": False}))
        vehicle.advance(hours * HOUR + 1)
        return vehicle.take_leg().truth
    return truth_orbit(make_scenario(keys), step_s=1)


@cache
def real_orbit(path, hours):
    orbit = read_orbit(path)
    seconds = min(hours * HOUR, np.ptp(orbit.gps_ns) // SECOND)
    return interpolate(orbit, orbit.gps_ns[0] + SECOND * np.arange(seconds))


def reference_fixes(orbit, seed, velocity=True):
    """The benchmarks' reference receiver, at the orbit's 1 Hz."""
    fixes = with_errors(orbit, seed, np.ones(len(orbit.gps_ns), bool))
    return fixes if velocity else positions_only(fixes)


def replay(fixes, backup=None, **settings):
    settings = {"duty_s": DUTY, "step_s": 5, "parameters": {"fit_tle": "off"}} | settings
    return navigate(fixes, NavigationSettings(**settings), backup=backup)


def errors(orbit, solution, from_s=0):
    """The error and the sigma of each row from then on."""
    rows = (solution.gps_ns - orbit.gps_ns[0]) // SECOND
    keep = (rows >= from_s) & (rows < len(orbit.gps_ns))
    offsets = solution.position_m[keep] - orbit.position_m[rows[keep]]
    return np.linalg.norm(offsets, axis=1), solution.sigma_m[keep]


def named(events, name):
    return [event for event in events if event.event == name]


def new_inbox():
    inbox = ffi.new("fsw_inbox *")
    lib.fsw_inbox_init(inbox)
    return inbox, ffi.new("fsw_inputs *")


class Flight:
    """Hears each receiver once it has been powered for `start_up_s`. Row k comes at tick k."""

    def __init__(self, fixes=(), start_up_s=0, set_time=True, **parameters):
        self.c = ffi.new("fsw_flight *")
        lib.fsw_flight_init(self.c)
        self.inputs = ffi.new("fsw_inputs *", {"options": lib.FSW_OPTIONS_FILLED})
        self.outputs = ffi.new("fsw_outputs *")
        self.fixes, self.start_up_s = fixes, start_up_s
        self.tick, self.powered_s, self.powered, self.raw = 0, [0, 0], [], b""
        defaults = {"time_to_first_fix_s": start_up_s, "fit_tle": "off", "elements_period_s": 0}
        self.waiting = commands.set_parameters(defaults | parameters)
        if set_time:
            self.waiting += commands.set_ideal_time(self.time(0))

    @staticmethod
    def time(tick):
        return int(simulated_orbit().gps_ns[0]) + tick * SECOND

    def send(self, packet):
        self.waiting.append(packet)

    def set_time(self, error_s=0):
        self.send(commands.set_time(self.time(self.tick + error_s)))
        return self

    def outcome_of(self, packet):
        self.send(packet)
        return self.run(1).table("acknowledgement")["outcome"][-1]

    def deafen(self):
        """Without this, the last fix would stay in the inputs and come again in every tick."""
        self.fixes, self.inputs.fix_count = (), [0, 0]
        return self

    def run(self, ticks):
        for _ in range(ticks):
            packets, self.waiting = b"".join(self.waiting), []
            self.inputs.commands[0 : len(packets)] = packets
            self.inputs.command_bytes = len(packets)
            for index, fixes in enumerate(self.fixes):
                self._hear(index, fixes)
            lib.fsw_flight_step(self.c, self.inputs, self.outputs)
            self.powered.append(tuple(self.outputs.actuators.receiver_on))
            self.raw += ffi.buffer(self.outputs.telemetry, self.outputs.telemetry_bytes)
            self.tick += 1
        return self

    def _hear(self, index, fixes):
        on = self.outputs.actuators.receiver_on[index]
        self.powered_s[index] = self.powered_s[index] + 1 if on else 0
        heard = on and self.powered_s[index] >= self.start_up_s
        self.inputs.fix_count[index] = heard
        if heard:
            row = self.tick
            state = [list(fixes.position_m[row]), list(fixes.velocity_mps[row])]
            self.inputs.fixes[index][0] = [fixes.gps_ns[row], state, bool(fixes.valid[row]), True]

    def windows(self, index=0):
        """The ticks at which a receiver was turned on and off."""
        on = np.array([False, *(pair[index] for pair in self.powered), False])
        return np.flatnonzero(np.diff(on)).reshape(-1, 2).tolist()

    def events(self, name):
        return named(telemetry.events(self.raw), name)

    def table(self, name):
        return telemetry.decode(self.raw).tables[name]

    def error_m(self, orbit):
        position_m = list(self.outputs.solution.itrf.position_m)
        truth = interpolate(orbit, np.array([self.outputs.solution.time]))
        return np.linalg.norm(position_m - truth.position_m[0])

    def time_error_in_sigmas(self):
        solution = self.outputs.solution
        return abs(solution.time - self.time(self.tick - 1)) / SECOND / solution.time_sigma_s
