"""`fsw cage`, as a user runs it."""

import json

import numpy as np
import pytest
from sgp4.api import Satrec
from support.cage import calibration, circling, live_coils, simulated

import hil.cage
from hil.cage import example_path, load_log, save_calibration, save_profile
from hil.cage.clock import RealClock
from hil.cage.config import with_ports
from hil.cage.simulators.cage import SimulatedCage


def test_default_rehearsal(run_fsw, tmp_path):
    real = {"profile.csv", "calibration.toml", "log.csv", "log.readings.csv"}
    for name in real:
        (tmp_path / name).write_text("from the real cage")
    done = run_fsw("cage", "rehearse", "--json", "--out", tmp_path)
    result = json.loads(done.out)
    assert result["rms_uT"] <= 0.35 and result["violations"] == []
    assert result["true_a_km"] == pytest.approx(6840.2, abs=0.001)
    for found in (result, result["commanded"], result["board"]):
        assert found["a_km"] == pytest.approx(6840.2, abs=0.05)
    log = load_log(tmp_path / "log.csv")
    assert np.abs(log.clock_s - np.arange(len(log.clock_s))).max() < 0.001
    assert result["late_updates"] == 0 and result["updates"] > 4400
    assert json.loads((tmp_path / "summary.json").read_text()) == result
    assert f"{result['a_km']:.3f} km" in (tmp_path / "report.html").read_text()
    made = {path.name for path in tmp_path.iterdir()}
    assert made == real | {"summary.json", "report.html", "replaced-1"}
    assert {(tmp_path / "replaced-1" / name).read_text() for name in real} == {"from the real cage"}
    refused = run_fsw("orbit", tmp_path / "log.csv", "--out", tmp_path)
    assert "holds the results of `fsw cage rehearse`" in refused.err


def test_each_step_in_turn(run_fsw, tmp_path, monkeypatch):
    cage = simulated("hmp4040")
    monkeypatch.setattr(hil.cage, "Bench", lambda _: cage.bench())
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cage.toml").write_text(run_fsw("cage", "example", "hmp4040").out)
    made = run_fsw(
        "cage", "profile", "--orbits", 1, "--attitude", "nadir", "--out", "p.csv", "--plot", "p.svg"
    )
    assert "57 updates" in made.out and (tmp_path / "p.svg").exists()
    assert "ready to calibrate" in run_fsw("cage", "check", "cage.toml").out
    assert run_fsw("cage", "calibrate", "cage.toml", "--out", "c.toml").code == 0
    run = ("cage", "run", "cage.toml", "p.csv", "--calibration", "c.toml")
    assert json.loads(run_fsw(*run, "--dry-run", "--json").out)["reversals"] > 0
    assert "57 of 57 updates" in run_fsw(*run, "--out", "log.csv").out
    result = json.loads(run_fsw("cage", "analyse", "log.csv", "--json").out)
    assert result["rms_uT"] < 0.35 and result["a_km"] is None
    assert "at least 12 h" in result["measured"]["refusal"]
    assert result["board"]["refusal"] == "the board answered: too short"

    cage.circuits[0].broken = True
    failed = run_fsw("cage", "check", "cage.toml", "--json")
    assert failed.code == 1 and "open" in json.loads(failed.out)["problems"][0]


def test_a_run_in_real_time_on_pseudo_terminals(run_fsw, tmp_path, monkeypatch, without_stalls):
    monkeypatch.setattr("hil.cage.player._AMBIENT_DWELL_S", 0.5)
    terminals = pytest.importorskip("hil.cage.simulators.terminals")
    cage = SimulatedCage(simulated("kepco").cage, clock=RealClock())
    config, profile, calibrated, log = (
        tmp_path / n for n in ("c.toml", "p.csv", "k.toml", "l.csv")
    )
    save_profile(circling(3, 0.1), profile)
    save_calibration(calibration("kepco"), calibrated)
    with terminals.serve(cage.cables) as paths:
        config.write_text(with_ports(example_path("kepco"), paths))
        done = run_fsw(
            "cage", "run", config, profile, "--calibration", calibrated, "--out", log, "--json"
        )
    assert done.code == 0, done.err
    assert json.loads(done.out)["rms_uT"] < 1 and live_coils(cage) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("example nothing", "there are: bench"),
        ("rehearse --cage corad", "no example cage"),
        ("rehearse --seed -1", "whole number"),
        ("check missing.toml", "missing.toml"),
        ("analyse p.csv", "is not a cage log"),
        ("profile --field p.csv --out p.csv", "also an input"),
        ("profile --field p.csv --attitude nadir --out q.csv", "own attitude"),
        ("profile --duration 10 --out q.csv", "takes 2 to"),
        ("profile --orbits 1e9 --out q.csv", "takes 2 to"),
        ("profile --rate 500 --out q.csv", "rate_hz"),
    ],
)
def test_mistakes_get_one_message(run_fsw, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    save_profile(circling(), "p.csv")
    done = run_fsw("cage", *arguments.split())
    assert done.code == 2 and message in done.err and done.out == ""


def test_a_profile_from_an_element_set(run_fsw, tmp_path):
    tle = tmp_path / "cbers.tle"  # from the verification set of the sgp4 package
    tle.write_text(
        "1 28057U 03049A   06177.78615833  .00000060  00000-0  35940-4 0  1836\n"
        "2 28057  98.4283 247.6961 0000884  88.1964 271.9322 14.35478080140550\n"
    )
    done = run_fsw(
        "cage", "profile", "--tle", tle, "--orbits", 2, "--out", tmp_path / "p.csv", "--json"
    )
    result = json.loads(done.out)
    assert result["start_utc"].startswith("2006-06-26T18:52")
    satellite = Satrec.twoline2rv(*tle.read_text().splitlines())
    assert result["true_a_m"] == pytest.approx(satellite.a * satellite.radiusearthkm * 1e3, abs=100)


def test_scan_says_why_a_named_port_cannot_be_opened(run_fsw, tmp_path):
    assert "cannot open: No such file" in run_fsw("cage", "scan", tmp_path / "none").out
