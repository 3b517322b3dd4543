from dataclasses import astuple, replace

import brahe
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.core import c_state
from support.measured_orbits import MEASURED_ORBITS

from fsw._native import ffi, lib
from fsw.elements import (
    Elements,
    mean_elements,
    mean_elements_from_teme,
    orbit_from_elements,
    osculating_elements,
    relative_elements,
)
from fsw.errors import FswWarning, InputError, NoAnswerError
from fsw.formats import read_orbit
from fsw.frames import orbit_from_teme, teme_states
from fsw.interpolation import interpolate
from fsw.series import Orbit
from fsw.sim.scenario import make_scenario
from fsw.sim.truth import truth_orbit

TIME_NS = 14 * 10**17
DEGREES = brahe.AngleFormat.DEGREES
angles = st.floats(0, 360)


@st.composite
def low_orbits(draw):
    e = draw(st.floats(0, 0.1))
    return {
        "a_m": draw(st.floats(6630e3, 7800e3)) / (1 - e),
        "e": e,
        "i_deg": draw(st.one_of(st.sampled_from([0, 63.4349, 90, 180]), st.floats(0, 180))),
        "raan_deg": draw(angles),
        "argp_deg": draw(angles),
        "mean_anomaly_deg": draw(angles),
    }


def orbit_of(**kepler):
    return orbit_from_elements(Elements.from_kepler(TIME_NS, **kepler), "osculating")


def every(orbit, step):
    return Orbit(orbit.gps_ns[::step], orbit.position_m[::step], orbit.velocity_mps[::step])


def lengths_m(elements):
    turns = np.unwrap(np.radians([elements.i_deg, elements.raan_deg, elements.lambda_deg]))
    return np.vstack([elements.a_m, 7e6 * elements.h, 7e6 * elements.l, 7e6 * turns])


def scatter_m(elements):
    days = (elements.gps_ns - elements.gps_ns[0]) / 86400e9
    rows = lengths_m(elements)
    return np.array([np.std(row - np.polyval(np.polyfit(days, row, 1), days)) for row in rows])


def average_m(elements):
    """Over the whole arc, with a window that leaks nothing periodic in."""
    return np.average(lengths_m(elements), axis=1, weights=np.kaiser(len(elements.a_m), 8))


def by_brahe(orbit):
    osculating = brahe.state_eci_to_koe(teme_states(orbit), DEGREES)
    osculating[:, 5] = (osculating[:, 5] + 180) % 360 - 180  # beyond this its node is wrong
    method = brahe.MeanElementMethod.BROUWER_LYDDANE
    rows = np.array([brahe.state_koe_osc_to_mean(row, method, DEGREES) for row in osculating])
    names = ("a_m", "e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg")
    return Elements.from_kepler(orbit.gps_ns, **dict(zip(names, rows.T, strict=True)))


def measured_day(folder, name):
    orbit = read_orbit(folder / "orbits" / name / "truth.csv")
    return interpolate(orbit, orbit.gps_ns[0] + np.arange(481) * 180 * 10**9)


def coasting(hours, **orbit):
    still = {"density_scale": 0, "pole_x_arcsec": 0, "pole_y_arcsec": 0}
    values = {"duration_s": 3600 * hours, "orbit": orbit, "environment": still}
    return truth_orbit(make_scenario(values), 120)


@given(low_orbits())
def test_osculating_elements_agree_with_brahe_both_ways(kepler):
    state = brahe.state_koe_to_eci(np.array(list(kepler.values()), float), DEGREES)
    assert teme_states(orbit_of(**kepler))[0] == pytest.approx(state, abs=1e-4)
    found = osculating_elements(orbit_from_teme(np.array([TIME_NS]), state))
    assert found.a_m == pytest.approx(kepler["a_m"], abs=1e-4)
    assert found.e == pytest.approx(kepler["e"], abs=1e-11)
    assert teme_states(orbit_from_elements(found, "osculating"))[0] == pytest.approx(
        state, abs=1e-4
    )


@given(low_orbits())
def test_osculating_to_mean_and_back_closes_within_a_centimetre(kepler):
    orbit = orbit_of(**kepler | {"e": 0.98 * kepler["e"]})
    back = orbit_from_elements(mean_elements(orbit))
    assert np.linalg.norm(back.position_m - orbit.position_m) < 0.01
    assert np.linalg.norm(back.velocity_mps - orbit.velocity_mps) < 2e-5


