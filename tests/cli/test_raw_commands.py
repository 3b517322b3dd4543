"""`fsw navigate` and `fsw orbit` on raw GPS measurements, simulated and from orbit."""

import json
from dataclasses import replace

import numpy as np
import pytest

from fsw.errors import FswWarning, InputError, NoAnswerError
from fsw.formats import read_fixes, read_orbit, read_raw_gps
from fsw.interpolation import interpolate
from fsw.navigation import NavigationSettings, navigate
from fsw.navigation.raw_feed import raw_feed
from fsw.orbit import determine_orbit
from fsw.series import SOURCES, Fixes, Orbit
from fsw.sim.mission import fly
from fsw.sim.scenario import load_scenario
from fsw.timescales import NS_PER_S

pytestmark = pytest.mark.filterwarnings("ignore:.*(hold a valid fix|cut short)")
HOUR_NS = 3600 * NS_PER_S
MINUTES = NavigationSettings(step_s=60)


def recorded(folder, name, **changes):
    legs = []
    scenario = load_scenario(name, {"duration_s": 7200} | changes)
    fly(scenario, folder, record=True, on_leg=lambda leg: legs.append(leg.truth))
    columns = ("gps_ns", "position_m", "velocity_mps")
    truth = Orbit(*(np.concatenate([getattr(leg, name) for leg in legs]) for name in columns))
    return folder / "gps1.log", truth


@pytest.fixture(scope="module")
def tumbling(tmp_path_factory):
    path, truth = recorded(tmp_path_factory.mktemp("tumbling"), "tumbling")
    return path, read_raw_gps(path), truth


def score(solution, truth, after_ns=0):
    """The rms error, and that over sigma."""
    rows = solution.gps_ns > max(solution.gps_ns[0] + after_ns, truth.gps_ns[0])
    rows &= solution.gps_ns < truth.gps_ns[-1]
    true_m = interpolate(truth, solution.gps_ns[rows]).position_m
    error_m = np.linalg.norm(solution.position_m[rows] - true_m, axis=1)
    return np.sqrt(np.mean(error_m**2)), np.sqrt(np.mean((error_m / solution.sigma_m[rows]) ** 2))


def raw_share(solution):
    return np.mean(solution.source == SOURCES.index("raw"))


def test_a_log_with_its_own_ephemerides_needs_nothing_else(tumbling, run_fsw, tmp_path):
    path, raw, _ = tumbling
    result = run_fsw("navigate", path, "--out", tmp_path / "s.csv", "--step", 60, "--json")
    summary = json.loads(result.out)
    assert summary["rows_by_source"]["raw"] > 0.9 * summary["rows"]
    assert sum(summary["raw"]["epochs"].values()) == len(raw.epochs)
    assert (summary["raw"]["frequencies"], summary["raw"]["has_carrier"]) == (1, True)

    assert run_fsw("orbit", path, "--out", tmp_path).code == 0
    assert "Raw measurements" in (tmp_path / "report.html").read_text("utf-8")
    assert json.loads((tmp_path / "summary.json").read_text())["raw"]["measurements_used"] > 1000


