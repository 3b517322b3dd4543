"""The flight program on a real crystal. The simulator's real instants are the truth."""

from dataclasses import replace

import numpy as np
import pytest
from support.flight import HOUR, SECOND, Flight, named, reference_fixes, rms, simulated_orbit

from fsw import commands, telemetry
from fsw._native import ffi, lib
from fsw.errors import FswWarning
from fsw.formats import read_fixes, read_magnetometer
from fsw.navigation import navigate
from fsw.sim.computers import HostTarget
from fsw.sim.mission import fly
from fsw.sim.scenario import load_scenario, make_scenario
from fsw.sim.vehicle import Vehicle
from fsw.sim.world import World
from fsw.timescales import parse_utc

DAY = 24 * HOUR
QUICK = {"version": 2, "environment.gravity_degree": 16, "flight.spectrum_period_s": 0}
GPS_ONLY = {"magnetometer.fitted": False, "flight.fit_tle": "off"}
NMEA = GPS_ONLY | {"gps1.protocol": "nmea", "gps2.fitted": False}
NO_RECEIVER = {"gps1.fitted": False}


def flown(duration_s, keys, step_s=10, packets=()):
    vehicle = Vehicle(
        make_scenario(QUICK | {"duration_s": duration_s, "solution_step_s": step_s} | keys)
    )
    for packet in packets:
        vehicle.send(packet)
    vehicle.advance(duration_s)
    leg = vehicle.take_leg()
    return leg, telemetry.events(leg.telemetry)


def ratios(leg, rows=slice(None)):
    """Each of the three errors over its sigma."""
    ours = leg.solution
    errors = np.abs([leg.error_m, leg.error_now_m, leg.clock_error_s])[:, rows]
    sigmas = np.array([ours.sigma_m, ours.sigma_now_m, ours.time_sigma_s])[:, rows]
    known = ours.source[rows] != 0
    return errors[:, known] / sigmas[:, known]


def silence(at_s):
    return [{"kind": "silence", "device": name, "at_s": at_s} for name in ("gps1", "gps2")]


@pytest.mark.parametrize(
    ("keys", "limit_m"), [({}, 25), ({"gps1.pps": False}, 150), ({"clock.timer": False}, 3500)]
)
def test_each_level_of_wiring_is_accurate_and_honest_on_random_clocks(keys, limit_m):
    legs = [flown(8 * HOUR, GPS_ONLY | keys | {"seed": seed})[0] for seed in range(6)]
    settled = legs[0].time_s > 3 * HOUR
    assert rms([leg.error_now_m[settled] for leg in legs]) < limit_m
    assert rms([leg.error_m[settled] for leg in legs]) < 12
    for ratio in np.hstack([ratios(leg) for leg in legs]):
        assert np.mean(ratio < 3) > 0.99
        assert rms(ratio) > 0.3


def test_a_tick_late_in_the_second_is_kilometres_that_the_sigma_admits():
    keys = {"clock": {"phase_s": 0.8, "drift_ppm": 0, "timer": False}}
    leg, _ = flown(600, GPS_ONLY | keys)
    assert leg.error_now_m[-1] == pytest.approx(7300 * abs(leg.clock_error_s[-1]), rel=0.05)
    assert 1000 < leg.error_now_m[-1] < 2 * leg.solution.sigma_now_m[-1]
    assert leg.error_m[-1] < 50


@pytest.mark.parametrize("drift_ppm", [-200, 200])
def test_fixes_alone_give_the_rate_as_ticks_bring_none_or_two(drift_ppm):
    keys = {"clock": {"drift_ppm": drift_ppm, "timer": False}, "flight.clock_tolerance_ppm": 150}
    leg, events = flown(5 * HOUR, GPS_ONLY | keys | {"flight.power_mode": "continuous"})
    clock = telemetry.decode(leg.telemetry).tables["clock"][-1]
    assert clock["rate_ppm"] == pytest.approx(drift_ppm, abs=3 * float(clock["rate_sigma_ppm"]))
    assert clock["rate_sigma_ppm"] < 4
    assert abs(leg.clock_error_s[-1]) < 0.05
    assert not named(events, "fix_rejected")


@pytest.mark.parametrize("swing_ppm", [7, 15])
def test_a_crystal_far_worse_than_stated_widens_the_sigma(swing_ppm):
    clock = {"swing_ppm": swing_ppm, "drift_ppm": 150}
    leg, events = flown(12 * HOUR, GPS_ONLY | {"clock": clock})
    assert rms(ratios(leg, leg.time_s > 6 * HOUR)[2]) < 1.5
    assert not named(events, "receiver_failed")


