"""`fsw locate` from the command line, on a log flown by the `sgp4` package."""

import json

import numpy as np
import pytest
from sgp4.io import fix_checksum

from fsw.formats import read_orbit, read_tles, write_magnetometer, write_tles
from fsw.series import Tle
from fsw.sim.field_logs import Sensor, errors_m, field_log
from fsw.sim.scenario import make_scenario
from fsw.sim.truth import truth_orbit
from fsw.tle import propagate_tle


def rideshare_object(number, ahead_km):
    anomaly_deg = 100 + np.degrees(ahead_km / 6900)
    return Tle(
        fix_checksum(f"1 {number}U 23001A   23100.00000000  .00000000  00000+0  10000-3 0  999"),
        fix_checksum(
            f"2 {number}  97.5000 200.0000 0012000  80.0000 {anomaly_deg:8.4f} 15.10000000    1"
        ),
        f"OBJECT {number}",
    )


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    ours = rideshare_object(70001, 0)
    scenario = make_scenario(
        {"duration_s": 12 * 3600, "orbit": {"model": "sgp4", "tle": (ours.line1, ours.line2)}}
    )
    truth = truth_orbit(scenario, 60)
    path = tmp_path_factory.mktemp("log") / "field.csv"
    write_magnetometer(path, field_log(np.random.default_rng(0), truth, Sensor(noise_nT=100)))
    return path, truth


def test_writes_the_solution_a_plot_and_an_element_set(run_fsw, flown, tmp_path):
    log, truth = flown
    out, plot, tle = (tmp_path / name for name in ("orbit.csv", "fit.png", "ours.tle"))
    result = run_fsw("locate", log, "--out", out, "--plot", plot, "--tle-out", tle, "--json")
    assert result.code == 0
    summary = json.loads(result.out)
    assert summary["inclination_deg"] == pytest.approx(97.5, abs=0.3)
    assert errors_m(read_orbit(out), truth.position_m).max() < 4e3 * summary["sigma_km"] < 100e3
    assert errors_m(propagate_tle(read_tles(tle)[0], truth.gps_ns), truth.position_m).max() < 50e3
    assert ",magnetometer," in out.read_text()
    assert plot.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("ahead_km", "verdict"),
    [
        ((300, 0, -150, 9000), "significant: the log is from 70001"),
        ((2, 0), "cannot tell it from the next"),
        ((300, 2000), "none of these: not even 70000"),
        ((-150,), "none of these"),
    ],
)
def test_ranks_candidates(run_fsw, flown, tmp_path, ahead_km, verdict):
    path = tmp_path / "launch.tle"
    write_tles(path, [rideshare_object(70000 + k, km) for k, km in enumerate(ahead_km)])
    result = run_fsw("locate", flown[0], "--candidates", path)
    assert result.code == 0
    assert verdict in result.out.splitlines()[-1]
    summary = json.loads(run_fsw("locate", flown[0], "--candidates", path, "--json").out)
    assert summary["identified"] == (70001 if verdict.startswith("significant") else None)


def test_a_refusal_exits_3_and_writes_nothing(run_fsw, flown, tmp_path):
    short = tmp_path / "short.csv"
    short.write_text("".join(flown[0].read_text().splitlines(keepends=True)[:40]))
    result = run_fsw("locate", short, "--out", tmp_path / "orbit.csv", "--json")
    assert (result.code, result.out) == (3, "")
    assert "at least 75 min" in result.err
    assert list(tmp_path.iterdir()) == [short]


def test_needs_something_to_do_and_spares_its_input(run_fsw, flown):
    assert run_fsw("locate", flown[0]).code == 2
    assert "also an input" in run_fsw("locate", flown[0], "--out", flown[0]).err
