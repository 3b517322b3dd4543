"""A simulated receiver under the simulated sky, with no flight program."""

import io

import numpy as np
from pyubx2 import ERR_RAISE, UBXReader

from fsw.sim.scenario import make_scenario
from fsw.sim.world import World

LIGHT_MPS = 299792458
WAVELENGTHS_M = LIGHT_MPS / np.array([1575.42e6, 1227.6e6])
UBLOX = {"gps1.protocol": "ubx-sol", "gps1.export_limits": False}
QUIET = {
    f"gps1.raw.{key}": 0
    for key in ("code_noise_m", "carrier_noise_m", "doppler_noise_mps", "multipath_m")
} | {"gps1.raw.slips_per_hour": 0, "gps1.raw.acquisition_s": 0}
PERFECT = QUIET | {"sky.range_error_m": 0, "sky.solar_flux_sfu": 0}


def scenario_of(*changes):
    values = {
        "version": 2,
        "duration_s": 7200,
        "clock": {"phase_s": 0.5, "drift_ppm": 0, "swing_ppm": 0, "walk_ppm": 0},
        "environment.gravity_degree": 4,
        "magnetometer.attitude": "nadir",
        "gps1.raw": {},
    }
    return make_scenario(values, {key: value for each in changes for key, value in each.items()})


def listen(scenario, seconds, is_on=lambda second: True):
    """What receiver 1 sends at each tick."""
    world, heard = World(scenario), []
    for second in range(seconds):
        heard.append(world.sense().receivers[0])
        world.act((is_on(second), False), (0, 0, 0))
    return heard


def pulse_errors_s(scenario, seconds):
    """How late each pulse of receiver 1 is, by a timer that keeps true time."""
    world, errors_s = World(scenario), []
    for _ in range(seconds):
        sensed = world.sense()
        ages_us = [sensed.timer_us - m.timer_us for m in sensed.marks if m.kind == "pulse"]
        errors_s += [scenario.clock.phase_s - 1e-6 * (age_us % 2**32) for age_us in ages_us]
        world.act((True, False), (0, 0, 0))
    return np.array(errors_s)


def ubx_messages(heard, identity):
    read = UBXReader(io.BytesIO(b"".join(heard)), quitonerror=ERR_RAISE)
    return [message for _, message in read if message.identity == identity]
