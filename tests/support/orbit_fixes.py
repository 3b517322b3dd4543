"""Fixes along an orbit, and orbits from brahe, whose force model is not ours."""

from functools import cache

import brahe
import numpy as np

from fsw.formats.inertial import rotate_to_itrf
from fsw.frames import local_axes
from fsw.interpolation import interpolate
from fsw.series import Fixes, Orbit
from fsw.timescales import NS_PER_S, parse_utc

START_NS = parse_utc("2022-03-01T00:00:00Z")


@cache
def brahe_orbit(hours, burn_s=None, burn_mps=(0, 0, 0)):
    """800 km up, where the field beyond degree 30 and the air matter little."""
    brahe.set_global_eop_provider_from_static_provider(brahe.StaticEOPProvider.from_zero())
    bodies = [
        brahe.ThirdBodyConfiguration(body, brahe.EphemerisSource.LowPrecision)
        for body in (brahe.ThirdBody.SUN, brahe.ThirdBody.MOON)
    ]
    gravity = brahe.GravityConfiguration(degree=30, order=30)
    forces = brahe.ForceModelConfig(gravity=gravity, third_body=bodies)
    method = brahe.NumericalPropagationConfig.with_method(brahe.IntegrationMethod.RKF78)
    method = method.with_initial_step(120.0).with_max_step(120.0)
    gps_ns = START_NS + NS_PER_S * np.arange(0, hours * 3600 + 1, 120)
    epochs = [brahe.Epoch.from_gps_nanoseconds(int(time)) for time in gps_ns]
    states = [np.array([7178e3, 0, 0, 0, -1100.0, 7372.0])]
    orbit = brahe.NumericalOrbitPropagator(epochs[0], states[0], method, forces, None)
    for row, epoch in enumerate(epochs[1:], 1):
        orbit.propagate_to(epoch)
        states.append(orbit.current_state())
        if 120 * row == burn_s:
            states[-1][3:] += burn_mps @ local_axes(states[-1])
            orbit = brahe.NumericalOrbitPropagator(epoch, states[-1], method, forces, None)
    position_m, velocity_mps = np.array(states)[:, :3], np.array(states)[:, 3:]
    rotate_to_itrf("gcrf", gps_ns, position_m, velocity_mps)
    return Orbit(gps_ns, position_m, velocity_mps)


def fixes_along(truth, hours, period_s=1800, on_s=30, sigma_m=5.0):
    seconds = np.arange(0, hours * 3600 + 1, 3)
    true = interpolate(truth, truth.gps_ns[0] + NS_PER_S * seconds[seconds % period_s < on_s])
    noise = np.random.default_rng(1).normal(size=(2, *true.position_m.shape))
    return Fixes(
        true.gps_ns,
        true.position_m + sigma_m * noise[0],
        true.velocity_mps + 0.05 * noise[1],
        np.ones(len(true.gps_ns), bool),
    )


def rows_of(fixes, rows):
    return Fixes(
        fixes.gps_ns[rows], fixes.position_m[rows], fixes.velocity_mps[rows], fixes.valid[rows]
    )


def errors_m(found, truth):
    """At the truth's rows within the solution: the error, and the sigma."""
    first_ns, last_ns = found.solution.gps_ns[[0, -1]]
    rows = (truth.gps_ns >= first_ns) & (truth.gps_ns <= last_ns)
    ours = found.at(truth.gps_ns[rows])
    return np.linalg.norm(ours.position_m - truth.position_m[rows], axis=1), ours.sigma_m
