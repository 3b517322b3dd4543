"""Eclipses and passes against brahe, and the commands that write them."""

import csv
import json
from dataclasses import replace

import erfa
import numpy as np
import pytest
from support.element_sets import rows as rows_of
from support.flight import reference_fixes, simulated_orbit
from support.sun_and_passes import (
    SECOND,
    START,
    Peer,
    angle_rad,
    apparent_sun_m,
    edge_times_s,
    pass_times_s,
)

from fsw.errors import InputError
from fsw.formats import write_fixes, write_orbit
from fsw.frames import solution_from_orbit
from fsw.interpolation import interpolate
from fsw.series import Orbit
from fsw.services import Station, eclipses, passes
from fsw.sim.scenario import load_scenario
from fsw.sim.vehicle import Vehicle
from fsw.timescales import parse_utc

CAPE_TOWN = Station(-33.9, 18.4, 50, 5)


@pytest.fixture(scope="module")
def peer():
    return Peer(hours=12)


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


@pytest.mark.parametrize("station", [CAPE_TOWN, Station(78.2, 15.4, 500), Station(0, -179, 0, 10)])
def test_passes_agree_with_brahe(peer, station):
    found, expected = passes(peer.orbit, station), peer.passes(station)
    assert len(expected)
    np.testing.assert_allclose(pass_times_s(found), expected[:, :3], atol=0.05)
    angles = [(p.peak.elevation_deg, p.entry.azimuth_deg) for p in found if p.entry and p.exit]
    np.testing.assert_allclose(angles, expected[:, 3:], atol=0.01)


def test_a_pass_far_shorter_than_the_step_is_found_and_a_near_miss_is_not(peer):
    _, peak_s, _, peak_deg, _ = min(peer.passes(CAPE_TOWN).tolist(), key=lambda row: row[3])
    near = rows_of(peer.orbit, np.abs(peer.grid_s - peak_s) < 900)
    assert not passes(near, replace(CAPE_TOWN, mask_deg=peak_deg + 0.001))
    (times_s,) = pass_times_s(passes(near, replace(CAPE_TOWN, mask_deg=peak_deg - 0.001)))
    assert 0 < times_s[2] - times_s[0] < 10
    for time_s in times_s[::2]:
        assert peer.elevation_deg(CAPE_TOWN, time_s) == pytest.approx(peak_deg - 0.001, abs=1e-4)


@pytest.mark.parametrize("shape", [{}, {"turns_per_day": 8, "e": 0.3, "i_deg": 20}])
def test_eclipses_agree_with_brahe(shape):
    peer = Peer(hours=6, **shape)
    expected_s = peer.shadow_edges_s()
    assert len(expected_s) >= 4
    np.testing.assert_allclose(edge_times_s(eclipses(peer.orbit)), expected_s, atol=0.1)


def test_a_dawn_dusk_orbit_has_no_eclipse():
    peer = Peer(hours=3, node_deg=72)
    assert not len(peer.shadow_edges_s())
    assert eclipses(peer.orbit) == []


