import json

import numpy as np
import pytest

from fsw.errors import InputError
from fsw.series import Orbit
from fsw.sim.computers import HostTarget
from fsw.sim.formation import _at_same_instants
from fsw.sim.mission import fly
from fsw.sim.scenario import load_scenario

DAY_S = 86400


def test_the_deputy_holds_for_a_week_on_less_than_half_of_the_papers_delta_v():
    scenarios = [load_scenario(name) for name in ("formation", "formation-paper")]
    for scenario in scenarios:
        assert scenario.environment.gravity_degree >= 40
        assert scenario.duration_s - scenario.formation.hold_from_s >= 7 * DAY_S
    ours, paper = (fly(scenario).metrics for scenario in scenarios)
    assert ours["formation_rms_m"] < 25
    assert ours["formation_along_track_rms_m"] < 25  # from the positions, not from elements
    assert paper["formation_rms_m"] < 25
    assert ours["delta_v_mps"] < 0.5 * paper["delta_v_mps"]
    assert ours["hold_delta_v_mps"] < 0.5 * paper["hold_delta_v_mps"]


def test_the_default_controller_keeps_up_with_strong_differential_drag():
    changes = {"orbit.a_km": 6880, "duration_s": 2 * DAY_S, "formation.hold_from_s": DAY_S}
    assert fly(load_scenario("formation", changes)).metrics["formation_rms_m"] < 25


def test_the_chief_starts_where_the_scenario_says_and_drifts_without_control():
    changes = {
        "duration_s": 600,
        "formation.hold_from_s": 0,
        "flight.formation_controller": "off",
    }
    metrics = fly(load_scenario("formation", changes)).metrics
    assert metrics["formation_rms_m"] == pytest.approx(600 + 1.5 * 1.04e-3 * 5 * 300, abs=1)
    assert metrics["formation_e_rms_m"] == pytest.approx((20**2 + 30**2) ** 0.5, abs=1)
    assert metrics["formation_i_rms_m"] == pytest.approx(30, abs=1)
    assert metrics["delta_v_mps"] == 0


@pytest.mark.parametrize(
    ("changes", "state"),
    [
        ({"formation.link_outages_s": [[7200, DAY_S]]}, "stale"),
        (
            {
                "fault": [{"kind": "silence", "at_s": 7200, "device": d} for d in ("gps1", "gps2")],
                "flight.formation_sigma_limit_m": 40,
            },
            "degraded",
        ),
    ],
)
def test_thrust_stops_without_the_chief_or_without_navigation(changes, state):
    legs = []
    scenario = load_scenario("formation-paper", changes | {"duration_s": 43200})
    outcome = fly(scenario, on_leg=legs.append)
    last = [event for event in outcome.events if event.name == "formation_state"][-1]
    assert last.detail == state
    assert 7200 < last.time_s < 28800
    assert legs[-1].delta_v_mps[0] == legs[-1].delta_v_mps[-1] > 0


def test_commanded_thrust_reaches_the_filter():
    """Half a metre a second that the filter did not know of would put it hundreds of metres out."""
    changes = {
        "duration_s": 21600,
        "formation.start_diy_m": 500,
        "flight.formation_thrust_mps2": 0.01,
    }
    metrics = fly(load_scenario("formation", changes | {"spacecraft.thrust_scale": 1})).metrics
    assert metrics["delta_v_mps"] > 0.5
    assert metrics["max_error_m"] < 100


@pytest.mark.parametrize("accelerometer", [True, False])
@pytest.mark.parametrize(
    ("burn_mps", "verdict"),
    [(114.5, "on target"), (120, "off target"), (111.25, "too close to call")],
)
def test_an_injection_is_judged_soon_after_cut_off(burn_mps, verdict, accelerometer):
    changes = {"fault.1.delta_v_mps": [0, burn_mps, 0], "injection.accelerometer": accelerometer}
    metrics = fly(load_scenario("injection", changes | {"duration_s": 1050})).metrics
    assert metrics["injection_verdict"] == verdict
    assert metrics["injection_judged_after_s"] <= 90
    for name in ("a_km", "e", "i_deg"):
        error = metrics[f"injection_{name}"] - metrics[f"injection_true_{name}"]
        assert abs(error) < 3 * metrics[f"injection_sigma_{name}"]


