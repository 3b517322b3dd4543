import itertools
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.flight import (
    HOUR,
    SECOND,
    Flight,
    errors,
    named,
    real_orbit,
    reference_fixes,
    replay,
    rms,
    simulated_orbit,
)

from fsw import commands
from fsw.series import SOURCES

WINDOW_S = 3 * HOUR


def faulty(orbit, kind, from_s, until_s=None, size=None):
    fixes = reference_fixes(orbit, 1)
    rows = slice(from_s, until_s)
    if kind == "bias":
        fixes.position_m[rows] += size or [200, 0, 0]
    elif kind == "ramp":
        fixes.position_m[rows] += (size or 2) * np.arange(len(fixes.gps_ns[rows]))[:, None]
    elif kind == "frozen":
        fixes.position_m[rows] = fixes.position_m[from_s - 1]
        fixes.velocity_mps[rows] = fixes.velocity_mps[from_s - 1]
    elif kind == "time-jump":
        fixes.gps_ns[rows] += (size or 1) * SECOND
    elif kind == "noise":
        fixes.position_m[rows] += np.random.default_rng(3).normal(
            0, 80, fixes.position_m[rows].shape
        )
    elif kind == "nan":
        fixes.position_m[rows] = np.nan
    else:
        fixes.valid[rows] = False
    return fixes


def failures(orbit, events):
    failed = named(events, "receiver_failed")
    return [((event.gps_ns - orbit.gps_ns[0]) / SECOND, event.detail[:4]) for event in failed]


@pytest.mark.parametrize("kind", ["bias", "frozen", "time-jump"])
def test_a_fault_on_a_simulated_orbit_is_declared_within_6_s(kind):
    orbit = simulated_orbit()
    outcome = replay(faulty(orbit, kind, WINDOW_S + 20), reference_fixes(orbit, 2))
    ((failed_s, receiver),) = failures(orbit, outcome.events)
    assert receiver == "gps1"
    assert 0 <= failed_s - (WINDOW_S + 20) <= 6
    assert errors(orbit, outcome.solution, 2 * HOUR)[0].max() < 100


@pytest.mark.flight_data
@pytest.mark.parametrize("name", ["sentinel3a_2018-12", "swarma_2018-10"])
@pytest.mark.parametrize("from_s", [WINDOW_S, WINDOW_S + 20])
@pytest.mark.parametrize(
    ("kind", "within_s"),
    [
        ("bias", 6),
        ("frozen", 6),
        ("time-jump", 6),
        ("nan", 6),
        ("noise", 10),
        ("ramp", 39),
        ("silence", 20),
    ],
)
def test_faults_are_declared_in_time_and_the_backup_carries_on(
    flight_data, name, from_s, kind, within_s
):
    orbit = real_orbit(flight_data / "orbits" / name / "truth.csv", 5)
    outcome = replay(faulty(orbit, kind, from_s), reference_fixes(orbit, 2), step_s=1)
    ((failed_s, receiver),) = failures(orbit, outcome.events)
    assert receiver == "gps1"
    assert from_s <= failed_s <= from_s + within_s
    assert errors(orbit, outcome.solution, 2 * HOUR)[0].max() < 100
    assert outcome.solution.source[WINDOW_S + 1830] == SOURCES.index("gps2")


