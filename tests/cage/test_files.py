"""Cage files, profiles and logs."""

import csv
import io

import numpy as np
import ppigrf
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support.cage import circling, example, play, simulated

from fsw.errors import FswWarning, InputError
from fsw.formats import read_magnetometer
from fsw.series import MagnetometerLog
from fsw.sim.scenario import make_scenario
from fsw.sim.truth import truth_orbit
from fsw.timescales import to_datetime
from hil.cage import (
    ProfileOptions,
    load_log,
    load_profile,
    profile_from_field,
    profile_from_orbit,
    profile_from_scenario,
    save_profile,
)
from hil.cage.attitude import rotation

SCENARIO = make_scenario({"orbit": {"model": "kepler", "a_km": 7000, "i_deg": 90}})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"supplies__left__model": "korad"}, "is not one of"),
        ({"supplies__left__port": "/dev/ttyUSB1"}, "port /dev/ttyUSB1 is used twice"),
        ({"coils__x__switch_channel": 2}, "channel 2 of switch 'relays' is used twice"),
        ({"coils__x__channel": 2}, "has only 1"),
        ({"coils__z": None}, r"\[coils.z\] is missing"),
        ({"limits__max_current_A": float("nan")}, "max_current_A"),
        ({"limits__max_curent_A": 1}, "did you mean 'max_current_A'"),
        ({"version": 2}, "upgrade"),
    ],
)
def test_a_wrong_cage_file_is_explained(changes, message):
    with pytest.raises(InputError, match=message):
        example(**changes)


def test_a_scpi_table_must_set_the_current():
    with pytest.raises(InputError, match="must hold"):
        example("custom-scpi", **{"scpi__my-supply__set_current": "CURR 1"})


@given(st.lists(st.floats(-7, 7), min_size=3, max_size=3))
def test_rotation_agrees_with_scipy(vector):
    assert rotation(vector) == pytest.approx(Rotation.from_rotvec(vector).as_matrix(), abs=1e-12)


def fields(attitude):
    options = ProfileOptions(orbits=1, attitude=attitude)
    return profile_from_scenario(SCENARIO, options).field_uT


def test_attitudes_against_ppigrf():
    inertial, nadir, tumbling = map(fields, ("inertial", "nadir", "tumbling"))
    orbit = truth_orbit(SCENARIO, 100.0)
    x, y, z = orbit.position_m[:14].T / 1e3  # northbound, so the nose points north
    place = np.full(14, 7000.0), np.degrees(np.arccos(z / 7000)), np.degrees(np.arctan2(y, x))
    date = to_datetime(orbit.gps_ns[0]).replace(tzinfo=None)
    up, south, east = (each[0] / 1e3 for each in ppigrf.igrf_gc(*place, date))
    assert nadir[:14] == pytest.approx(np.column_stack([-south, east, -up]), abs=0.01)
    # The orbit starts on the inertial x axis, heading along z.
    assert inertial[0] == pytest.approx([up[0], east[0], -south[0]], abs=0.01)
    size = np.linalg.norm(inertial, axis=1)
    assert np.linalg.norm(tumbling, axis=1) == pytest.approx(size, abs=1e-3)
    assert tumbling[36] == pytest.approx(inertial[36], abs=1e-3)  # one turn at 0.1 deg/s
    assert np.linalg.norm(tumbling[18] - inertial[18]) > 10


def test_an_orbit_gives_its_scenarios_field_and_no_more_than_it_covers():
    orbit = truth_orbit(SCENARIO, 60.0)
    profile = profile_from_orbit(orbit, "orbit", ProfileOptions(orbits=1))
    assert profile.field_uT == pytest.approx(fields("inertial"), abs=1e-3)
    assert len(profile_from_orbit(orbit, "orbit", ProfileOptions()).field_uT) == 865
    with pytest.raises(InputError, match="covers 86400 s"):
        profile_from_orbit(orbit, "orbit", ProfileOptions(orbits=20))


