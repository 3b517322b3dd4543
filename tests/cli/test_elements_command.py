import json
from dataclasses import replace

import numpy as np
import pytest

from fsw.formats import write_orbit
from fsw.series import Orbit
from fsw.sim.scenario import make_scenario
from fsw.sim.truth import truth_orbit

COLUMNS = "utc,a_m,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg,h,l,lambda_deg"
AHEAD_DEG = 0.01


def flown(step_s, duration_s=6000, start="2025-03-01T00:00:00Z", **orbit):
    orbit = {"a_km": 7000, "e": 0.001, "i_deg": 98} | orbit
    values = {"start": start, "duration_s": duration_s, "orbit": orbit}
    return truth_orbit(make_scenario(values), step_s)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_orbit("deputy.csv", flown(60, mean_anomaly_deg=AHEAD_DEG))
    write_orbit("chief.csv", flown(50))
    return tmp_path


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


@pytest.mark.parametrize(("method", "limit_m"), [("default", 4), ("paper", 60)])
def test_each_row_gets_mean_elements(run_fsw, files, method, limit_m):
    done = run_fsw("elements", "deputy.csv", "--out", "e.csv", "--method", method, "--json")
    assert (done.code, done.err) == (0, "")
    assert (files / "e.csv").read_text().splitlines()[0] == COLUMNS
    rows = table("e.csv")
    assert len(rows) == json.loads(done.out)["rows"] == 101
    assert rows["a_m"].std() < limit_m
    assert rows["h"] == pytest.approx(rows["e"] * np.sin(np.radians(rows["argp_deg"])), abs=1e-10)
    turn = np.radians(rows["argp_deg"] + rows["mean_anomaly_deg"] - rows["lambda_deg"])
    assert np.abs(np.exp(1j * turn) - 1).max() < 1e-9


def test_a_chief_at_other_times_is_interpolated_and_plotted(run_fsw, files):
    done = run_fsw(
        "elements", "deputy.csv", "--out", "e.csv", "--chief", "chief.csv", "--plot", "e.svg"
    )
    assert done.code == 0
    header = (files / "e.csv").read_text().splitlines()[0]
    assert header == COLUMNS + ",da_m,dlambda_m,dl_m,dh_m,dix_m,diy_m"
    assert table("e.csv")["dlambda_m"] == pytest.approx(7e6 * np.radians(AHEAD_DEG), abs=10)
    assert "dlambda" in (files / "e.svg").read_text()


def test_times_that_the_chief_lacks_are_marked_or_refused(run_fsw, files):
    write_orbit("chief.csv", flown(50, duration_s=3000))
    done = run_fsw("elements", "deputy.csv", "--out", "e.csv", "--chief", "chief.csv")
    assert "50 of the 101" in done.err
    assert np.isnan(table("e.csv")["da_m"]).tolist() == [False] * 51 + [True] * 50

    write_orbit("chief.csv", flown(50, start="2025-04-01T00:00:00Z"))
    done = run_fsw("elements", "deputy.csv", "--out", "none.csv", "--chief", "chief.csv")
    assert done.code == 3
    assert "chief.csv: has no state" in done.err
    assert not (files / "none.csv").exists()


def test_a_falling_row_is_refused_unless_skipped(run_fsw, files):
    orbit = flown(60)
    velocity_mps = orbit.velocity_mps.copy()
    velocity_mps[40] *= 0.9
    write_orbit("bad.csv", replace(orbit, velocity_mps=velocity_mps))
    done = run_fsw("elements", "bad.csv", "--out", "e.csv")
    assert done.code == 3
    assert "bad.csv: at 2025-03-01T00:40:00" in done.err
    assert not (files / "e.csv").exists()

    assert run_fsw("elements", "bad.csv", "--out", "e.csv", "--skip-bad-rows").code == 0
    assert np.flatnonzero(np.isnan(table("e.csv")["a_m"])).tolist() == [40]


def test_one_state_is_enough(run_fsw, files):
    orbit = flown(60)
    write_orbit("one.csv", Orbit(orbit.gps_ns[:1], orbit.position_m[:1], orbit.velocity_mps[:1]))
    done = run_fsw("elements", "one.csv", "--out", "e.csv", "--json", "--plot", "e.svg")
    assert json.loads(done.out)["a_scatter_m"] is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--out", "deputy.csv"], "also an input"),
        (["--out", "e.csv", "--degree", "31"], "from 2 to 30"),
        (["--out", "e.csv", "--degree", "8", "--method", "paper"], "only J2"),
    ],
)
def test_mistakes_lose_nothing(run_fsw, files, options, cause):
    before = {path: path.read_bytes() for path in files.iterdir()}
    done = run_fsw("elements", "deputy.csv", *options)
    assert done.code == 2
    assert cause in done.err
    assert {path: path.read_bytes() for path in files.iterdir()} == before
