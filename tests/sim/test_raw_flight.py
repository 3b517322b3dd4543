"""From the simulated sky, through the receivers' bytes, to the flight program's solution."""

import pytest

from fsw.sim.mission import fly
from fsw.sim.scenario import load_scenario

SHORT = {"duration_s": 5400, "score_from_s": 2700, "solution_step_s": 10}
UBLOX = {"gps1.protocol": "ubx-pvt", "gps1.export_limits": False, "gps1.raw.clock": "free"}


def test_a_tumbling_cubesat_navigates_on_few_satellites(tmp_path):
    metrics = fly(load_scenario("tumbling", SHORT), tmp_path).metrics
    assert 0.2 < metrics["under_four_satellites_fraction"] < 0.6
    assert metrics["raw_fraction"] > 0.95 and metrics["rms_error_m"] < 4
    assert 0.3 < metrics["rms_error_over_sigma"] < 1.5
    assert metrics["now_within_3_sigma_fraction"] > 0.99
    assert "fewer than four" in (tmp_path / "report.html").read_text()


def test_raw_measurements_escape_the_ionosphere_that_biases_the_fixes():
    sunlit = {"sky.solar_flux_sfu": 200, "orbit.raan_deg": 0, "orbit.altitude_km": 400}
    sunlit["duration_s"] = 8400  # a whole orbit is scored, with its day and its night
    scenario = load_scenario("zenith-antenna", SHORT | UBLOX | sunlit)
    raw = fly(scenario).metrics
    fixes = fly(scenario.changed({"flight.raw_navigation": "off"})).metrics
    assert raw["satellites_mean"] > 9 and not fixes["raw_fraction"]
    assert raw["rms_error_m"] < min(2, fixes["rms_error_m"] / 2)
    assert raw["within_3_sigma_fraction"] > 0.99


@pytest.mark.parametrize("maker, changes", [("novatel", {}), ("ublox", UBLOX)])
@pytest.mark.parametrize("period_s", [0, 5])
def test_a_receiver_that_forgot_sends_raw_data_only_when_asked(maker, changes, period_s):
    setup = {"flight.gps1_setup": maker, "flight.raw_output_s": period_s, "duration_s": 200}
    forgets = {"fault": [{"kind": "forget", "at_s": 0}]}
    outcome = fly(load_scenario("zenith-antenna", changes | setup | forgets))
    started = {event.name for event in outcome.events}
    assert "filter_started" in started and ("raw_started" in started) == (period_s > 0)
