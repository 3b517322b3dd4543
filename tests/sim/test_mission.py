import csv
import json
import os
import re
import subprocess
import sys
import tracemalloc
from xml.etree import ElementTree

import numpy as np
import pytest

from fsw import commands
from fsw.elements import mean_elements
from fsw.errors import FswError, FswWarning, InputError
from fsw.formats import read_orbit
from fsw.sim.computers import HostTarget
from fsw.sim.mission import fly
from fsw.sim.scenario import load_scenario, make_scenario
from fsw.sim.truth import truth_orbit
from fsw.sim.vehicle import Vehicle
from fsw.telemetry import decode
from fsw.timescales import parse_utc

FILES = ["events.csv", "report.html", "solution.csv", "summary.json", "telemetry.bin"]


def gps_only(**values):
    return make_scenario({"magnetometer.fitted": False, "flight.fit_tle": "off"}, values)


def event_times(outcome, name):
    return [event.time_s for event in outcome.events if event.name == name]


@pytest.fixture(scope="module")
def default_mission(tmp_path_factory):
    folder = tmp_path_factory.mktemp("default")
    return fly(load_scenario(), folder), folder


def test_each_rung_takes_over_in_the_default_mission(default_mission):
    outcome, _ = default_mission
    sources = [phase.source for phase in outcome.phases]
    assert sources == ["gps1", "gps2", "coast", "sgp4", "magnetometer"]
    metrics = outcome.metrics
    assert 28800 < metrics["gps1_failed_s"] < 28800 + 90
    assert 108000 < metrics["gps2_failed_s"] < 108000 + 30
    assert outcome.phases[1].max_error_m < 100 and metrics["max_error_m"] < 20e3
    assert metrics["on_gps_rms_error_m"] < 12
    assert outcome.phases[3].rms_error_m == pytest.approx(metrics["sgp4_rms_error_m"])
    assert metrics["within_3_sigma_fraction"] > 0.95
    miss_km = abs(metrics["spectrum_a_km"] - metrics["spectrum_true_a_km"])
    assert miss_km < 3 * metrics["spectrum_sigma_km"] < 0.5
    assert metrics["commands_rejected"] == metrics["packets_dropped"] == 0


def test_the_report_is_whole_and_self_contained(default_mission):
    html = (default_mission[1] / "report.html").read_text("utf-8")
    headings = " ".join(re.findall("<h2>(.*?)</h2>", html))
    for topic in ("Accuracy", "Events", "energy", "Ground track", "spectrum", "Mean elements"):
        assert topic in headings
    assert not re.search(r"(src|href)=|<script|\bnan\b|\bNone\b", html)
    charts = [ElementTree.fromstring(svg) for svg in re.findall("<svg.*?</svg>", html, re.S)]
    labels = {text.text for chart in charts for text in chart.iter("text")}
    assert {"3-sigma bound", "gps1 bias", "gps2 frozen", "sgp4", "magnetometer"} <= labels


def test_the_summary_agrees_with_the_files(run_fsw, tmp_path):
    result = run_fsw("run", "nominal", "--duration", 7200, "--out", tmp_path, "--json")
    summary = json.loads(result.out)
    assert sorted(path.name for path in tmp_path.iterdir()) == FILES
    assert summary == json.loads((tmp_path / "summary.json").read_text())

    solution = read_orbit(tmp_path / "solution.csv")
    time_s = (solution.gps_ns - parse_utc(summary["start"])) / 1e9
    assert np.diff(time_s) == pytest.approx(np.ones(7199), abs=1e-2)
    truth = truth_orbit(load_scenario("nominal"), time_s=time_s)
    error_m = np.linalg.norm(solution.position_m - truth.position_m, axis=1)
    assert summary["rms_error_m"] == pytest.approx(np.sqrt(np.mean(error_m**2)), abs=1e-3)
    assert summary["max_error_m"] == pytest.approx(error_m.max(), abs=1e-3)

    telemetry = decode((tmp_path / "telemetry.bin").read_bytes())
    assert telemetry.damaged_bytes == telemetry.other_packets == 0
    with (tmp_path / "events.csv").open() as stream:
        assert [row["event"] for row in csv.DictReader(stream)] == [
            e.event for e in telemetry.events()
        ]
    assert summary["on_time_s"] == pytest.approx(4 * 60, abs=2)
    assert 3600 * summary["energy_wh"] == pytest.approx(
        telemetry.tables["health"]["energy_j"][-1], abs=2
    )