def test_a_recording_keeps_its_magnitude_and_ends_at_a_gap():
    time_s = np.r_[0:3000:70, 9000:9500:70]
    turning = 40e3 * np.column_stack([np.cos(time_s / 60), np.sin(time_s / 60), 0 * time_s])
    with pytest.warns(FswWarning, match="after 30 of"):
        profile = profile_from_field(MagnetometerLog(time_s * 10**9, turning), "", ProfileOptions())
    assert np.linalg.norm(profile.field_uT, axis=1) == pytest.approx(40, abs=1e-3)


@pytest.fixture(scope="module")
def log_text(tmp_path_factory):
    path = tmp_path_factory.mktemp("cage") / "log.csv"
    play(simulated(), path, circling(12))
    return path.read_text()


def test_other_commands_read_profiles_and_logs(log_text, tmp_path):
    path = tmp_path / "file.csv"
    save_profile(circling(), path)
    assert load_profile(path).digest() == circling().digest()
    assert read_magnetometer(path).field_nT == pytest.approx(circling().field_uT * 1e3, abs=0.06)
    path.write_text(path.read_text().rstrip())
    assert load_profile(path).digest() == circling().digest()
    path.write_text(log_text)
    assert read_magnetometer(path).field_nT == pytest.approx(load_log(path).field_uT * 1e3)


def test_a_log_cut_anywhere_keeps_its_whole_rows(log_text, tmp_path):
    path = tmp_path / "log.csv"
    rows_start = log_text.index("\n0.000,") + 1
    for end in range(rows_start, len(log_text), 37):
        path.write_text(log_text[:end])
        whole = log_text[rows_start : end + 1].count("\n")  # a row is whole without its line end
        assert len(load_log(path).time_s) == min(whole, 12)
    for end in (0, 20, 200, rows_start - 5):
        path.write_text(log_text[:end])
        with pytest.raises(InputError):
            load_log(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("cage log 1", "cage log 2", "line 1: is version 2"),
        ("cage log 1", "cage profile 1", "line 1: is not a cage log"),
        ("\n300.000,", "\n350.000,", "line 7: needs t_s = 300"),
        ("\n300.000,", "\n3oo,", "line 7"),
        ("\n1100.000,", "\n#REF!,", "line 15: '#REF!' is not"),
        ("\n300.000,", "\n300.000,,", "line 7: has 18 cells"),
        ('"closed_loop"', '"closed"', "line 2: unknown key"),
    ],
)
def test_a_damaged_log_is_explained(log_text, tmp_path, old, new, message):
    path = tmp_path / "log.csv"
    path.write_text(log_text.replace(old, new))
    with pytest.raises(InputError, match=message):
        load_log(path)


def as_a_spreadsheet(text, delimiter):
    """Every line becomes a row of one width, and numbers lose their trailing zeros."""
    rows, saved = list(csv.reader(text.splitlines())), io.StringIO()
    for row in rows:
        if row[0][0].isdigit():
            row[:] = [f"{float(cell):.10g}" if cell else "" for cell in row]
            row[:] = [cell.replace(".", ",") if delimiter == ";" else cell for cell in row]
        row += [""] * (max(map(len, rows)) - len(row))
    csv.writer(saved, delimiter=delimiter).writerows(rows)
    return saved.getvalue()


@pytest.mark.parametrize(
    ("delimiter", "encoding"), [(",", "utf-8-sig"), (";", "cp1252"), ("\t", "utf-16")]
)
def test_a_log_that_a_spreadsheet_saved(log_text, tmp_path, delimiter, encoding):
    path = tmp_path / "log.csv"
    path.write_text(log_text)
    before = load_log(path)
    path.write_bytes(as_a_spreadsheet(log_text, delimiter).encode(encoding))
    after = load_log(path)
    assert (after.info, after.events) == (before.info, before.events)
    np.testing.assert_array_equal(after.field_uT, before.field_uT)


def test_an_edited_log_is_resumed_only_if_new_rows_fit_it(log_text, tmp_path):
    path, start = tmp_path / "log.csv", log_text[: log_text.index("\n500.000,")]
    path.write_text(as_a_spreadsheet(start, ";"))
    with pytest.raises(InputError, match="changed its form"):
        play(simulated(), path, circling(12), resume=True)
    path.write_text(start, newline="\r\n")
    assert len(load_log(path).time_s) == 5
    assert len(play(simulated(), path, circling(12), resume=True).time_s) == 12
