"""Recordings with the faults of real receivers, through `navigate` and `determine_orbit`."""

import numpy as np
import pytest
from support.flight import rms
from support.raw_gps import ANTENNA_M, SECOND, flight

from bench.raw_receivers import noisy, seconds, shifted, with_clock, with_slips
from fsw.errors import FswWarning, NoAnswerError
from fsw.formats.raw_records import DATED_EPHEMERIS
from fsw.navigation import NavigationSettings, navigate
from fsw.navigation.raw_feed import raw_feed
from fsw.orbit import determine_orbit
from fsw.series import RawGps


def recording(epochs):
    world = flight()
    dated = np.zeros(len(world.ephemerides), DATED_EPHEMERIS)
    dated["ephemeris"] = world.ephemerides
    dated["toe_ns"] = world.times[len(world.times) // 2] // (16 * SECOND) * 16 * SECOND
    return RawGps(np.array(epochs), dated, {})


def errors(solution):
    """At the truth's times: in metres, and in sigmas."""
    world = flight()
    _, rows, true_rows = np.intersect1d(solution.gps_ns, world.times, return_indices=True)
    assert len(rows) > 100
    error_m = np.linalg.norm(solution.position_m[rows] - world.position[true_rows], axis=1)
    return error_m, error_m / solution.sigma_m[rows]


def smoothed(epochs):
    return determine_orbit(recording(epochs[::3]), antenna_m=ANTENNA_M, step_s=1)


def test_a_code_that_is_a_millisecond_long_stays_out_of_the_smoothed_orbit():
    epochs = flight().epochs
    prn = epochs["satellites"]["prn"][0, 2]
    is_faulty = epochs["satellites"]["prn"] == prn
    found = smoothed(shifted(epochs, 299792.458 * is_faulty[..., None]))
    assert rms(errors(found.solution)[0]) < 1
    assert found.raw.rejected[prn] > 0.8 * is_faulty[::3].sum()


def test_unflagged_slips_stay_out_of_the_smoothed_orbit():
    error_m, sigmas = errors(smoothed(with_slips(noisy(flight().epochs, 1.0), 600)).solution)
    assert rms(error_m) < 1
    assert rms(sigmas) < 2


@pytest.mark.parametrize("part", ["code", "tag"])
def test_both_filters_follow_millisecond_jumps_in_the_codes_or_the_tags(part):
    epochs = flight().epochs
    jumpy = recording(with_clock(epochs, 1e-3 * (seconds(epochs) // 400), (part,)))
    with pytest.warns(FswWarning, match="on average, the time tags are about 0.00[789]"):
        outcome = navigate(jumpy, NavigationSettings(antenna_m=ANTENNA_M))
    assert errors(outcome.solution)[0][-100:].max() < 3
    assert "filters_disagree" not in {event.event for event in outcome.events}


@pytest.mark.parametrize("drift", [2e-6, 0.0])
def test_the_smoothed_orbit_follows_true_tags_while_the_codes_carry_the_clock(drift):
    """With no drift, the recording ends when that reading is likely, and not yet certain."""
    epochs = flight().epochs[:360]
    sawtooth_s = (5e-4 + drift * seconds(epochs)) % 1e-3
    error_m, sigmas = errors(smoothed(with_clock(epochs, sawtooth_s, ("code", "carrier"))).solution)
    assert rms(error_m) < 1.5
    assert rms(sigmas) < 2.5


@pytest.mark.filterwarnings("ignore:on average, the time tags")
def test_single_point_fixes_follow_true_tags_and_do_not_overrule_the_raw_filter():
    epochs = flight().epochs
    drifting = recording(with_clock(epochs, 2e-6 * seconds(epochs), ("code", "carrier")))
    outcome = navigate(drifting, NavigationSettings(antenna_m=ANTENNA_M))
    assert errors(outcome.solution)[0][-100:].max() < 3
    assert "filters_disagree" not in {event.event for event in outcome.events}


@pytest.mark.parametrize(
    ("ahead_s", "words"), [(-18, "18 s behind"), (1, "1 s ahead"), (0.05, "0.0[45].* s ahead")]
)
def test_tags_that_are_wrong_from_the_start_are_refused(ahead_s, words):
    epochs = flight().epochs
    wrong = with_clock(epochs, np.full(len(epochs), ahead_s), ("tag",))
    with pytest.raises(NoAnswerError, match=f"about {words}.*--time-scale"):
        raw_feed(recording(wrong))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("count", [2, 12, 720])
def test_a_free_clock_and_a_storm_are_not_taken_for_wrong_tags(count):
    epochs = noisy(flight(delay_m=20.0).epochs[:count], 3.0, 3.0)
    assert len(raw_feed(recording(with_clock(epochs, np.full(count, 0.4)))).epochs) == count
