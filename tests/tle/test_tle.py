import numpy as np
import pytest
from sgp4.api import Satrec
from sgp4.earth_gravity import wgs72
from sgp4.io import twoline2rv, verify_checksum
from support.element_sets import DAY, START, between, misses_m, rows, satellite, sgp4_orbit

from fsw._native import ffi
from fsw.errors import FswWarning, InputError, NoAnswerError
from fsw.formats import read_orbit, read_tles
from fsw.series import Orbit, Tle
from fsw.sim.scenario import make_scenario
from fsw.sim.truth import truth_orbit
from fsw.timescales import parse_utc
from fsw.tle import fit_tle, propagate_tle
from fsw.tle_lines import core_elements, lines_from_core

without_warnings = pytest.mark.filterwarnings("error::fsw.errors.FswWarning")


def sigmas_m(fit, orbit):
    return np.array([fit.sigma_m(gps_ns) for gps_ns in orbit.gps_ns])


@pytest.mark.flight_data
@pytest.mark.parametrize("name", ["sentinel3a_2018-12", "swarma_2018-10"])
@without_warnings
def test_a_day_of_a_real_orbit_holds_within_20_km_for_a_week(flight_data, name):
    orbit = read_orbit(flight_data / "orbits" / name / "truth.csv")
    for start_h in (0, 11, 23):
        fit = fit_tle(between(orbit, start_h, start_h + 24))
        week = rows(between(orbit, start_h + 24, start_h + 192), slice(None, None, 10))
        error_m = misses_m(fit.tle, week)
        assert error_m.max() < 20e3
        assert 0.2 < np.sqrt(np.mean((error_m / sigmas_m(fit, week)) ** 2)) < 1.5


@pytest.mark.flight_data
def test_catalogue_sets_are_within_their_sigma(flight_data):
    folder = flight_data / "orbits" / "jason2_2008-08"
    orbit = rows(read_orbit(folder / "truth.csv"), slice(None, None, 20))
    for tle in read_tles(folder / "tle.txt"):
        solution = propagate_tle(tle, orbit.gps_ns)
        error_m = np.linalg.norm(solution.position_m - orbit.position_m, axis=1)
        assert error_m == pytest.approx(misses_m(tle, orbit), abs=0.01)
        assert (error_m < 3 * solution.sigma_m).all()