def test_days_after_the_receivers_die_a_correct_tle_is_kept_and_all_sigmas_hold():
    keys = {"clock.drift_ppm": 30, "fault": silence(12 * HOUR), "flight.fit_tle": "off"}
    leg, events = flown(3 * DAY, keys | {"command": [{"at_s": 2 * DAY, "upload_tle": "truth"}]}, 60)
    assert named(events, "tle_loaded")
    assert not named(events, "tle_rejected")
    assert abs(leg.clock_error_s[-1]) < 0.3  # the crystal has gained 6 s
    assert np.mean(ratios(leg) < 3) > 0.99


def test_a_clock_that_no_receiver_ever_saw_does_not_discredit_a_tle():
    keys = NO_RECEIVER | {"clock.drift_ppm": 60}
    leg, events = flown(2 * DAY, keys | {"command": [{"at_s": 40 * HOUR, "upload_tle": "truth"}]})
    assert not named(events, "tle_rejected")
    # The TLE is 10 s out at the real instant, so the magnetometer is the better source.
    assert leg.solution.source[-1] == lib.FSW_SOURCE_MAGNETOMETER
    assert leg.error_now_m[-1] < 20e3 < leg.error_m[-1]
    assert np.mean(ratios(leg) < 3) > 0.99


def test_a_poor_clock_never_makes_the_magnetometer_win_over_a_receiver():
    keys = {"flight.set_time_sigma_s": 5, "command": [set_time(4 * HOUR + 900)]}
    leg, _ = flown(4 * HOUR + 1000, keys, 1)
    assert leg.solution.sigma_now_m[-1] > 30e3
    assert lib.FSW_SOURCE_MAGNETOMETER not in leg.solution.source


def set_time(at_s, error_s=0):
    return {"at_s": at_s, "set_time": "truth", "error_s": error_s}


@pytest.fixture(scope="module")
def search_ends_s():
    leg, _ = flown(8 * HOUR, NO_RECEIVER | {"clock.drift_ppm": 0})
    return int(leg.time_s[leg.solution.source != 0][0])


@pytest.mark.parametrize(("error_s", "after_search_s"), [(60, -100), (3, 600), (365 * DAY, 600)])
def test_a_step_at_any_moment_leaves_the_magnetometer_right(search_ends_s, error_s, after_search_s):
    timeline = [set_time(1, error_s), set_time(search_ends_s + after_search_s)]
    leg, _ = flown(9 * HOUR, NO_RECEIVER | {"clock.drift_ppm": 0, "command": timeline})
    assert leg.solution.source[-1] == lib.FSW_SOURCE_MAGNETOMETER
    assert ratios(leg, leg.time_s > timeline[1]["at_s"])[:2].max() < 3


def test_a_small_step_moves_the_trackers_epoch(search_ends_s):
    at_s = search_ends_s + 600
    leg, _ = flown(at_s + 2, NO_RECEIVER | {"command": [set_time(at_s, 1.5)]}, 1)
    assert np.abs(np.diff(leg.error_now_m[-4:])).max() < 500


def test_a_search_that_failed_a_year_ahead_is_tried_again_once_the_year_is_right():
    flight = Flight(set_time=False)
    flight.send(commands.set_time(flight.time(365 * DAY)))
    flight.run(1).c.durable.navigator.next_job_time = flight.time(365 * DAY + 7200)
    lib.fsw_flight_seal(flight.c)
    flight.send(commands.set_time(flight.time(1)))
    assert flight.run(1).c.durable.navigator.next_job_time <= flight.time(7200)


@pytest.mark.parametrize("error_s", [-1e8, -1.3, 0.4, 60, 365 * DAY])
def test_the_receiver_undoes_a_wrong_command_and_every_task_goes_on(error_s):
    keys = {"command": [set_time(2 * HOUR + 500, error_s)], "flight.elements_period_s": 600}
    leg, events = flown(4 * HOUR, GPS_ONLY | keys)
    assert leg.error_now_m[leg.time_s > 3 * HOUR].max() < 100
    assert not named(events, "receiver_failed")
    elements_ns = telemetry.decode(leg.telemetry).tables["mean_elements"]["gps_ns"]
    assert np.diff(elements_ns[-5:]).tolist() == [600 * SECOND] * 4
    assert not np.any(elements_ns % (600 * SECOND))


