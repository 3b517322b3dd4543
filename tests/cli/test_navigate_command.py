import csv
import json

import erfa
import numpy as np
import pytest
from support.flight import SECOND, reference_fixes, simulated_orbit

from fsw.formats import read_fixes, write_fixes
from fsw.interpolation import interpolate
from fsw.navigation import NavigationSettings, navigate
from fsw.series import Fixes
from fsw.timescales import format_utc


@pytest.fixture
def fixes():
    return Fixes(*(column[:600] for column in vars(reference_fixes(simulated_orbit(), 1)).values()))


@pytest.fixture
def command(run_fsw, tmp_path):
    def run(fixes, *options):
        write_fixes(tmp_path / "fixes.csv", fixes)
        return run_fsw("navigate", tmp_path / "fixes.csv", "--out", tmp_path / "out.csv", *options)

    return run


def rows(path):
    with path.open() as stream:
        return list(csv.DictReader(stream))


def test_rows_and_windows_count_from_the_first_fix(command, fixes, tmp_path):
    fixes.valid[:7] = False
    until = format_utc(fixes.gps_ns[7] + 900 * SECOND)
    events = tmp_path / "events.csv"
    result = command(
        fixes, "--duty", "20/300", "--step", 10, "--until", until, "--json", "--events", events
    )
    solution = rows(tmp_path / "out.csv")
    summary = json.loads(result.out)
    assert [row["utc"] for row in solution] == [
        format_utc(fixes.gps_ns[7] + s * SECOND) for s in range(0, 901, 10)
    ]
    assert [index for index, row in enumerate(solution) if row["source"] == "gps1"] == [
        0,
        1,
        2,
        30,
        31,
        32,
    ]
    assert summary["receivers"]["gps1"]["fixes"]["used"] == 40
    assert sum(summary["receivers"]["gps1"]["fixes"].values()) == 600
    assert [row["event"] for row in rows(events)] == ["filter_started", "source_changed"]

    last = solution[-1]
    longitude, latitude, height_m = erfa.gc2gd(
        1, [float(last[axis]) for axis in ("x_m", "y_m", "z_m")]
    )
    assert float(last["lat_deg"]) == pytest.approx(np.degrees(latitude), abs=1e-7)
    assert float(last["lon_deg"]) == pytest.approx(np.degrees(longitude), abs=1e-7)
    assert float(last["alt_m"]) == pytest.approx(height_m, abs=0.01)


def test_a_row_uses_no_later_fix(fixes):
    settings = NavigationSettings(step_s=0.25)
    whole = navigate(fixes, settings).solution
    fixes.position_m[300:] += 5
    changed = navigate(fixes, settings).solution
    assert (whole.position_m[:1200] == changed.position_m[:1200]).all()
    assert (whole.position_m[1200] != changed.position_m[1200]).any()
    between = interpolate(simulated_orbit(), whole.gps_ns)
    assert (np.linalg.norm(whole.position_m - between.position_m, axis=1) < 3 * whole.sigma_m).all()


def test_bad_rows_are_counted_and_poison_nothing(command, fixes, tmp_path):
    fixes.position_m[[0, 50]] = np.nan
    fixes.velocity_mps[60, 1] = np.nan
    fixes.position_m[70] = 0
    fixes.velocity_mps[80] *= 10
    fixes.gps_ns[100] = fixes.gps_ns[99]
    fixes.gps_ns[200] -= 50 * SECOND
    fixes.gps_ns[300] += 3600 * SECOND
    fixes.gps_ns[-1] += 10**18
    counts = json.loads(command(fixes, "--json").out)["receivers"]["gps1"]["fixes"]
    solution = read_fixes(tmp_path / "out.csv")
    assert (counts["impossible"], counts["bad_time"]) == (5, 4)
    assert np.abs(solution.position_m - simulated_orbit().position_m[1:599]).max() < 30


def test_ten_fixes_a_second_are_thinned_and_counted(fixes):
    orbit = interpolate(simulated_orbit(), fixes.gps_ns[0] + np.arange(600) * SECOND // 10)
    outcome = navigate(Fixes(orbit.gps_ns, orbit.position_m, orbit.velocity_mps, fixes.valid))
    assert outcome.receivers["gps1"].fixes["used"] == 121
    assert outcome.receivers["gps1"].fixes["not_offered"] == 479


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--duty", "60"], "ON/PERIOD"),
        (["--duty", "90/60"], "ON <= PERIOD"),
        (["--duty", "1/2", "--accuracy", "50"], "not both"),
        (["--step", "0"], "positive"),
        (["--step", "1e-9"], "0.001"),
        (["--until", "2001-01-01"], "backwards"),
        (["--until", "2100-01-01"], "400 days"),
        (["--until", "soon"], "soon"),
        (["--position-sigma", "nan"], "positive"),
        (["--position-sigma", "1e9"], "position_sigma_m"),
        (["--set", "degree=3"], "did you mean"),
        (["--backup", "missing.csv"], "missing.csv"),
    ],
)
def test_bad_options_exit_2_and_write_nothing(command, fixes, tmp_path, options, message):
    result = command(fixes, *options)
    assert (result.code, result.out) == (2, "")
    assert message in result.err
    assert [path.name for path in tmp_path.iterdir()] == ["fixes.csv"]


def test_a_shuffled_file_is_refused(command, fixes):
    order = np.random.default_rng(1).permutation(600)
    result = command(Fixes(*(column[order] for column in vars(fixes).values())))
    assert result.code == 2
    assert "fixes.csv" in result.err
    assert "backwards" in result.err


def test_fixes_without_a_lock_exit_3(command, fixes, tmp_path):
    fixes.valid[:] = False
    result = command(fixes)
    assert result.code == 3
    assert "lock" in result.err
    assert not (tmp_path / "out.csv").exists()


def test_missing_and_empty_files_and_overwriting_are_refused(run_fsw, tmp_path):
    path = tmp_path / "fixes.csv"
    assert run_fsw("navigate", path, "--out", tmp_path / "out.csv").code == 2
    path.touch()
    assert "empty" in run_fsw("navigate", path, "--out", tmp_path / "out.csv").err
    assert "also an input" in run_fsw("navigate", path, "--out", path).err
    twice = tmp_path / "twice.csv"
    assert "two outputs" in run_fsw("navigate", path, "--out", twice, "--events", twice).err
