"""Building the library as its users do."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from fsw.errors import FswError
from fsw.sim.mission import fly
from fsw.sim.scenario import make_scenario
from hil.qemu.processors import PROCESSORS

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"


def attempt(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)


def run(*command, **options):
    done = attempt(*command, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def processor(name):
    """Skips the test if its tools are missing, except in CI."""
    try:
        PROCESSORS[name].check_installed()
    except FswError as missing:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(str(missing))
    return PROCESSORS[name]


def recorded_flight(folder, duration_s=200, faults=()):
    """Leaves gps1.log in the folder, and gives the true position at each GPS second."""
    legs = []
    settings = {"version": 1, "duration_s": duration_s, "flight": {"power_mode": "continuous"}}
    fly(make_scenario(settings | {"fault": list(faults)}), folder, on_leg=legs.append, record=True)
    return {
        int(time) // 10**9: position
        for leg in legs
        for time, position in zip(leg.truth.gps_ns, leg.truth.position_m, strict=True)
    }


def between(truth, gps_s):
    """A straight line between two seconds is within about a metre of the orbit."""
    second, share = divmod(gps_s, 1)
    return (1 - share) * truth[int(second)] + share * truth[int(second) + 1]


def check_positions(program, folder):
    """The program is examples/position.c or its like."""
    truth = recorded_flight(folder / "flight")
    whole = (folder / "flight" / "gps1.log").read_bytes()
    # A tenth is lost from the middle, and the program must go on straight after it.
    (folder / "cut.log").write_bytes(whole[: len(whole) * 4 // 10] + whole[len(whole) // 2 :])
    with (folder / "cut.log").open("rb") as log:
        rows = np.loadtxt(run(program, stdin=log).splitlines()[1:], delimiter=",")
    error_m = [np.linalg.norm(row[1:4] - between(truth, row[0])) for row in rows[:-1]]
    assert len(rows) > 170
    assert np.all(error_m < 3 * rows[:-1, 4])
    assert rows[-1, 4] < 15


def check_jump_of_time(program, folder):
    """The receiver's time jumps by 2 s, which the program must not take for a gap."""
    truth = recorded_flight(folder, faults=[{"kind": "time-jump", "at_s": 100, "jump_s": 2}])
    with (folder / "gps1.log").open("rb") as log:
        rows = np.loadtxt(run(program, stdin=log).splitlines()[1:], delimiter=",")
    assert len(rows) > 190
    assert np.linalg.norm(rows[-3, 1:4] - between(truth, rows[-3, 0])) < 30