@pytest.mark.flight_data
@pytest.mark.filterwarnings("ignore::fsw.errors.FswWarning")
def test_a_cubesats_raw_fixes_give_the_catalogues_orbit(flight_data):
    folder = flight_data / "fixes" / "nsl1_2021-03-09"
    fit = fit_tle(read_orbit(folder / "fixes.csv"))
    [published] = read_tles(folder / "tle.txt")
    ahead = propagate_tle(published, fit.epoch_ns + np.arange(0, DAY // 2, DAY // 200))
    assert fit.outliers > 0 and misses_m(fit.tle, ahead).max() < 3e3


@pytest.mark.flight_data
def test_a_reboost_is_not_fitted_across(flight_data):
    orbit = read_orbit(flight_data / "orbits" / "PREDICTED_iss_2023-04" / "truth.csv")
    with pytest.warns(FswWarning, match="manoeuvre"):
        fit = fit_tle(between(orbit, 100, 152))
    # Minutes before the burn, at 00:16, the old orbit is still within the new one's residuals.
    assert fit.start_ns > parse_utc("2023-04-30T00:06:00Z")
    assert misses_m(fit.tle, between(orbit, 152, 176)).max() < 5e3
    with pytest.raises(NoAnswerError, match="supply a whole orbit more"):
        fit_tle(between(orbit, 100, 131.8))


@pytest.mark.parametrize(
    "elements",
    [
        {},
        {"e": 0.0},
        {"inclination_deg": 0.0},
        {"inclination_deg": 63.4, "turns_per_day": 6.5, "e": 0.45},
        {"turns_per_day": 16.0, "bstar": 5e-4},
        {"turns_per_day": 14.2, "bstar": 5e-3},
    ],
    ids=["usual", "circular", "equatorial", "eccentric", "decaying", "drag sail"],
)
@without_warnings
def test_an_sgp4_orbit_gives_its_elements_back(elements):
    orbit = sgp4_orbit(satellite(**elements), 48)
    fit = fit_tle(between(orbit, 0, 24))
    assert misses_m(fit.tle, between(orbit, 0, 24)).max() < 50
    assert misses_m(fit.tle, orbit).max() < 250


@pytest.fixture(scope="module")
def flown():
    """Three days under the simulator's forces, which SGP4 does not share."""
    orbit = {"a_km": 6930, "e": 0.002, "i_deg": 97.6}
    return truth_orbit(make_scenario({"duration_s": 3 * 86400, "orbit": orbit}), step_s=30)


@without_warnings
def test_noise_and_outliers_do_not_spoil_the_forecast(flown):
    random = np.random.default_rng(3)
    day = between(flown, 0, 24)
    position_m = day.position_m + random.normal(0, 10, day.position_m.shape)
    velocity_mps = day.velocity_mps + random.normal(0, 1, day.position_m.shape)
    wild = np.r_[0, random.choice(len(position_m), 100), -1]
    position_m[wild] += random.normal(0, 1, (102, 3)) * 10 ** random.uniform(4, 6, (102, 1))
    fit = fit_tle(Orbit(day.gps_ns, position_m, velocity_mps))
    assert 90 < fit.outliers <= 102
    assert misses_m(fit.tle, flown).max() < 4e3


def test_a_short_arc_warns_and_its_sigma_covers_its_error(flown):
    with pytest.warns(FswWarning, match="says little about drag"):
        fit = fit_tle(between(flown, 0, 1.5))
    assert (misses_m(fit.tle, flown) < 3 * sigmas_m(fit, flown)).all()
    assert fit.sigma_m(fit.epoch_ns + 7 * DAY) > 50e3


def test_less_than_half_an_orbit_is_refused(flown):
    with pytest.raises(NoAnswerError, match="too short"):
        fit_tle(between(flown, 0, 0.5))


def test_states_that_are_no_near_earth_orbit_are_refused(flown):
    with pytest.raises(InputError, match="deep-space"):
        fit_tle(sgp4_orbit(satellite(turns_per_day=2.0), 24))
    with pytest.raises(InputError, match="units"):
        fit_tle(Orbit(flown.gps_ns, flown.position_m / 1e3, flown.velocity_mps / 1e3))
    with pytest.raises(NoAnswerError):
        fit_tle(Orbit(flown.gps_ns, flown.position_m[::-1], flown.velocity_mps[::-1]))


def lines(epoch_ns=START, turns_per_day=15.0):
    return lines_from_core(
        ffi.new("fsw_tle *", [epoch_ns, turns_per_day * np.pi / 43200, 0.01, 1, 2, 3, 4, -1e-5])
    )


@pytest.mark.parametrize(
    "utc", ["2024-03-01T12:34:56.7891Z", "2024-12-31T23:59:59.9999Z", "2016-12-31T23:59:60.5Z"]
)
def test_lines_are_valid_and_keep_the_phase_at_any_epoch(utc):
    tle = lines(parse_utc(utc))
    verify_checksum(tle.line1, tle.line2)
    twoline2rv(tle.line1, tle.line2, wgs72)
    elements = core_elements(tle)
    late_s = 1e-9 * (elements.epoch - parse_utc(utc))
    assert 0 <= late_s < 1
    assert elements.mean_anomaly_rad == pytest.approx(4 + late_s * 15 * np.pi / 43200, abs=1e-6)
    assert elements.bstar == pytest.approx(Satrec.twoline2rv(tle.line1, tle.line2).bstar)


def test_bad_and_deep_space_lines_are_refused():
    good = lines()
    with pytest.raises(InputError, match="line 2: the checksum"):
        core_elements(Tle(good.line1, good.line2.replace("0100000", "0200000")))
    with pytest.raises(InputError, match="must start with 1"):
        core_elements(Tle(good.line2, good.line1))
    with pytest.raises(InputError, match="deep-space"):
        propagate_tle(lines(turns_per_day=2.0), START)
