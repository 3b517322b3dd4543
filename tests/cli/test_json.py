"""`--json` prints one object and nothing else, or on a failure nothing; for every command."""

import argparse
import json

import numpy as np
import pytest
from support.element_sets import satellite, sgp4_orbit

from fsw.cli.main import COMMANDS, _parser
from fsw.formats import write_magnetometer, write_orbit, write_tles
from fsw.series import MagnetometerLog
from fsw.sim.field_logs import Sensor, field_log
from fsw.tle import fit_tle

DONE, BAD_INPUT, NO_ANSWER = 0, 2, 3
CASES = {
    "run": {"nominal --duration 600 --out run": DONE, "no-such-scenario": BAD_INPUT},
    "scenarios": {"": DONE, "nominal": DONE, "no-such-scenario": BAD_INPUT},
    "navigate": {
        "short.csv --out solution.csv": DONE,
        "one.csv --out solution.csv": DONE,
        "junk.csv --out solution.csv": BAD_INPUT,
    },
    "orbit": {
        "short.csv --out a --predict 0.1 --candidates ours.tle": DONE,
        "one.csv --out b": NO_ANSWER,
        "junk.csv --out c": BAD_INPUT,
    },
    "sma": {"field.csv": DONE, "brief.csv": NO_ANSWER, "junk.csv": BAD_INPUT},
    "locate": {
        "field.csv --out solution.csv --candidates ours.tle": DONE,
        "brief.csv --candidates ours.tle --calibrate": DONE,
        "brief.csv --candidates other.tle": DONE,
        "noise.csv --candidates ours.tle": DONE,
        "brief.csv --out solution.csv": NO_ANSWER,
        "field.csv --candidates junk.csv": BAD_INPUT,
    },
    "elements": {
        "short.csv --out elements.csv": DONE,
        "one.csv --out elements.csv": DONE,
        "junk.csv --out elements.csv": BAD_INPUT,
    },
    "tle": {"short.csv": DONE, "one.csv": NO_ANSWER, "junk.csv": BAD_INPUT},
    "convert": {"short.csv out.oem": DONE, "field.csv copy.csv": DONE, "junk.csv x.csv": BAD_INPUT},
    "passes": {
        "short.csv --out passes.csv --station 50,20": DONE,
        "junk.csv --out passes.csv": BAD_INPUT,
    },
    "dictionary": {"--out packets.xml": DONE, "--out junk.csv/packets.xml": BAD_INPUT},
    "campaign": {"": DONE, "duty-cycle --print": BAD_INPUT, "junk.csv": BAD_INPUT},
    # What these do when all is well takes long, and their own tests read it as JSON.
    "firmware build": {"--features nothing": BAD_INPUT},
    "firmware export": {"export --features tle": DONE, "export --features nothing": BAD_INPUT},
    "board status": {"no-such-port": BAD_INPUT},
    "cage rehearse": {"--cage junk.csv": BAD_INPUT},
    "cage scan": {"no-such-port": DONE},
    "cage profile": {"--orbits 1 --out p.csv": DONE, "--orbit junk.csv --out p.csv": BAD_INPUT},
    "cage check": {"junk.csv": BAD_INPUT},
    "cage calibrate": {"junk.csv --out c.toml": BAD_INPUT},
    "cage run": {"junk.csv junk.csv --calibration junk.csv --dry-run": BAD_INPUT},
    "cage analyse": {"junk.csv": BAD_INPUT},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("json")
    orbit, short = sgp4_orbit(satellite(), 13), sgp4_orbit(satellite(), 2)
    write_orbit(path / "short.csv", short)
    (path / "one.csv").write_text("".join((path / "short.csv").read_text().splitlines(True)[:2]))
    ours = fit_tle(orbit).tle
    write_tles(path / "ours.tle", [ours])
    behind = type(orbit)(orbit.gps_ns + 1500 * 10**9, orbit.position_m, orbit.velocity_mps)
    write_tles(path / "other.tle", [fit_tle(behind).tle])
    random = np.random.default_rng(0)
    log = field_log(random, orbit, Sensor(noise_nT=100))
    write_magnetometer(path / "field.csv", log)
    write_magnetometer(path / "brief.csv", MagnetometerLog(log.gps_ns[:30], log.field_nT[:30]))
    noise_nT = random.normal(20e3, 8e3, (200, 3))
    write_magnetometer(path / "noise.csv", MagnetometerLog(log.gps_ns[:200], noise_nT))
    (path / "junk.csv").write_text("not,a\nlog,at all\n")
    return path


def with_json(parser, words):
    for action in parser._actions:
        if "--json" in action.option_strings:
            yield " ".join(words)
        if isinstance(action, argparse._SubParsersAction):
            for name, child in action.choices.items():
                if child.prog.endswith(name):  # not an alias
                    yield from with_json(child, [*words, name])


def test_every_command_with_the_flag_has_cases():
    assert {command for name in COMMANDS for command in with_json(_parser(name), [])} == set(CASES)


@pytest.mark.parametrize(
    ("line", "code"),
    [(f"{name} {words}", code) for name, cases in CASES.items() for words, code in cases.items()],
)
def test_prints_one_object_or_nothing(run_fsw, folder, monkeypatch, line, code):
    monkeypatch.chdir(folder)
    result = run_fsw(*line.split(), "--json")
    assert result.code == code, result.err
    if code == DONE:
        assert isinstance(json.loads(result.out, parse_constant=pytest.fail), dict)
    else:
        assert result.out == ""
        assert result.err.splitlines()[-1].startswith("fsw")