@pytest.mark.parametrize("kind", ["bias", "frozen", "time-jump"])
def test_a_lone_receivers_fault_is_declared_and_kept_out(kind):
    orbit = simulated_orbit()
    outcome = replay(faulty(orbit, kind, WINDOW_S + 20))
    assert failures(orbit, outcome.events)[0][0] <= WINDOW_S + 26
    error_m, sigma_m = errors(orbit, outcome.solution, WINDOW_S)
    assert error_m[: 1700 // 5].max() < 50
    assert (error_m < 4 * sigma_m).all()


def test_silence_after_a_windows_first_fix_is_declared_in_that_window():
    orbit = simulated_orbit()
    outcome = replay(faulty(orbit, "silence", WINDOW_S + 1), reference_fixes(orbit, 2))
    assert failures(orbit, outcome.events)[0][0] < WINDOW_S + 20


def test_a_faulty_backup_is_the_one_blamed():
    orbit = simulated_orbit()
    outcome = replay(reference_fixes(orbit, 2), faulty(orbit, "bias", WINDOW_S))
    assert [receiver for _, receiver in failures(orbit, outcome.events)] == ["gps2"]
    assert errors(orbit, outcome.solution, 2 * HOUR)[0].max() < 30


@settings(max_examples=25)
@given(
    st.sampled_from([0, 1, 2, 30, 1800, WINDOW_S, WINDOW_S + 59]),
    st.floats(1.5, 6.5),
    st.booleans(),
    st.booleans(),
)
def test_a_single_outlier_fails_no_receiver(row, log_size_m, has_backup, has_velocity):
    orbit = simulated_orbit(4)
    fixes = reference_fixes(orbit, 1, has_velocity)
    fixes.position_m[row] += np.array([0.6, -0.64, 0.48]) * 10**log_size_m
    outcome = replay(fixes, reference_fixes(orbit, 2, has_velocity) if has_backup else None)
    assert not failures(orbit, outcome.events)
    assert not named(outcome.events, "manoeuvre_detected")
    assert errors(orbit, outcome.solution, 2 * HOUR)[0].max() < 50


@pytest.mark.parametrize("has_backup", [True, False])
def test_unannounced_burns_fail_no_receiver(has_backup):
    settled_m = []
    for burn_s, burn_mps in itertools.product(
        (2 * HOUR + 20, 2 * HOUR + 900), [(0, 0.01, 0), (0.1, 0, 0), (0, 0, 0.5), (0, -2, 0)]
    ):
        orbit = simulated_orbit(6, burn_s, burn_mps)
        outcome = replay(
            reference_fixes(orbit, 1), reference_fixes(orbit, 2) if has_backup else None
        )
        error_m, sigma_m = errors(orbit, outcome.solution, 2 * HOUR + 3 * 1800 + 60)
        assert not failures(orbit, outcome.events)
        assert named(outcome.events, "manoeuvre_detected") or max(np.abs(burn_mps)) <= 0.1
        assert sigma_m[-1] < 20
        settled_m.append(error_m)
    assert rms(settled_m) <= 12
    assert np.max(settled_m) <= 50


def test_a_lone_receiver_that_fits_an_orbit_is_not_refused_for_ever():
    orbit = simulated_orbit()
    outcome = replay(faulty(orbit, "time-jump", WINDOW_S + 20))
    assert not outcome.receivers["gps1"].failed
    assert named(outcome.events, "filter_reset")
    # Nothing says which orbit is right, so the sigma spans both.
    assert outcome.solution.sigma_m[-1] > 5000


def test_a_bias_that_passes_for_a_burn_gets_an_honest_sigma():
    orbit = simulated_orbit()
    worst = []
    for axis in np.r_[np.eye(3), -np.eye(3)]:
        outcome = replay(faulty(orbit, "bias", WINDOW_S, size=list(200 * axis)))
        error_m, sigma_m = errors(orbit, outcome.solution, WINDOW_S + 60)
        worst.append(rms(error_m / sigma_m))
    assert max(worst) < 3


@pytest.mark.parametrize(("bias_m", "declared"), [(400e3, True), (250e3, False)])
def test_the_paper_sees_only_faults_over_its_threshold(bias_m, declared):
    orbit = simulated_orbit()
    fixes = faulty(orbit, "bias", WINDOW_S, WINDOW_S + 60, [bias_m] * 3)
    outcome = replay(
        fixes, reference_fixes(orbit, 2), profile="paper", until_ns=int(orbit.gps_ns[WINDOW_S + 59])
    )
    assert failures(orbit, outcome.events) == ([(WINDOW_S + 5, "gps1")] if declared else [])


def test_a_backup_is_woken_to_judge_and_a_healed_receiver_returns():
    orbit = simulated_orbit()
    first = faulty(orbit, "bias", 2 * HOUR + 10, 3 * HOUR)
    flight = Flight([first, reference_fixes(orbit, 2)], start_up_s=30).run(5 * HOUR + 100)
    assert flight.windows(1)[0][0] == 2 * HOUR + 11
    assert flight.windows(0)[5][0] == 4.5 * HOUR - 30
    assert len(flight.events("receiver_failed")) == len(flight.events("receiver_restored")) == 1
    assert SOURCES[flight.outputs.solution.source] == "coast"
    assert flight.error_m(orbit) < 30


def test_the_ground_overrules_the_monitor():
    orbit = simulated_orbit()
    flight = Flight(
        [faulty(orbit, "bias", 3610, size=[8000, 0, 0]), reference_fixes(orbit, 2)]
    ).run(1700)
    flight.send(commands.set_receiver(1, "disabled"))
    flight.send(commands.set_receiver(0, "trusted"))
    flight.run(2100)
    assert [event.detail for event in flight.events("receiver_failed")] == [
        "gps2: disabled by command"
    ]
    assert flight.windows(1) == []
    assert flight.error_m(orbit) > 7000


def test_the_diagram_shows_the_transition_table():
    root = Path(__file__).parents[2]
    code = (root / "csrc/navigation/monitor/health.c").read_text()
    rows = re.findall(r"\{FSW_HEALTH_(\w+),\s+FSW_ON_(\w+),\s+FSW_HEALTH_(\w+)\}", code)
    table = {(start.lower(), event.lower()): end.lower() for start, event, end in rows}
    page = (root / "docs/faults.md").read_text()
    arrows = re.findall(r"(\w+) --> (\w+): (\w+)", page)
    assert 0 < len(table) == len(rows)
    assert {(start, event): end for start, end, event in arrows} == table
    assert all(f"| `{event}` |" in page for _, event in table)
