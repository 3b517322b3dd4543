"""The estimator on simulated orbits."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from support.spectrum import ATTITUDES, Sensor, average_axis_m, is_sunlit, measure, rows_of, seconds

from fsw.errors import FswWarning, InputError, NoAnswerError
from fsw.frames import orbit_from_teme, teme_states
from fsw.series import MagnetometerLog
from fsw.sim.scenario import make_scenario
from fsw.sim.spectrum_cases import (
    TABLE_2,
    TABLE_3,
    Case,
    case_log,
    case_orbit,
    random_case,
    run_case,
)
from fsw.sim.truth import truth_orbit
from fsw.spectrum import SpectrumSettings, estimate_sma

CASE = Case(6900.0, 0.002, 51.6, 30.0, 70.0, 10.0, orbits=40)
SECULAR = SpectrumSettings(gravity="secular-j2")


def assert_covered(estimate, true_m, largest_sigma_m):
    assert abs(estimate.a_m - true_m) < 3 * estimate.sigma_m
    assert estimate.sigma_m < largest_sigma_m


def errors_m(cases, method):
    return np.array([run_case(case, method)["error_m"] for case in cases])


def test_the_paper_method_meets_the_papers_accuracy_and_the_default_beats_it():
    cases = [random_case(number) for number in range(50)]
    paper_m, default_m = errors_m(cases, "paper"), errors_m(cases[:16], "lines")
    assert np.sqrt(np.mean(paper_m**2)) < 100 and np.abs(paper_m).max() < 500
    assert np.abs(default_m).max() < 50


def test_the_orbits_of_tables_2_and_3_are_within_250_m():
    cases = [*TABLE_2[::4], *(replace(case, noise_nT=0) for case in TABLE_3[3:])]
    assert np.abs(errors_m(cases, "paper")).max() < 250


def test_a_wrong_inclination_moves_the_paper_method_as_table_2_says():
    told_truly, _, _, two_degrees_off = TABLE_2[4:8]
    printed_m = 1e3 * (two_degrees_off.paper_a_km - told_truly.paper_a_km)
    assert np.diff(errors_m([told_truly, two_degrees_off], "paper"))[0] == pytest.approx(
        printed_m, abs=50
    )


def test_sigmas_are_honest_under_noise():
    cases = [replace(random_case(n), noise_nT=500, lost_share=0.1, orbits=25) for n in range(24)]
    runs = [run_case(case, "lines", seed) for seed, case in enumerate(cases)]
    ratios = np.array([run["error_m"] / run["sigma_m"] for run in runs])
    assert np.mean(np.abs(ratios) < 2) >= 0.95
    assert np.sqrt(np.mean(ratios**2)) > 0.5


@pytest.mark.parametrize("i_deg", [0, 90, 140, 180])
def test_any_inclination_needs_no_guess(i_deg):
    estimate = estimate_sma(case_log(replace(CASE, i_deg=i_deg)), SECULAR)
    assert_covered(estimate, 6900e3, 200)
    assert estimate.arcs[0].inclination_deg == pytest.approx(i_deg, abs=0.3)


@pytest.mark.parametrize("attitude", ATTITUDES)
@pytest.mark.parametrize(
    "sensor",
    [
        Sensor(noise_nT=500, bias_nT=30_000, skew=0.05),
        Sensor(noise_nT=500, bias_nT=3000, spike_nT=50_000, spike_share=0.15, spike_samples=3),
    ],
)
def test_a_raw_sensor_at_uneven_times(sensor, attitude):
    log = measure(case_orbit(CASE, 20), replace(sensor, attitude=attitude))
    kept = np.random.default_rng(1).random(len(log.gps_ns)) < 0.25
    assert_covered(estimate_sma(rows_of(log, kept), SECULAR), 6900e3, 400)


@pytest.mark.parametrize("i_deg", [30, 98])
def test_gaps_that_repeat_with_the_orbit_and_the_day_give_no_side_lobe(i_deg):
    orbit = case_orbit(replace(CASE, i_deg=i_deg, orbits=100), 200)
    kept = (is_sunlit(orbit) == 0) & (seconds(orbit.gps_ns) % 86_400 < 30_000)
    log = rows_of(measure(orbit, Sensor("nadir", noise_nT=300)), kept)
    assert_covered(estimate_sma(log, SECULAR), 6900e3, 500)


def test_a_fifth_of_each_orbit_gives_the_truth_or_a_refusal_and_never_the_mirror_image():
    estimates = []
    for i_deg in (8, 16, 24):
        orbit = case_orbit(replace(CASE, i_deg=i_deg, orbits=80))
        northern = orbit.position_m[:, 2] > 0.8 * orbit.position_m[:, 2].max()
        log = rows_of(measure(orbit, Sensor("nadir", noise_nT=200, bias_nT=2000)), northern)
        with suppress(NoAnswerError):
            estimates.append(estimate_sma(log, SECULAR))
    assert len(estimates) >= 2
    for estimate in estimates:
        assert_covered(estimate, 6900e3, 1000)


def test_a_stuck_sensor_is_passed_over():
    log = case_log(replace(CASE, noise_nT=300))
    log.field_nT[900:1400] = log.field_nT[900]
    assert_covered(estimate_sma(log, SECULAR), 6900e3, 200)


def test_values_held_for_a_minute_count_once():
    log = measure(case_orbit(replace(CASE, orbits=20), 10), Sensor(noise_nT=300))
    held = MagnetometerLog(log.gps_ns, log.field_nT[np.arange(len(log.gps_ns)) // 6 * 6])
    estimate = estimate_sma(held, SECULAR)
    assert estimate.arcs[0].samples == pytest.approx(len(log.gps_ns) / 6, abs=2)
    assert_covered(estimate, 6900e3, 300)


def test_a_decaying_orbit_gives_its_average():
    orbit = {"altitude_km": 330, "i_deg": 97}
    scenario = {"duration_s": 250_000, "orbit": orbit, "environment.gravity_degree": 8}
    truth = truth_orbit(make_scenario(scenario), 100)
    assert_covered(estimate_sma(measure(truth, Sensor(noise_nT=100))), average_axis_m(truth), 100)


@pytest.mark.parametrize(
    ("raise_m", "share_before"), [(500, 0.5), (2000, 0.2), (-3000, 0.85), (10_000, 0.6)]
)
def test_a_manoeuvre_gives_the_average_or_a_sigma_that_covers_it(raise_m, share_before):
    before = case_orbit(CASE, 20)
    time_s = seconds(before.gps_ns)[:-100:5]
    after_s = np.maximum(time_s - share_before * time_s[-1], 0)
    states = CubicSpline(seconds(before.gps_ns), teme_states(before))(
        time_s - 1.5 * raise_m / 6900e3 * after_s
    )
    states[after_s > 0] *= 1 + raise_m / 6900e3
    log = measure(orbit_from_teme(before.gps_ns[:-100:5], states), Sensor(noise_nT=100))
    assert_covered(
        estimate_sma(log, SECULAR), 6900e3 + raise_m * (1 - share_before), 100 + abs(raise_m) / 4
    )


def test_a_keplerian_orbit_is_solved_if_declared_and_refused_if_not():
    orbit = {"model": "kepler", "a_km": 7100, "e": 0.02, "i_deg": 45}
    log = measure(
        truth_orbit(make_scenario({"duration_s": 250_000, "orbit": orbit}), 100), Sensor()
    )
    assert_covered(estimate_sma(log, SpectrumSettings(gravity="keplerian")), 7100e3, 50)
    with pytest.raises(NoAnswerError, match="wrong rate"):
        estimate_sma(log)


@pytest.mark.parametrize("method", ["lines", "paper"])
def test_a_known_clock_drift_is_removed(method):
    log = case_log(replace(CASE, orbits=80))
    fast = MagnetometerLog((seconds(log.gps_ns) * 1.00005e9).astype(np.int64), log.field_nT, False)
    settings = replace(SECULAR, method=method)
    true_clock_m = estimate_sma(log, settings).a_m
    assert estimate_sma(fast, replace(settings, clock_drift_ppm=50)).a_m == pytest.approx(
        true_clock_m, abs=5
    )
    assert estimate_sma(fast, settings).a_m - true_clock_m == pytest.approx(
        2 / 3 * 50e-6 * 6900e3, rel=0.2
    )


def test_a_given_inclination_helps_and_a_wrong_one_is_overruled():
    log = case_log(replace(CASE, noise_nT=1000))
    told = estimate_sma(log, replace(SECULAR, inclination_deg=51.6))
    assert_covered(told, 6900e3, estimate_sma(log, SECULAR).sigma_m)
    with pytest.warns(FswWarning, match="inclination of 5"):
        assert_covered(estimate_sma(log, replace(SECULAR, inclination_deg=97)), 6900e3, 400)


def test_a_wrong_guess_never_gives_another_lobe():
    log = case_log(replace(CASE, orbits=80))
    with pytest.warns(FswWarning, match="300 km from the guess"):
        assert_covered(estimate_sma(log, replace(SECULAR, guess_m=7200e3)), 6900e3, 50)
    with pytest.raises(NoAnswerError, match="wrong lobe"):
        estimate_sma(log, replace(SECULAR, method="paper", guess_m=7200e3))


def test_a_long_log_is_cut_into_arcs_and_a_stray_row_is_left_out():
    log = case_log(replace(CASE, orbits=200, lost_share=0.7))
    log.gps_ns[0] -= 10**17
    with pytest.warns(FswWarning, match="1 of 3 arcs"):
        estimate = estimate_sma(log, SECULAR)
    assert [round(arc.orbits) for arc in estimate.arcs] == [100, 100]
    assert_covered(estimate, 6900e3, 30)


TIME_S = np.arange(0, 200_000, 200.0)
NOISE = np.random.default_rng(0).normal(size=len(TIME_S))


@pytest.mark.parametrize(
    ("field_nT", "reason"),
    [
        (48_000 + 0 * NOISE, "hardly varies"),
        (48_000 + 300 * NOISE + 200 * np.sin(TIME_S / 13_751), "hardly varies"),
        (30_000 + 20_000.0 * (TIME_S > 90_000), r"usable samples \(2\)"),
        (35_000 + 6000 * NOISE, "lacks the lines"),
        (35_000 + 9000 * np.sin(TIME_S / 450), "lacks the lines"),
        (35_000 + 5000 * np.sin(TIME_S / 960), "lacks the lines"),
        (35 + 9 * np.sin(TIME_S / 450), "check the unit"),
        (np.nan * NOISE, r"usable samples \(0\)"),
    ],
)
def test_a_signal_that_is_no_orbit_is_refused(field_nT, reason):
    with pytest.raises(NoAnswerError, match=reason):
        estimate_sma(MagnetometerLog((TIME_S * 1e9).astype(np.int64), field_nT))


def test_a_short_arc_is_refused():
    with pytest.raises(NoAnswerError, match=r"span 7\.9 h"):
        estimate_sma(case_log(replace(CASE, orbits=5)))


@pytest.mark.parametrize(
    ("times", "field_nT"), [([2, 1], [3e4, 3e4]), ([1, 2], [3e4]), ([1, 2], [[3e4, 0], [3e4, 0]])]
)
def test_a_malformed_log_is_bad_input(times, field_nT):
    with pytest.raises(InputError, match="magnetometer log"):
        estimate_sma(MagnetometerLog(np.array(times), np.array(field_nT)))


@pytest.mark.parametrize(("noise_nT", "step_s", "place"), [(50, 10, 0.25), (500, -60, 0.7)])
def test_a_step_of_the_clock_is_reported_and_covered(noise_nT, step_s, place):
    log = case_log(replace(CASE, orbits=60, noise_nT=noise_nT))
    late = np.arange(len(log.gps_ns)) > place * len(log.gps_ns)
    # Uneven stamps, so that only the field can show the step.
    jitter_ns = np.random.default_rng(0).integers(-(10**9), 10**9, len(late))
    stepped = replace(log, gps_ns=log.gps_ns + late * step_s * 10**9 + jitter_ns)
    with pytest.warns(FswWarning, match=f"step by [{'+' if step_s > 0 else '-'}].*--start"):
        estimate = estimate_sma(stepped, SECULAR)
    assert 0.3 < abs(estimate.a_m - 6900e3) / estimate.sigma_m < 2


def test_a_step_too_small_for_the_field_shows_in_the_beat_of_the_stamps():
    log = case_log(replace(CASE, orbits=60, noise_nT=1000))
    late = np.arange(len(log.gps_ns)) > len(log.gps_ns) // 2
    steady = estimate_sma(log, SECULAR)
    stepped = estimate_sma(replace(log, gps_ns=log.gps_ns + late * 10 * 10**9), SECULAR)
    assert stepped.sigma_m**2 - steady.sigma_m**2 > ((stepped.a_m - steady.a_m) / 3) ** 2
