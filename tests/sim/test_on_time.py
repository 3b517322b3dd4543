"""The share of a flight for which a receiver is on."""

import json

from fsw.sim.mission import fly
from fsw.sim.scenario import load_scenario


def test_two_receivers_that_are_on_together_count_once(tmp_path):
    fault = {"kind": "silence", "at_s": 400}
    changes = {"duration_s": 900, "flight.power_mode": "continuous", "fault": [fault]}
    fly(load_scenario("nominal", changes), tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["on_time_s"] > summary["duration_s"]
    assert summary["on_time_fraction"] == 1