@pytest.mark.parametrize("duration_s", [1, 7200])
@pytest.mark.parametrize("name", ["formation", "injection"])
def test_the_scenarios_report(run_fsw, tmp_path, name, duration_s):
    done = run_fsw("run", name, "--out", tmp_path, "--duration", duration_s)
    assert done.code == 0
    assert f"{name.title()}: " in done.out
    assert f"<h2>{name.title()}</h2>" in (tmp_path / "report.html").read_text()
    assert any(key.startswith(name) for key in json.loads((tmp_path / "summary.json").read_text()))


@pytest.mark.parametrize(
    ("name", "key"), [("formation", "formation_rms_m"), ("injection", "injection_true_a_km")]
)
def test_a_target_scores_as_the_host_does(name, key):
    changes = {"duration_s": 1100} | ({"formation.hold_from_s": 0} if name == "formation" else {})
    scenario = load_scenario(name, changes)
    on_target = fly(scenario, target=HostTarget()).metrics[key]
    assert on_target == pytest.approx(fly(scenario).metrics[key], abs=0.5)


def test_a_formation_needs_an_orbit_that_thrust_can_move():
    with pytest.raises(InputError, match="use model numerical"):
        load_scenario("formation", {"orbit.model": "kepler"})


def limited(**flight):
    changes = {f"flight.formation_{name}": value for name, value in flight.items()}
    outcome = fly(load_scenario("formation", changes | {"duration_s": DAY_S}))
    refusals = [event.detail for event in outcome.events if event.name == "formation_refused"]
    return outcome, refusals


@pytest.mark.parametrize(
    ("flight", "why"),
    [
        ({"dlambda_m": 100}, "the target is too near"),
        ({"dlambda_m": 1500, "dl_m": 450}, "passes too near"),
        ({"dlambda_m": -900}, "passes too near"),
        ({"dlambda_m": -900, "controller": "paper"}, "passes too near"),
        ({"dix_m": 500, "budget_mps": 0.3}, "costs more than is left: 0.5"),
    ],
)
def test_a_target_that_breaks_a_limit_is_refused_and_the_deputy_stays_clear(flight, why):
    outcome, refusals = limited(keep_out_m=120, **flight)
    assert [why in refusal for refusal in refusals] == [True]
    assert outcome.metrics["formation_closest_m"] > 120


def test_a_safe_target_is_reached_under_both_limits():
    changes = {"duration_s": DAY_S, "formation.hold_from_s": 72000}
    limits = {"flight.formation_keep_out_m": 120, "flight.formation_budget_mps": 0.2}
    assert fly(load_scenario("formation", changes | limits)).metrics["formation_rms_m"] < 25


def test_thrust_ends_when_the_budget_is_spent():
    outcome, _ = limited(controller="paper", budget_mps=0.1)
    states = [event.detail for event in outcome.events if event.name == "formation_state"]
    assert states[-1] == "budget_spent"
    assert 0.05 < outcome.metrics["delta_v_mps"] <= 0.1


def test_the_chief_is_carried_to_the_deputys_instants_as_well_at_a_legs_ends():
    def circle(gps_ns):
        turn = 7e6 * np.exp(1.1e-3j * gps_ns / 1e9)
        vectors = (np.c_[z.real, z.imag, 0 * gps_ns] for z in (turn, 1.1e-3j * turn))
        return Orbit(gps_ns, *vectors)

    ticks_ns = 10**9 * np.arange(1, 11)
    for lead_ns in (-9 * 10**8, 9 * 10**8):
        shared, carried = _at_same_instants(circle(ticks_ns), ticks_ns + lead_ns)
        assert len(shared) == 10
        assert np.abs(carried.velocity_mps - circle(ticks_ns + lead_ns).velocity_mps).max() < 1e-4