@pytest.mark.parametrize("method", ["default", "paper"])
@pytest.mark.parametrize("i_deg", [0, 63.43494882, 90, 116.56505118, 180])
def test_singular_orbits_give_continuous_results(method, i_deg):
    """States a millimetre apart have nodes and perigees anywhere, yet one mean orbit."""
    centre = teme_states(orbit_of(a_m=7e6, e=0, i_deg=i_deg, mean_anomaly_deg=25))
    steps = np.random.default_rng(1).normal(size=(30, 6)) * np.repeat([1e-3, 1e-6], 3)
    steps[0] = 0
    mean = mean_elements_from_teme(np.full(30, TIME_NS), centre + steps, method)
    smooth_m = orbit_from_elements(mean, "osculating").position_m
    # The paper counts h and l from the node, which leaves a jump of second order in J2.
    limit_m = 30 if method == "paper" and i_deg % 180 == 0 else 0.1
    assert np.abs(smooth_m - smooth_m[0]).max() < limit_m


@pytest.mark.parametrize(
    ("a_km", "e", "i_deg"),
    [(6750, 0, 97), (6900, 0, 0), (7000, 0.03, 63.43), (7500, 0.1, 30), (7500, 0.1, 150)],
)
def test_mean_a_is_steady_and_is_the_average_of_a_numerical_orbit(a_km, e, i_deg):
    orbit = coasting(24, a_km=a_km, e=e, i_deg=i_deg, argp_deg=40)
    mean = mean_elements(every(orbit, 5))
    assert scatter_m(mean)[0] < 2.5
    assert average_m(mean)[0] == pytest.approx(average_m(osculating_elements(orbit))[0], abs=1)


def test_all_six_are_the_averages_of_an_eccentric_orbit():
    orbit = coasting(240, a_km=7500, e=0.1, i_deg=55, raan_deg=20, argp_deg=40)
    offset_m = average_m(mean_elements(every(orbit, 20))) - average_m(osculating_elements(orbit))
    assert np.abs(offset_m).max() < 2


def test_the_paper_method_agrees_with_brouwer_and_lyddane():
    """Both are first-order theories of J2. They differ by its square: about 10 m."""
    orbit = coasting(2, a_km=6978, e=0.005, i_deg=98, raan_deg=50, argp_deg=40)
    difference_m = lengths_m(mean_elements(orbit, "paper")) - lengths_m(by_brahe(orbit))
    assert np.abs(difference_m[0]).max() < 0.5
    assert np.abs(difference_m).max() < 60


def test_the_paper_method_has_an_inverse():
    orbit = orbit_of(a_m=7e6, e=0.002, i_deg=98, mean_anomaly_deg=np.arange(0, 360, 40))
    back = orbit_from_elements(mean_elements(orbit, "paper"), "paper")
    assert back.position_m == pytest.approx(orbit.position_m, abs=0.02)


def test_polar_motion_turns_the_frame_by_metres_and_is_undone():
    orbit = orbit_of(a_m=7e6, e=0.002, i_deg=98)
    mean = mean_elements(orbit, polar_motion=True)
    assert 1 < np.abs(lengths_m(mean) - lengths_m(mean_elements(orbit)))[3].max() < 20
    back = orbit_from_elements(mean, polar_motion=True)
    assert back.position_m == pytest.approx(orbit.position_m, abs=0.01)


@pytest.mark.parametrize("units", [0, 3000])
def test_a_job_gives_the_same_bits_however_it_is_divided(units):
    state = c_state(teme_states(orbit_of(a_m=7e6, e=0.01, i_deg=50))[0])
    given = (ffi.new("fsw_mean_config *", [0, 12]), ffi.new("fsw_earth_rotation *", [0.6, 0.8]))
    job, (whole, divided) = ffi.new("fsw_mean_job *"), [ffi.new("fsw_ustinov *") for _ in "ab"]
    assert lib.fsw_mean_from_state(*given, state, whole) == lib.FSW_OK
    lib.fsw_mean_start(job, *given, state)
    statuses = [lib.fsw_mean_advance(job, units, divided) for _ in range(14)]
    assert (statuses[2], statuses[-1]) == (lib.FSW_BUSY, lib.FSW_OK)
    assert ffi.buffer(divided)[:] == ffi.buffer(whole)[:]


