"""Bad fixes must not be taken for a wrong label."""

import numpy as np
import pytest
from support.files import earth_fixed, teme

from fsw.formats.motion_checks import Motion, excess_rotation, velocity_scale


def damaged(states_at, random):
    """A noisy log in which up to a tenth of the rows have a wrong time, or a wild position."""
    count = random.choice([30, 100, 600, 3000])
    time_s = random.uniform(0, 6000) + np.arange(count) * random.choice([1.0, 10.0, 240.0])
    states = states_at(time_s) + random.normal(0, random.choice([3, 100]), (count, 6)) * [
        1,
        1,
        1,
        0.01,
        0.01,
        0.01,
    ]
    bad = random.random((2, count)) < random.choice([0.003, 0.05])
    time_s[bad[0]] += random.choice([-50.5, 3600.5, 1e9], bad[0].sum())
    states[bad[1]] += random.normal(0, 1e6, (bad[1].sum(), 6))
    order = np.unique(time_s, return_index=True)[1]
    return Motion(time_s[order], states[order, :3], states[order, 3:])


def test_damaged_earth_fixed_fixes_are_never_doubted():
    random = np.random.default_rng(1)
    for _ in range(300):
        motion = damaged(earth_fixed, random)
        assert excess_rotation(motion) == 0
        assert velocity_scale(motion) in (1, None)


def test_damaged_inertial_fixes_of_over_an_orbit_are_still_caught():
    random = np.random.default_rng(2)
    logs = (damaged(teme, random) for _ in range(100))
    long = [log for log in logs if np.ptp(np.percentile(log.time_s, [25, 75])) > 3000]
    assert len(long) > 30
    assert np.mean([excess_rotation(log) == -1 for log in long]) > 0.9


@pytest.mark.parametrize("speed", [0, 1])
def test_a_receiver_that_sticks_or_runs_straight_on_is_not_inertial(speed):
    time_s = np.arange(0.0, 3000)
    states = earth_fixed(np.minimum(time_s, 700))
    position_m = states[:, :3] + speed * states[:, 3:] * np.maximum(time_s - 700, 0)[:, None]
    assert excess_rotation(Motion(time_s, position_m, states[:, 3:])) == 0


def test_unrelated_states_a_second_apart_keep_their_velocity_unit():
    states = earth_fixed(np.arange(50) * 1000.0)
    assert velocity_scale(Motion(np.arange(50.0), states[:, :3], states[:, 3:])) == 1