def test_the_summary_does_not_depend_on_the_number_of_threads(tmp_path):
    command = [sys.executable, "-m", "fsw", "run", "nominal", "--duration=30000", "--json"]
    summaries = {
        subprocess.check_output(
            [*command, f"--out={tmp_path}"], env=os.environ | {"OPENBLAS_NUM_THREADS": threads}
        )
        for threads in "12"
    }
    assert len(summaries) == 1


def test_the_same_seed_gives_the_same_bytes(run_fsw, tmp_path):
    def files(folder, seed):
        run_fsw("run", "--duration", 4000, "--seed", seed, "--out", tmp_path / folder)
        return [(tmp_path / folder / name).read_bytes() for name in FILES]

    first, again, other = files("a", 7), files("b", 7), files("c", 8)
    assert first == again and first[-1] != other[-1]


def test_the_flight_does_not_depend_on_how_it_is_cut_or_logged():
    scenario = load_scenario(overrides={"duration_s": 4000})
    whole = Vehicle(scenario).advance(4000)
    vehicle = Vehicle(scenario.changed({"solution_step_s": 7, "duration_s": 90000}))
    assert b"".join(vehicle.advance(ticks) for ticks in (1, 58, 1, 0, 1941, 1999)) == whole
    assert vehicle.take_leg().time_s.tolist() == list(range(0, 4000, 7))


def test_a_target_sends_the_telemetry_of_the_host(tmp_path):
    scenario = load_scenario(overrides={"duration_s": 2000, "fault.1.at_s": 1810})
    host, target = fly(scenario, tmp_path / "h"), fly(scenario, tmp_path / "t", target=HostTarget())
    for name in ("telemetry.bin", "events.csv"):
        assert (tmp_path / "h" / name).read_bytes() == (tmp_path / "t" / name).read_bytes()
    assert (tmp_path / "t" / "housekeeping.bin").exists()
    assert target.metrics["rms_error_m"] == pytest.approx(host.metrics["rms_error_m"], rel=0.2)
    with pytest.raises(InputError, match="bit-flip"):
        fly(load_scenario("manoeuvres"), target=HostTarget())


def test_the_paper_scenarios_keep_the_papers_figures():
    assert fly(load_scenario("paper")).metrics["max_error_m"] < 1000
    outcome = fly(load_scenario("paper-double-failure"))
    assert event_times(outcome, "receiver_failed") == [5405, 14405]
    assert outcome.metrics["final_source"] == "sgp4" and outcome.metrics["max_error_m"] < 20e3


def test_the_accuracy_driven_scenario_holds_its_limit_on_less_power():
    scenario = load_scenario("accuracy-driven", {"magnetometer.fitted": False})
    driven, fixed = (fly(s).metrics for s in (scenario, scenario.changed({"flight": None})))
    assert driven["max_error_m"] < 100 and driven["on_time_s"] < fixed["on_time_s"] / 3


@pytest.mark.parametrize(
    "protocol", ["ubx-pvt", "ubx-sol", "nmea", "novatel-ascii", "novatel-binary"]
)
def test_every_protocol_navigates(protocol):
    scenario = gps_only(duration_s=7200, score_from_s=5400, gps1={"protocol": protocol})
    assert fly(scenario).metrics["max_error_m"] < 60


@pytest.mark.parametrize("duration_s", [1, 150])
def test_a_burn_raises_the_orbit_as_gauss_says(duration_s):
    burn = {"kind": "burn", "at_s": 1000, "delta_v_mps": [0, 0.5, 0], "duration_s": duration_s}
    scenario = gps_only(duration_s=2400, solution_step_s=2400, fault=[burn])
    legs = []
    outcome = fly(scenario, on_leg=legs.append)
    a_m = mean_elements(legs[0].truth).a_m[1]
    rise_m = a_m - mean_elements(truth_orbit(scenario, 2400)).a_m[1]
    assert rise_m == pytest.approx(2 * 0.5 * np.sqrt(a_m**3 / 3.986004415e14), rel=0.005)
    assert outcome.metrics["receiver_failures"] == 0


