import numpy as np
import pytest
from support.flight import HOUR, Flight, reference_fixes, simulated_orbit

from fsw import commands


@pytest.fixture(scope="module")
def fixes():
    return reference_fixes(simulated_orbit(), 1)


def test_the_fixed_cycle_wakes_early_and_counts_energy(fixes):
    flight = Flight([fixes], start_up_s=30, receiver_power_w=1.5).run(HOUR + 200)
    assert flight.windows() == [[0, 89], [1770, 1859], [3570, 3659]]
    assert flight.windows(1) == []
    health = flight.table("health")[-1]
    assert health["gps1_used"] + health["gps1_outlier"] == 3 * 60
    assert health["gps1_on_s"] == 3 * 89
    assert health["energy_j"] == pytest.approx(1.5 * 3 * 89)


def test_a_keep_out_puts_a_window_off_until_it_ends(fixes):
    flight = Flight([fixes])
    flight.send(commands.keep_out(flight.time(1700), 400))
    flight.send(commands.keep_out(flight.time(3630), 100))
    assert flight.run(HOUR + 300).windows() == [[0, 60], [2100, 2160], [3599, 3630]]


def test_keep_outs_fill_up_and_can_be_cleared(fixes):
    flight = Flight([fixes]).run(1)
    for index in range(9):
        flight.send(commands.keep_out(flight.time(1000 + index), 5000))
    assert len(flight.run(1).events("command_rejected")) == 1
    flight.send(commands.clear_keep_outs())
    assert len(flight.run(2000).windows()) == 2


def test_on_time_is_limited_without_a_lock():
    fixes = reference_fixes(simulated_orbit(), 1)
    fixes.valid[1000:] = False
    flight = Flight([fixes], receivers=1, lock_timeout_s=100, silence_limit_s=250).run(3 * HOUR)
    assert [end - start for start, end in flight.windows()] == [60, 100, 100, 50]
    assert len(flight.events("no_lock")) == 2
    assert flight.events("receiver_failed")[0].detail == "gps1: silent"


def test_a_slow_cold_start_fails_nothing(fixes):
    slow = reference_fixes(simulated_orbit(), 2)
    slow.valid[:600] = False
    flight = Flight([slow], start_up_s=30, receivers=1).run(1000)
    assert flight.windows() == [[0, 659]]
    assert not flight.events("receiver_failed")


def test_the_accuracy_mode_takes_a_fix_before_a_keep_out(fixes):
    orbit = simulated_orbit()
    flight = Flight([fixes], start_up_s=30, power_mode="accuracy", accuracy_limit_m=100)
    # It begins well after a routine window, and before the next one would.
    (earlier, _), (start, end) = flight.run(3 * HOUR).windows()[-2:]
    flight = Flight([fixes], start_up_s=30, power_mode="accuracy", accuracy_limit_m=100)
    keep_out_s = end + (start - earlier) // 2
    flight.send(commands.keep_out(flight.time(keep_out_s), 5000))
    flight.run(keep_out_s + 5000)
    assert keep_out_s - 120 < flight.windows()[-1][1] <= keep_out_s
    solution = flight.table("solution")[360:]
    position_m = np.column_stack([solution[axis] for axis in ("x_m", "y_m", "z_m")])
    assert (
        np.linalg.norm(position_m - orbit.position_m[3600::10][: len(solution)], axis=1).max() < 100
    )


def test_continuous_mode_never_turns_off(fixes):
    assert Flight([fixes], power_mode="continuous").run(2000).windows() == [[0, 2000]]