def test_a_row_depends_on_that_row_alone():
    orbit = orbit_of(a_m=7e6, e=0.01, i_deg=50, mean_anomaly_deg=np.linspace(0, 360, 2500))
    shown = []
    whole = mean_elements(orbit, degree=2, on_progress=shown.append)
    some = mean_elements(every(orbit, 7), degree=2)
    assert all(
        np.array_equal(a[::7], b) for a, b in zip(astuple(whole), astuple(some), strict=True)
    )
    assert shown == sorted(shown)
    assert shown[-1] == 1


@pytest.mark.parametrize("method", ["default", "paper"])
@pytest.mark.parametrize(
    ("speed_mps", "error", "cause"),
    [
        (11000, NoAnswerError, "open"),
        (6000, NoAnswerError, "below the Earth's surface"),
        (10400, NoAnswerError, "too eccentric"),
        (0, InputError, "no angular momentum"),
        (np.nan, InputError, "missing"),
    ],
)
def test_impossible_orbits_are_refused(method, speed_mps, error, cause):
    states = np.array([[7e6, 0, 0, 0, 0, 7546], [7e6, 0, 0, 0, 0, speed_mps]])
    with pytest.raises(error, match=cause):
        mean_elements_from_teme(np.full(2, TIME_NS), states, method)


@pytest.mark.parametrize(("a_m", "e"), [(6e6, 0), (7e6, 1.2), (-7e6, 0), (np.nan, 0)])
def test_impossible_mean_elements_are_refused(a_m, e):
    with pytest.raises((InputError, NoAnswerError)):
        orbit_from_elements(Elements.from_kepler(TIME_NS, a_m=a_m, e=e, i_deg=50))


@pytest.mark.parametrize(("method", "a_m", "e"), [("paper", 8e6, 0.05), ("default", 24e6, 0.7)])
def test_orbits_beyond_a_method_are_served_with_a_warning(method, a_m, e):
    with pytest.warns(FswWarning, match="outside the range"):
        mean = mean_elements(orbit_of(a_m=a_m, e=e, i_deg=28, mean_anomaly_deg=180), method)
    assert mean.a_m == pytest.approx(a_m, abs=1e4)


@given(angles, angles, st.floats(1, 179))
def test_relative_elements_go_the_short_way_round(raan_deg, lambda_deg, i_deg):
    chief = Elements.from_kepler(
        TIME_NS, a_m=7e6, e=0, i_deg=i_deg, raan_deg=raan_deg, mean_anomaly_deg=lambda_deg
    )
    deputy = replace(
        chief,
        a_m=chief.a_m + 5,
        l=chief.l + 1e-5,
        h=chief.h - 2e-5,
        i_deg=chief.i_deg + np.degrees(3e-5),
        raan_deg=(chief.raan_deg - np.degrees(4e-5)) % 360,
        lambda_deg=(chief.lambda_deg + np.degrees(1e-4)) % 360,
    )
    cos_i, sin_i = np.cos(np.radians(i_deg)), np.sin(np.radians(i_deg))
    found = np.ravel(list(relative_elements(chief, deputy).columns.values()))
    assert found == pytest.approx([5, 700 - 280 * cos_i, 70, -140, 210, -280 * sin_i], abs=1e-6)


@pytest.mark.flight_data
@pytest.mark.parametrize("name", MEASURED_ORBITS)
def test_measured_orbits_give_steady_unbiased_elements(flight_data, name):
    orbit = measured_day(flight_data, name)
    mean = mean_elements(orbit)
    assert scatter_m(mean)[0] < 4
    assert scatter_m(mean_elements(orbit, degree=lib.FSW_MEAN_BOARD_DEGREE))[0] < 4
    assert scatter_m(mean_elements(orbit, "paper"))[0] < 60
    assert (scatter_m(mean) < scatter_m(by_brahe(orbit))).all()
    assert average_m(mean)[0] == pytest.approx(average_m(osculating_elements(orbit))[0], abs=2)


@pytest.mark.flight_data
def test_the_grace_pair_drifts_as_its_relative_semi_major_axis_predicts(flight_data):
    chief, deputy = (mean_elements(measured_day(flight_data, name)) for name in MEASURED_ORBITS[:2])
    relative = relative_elements(chief, deputy)
    drift_mps = np.polyfit((chief.gps_ns - chief.gps_ns[0]) / 1e9, relative.dlambda_m, 1)[0]
    motion_radps = np.sqrt(brahe.GM_EARTH / chief.a_m.mean() ** 3)
    assert drift_mps == pytest.approx(-1.5 * motion_radps * relative.da_m.mean(), rel=0.02)
    assert 224.061e3 < relative.dlambda_m.mean() < 227.842e3  # the range between them that day