def test_nothing_is_invented_in_a_gap():
    orbit = Peer(hours=4, node_deg=0).orbit
    whole = next(each for each in eclipses(orbit) if each.entry and each.exit)
    kept = np.abs(orbit.gps_ns - whole.end_ns) > 300 * SECOND
    cut = next(each for each in eclipses(rows_of(orbit, kept)) if each.entry)
    assert cut.entry.gps_ns == pytest.approx(whole.start_ns, abs=SECOND // 100)
    assert cut.exit is None
    assert cut.end_ns < whole.end_ns - 300 * SECOND


def test_a_station_that_never_loses_sight_has_one_pass_without_ends():
    times = START + np.arange(10) * 600 * SECOND
    fixed = Orbit(times, np.tile([42164e3, 0, 0], (10, 1)), np.zeros((10, 3)))
    (found,) = passes(fixed, Station(10, 10))
    assert (found.entry, found.exit, found.duration_s) == (None, None, 5400)


def test_a_grazing_pass_is_less_certain_than_a_high_one(peer):
    solution = solution_from_orbit(peer.orbit, np.full(len(peer.grid_s), 7600.0), 4)
    high = max(passes(solution, CAPE_TOWN), key=lambda each: each.peak.elevation_deg)
    (grazing,) = passes(solution, replace(CAPE_TOWN, mask_deg=high.peak.elevation_deg - 0.01))
    assert high.peak.sigma_s == pytest.approx(1, rel=0.05)
    assert 1 < high.entry.sigma_s < 2 < 5 < grazing.entry.sigma_s < 60


@pytest.mark.parametrize("values", [(91, 0), (0, 400), (np.nan, 0), (0, 0, 1e7), (0, 0, 0, 90)])
def test_a_station_must_be_a_place(values):
    with pytest.raises(InputError, match="a station's"):
        Station(*values)


def test_the_command_lists_events_in_order(peer, run_fsw, tmp_path):
    write_orbit(tmp_path / "orbit.csv", peer.orbit)
    more = "--station", "-33.9,18.4,50", "--mask", "5", "--json"
    done = run_fsw("passes", tmp_path / "orbit.csv", "--out", tmp_path / "p.csv", *more)
    rows = table(tmp_path / "p.csv")
    times_s = np.array([parse_utc(row["utc"]) - START for row in rows]) / SECOND
    events = np.array([row["event"] for row in rows])
    assert (np.diff(times_s) > 0).all()
    expected = peer.passes(CAPE_TOWN)
    for column, event in enumerate(("rise", "culmination", "set")):
        np.testing.assert_allclose(times_s[events == event], expected[:, column], atol=0.05)
    assert all(peer.sunlit(t - 20) > peer.sunlit(t + 20) for t in times_s[events == "shadow_entry"])
    assert {"shadow_entry", "shadow_exit"} < set(events)
    assert len(json.loads(done.out)["passes"]) == len(expected)


@pytest.mark.parametrize("latitude_deg", [90, -90, 60])
def test_azimuths_hold_even_at_a_pole(latitude_deg):
    orbit = Peer(hours=4).orbit
    found = passes(orbit, Station(latitude_deg, 30, 2835, 5))
    moments = [at for view in found for at in (view.entry, view.peak, view.exit) if at]
    latitude, longitude = np.radians([latitude_deg, 30])
    sight = interpolate(orbit, np.array([at.gps_ns for at in moments])).position_m
    sight = sight - erfa.gd2gc(1, longitude, latitude, 2835)
    right_ascension, declination = erfa.c2s(sight)
    expected, _ = erfa.hd2ae(longitude - right_ascension, declination, latitude)
    np.testing.assert_allclose([at.azimuth_deg for at in moments], np.degrees(expected), atol=0.01)


def test_the_command_tells_of_a_pass_that_is_cut_short(peer, run_fsw, tmp_path):
    peak_ns = passes(peer.orbit, CAPE_TOWN)[0].peak.gps_ns
    orbit = rows_of(peer.orbit, abs(peer.orbit.gps_ns - peak_ns) < 61 * SECOND)
    write_orbit(tmp_path / "orbit.csv", orbit)
    line = "passes", tmp_path / "orbit.csv", "--out", tmp_path / "p.csv", "--station", "-33.9,18.4"
    assert "0°: 1 (1 cut short" in run_fsw(*line).out
    (view,) = json.loads(run_fsw(*line, "--json").out)["passes"]
    assert (view["entry"], view["exit"]) == (None, None)
    assert [parse_utc(view[end]) for end in ("start_utc", "end_utc")] == [*orbit.gps_ns[[0, -1]]]


def test_a_forecast_without_a_time_has_an_empty_cell(run_fsw, tmp_path):
    (tmp_path / "t.bin").write_bytes(Vehicle(load_scenario("imaging")).advance(400))
    run_fsw("convert", tmp_path / "t.bin", tmp_path / "t.csv", "--packets", "forecast")
    rows = table(tmp_path / "t.csv")
    assert {row["exit_utc"][:4] for row in rows} == {"", rows[0]["utc"][:4]}
    subjects = {row["subject"]: row["subject_name"] for row in rows}
    assert subjects == {"0": "station_0", "1": "station_1", "4": "shadow"}
    assert ("2", "found") in {(row["status"], row["status_name"]) for row in rows}


def test_the_command_writes_a_header_when_nothing_happens(run_fsw, tmp_path):
    write_orbit(tmp_path / "orbit.csv", Peer(hours=1, node_deg=72).orbit)
    done = run_fsw("passes", tmp_path / "orbit.csv", "--out", tmp_path / "p.csv")
    assert "eclipses: none" in done.out
    assert (tmp_path / "p.csv").read_text() == "utc,event,detail\n"


@pytest.mark.parametrize(
    "case",
    [
        (slice(None), ["--mask", "5"], 2, "--mask needs a --station"),
        (slice(None), ["--station", "48"], 2, "is not LAT,LON"),
        (slice(None), ["--station", "48,400"], 2, "longitude_deg must be -180 to 360"),
        (slice(None), ["--station", "1,2", "--station", "3,4"], 2, "one --station"),
        (slice(None), ["--out", "orbit.csv"], 2, "also an input"),
        (slice(None, None, 40), [], 3, "no two states close enough"),
        (np.r_[:100, 200:300], [], 0, "6060 s in all, were not searched"),
    ],
)
def test_the_command_says_what_is_wrong(peer, run_fsw, tmp_path, monkeypatch, case):
    rows, more, code, message = case
    monkeypatch.chdir(tmp_path)
    write_orbit("orbit.csv", rows_of(peer.orbit, rows))
    done = run_fsw("passes", "orbit.csv", "--out", "p.csv", *more)
    assert (done.code, (tmp_path / "p.csv").exists()) == (code, code == 0)
    assert message in done.err


def test_navigate_writes_references_for_each_row(run_fsw, tmp_path):
    write_fixes(tmp_path / "fixes.csv", reference_fixes(rows_of(simulated_orbit(), slice(6000)), 1))
    files = "--out", tmp_path / "s.csv", "--references", tmp_path / "r.csv"
    assert run_fsw("navigate", tmp_path / "fixes.csv", "--duty", "60/1800", *files).code == 0
    rows = table(tmp_path / "r.csv")
    assert list(rows[0]) == ["utc", "sun_x", "sun_y", "sun_z", "bx_nT", "by_nT", "bz_nT", "sunlit"]
    assert [row["utc"] for row in rows] == [row["utc"] for row in table(tmp_path / "s.csv")]
    sun = np.array([float(rows[0][f"sun_{axis}"]) for axis in "xyz"])
    assert np.degrees(angle_rad(sun, apparent_sun_m(parse_utc(rows[0]["utc"])))) < 0.005
    assert run_fsw("navigate", tmp_path / "fixes.csv", *files[:3], tmp_path / "s.csv").code == 2
