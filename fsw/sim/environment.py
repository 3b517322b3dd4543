"""The table of Earth rotation, Sun, Moon and air density that the truth orbit flies through."""

import math
from typing import Any

import erfa
import numpy as np

from fsw._native import ffi, lib, pointer
from fsw.series import Floats
from fsw.sim.scenario import Scenario
from fsw.timescales import NS_PER_S, julian_date

_TURN_RADPS = 2 * math.pi * 1.00273781191135448 / 86400
_SIDEREAL_RADPS = 2 * math.pi * 1.002737909350795 / 86400
_WEATHER_TIME_S = 86400


def fill_environment(environment: Any, scenario: Scenario, start_ns: int) -> Floats:
    """Fill a `sim_environment`. It borrows the rows returned, so the caller must keep them."""
    settings = scenario.environment
    time_s = lib.SIM_ENVIRONMENT_STEP_S * np.arange(
        scenario.duration_s // lib.SIM_ENVIRONMENT_STEP_S + 3
    )
    rows = np.zeros((len(time_s), 16))
    day, fraction = julian_date(start_ns)
    if scenario.orbit.model == "numerical":
        ut1 = (day, fraction + settings.ut1_minus_utc_s / 86400)
        tt = julian_date(start_ns + time_s * NS_PER_S, "tt")
        to_equator = erfa.c2i00b(*tt)
        # The inertial frame is the equator of the first instant, frozen.
        to_inertial = to_equator[0]
        rows[:, :9] = (to_equator @ to_inertial.T).reshape(-1, 9)
        rows[:, 9:12] = -erfa.DAU * erfa.epv00(*tt)[0]["p"] @ to_inertial.T
        rows[:, 12:15] = erfa.DAU * erfa.moon98(*tt)["p"] @ to_inertial.T
        rows[:, 15] = _density_scale(scenario, time_s.astype(float))
        environment.start_angle_rad = float(erfa.era00(*ut1))
        environment.spin_radps = _TURN_RADPS
        pole_rad = erfa.DAS2R * np.array([settings.pole_x_arcsec, settings.pole_y_arcsec])
        environment.polar_motion = erfa.pom00(*pole_rad, 0.0).tolist()
    else:
        # Analytic orbits live in TEME, as their elements do.
        rows[:, :9] = np.eye(3).ravel()
        environment.start_angle_rad = float(erfa.gmst82(day, fraction))
        environment.spin_radps = _SIDEREAL_RADPS
        environment.polar_motion = np.eye(3).tolist()
    environment.rows = pointer(rows, "sim_environment_row")
    environment.row_count = len(rows)
    return rows


def _density_scale(scenario: Scenario, time_s: Floats) -> Floats:
    """The scheduled changes, times a seeded log-normal Gauss-Markov process for the weather."""
    settings = scenario.environment
    scheduled = np.ones_like(time_s)
    if settings.density_changes:
        change_s, factors = np.transpose(settings.density_changes)
        scheduled = np.interp(time_s, change_s, factors, left=1.0)
    random, process = ffi.new("sim_random *"), ffi.new("double[3]")
    lib.sim_random_seed(random, scenario.seed, 0)
    weather = np.empty_like(time_s)
    for row, elapsed_s in enumerate(np.diff(time_s, prepend=-math.inf)):
        lib.sim_random_wander(random, elapsed_s / _WEATHER_TIME_S, process)
        weather[row] = process[0]
    return settings.density_scale * scheduled * np.exp(settings.density_variation * weather)
