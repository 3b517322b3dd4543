import runpy
from pathlib import Path

import brahe
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from sgp4.api import Satrec

from fsw._native import ffi, lib, pointer
from fsw.errors import InputError, NoAnswerError
from fsw.formats import read_orbit, write_orbit
from fsw.frames import teme_states
from fsw.interpolation import interpolate
from fsw.series import Orbit
from fsw.sim.scenario import make_scenario
from fsw.sim.truth import truth_orbit
from fsw.timescales import julian_date

MU = 3.986004415e14
ELEMENTS = {"a_km": 7200, "e": 0.05, "i_deg": 56, "raan_deg": 33, "argp_deg": 133}
# Vallado's verification case 06251.
TLE = (
    "1 06251U 62025E   06176.82412014  .00008885  00000-0  12808-3 0  3985",
    "2 06251  58.0579  54.0425 0030035 139.1568 221.1854 15.56387291  6774",
)


def distance_m(first, second):
    return np.linalg.norm(first.position_m - second.position_m, axis=1)


def kepler_elements(orbit):
    return np.array(
        [brahe.state_eci_to_koe(state, brahe.AngleFormat.DEGREES) for state in teme_states(orbit)]
    )


@pytest.mark.parametrize("degree", [2, 50, 90])
def test_gravity_matches_brahe_even_at_the_pole(degree):
    model = brahe.GravityModel.from_model_type(brahe.GravityModelType.EGM2008_120)
    points = np.vstack([np.random.default_rng(degree).normal(size=(3, 3)), [0, 0, 1]])
    points *= 6.7e6 / np.linalg.norm(points, axis=1, keepdims=True)
    gravity, ours = ffi.new("sim_gravity *"), np.empty((4, 3))
    lib.sim_gravity_init(gravity, degree)
    lib.sim_gravity_acceleration(
        gravity, pointer(points, "sim_points"), pointer(ours, "sim_points")
    )
    expected = [model.compute_spherical_harmonics(point, degree, degree) for point in points]
    np.testing.assert_allclose(ours, expected, atol=5e-10, rtol=0)


def test_a_kepler_orbit_obeys_newton():
    orbit = truth_orbit(
        make_scenario({"duration_s": 9000, "orbit": ELEMENTS, "orbit.model": "kepler"}), 300
    )
    states = teme_states(orbit)
    expected = solve_ivp(
        lambda _, x: np.append(x[3:], -MU * x[:3] / np.linalg.norm(x[:3]) ** 3),
        (0, 9000),
        states[0],
        "DOP853",
        np.arange(0, 9001, 300),
        rtol=1e-12,
        atol=1e-9,
    )
    np.testing.assert_allclose(states[:, :3], expected.y[:3].T, atol=0.1, rtol=0)
    np.testing.assert_allclose(kepler_elements(orbit)[0, :5], [7.2e6, 0.05, 56, 33, 133], rtol=1e-7)


def test_a_secular_j2_orbit_can_be_sun_synchronous():
    elements = {"model": "secular-j2", "altitude_km": 800, "i_deg": 98.603}
    orbit = truth_orbit(make_scenario({"duration_s": 864000, "orbit": elements}), 864000)
    assert kepler_elements(orbit)[1, 3] == pytest.approx(10 * 360 / 365.2422, abs=0.02)


def test_drag_lowers_the_orbit_in_proportion_to_density():
    def final_a_m(**environment):
        environment |= {"gravity_degree": 0, "sun_and_moon": False, "density_variation": 0}
        values = {"environment": environment, "spacecraft.reflectivity": 0}
        return kepler_elements(truth_orbit(make_scenario(values), 86400))[1, 0]

    still = final_a_m(density_scale=0)
    assert still == pytest.approx(6878137, abs=1)
    assert still - final_a_m(density_scale=3) == pytest.approx(3 * (still - final_a_m()), rel=0.01)
    late_storm = final_a_m(density_changes=[[41400, 1], [45000, 3]])
    assert still - late_storm == pytest.approx(2 * (still - final_a_m()), rel=0.05)


def test_re_entry_is_reported():
    with pytest.raises(NoAnswerError, match="re-enters"):
        truth_orbit(make_scenario({"orbit.altitude_km": 140}))


def test_a_tle_gives_the_start_and_the_orbit():
    orbit = truth_orbit(
        make_scenario({"duration_s": 6000, "orbit": {"tle": TLE, "model": "sgp4"}}), 77
    )
    _, expected_km, _ = Satrec.twoline2rv(*TLE).sgp4_array(*julian_date(orbit.gps_ns))
    np.testing.assert_allclose(teme_states(orbit)[:, :3], 1e3 * expected_km, atol=0.01, rtol=0)
    numerical = truth_orbit(make_scenario({"duration_s": 6000, "orbit.tle": TLE}), 77)
    assert distance_m(orbit, numerical)[0] < 1e-3
    assert 10 < distance_m(orbit, numerical).max() < 3000


def test_a_recorded_orbit_is_followed_between_its_rows_but_not_across_a_gap(tmp_path):
    source = make_scenario({"duration_s": 7200})
    rows = truth_orbit(source, 30)
    keep = np.r_[0:120, 180:241]
    write_orbit(
        tmp_path / "o.csv", Orbit(rows.gps_ns[keep], rows.position_m[keep], rows.velocity_mps[keep])
    )
    recorded = make_scenario(
        {"duration_s": 3500, "orbit": {"model": "recorded", "file": tmp_path / "o.csv"}}
    )
    expected = truth_orbit(source.changed({"duration_s": 3500}), 7)
    assert distance_m(truth_orbit(recorded, 7), expected).max() < 0.01
    with pytest.raises(InputError, match=r"has a gap.*at most 3570 s"):
        truth_orbit(recorded.changed({"duration_s": 7000}))
    with pytest.raises(InputError, match="no state at the start"):
        truth_orbit(recorded.changed({"start": "2025-03-01T01:10:00Z"}))


@pytest.mark.flight_data
def test_the_numerical_orbit_follows_sentinel_3a(flight_data):
    path = flight_data / "orbits" / "sentinel3a_2018-12" / "truth.csv"
    values = {
        "duration_s": 6 * 3600,
        "orbit.file": path,
        "spacecraft": {"mass_kg": 1130, "area_m2": 10},
        "environment": {"density_scale": 0.15, "pole_x_arcsec": 0.1, "pole_y_arcsec": 0.27},
    }
    ours = truth_orbit(make_scenario(values), 60)
    assert distance_m(ours, interpolate(read_orbit(path), ours.gps_ns)).max() < 20


@pytest.mark.parametrize(("drag_coefficient", "limit_m"), [(0, 0.15), (2.2, 0.4)])
def test_the_numerical_orbit_matches_brahe(drag_coefficient, limit_m):
    scenario = make_scenario(
        {
            "duration_s": 6 * 3600,
            "orbit": {"altitude_km": 500, "e": 0.007, "raan_deg": 33, "argp_deg": 133},
            "environment": {"density_variation": 0, "ut1_minus_utc_s": 0.3},
            "spacecraft.drag_coefficient": drag_coefficient,
        }
    )
    bench = runpy.run_path(Path(__file__).parents[2] / "bench" / "simulation.py")
    assert bench["distance_from_brahe_m"](scenario) < limit_m