def test_a_formation_takes_up_again_after_the_deputys_clock_was_a_year_out():
    keys = {"duration_s": 12 * HOUR, "command": [set_time(4 * HOUR + 500, 365 * DAY)]}
    outcome = fly(load_scenario("formation", keys | {"environment.gravity_degree": 16}))
    states = [event for event in outcome.events if event.name == "formation_state"]
    assert states[-1].detail == "active"
    assert 4 * HOUR < states[-1].time_s < 12 * HOUR


@pytest.mark.parametrize(
    "keys",
    [{}, {"gps1.pps": False}, {"clock": {"timer": False, "set_at_start": False}}],
)
@pytest.mark.parametrize("stale_s", [1, 3])
def test_a_stale_leap_count_is_admitted_and_then_corrected(keys, stale_s):
    leg, events = flown(900, NMEA | keys | {"gps1.stale_leap_s": stale_s}, 1)
    # Page 18 of subframe 4 ends 534 s into each 750 s of the week.
    right_s = (534 - leg.truth_now.gps_ns[0] // SECOND % 604800) % 750
    assert leg.error_m[right_s - 5] > 7000 * stale_s
    assert leg.error_m[right_s + 30] < 50
    assert ratios(leg)[0].max() < 3
    assert not named(events, "receiver_failed")


@pytest.mark.parametrize(("remembers", "window_s"), [("no", (750, 900)), ("yes", (60, 70))])
def test_the_first_nmea_window_waits_for_the_leap_count(remembers, window_s):
    leg, _ = flown(1700, NMEA | {"flight.remembers_leap_count": remembers})
    assert window_s[0] <= leg.on_time_s[-1, 0] <= window_s[1]
    assert leg.solution.time_sigma_s[-1] < 0.1


@pytest.mark.parametrize("timer", [True, False])
@pytest.mark.parametrize(("stale_s", "commands"), [(1, []), (2, [set_time(3101, 0.5)])])
def test_the_stored_orbit_shows_a_stale_count_after_a_loss_of_power(timer, stale_s, commands):
    loss = {"kind": "power-loss", "at_s": 2500, "duration_s": 600}
    keys = GPS_ONLY | {"gps1.protocol": "nmea", "gps1.stale_leap_s": stale_s, "clock.timer": timer}
    leg, events = flown(5000, keys | {"fault": [loss], "command": commands}, 1)
    assert not named(events, "receiver_failed") + named(events, "manoeuvre_detected")
    assert leg.error_m[leg.time_s > 3130].max() < 100
    assert ratios(leg, leg.time_s > 3000).max() < 3


def test_a_filter_on_stale_fixes_is_not_trusted_now_until_the_clock_shares_their_seconds():
    leg, _ = flown(20, NMEA | {"gps1.stale_leap_s": 3}, 1)
    assert np.nanmax(leg.error_now_m) > 20e3
    assert ratios(leg)[1].max() < 3
    assert leg.solution.sigma_now_m[-1] < 50


@pytest.mark.parametrize("error_s", [-3.5, 3])
def test_a_command_that_contradicts_a_good_clock_is_doubted_until_it_is_repeated(error_s):
    timeline = [set_time(2500, error_s), set_time(2600, error_s)]
    leg, _ = flown(2700, GPS_ONLY | {"command": timeline})
    assert ratios(leg, leg.time_s < 2600)[1:].max() < 3
    assert leg.clock_error_s[-1] == pytest.approx(error_s, abs=0.01)
    assert leg.solution.time_sigma_s[-1] == pytest.approx(0.6, abs=0.01)


@pytest.mark.parametrize("error_s", [100, 600])
def test_the_doubt_covers_a_command_that_is_far_wrong_and_ends_with_the_next_fixes(error_s):
    leg, events = flown(3900, GPS_ONLY | {"command": [set_time(2500, error_s)]})
    assert len(named(events, "time_disputed")) == 1
    assert ratios(leg, leg.time_s > 2500).max() < 4
    assert abs(leg.clock_error_s[-1]) < 3 * leg.solution.time_sigma_s[-1] < 0.01


@pytest.mark.parametrize("drift_ppm", [-400, 1000])
def test_pulses_teach_a_rate_that_is_far_outside_its_tolerance(drift_ppm):
    leg, _ = flown(3700, GPS_ONLY | {"clock.drift_ppm": drift_ppm})
    assert ratios(leg, leg.time_s > 60).max() < 4
    assert np.abs(leg.clock_error_s[leg.time_s > 60]).max() < 0.01


def test_the_first_pulses_allow_for_the_unknown_rate_over_their_age():
    leg, _ = flown(60, GPS_ONLY | {"clock": {"phase_s": 0.99, "drift_ppm": 70}}, 1)
    assert ratios(leg)[2].max() < 3


def test_fixes_alone_pull_back_a_clock_that_is_a_second_outside_their_bounds():
    flight = Flight([reference_fixes(simulated_orbit(), 1)], power_mode="continuous")
    flight.send(commands.set_parameters({"set_time_sigma_s": 0.3, "clock_tolerance_ppm": 35})[0])
    flight.run(100).send(commands.set_time(flight.time(100) - 12 * SECOND // 10))
    assert flight.run(20).time_error_in_sigmas() < 3


def test_a_stale_backup_is_used_at_the_right_second():
    backup = {"gps2.protocol": "nmea", "gps2.stale_leap_s": 2, "fault": silence(HOUR - 10)[:1]}
    leg, events = flown(3 * HOUR, GPS_ONLY | backup)
    assert named(events, "time_tags_corrected")
    assert [event.detail[:4] for event in named(events, "receiver_failed")] == ["gps1"]
    assert leg.error_m[leg.time_s > HOUR].max() < 100


@pytest.mark.parametrize("jump_s", [-2, 1, 3600])
@pytest.mark.parametrize("timer", [True, False])
def test_a_late_jump_of_whole_seconds_leaves_the_clock_alone(jump_s, timer):
    fault = {"kind": "time-jump", "at_s": 2 * HOUR + 20, "jump_s": jump_s}
    leg, events = flown(4 * HOUR, GPS_ONLY | {"fault": [fault], "clock.timer": timer})
    assert not named(events, "receiver_failed")
    assert leg.error_m[leg.time_s > 2 * HOUR].max() < 50
    assert ratios(leg)[2].max() < 4


def test_a_commanded_leap_second_corrects_nmea_from_the_first_fix():
    """After a leap second that the table lacks, UTC tags read a second early."""
    keys = NMEA | {"gps1.stale_leap_s": -1, "flight.remembers_leap_count": "yes"}
    packet = commands.set_leap_second(parse_utc("2025-01-01T12:00:00"), 19)
    assert flown(200, keys)[0].clock_error_s[-1] == pytest.approx(-1, abs=0.01)
    assert flown(200, keys, packets=[packet])[0].clock_error_s[-1] == pytest.approx(0, abs=0.01)


def test_a_date_before_the_build_is_a_week_rollover():
    fault = {"kind": "time-jump", "at_s": 0, "jump_s": -1024 * 7 * DAY}
    leg, events = flown(100, GPS_ONLY | {"fault": [fault], "clock.set_at_start": False})
    assert [event.detail for event in named(events, "week_rollover")] == [
        "gps1: 1024 weeks added to its date"
    ]
    assert abs(leg.clock_error_s[-1]) < 1e-3


def test_fixes_are_used_at_once_after_a_long_reset():
    orbit = simulated_orbit()
    flight = Flight([reference_fixes(orbit, 1)], power_mode="continuous").run(100)
    lib.fsw_flight_resume(flight.c, 5 * HOUR)
    flight.tick += 5 * HOUR
    assert flight.run(15).error_m(orbit) < 50
    assert flight.time_error_in_sigmas() < 3


def test_a_keep_out_widens_with_the_clocks_sigma():
    flight = Flight(set_time=False, power_mode="continuous", set_time_sigma_s=3)
    flight.send(commands.set_time(flight.time(0)))
    flight.send(commands.keep_out(flight.time(100), 50))
    (_, off), (on, _) = flight.run(200).windows()
    assert 85 <= off <= 100 - 9
    assert 150 + 9 <= on <= 165


def test_a_hosts_own_clock_sets_the_time_only_when_it_is_better():
    flight = Flight(set_time=False)
    for error_s, sigma_s, kept_s in ((7, 5, 7), (9, 4, 7), (1, 0.5, 1)):
        flight.inputs.host_time = flight.time(flight.tick + error_s)
        flight.inputs.host_time_sigma_s = sigma_s
        flight.run(1)
        assert lib.fsw_flight_time(flight.c) == flight.time(flight.tick - 1 + kept_s)


def test_a_reading_of_the_timer_becomes_gps_time_across_the_timers_wrap():
    world, target = World(make_scenario(QUICK | GPS_ONLY)), HostTarget()
    flight, sigma_s = ffi.addressof(target._computer.flight), ffi.new("float *")
    assert lib.fsw_flight_time_at(flight, 5, sigma_s) == lib.FSW_TIME_UNKNOWN
    world.c.crystal.timer_us = 2**32 - 45 * 10**6
    stamps = []
    for _ in range(50):
        real_ns, stimulus = world.tick_ns, world.sense()
        stamps.append((real_ns, stimulus.timer_us))
        world.act(target.step(stimulus).receiver_power, (0, 0, 0))
    for real_ns, timer_us in stamps[-10:]:
        error_s = (lib.fsw_flight_time_at(flight, timer_us, sigma_s) - real_ns) / SECOND
        assert abs(error_s) < 3 * sigma_s[0] < 1e-4


def test_a_tick_that_comes_late_is_dated_by_the_timer():
    flight = Flight()
    flight.inputs.has_timer = True
    for timer_us in (0, 1_000_000, 2_300_000):
        flight.inputs.timer_us = timer_us
        flight.run(1)
    assert lib.fsw_flight_time(flight.c) == flight.time(2) + 300_000_000


def test_a_replay_corrects_the_fixes_before_the_count_came_right():
    orbit = simulated_orbit()
    fixes = reference_fixes(orbit, 1, velocity=False)
    fixes = replace(fixes, **{name: rows[:300] for name, rows in vars(fixes).items()})
    fixes.gps_ns[:150] += 2 * SECOND
    with pytest.warns(FswWarning, match="jump back 2 s"):
        outcome = navigate(fixes)
    rows = (outcome.solution.gps_ns - orbit.gps_ns[0]) // SECOND
    assert np.linalg.norm(outcome.solution.position_m - orbit.position_m[rows], axis=1).max() < 50
    assert not outcome.receivers["gps1"].failed


@pytest.mark.parametrize(("stale_s", "until_s"), [(1, 900), (3, 4500)])
def test_a_replay_corrects_whole_windows_if_the_count_came_right_in_a_gap(stale_s, until_s):
    orbit = simulated_orbit()
    fixes = reference_fixes(orbit, 1, velocity=False)
    seconds = (fixes.gps_ns - orbit.gps_ns[0]) // SECOND
    heard = (seconds % 1800 < 60) & (seconds < 8000)
    fixes = replace(fixes, **{name: rows[heard] for name, rows in vars(fixes).items()})
    fixes.gps_ns[seconds[heard] < until_s] += stale_s * SECOND
    with pytest.warns(FswWarning, match=f"jump back {stale_s} s in the gap"):
        outcome = navigate(fixes)
    rows = (outcome.solution.gps_ns - orbit.gps_ns[0]) // SECOND
    error_m = np.linalg.norm(outcome.solution.position_m - orbit.position_m[rows], axis=1)
    assert (error_m < 3 * outcome.solution.sigma_m).all()
    assert not named(outcome.events, "receiver_failed")


@pytest.mark.flight_data
def test_the_stale_leap_log_ends_where_its_source_says(flight_data, tmp_path):
    from fsw.cli.main import main

    log, out = flight_data / "simulated/stale_leap_seconds/fixes.nmea", tmp_path / "solution.csv"
    assert main(["navigate", str(log), "--time-origin", "2010-07-27", "--out", str(out)]) == 0
    utc, *position_m = out.read_text().splitlines()[-1].split(",")[:4]
    assert utc.startswith("2010-07-27T00:03:14")
    assert np.linalg.norm(np.array(position_m, float) - (489792, 147524, 6815188)) < 20


def test_a_recording_replays_to_the_same_orbit(tmp_path):
    fly(make_scenario(QUICK | {"duration_s": 120}), tmp_path, record=True)
    run = np.genfromtxt(tmp_path / "solution.csv", delimiter=",", names=True)
    assert run.dtype.names[-3:] == ("time_sigma_s", "sigma_now_m", "clock_error_s")
    replayed = navigate(read_fixes(tmp_path / "gps1.log")).solution
    assert len(replayed.gps_ns) >= 59
    radii_m = np.linalg.norm([run["x_m"][58], run["y_m"][58], run["z_m"][58]])
    assert np.linalg.norm(replayed.position_m[58]) == pytest.approx(radii_m, abs=50)
    assert len(read_magnetometer(tmp_path / "magnetometer.csv").gps_ns) == 121