def test_the_smoothed_orbit_beats_the_filter_and_the_fixes(tumbling):
    _, raw, truth = tumbling
    alone = replace(raw, fixes=None)
    filtered_m, _ = score(navigate(alone, MINUTES).solution, truth, HOUR_NS // 2)
    found = determine_orbit(alone)
    smoothed_m, ratio = score(found.solution, truth)
    assert smoothed_m < min(1.5, filtered_m, score(determine_orbit(raw.fixes).solution, truth)[0])
    assert 0.4 < ratio < 1.8
    assert raw_share(found.solution) > 0.8
    assert not (found.solution.gps_ns % (60 * NS_PER_S)).any()


def test_a_burn_is_timed_and_sized_by_the_ranges(tmp_path):
    burn = {"kind": "burn", "at_s": 3600, "delta_v_mps": [0, 0.1, 0]}
    path, truth = recorded(tmp_path, "zenith-antenna", fault=[burn], **{"gps1.raw.period_s": 10})
    (found,) = determine_orbit(read_raw_gps(path)).manoeuvres
    assert found.delta_v_mps == pytest.approx(burn["delta_v_mps"], abs=0.005)
    assert abs(found.gps_ns - truth.gps_ns[3600]) < 3 * found.time_sigma_s * NS_PER_S
    assert found.time_sigma_s < 5  # the flight filter's states alone give twice that


def test_without_an_ephemeris_a_log_gives_what_its_fixes_do(tumbling):
    path, raw, _ = tumbling
    bare = replace(raw, ephemerides=raw.ephemerides[:0])
    expected = navigate(read_fixes(path), MINUTES).solution.position_m
    with pytest.warns(FswWarning, match="only the receiver's fixes are used.*--ephemeris"):
        assert (navigate(bare, MINUTES).solution.position_m == expected).all()
    off = replace(MINUTES, parameters={"raw_navigation": "off"})
    assert (navigate(raw, off).solution.position_m == expected).all()
    with pytest.warns(FswWarning, match="only the receiver's fixes"):
        assert determine_orbit(bare).raw is None


def test_a_few_raw_epochs_do_not_displace_the_fixes(tumbling):
    _, raw, _ = tumbling
    with pytest.warns(FswWarning, match="cover only"):
        found = determine_orbit(replace(raw, epochs=raw.epochs[:900]))
    assert found.last_fix_ns > raw.epochs["tag"][-1] - HOUR_NS // 4


def test_what_cannot_give_an_orbit_is_refused(tumbling):
    _, raw, _ = tumbling
    alone = replace(raw, epochs=raw.epochs[:600], fixes=None)
    late, three = alone.epochs.copy(), alone.epochs.copy()
    late["tag"] += 48 * HOUR_NS
    three["count"] = three["count"].clip(max=3)
    for solve in (navigate, determine_orbit):
        with pytest.raises(InputError, match=r"no broadcast ephemeris.*--ephemeris"):
            solve(replace(alone, ephemerides=raw.ephemerides[:0]))
        with pytest.raises(InputError, match=r"from 2025-03-03.* given are for 2025-0"):
            solve(replace(alone, epochs=late))
        with pytest.raises(NoAnswerError, match="four satellites"):
            solve(replace(alone, epochs=three))
        with pytest.raises(InputError, match="no raw epoch"):
            solve(replace(alone, epochs=late[:0]))
    for data, settings, message in (
        (alone, {"antenna_m": 450}, "antenna's height is 450 m"),
        (alone, {"parameters": {"raw_navigation": "off"}}, "only raw measurements"),
        (raw.fixes, {"single_frequency": True}, "for raw measurements, not fixes"),
    ):
        with pytest.raises(InputError, match=message):
            navigate(data, NavigationSettings(**settings))


def test_a_new_upload_replaces_the_set_for_nearly_the_same_time(tumbling):
    _, raw, _ = tumbling
    old = raw.ephemerides[:1]
    upload = old.copy()
    upload["toe_ns"] -= 16 * NS_PER_S
    upload["sent_ns"] += NS_PER_S
    upload["ephemeris"]["iode"] += 1
    repeat = old.copy()
    repeat["sent_ns"] += HOUR_NS
    given = np.concatenate([repeat, upload, old], dtype=old.dtype)
    with pytest.warns(FswWarning, match="of the raw measurements have a healthy ephemeris"):
        feed = raw_feed(replace(raw, ephemerides=given))
    assert feed.ephemerides["iode"].tolist() == upload["ephemeris"]["iode"].tolist()


def test_the_other_options_work_on_raw_measurements(tumbling):
    _, raw, truth = tumbling
    alone = replace(raw, fixes=None)
    duty = navigate(alone, replace(MINUTES, duty_s=(120, 1200)))
    assert 0 < duty.raw.epochs["used"] <= 6 * 13
    brief = navigate(alone, replace(MINUTES, duty_s=(60, 120)))
    assert brief.raw.slips > 100  # every carrier, at each window's start
    lost = Fixes(*(np.zeros((0, *shape)) for shape in ((), (3,), (3,), ())))
    assert raw_share(navigate(lost, MINUTES, backup=alone).solution) > 0.9
    thrifty = navigate(alone, replace(MINUTES, accuracy_m=50))
    assert thrifty.receivers["gps1"].on_time_s < 5400
    assert score(thrifty.solution, truth, HOUR_NS)[0] < 50


@pytest.fixture(scope="module")
def grace(flight_data):
    folder = flight_data / "raw" / "grace_b_2010-07-27"
    raw = read_raw_gps(folder / "GRCB2080.10D.gz", folder / "REBUILT_a_2080.10n.gz")
    return raw, read_orbit(flight_data / "orbits" / "grace_b_2010-07-27" / "truth.csv")


@pytest.mark.flight_data
def test_grace_b_on_one_frequency(grace):
    raw, truth = grace
    outcome = navigate(raw, replace(MINUTES, antenna_m=0.45, single_frequency=True))
    error_m, ratio = score(outcome.solution, truth, HOUR_NS)
    assert error_m < 0.6
    assert 0.5 < ratio < 1.5
    assert outcome.raw.frequencies == 1
    assert 32 in outcome.raw.rejected


@pytest.mark.flight_data
@pytest.mark.parametrize("single_frequency", [True, False])
def test_grace_b_smoothed_from_a_minute_each_half_hour(single_frequency, grace):
    raw, truth = grace
    since_ns = raw.epochs["tag"] - raw.epochs["tag"][0]
    windows = replace(raw, epochs=raw.epochs[since_ns % (HOUR_NS // 2) < 60 * NS_PER_S])
    found = determine_orbit(windows, antenna_m=0.43, single_frequency=single_frequency)
    error_m, ratio = score(found.solution, truth)
    assert error_m < 0.6  # its fixes give 0.84 m
    assert 0.5 < ratio < 1.5
    assert found.raw.rejected[32] >= 6  # all of the window in which its code is 15 m long


@pytest.mark.flight_data
@pytest.mark.parametrize("command", ["navigate", "orbit"])
@pytest.mark.parametrize("name", ["novatel_oemv_20091218.gps.gz", "novatel_oemv_20091218.obs.gz"])
def test_a_receiver_on_the_ground_gives_no_orbit(command, name, flight_data, run_fsw, tmp_path):
    folder = flight_data / "raw" / "receivers"
    navigation = folder / "novatel_oemv_20091218.nav.gz"
    result = run_fsw(command, folder / name, "--ephemeris", navigation, "--out", tmp_path / "out")
    assert result.code == 3
    assert "not in orbit: it is at latitude 35.87" in result.err
    assert not (tmp_path / "out").exists()