def test_an_announced_burn_surprises_nobody_and_a_flipped_bit_is_noticed():
    outcome = fly(load_scenario("manoeuvres", {"magnetometer.fitted": False}))
    assert [time_s // 1800 for time_s in event_times(outcome, "manoeuvre_detected")] == [19, 29]
    assert event_times(outcome, "upset_repaired") == pytest.approx([70000], abs=5)
    assert outcome.metrics["receiver_failures"] == 0


def test_ground_commands_take_effect():
    timeline = [
        {"at_s": 1700, "keep_out_s": 1000},
        {"at_s": 3000, "receiver": "gps1", "mode": "disabled"},
        {"at_s": 4000, "parameters": {"power_mode": "continuous"}},
    ]
    legs = []
    fly(gps_only(duration_s=5000, command=timeline), on_leg=legs.append)
    on_time_s = legs[0].on_time_s
    assert (on_time_s[2700] == on_time_s[1700]).all()
    assert (on_time_s[5000] - on_time_s[4000]).tolist() == [0, 1000]


def test_commands_beyond_a_ticks_room_wait_their_turn():
    vehicle = Vehicle(gps_only(duration_s=200))
    for _ in range(100):
        vehicle.send(commands.clear_keep_outs())
    assert decode(vehicle.advance(200)).tables["health"]["commands_accepted"][-1] == 103


@pytest.mark.parametrize(
    ("values", "earliest_s", "latest_s"),
    [
        ({"orbit.altitude_km": 140}, 600, 20000),
        # Stopped dead, it falls 400 km in about five minutes.
        (
            {
                "fault": [
                    {"kind": "burn", "at_s": 0, "duration_s": 80, "delta_v_mps": [0, -7600, 0]}
                ]
            },
            280,
            400,
        ),
        ({"orbit.altitude_km": 130, "environment.density_scale": 1000}, 0, 60),
    ],
)
def test_re_entry_ends_the_run_with_its_results(tmp_path, values, earliest_s, latest_s):
    with pytest.warns(FswWarning, match="re-entered"):
        metrics = fly(gps_only(**values), tmp_path).metrics
    assert metrics["reentered"] and earliest_s < metrics["duration_s"] < latest_s
    assert sorted(path.name for path in tmp_path.iterdir()) == FILES


def test_a_run_with_no_solution_says_so(run_fsw, tmp_path):
    result = run_fsw("run", "no-receiver", "--duration", 0.5, "--out", tmp_path)
    assert result.code == 0 and "No solution" in result.out
    assert json.loads((tmp_path / "summary.json").read_text())["rms_error_m"] is None


def test_a_failed_run_leaves_the_last_results_alone(tmp_path):
    def fail(_):
        raise FswError("stopped")

    fly(gps_only(duration_s=100), tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(FswError):
        fly(gps_only(duration_s=200), tmp_path, on_leg=fail)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_scenarios_text_cannot_add_markup_to_the_report(tmp_path):
    fly(gps_only(duration_s=10, name="<b>x", description="<script>"), tmp_path)
    assert not re.search("<b>x|<script>", (tmp_path / "report.html").read_text("utf-8"))


def test_memory_does_not_grow_with_the_duration(tmp_path):
    def peak_bytes(days):
        tracemalloc.start()
        fly(gps_only(duration_s=days * 86400, solution_step_s=5), tmp_path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(3) < 1.3 * peak_bytes(1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["defualt"], "did you mean 'default'"),
        (["missing.toml"], "missing.toml"),
        (["--duration", "nan"], "not a positive number"),
        (["--duration", "1e30"], "duration_s"),
        (["--seed", "-1"], "seed"),
        (["--set", "orbit.i_deg"], "KEY=VALUE"),
        (["--set", "flight.perod_s=60"], "period_s"),
        (["--set", "orbit={file='missing.csv'}"], "missing.csv"),
        (["--port", "COM3"], "--target kl46z"),
    ],
)
def test_a_mistake_exits_2_and_writes_nothing(run_fsw, tmp_path, arguments, message):
    result = run_fsw("run", *arguments, "--out", tmp_path / "out")
    assert (result.code, result.out) == (2, "") and message in result.err
    assert not (tmp_path / "out").exists()


def test_a_search_that_luck_shortens_to_nothing_still_ends():
    gps = {"time_to_first_fix_s": 1, "time_to_first_fix_spread_s": 8}
    flight = {"flight.period_s": 200, "flight.on_time_s": 20}
    outcome = fly(gps_only(duration_s=3000, gps1=gps, **flight))
    assert outcome.metrics["gps2_on_time_s"] == 0
    assert outcome.metrics["gps1_on_time_s"] < 16 * (20 + 1 + 8 + 2)
