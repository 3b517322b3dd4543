"""Requirements that are stated on third-party data, held to the same figures without it."""

import json
from functools import cache
from pathlib import Path

import brahe
import erfa
import numpy as np
import pytest
from astropy_iers_data import IERS_A_FILE
from support.element_sets import between, misses_m, rows
from support.files import MOMENTS, STATES, assert_states, save
from support.flight import rms
from support.spectrum import Sensor, average_axis_m, measure, rows_of
from support.tle_keeper import Keeper

from fsw.formats import read_fixes, read_orbit
from fsw.sim.scenario import make_scenario
from fsw.sim.truth import truth_orbit
from fsw.spectrum import estimate_sma
from fsw.timescales import format_utc
from fsw.tle import fit_tle

# The orbits of the satellites that the requirements name.
ORBITS = {
    "sentinel-3a": {"a_km": 7186, "e": 0.001, "i_deg": 98.6},
    "swarm-a": {"a_km": 6820, "e": 0.001, "i_deg": 87.3},
}


@cache
def eight_days(name):
    """In the simulator's field and air, which neither SGP4 nor the spectrum shares."""
    keys = {"duration_s": 8 * 86400, "orbit": ORBITS[name], "environment.density_scale": 0.1}
    return truth_orbit(make_scenario(keys), step_s=100)


@pytest.mark.parametrize("name", ["nmea", "ubx-pvt", "ubx-sol"])
def test_written_logs_decode_as_gpsd_does(name):
    """pynmeagps and pyubx2 wrote the logs, which cross midnight and lose lock once. Beside each
    are the TPV reports of gpsdecode 3.22."""
    path = Path(__file__).parent / "link" / "cases" / f"gpsd-{name}.log"
    reports = map(json.loads, Path(f"{path}.chk").read_text().splitlines())
    expected = {report["time"]: report for report in reports if report["mode"] == 3}
    fixes = read_fixes(path)
    found = {format_utc(int(fixes.gps_ns[k])): k for k in np.flatnonzero(fixes.valid)}
    # gpsd spends the first epoch of NMEA on learning the order of its sentences.
    assert list(found)[name == "nmea" :] == list(expected)
    for utc, report in expected.items():
        place = np.radians(report["lon"]), np.radians(report["lat"]), report["altHAE"]
        position_m = erfa.gd2gc(erfa.WGS84, *place)
        if name == "ubx-sol":
            position_m = [report[f"ecef{axis}"] for axis in "xyz"]
            velocity_mps = [report[f"ecefv{axis}"] for axis in "xyz"]
            assert fixes.velocity_mps[found[utc]] == pytest.approx(velocity_mps, abs=1e-3)
        assert np.linalg.norm(fixes.position_m[found[utc]] - position_m) < 1e-3


@pytest.mark.filterwarnings("error::fsw.errors.FswWarning")
@pytest.mark.parametrize("name", ORBITS)
def test_a_day_of_an_orbit_holds_within_20_km_for_a_week(name):
    orbit = eight_days(name)
    fit, week = fit_tle(between(orbit, 0, 24)), rows(between(orbit, 24, 192), slice(None, None, 7))
    error_m = misses_m(fit.tle, week)
    assert error_m.max() < 20e3
    assert 0.1 < rms(error_m / [fit.sigma_m(gps_ns) for gps_ns in week.gps_ns]) < 1.5


@pytest.mark.parametrize("name", ORBITS)
def test_the_on_board_forecast_improves_with_the_arc_and_stays_honest(name):
    orbit, keeper, worst_m, last_sigmas_m = eight_days(name), Keeper(), [], []
    for start_h, end_h in ((0, 2), (2, 12), (12, 24)):
        keeper.watch(between(orbit, start_h, end_h))
        week = rows(between(orbit, end_h, end_h + 168), slice(None, None, 23))
        error_m, sigma_m = keeper.errors_and_sigmas_m(week)
        assert (error_m < 4 * sigma_m).all()
        worst_m.append(error_m.max())
        last_sigmas_m.append(sigma_m[-1])
    assert last_sigmas_m == sorted(last_sigmas_m, reverse=True)
    assert worst_m[-1] < min(20e3, worst_m[0] / 2)


def test_the_semi_major_axis_is_within_10_m_clean_and_50_m_with_noise():
    clean_m, noisy_m = [], []
    for name in ORBITS:
        arc = rows(eight_days(name), slice(4800))
        true_m = average_axis_m(arc)
        clean_m.append(estimate_sma(measure(arc, Sensor("nadir"))).a_m - true_m)
        for seed in range(3):
            kept = np.random.default_rng([1, seed]).random(4800) > 0.1
            log = rows_of(measure(arc, Sensor("nadir", noise_nT=500), seed), kept)
            noisy_m.append(estimate_sma(log).a_m - true_m)
    assert rms(clean_m) < 10
    assert rms(noisy_m) < 50


@pytest.fixture(scope="module")
def brahe_with_the_real_earth():
    table = brahe.FileEOPProvider.from_standard_file(IERS_A_FILE, True, "Hold")
    brahe.set_global_eop_provider(table)
    yield
    brahe.set_global_eop_provider(brahe.StaticEOPProvider.from_zero())


@pytest.mark.usefixtures("brahe_with_the_real_earth")
@pytest.mark.parametrize("frame", ["GCRF", "EME2000"])
def test_an_oem_that_another_library_turned_matches_its_orbit(frame, tmp_path):
    lines = []
    for moment, state in zip(MOMENTS, STATES, strict=True):
        turned = brahe.state_itrf_to_gcrf(brahe.Epoch(f"{moment.isoformat()}Z"), state)
        turned = brahe.state_gcrf_to_eme2000(turned) if frame == "EME2000" else turned
        lines.append(f"{moment.isoformat()} " + " ".join(f"{x / 1000:.9f}" for x in turned))
    keys = {
        "OBJECT_NAME": "TEST",
        "OBJECT_ID": "2018-031B",
        "CENTER_NAME": "EARTH",
        "REF_FRAME": frame,
        "TIME_SYSTEM": "UTC",
        "START_TIME": MOMENTS[0].isoformat(),
        "STOP_TIME": MOMENTS[-1].isoformat(),
    }
    header = ["CCSDS_OEM_VERS = 2.0", "CREATION_DATE = 2024-03-02T00:00:00", "ORIGINATOR = TEST"]
    meta = ["META_START", *(f"{key} = {value}" for key, value in keys.items()), "META_STOP"]
    orbit = read_orbit(save(tmp_path, "\n".join([*header, *meta, *lines, ""])))
    assert_states(orbit, metres=0.1, mps=2e-4)
