"""The command packets that configure the flight program and carry out a scenario's timeline."""

import math
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from fsw import commands
from fsw.errors import FswWarning, InputError
from fsw.parameters import find_parameter
from fsw.series import Tle
from fsw.sim.scenario import Scenario
from fsw.sim.sections import ReceiverSettings
from fsw.sim.timeline import Command
from fsw.sim.truth import truth_orbit
from fsw.sim.world import stated_latency_s
from fsw.timescales import format_utc
from fsw.tle import fit_tle

_TLE_ARC_S = (3 * 3600, 86400)
_TLE_STEP_S = 120
_FRAME_S = 30  # of the GPS navigation message


class TrueTime(NamedTuple):
    """A `set_time` command, which can be written only when its tick has come."""

    error_s: float

    def packet(self, tick_ns: int) -> bytes:
        return commands.set_time(tick_ns + round(self.error_s * 1e9))


def scheduled_packets(scenario: Scenario, start_ns: int) -> Iterator[tuple[int, bytes | TrueTime]]:
    """Each packet with the tick at which it is sent."""
    yield from ((0, packet) for packet in _first_time(scenario, start_ns))
    place = "flight"
    try:
        for packet in commands.set_parameters(_build_year(start_ns) | flight_parameters(scenario)):
            yield 0, packet
        for index, gps in enumerate(scenario.receivers):
            if gps.own_setup:
                yield 0, commands.set_receiver_setup(index, gps.own_setup.encode("latin-1"))
        for number, command in enumerate(scenario.command, 1):
            place = f"command[{number}]"
            if command.set_time:
                yield command.at_s, TrueTime(command.error_s)
            elif command.at_s <= scenario.duration_s:
                for packet in _packets(command, scenario, start_ns):
                    # A burn is announced once it is over.
                    yield command.at_s + (1 if command.burn_mps else 0), packet
    except InputError as error:
        raise InputError(f"{scenario.name}: {place}: {error}") from None


def _first_time(scenario: Scenario, start_ns: int) -> list[bytes]:
    """The ground knows the second of the first tick, but not a real clock's phase."""
    if scenario.has_ideal_clock:
        return commands.set_ideal_time(start_ns)
    return [commands.set_time(start_ns)] if scenario.clock.set_at_start else []


def _build_year(start_ns: int) -> dict[str, Any]:
    """A mission in the past flies a program that was built before it."""
    year = int(format_utc(start_ns)[:4])
    return {"earliest_year": year} if year < int(find_parameter("earliest_year").default) else {}


def flight_parameters(scenario: Scenario) -> dict[str, Any]:
    """The [flight] table, over what a data sheet would tell of the receivers."""
    receivers = scenario.receivers
    known: dict[str, Any] = {"receivers": len(receivers)}
    if receivers:
        known["receiver_power_w"] = receivers[0].power_w
        known["time_to_first_fix_s"] = max(map(_first_fix_s, receivers))
    if receivers and scenario.flight.get("profile") != "paper":
        worst = max(receivers, key=_position_sigma_m)
        known["position_sigma_m"] = min(_position_sigma_m(worst), 1e4)
        known["shared_fraction"] = min(
            (worst.position_wander_m / _position_sigma_m(worst)) ** 2, 0.95
        )
        known["shared_error_time_s"] = min(max(worst.wander_time_s, 30), 86400)
        known["velocity_sigma_mps"] = max(0.005, *(gps.velocity_noise_mps for gps in receivers))
    for index in range(0 if scenario.has_ideal_clock else len(receivers)):
        known[f"gps{index + 1}_latency_s"] = stated_latency_s(scenario, index)
    return known | scenario.flight


def _first_fix_s(gps: ReceiverSettings) -> int:
    """Half an hour later a receiver in orbit has new satellites, whose messages it must read."""
    reading_s = round(gps.raw.acquisition_s) + _FRAME_S if gps.raw else 0
    return min(gps.time_to_first_fix_s + reading_s, int(find_parameter("time_to_first_fix_s").most))


def _position_sigma_m(receiver: ReceiverSettings) -> float:
    # The protocols round to as much as a decimetre.
    return max(0.1, math.hypot(receiver.position_noise_m, receiver.position_wander_m))


def _packets(command: Command, scenario: Scenario, start_ns: int) -> list[bytes]:
    if command.parameters is not None:
        return commands.set_parameters(command.parameters)
    if command.keep_out_s:
        return [commands.keep_out(start_ns + command.at_s * 10**9, command.keep_out_s)]
    if command.receiver and command.mode:
        return [commands.set_receiver(int(command.receiver[-1]) - 1, command.mode)]
    if station := command.station:
        return [commands.set_station(station.index, station.place, keep_out=station.keep_out)]
    if command.burn_mps:
        return [commands.announce_burn(command.burn_mps)]
    if isinstance(command.upload_tle, tuple):
        return [commands.upload_tle(Tle(*command.upload_tle))]
    return [commands.upload_tle(_ground_tle(scenario, command.at_s))]


def _ground_tle(scenario: Scenario, at_s: int) -> Tle:
    """What ground tracking would give: a fit to the true orbit of the day before."""
    end_s = max(at_s, _TLE_ARC_S[0])
    time_s = np.arange(end_s, max(end_s - _TLE_ARC_S[1], 0) - 1, -_TLE_STEP_S)[::-1]
    orbit = truth_orbit(scenario.changed({"duration_s": end_s}), time_s=time_s)
    with warnings.catch_warnings():
        # The run itself will show how good the set is.
        warnings.simplefilter("ignore", FswWarning)
        return fit_tle(orbit).tle
