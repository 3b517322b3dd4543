"""Raw measurements in the flight program, against the simulator's truth."""

import numpy as np
import pytest
from support.flight import named, rms

from fsw import commands
from fsw._native import ffi, lib
from fsw.sim.scenario import load_scenario
from fsw.sim.target import Response
from fsw.sim.vehicle import Vehicle
from fsw.telemetry import decode

RAW = lib.FSW_SOURCE_RAW
QUIET = {
    "solution_step_s": 5,
    "magnetometer.fitted": False,
    "flight.fit_tle": "off",
    "flight.elements_period_s": 0,
}
BACKUP = {"gps2.fitted": True, "gps2.raw": {}}


class Tampering:
    """The flight program, with `change(inputs, tick)` between the inbox and each step."""

    def __init__(self, change):
        self.flight, self.inbox = ffi.new("fsw_flight *"), ffi.new("fsw_inbox *")
        self.inputs, self.outputs = ffi.new("fsw_inputs *"), ffi.new("fsw_outputs *")
        self.change, self.tick = change, 0
        lib.fsw_flight_init(self.flight)
        lib.fsw_inbox_init(self.inbox)

    def step(self, stimulus):
        for mark in stimulus.marks:
            note = lib.fsw_inbox_note_pulse if mark.kind == "pulse" else lib.fsw_inbox_note_arrival
            note(self.inbox, mark.receiver, mark.timer_us)
        for port, data in enumerate((*stimulus.receivers, stimulus.commands)):
            lib.fsw_inbox_feed(self.inbox, port, data, len(data))
        time = lib.fsw_flight_time(self.flight)
        lib.fsw_inbox_collect_at(self.inbox, time, stimulus.timer_us, self.inputs)
        self.change(self.inputs, self.tick)
        lib.fsw_flight_step(self.flight, self.inputs, self.outputs)
        self.tick += 1
        sent = ffi.buffer(self.outputs.telemetry, self.outputs.telemetry_bytes)[:]
        return Response(tuple(self.outputs.actuators.receiver_on), sent)


class Flown:
    def __init__(self, ticks, keys=None, change=None, name="zenith-antenna"):
        self.target = change and Tampering(change)
        self.vehicle = Vehicle(load_scenario(name, QUIET | (keys or {})), target=self.target)
        self.telemetry = b""
        self.fly_on(ticks)

    def fly_on(self, ticks):
        self.telemetry += self.vehicle.advance(ticks)
        self.leg, self.tables = self.vehicle.take_leg(), decode(self.telemetry).tables
        return self

    @property
    def flight(self):
        return self.vehicle._computer._computer.flight

    def events(self, name):
        return [event.detail for event in named(decode(self.telemetry).events(), name)]

    def sources(self, from_s):
        return set(self.leg.solution.source[self.leg.time_s >= from_s].tolist())

    def errors_m(self, from_s):
        rows = self.leg.time_s >= from_s
        assert (self.leg.error_m[rows] < 4 * self.leg.solution.sigma_m[rows]).all()
        return self.leg.error_m[rows]

    def clock_errors_s(self, from_s):
        rows = self.leg.time_s >= from_s
        errors_s = np.abs(self.leg.clock_error_s[rows])
        assert (errors_s < 4 * self.leg.solution.time_sigma_s[rows]).all()
        return errors_s


def fault(kind, at_s, **keys):
    return {"fault": [{"kind": kind, "at_s": at_s, **keys}]}


def test_the_raw_filter_gives_the_solution_and_beats_the_fixes():
    flown, without = Flown(9000), Flown(9000, {"flight.raw_navigation": "off"})
    assert flown.sources(300) == {RAW}
    assert rms(flown.errors_m(3600)) < min(2, rms(without.leg.error_m[without.leg.time_s >= 3600]))
    assert RAW not in without.sources(0)
    assert len(without.tables["raw"]) == 0
    assert np.median(np.diff(flown.tables["raw"]["gps_ns"])) == pytest.approx(30e9, rel=1e-3)
    assert flown.tables["health"][["overruns", "packets_dropped"]][-1].tolist() == (0, 0)


def test_fixes_computed_from_poor_geometry_are_not_taken_for_a_burn():
    flown = Flown(900, {"seed": 7}, name="tumbling")
    assert flown.events("fix_rejected")
    assert not flown.events("manoeuvre_detected")
    assert not flown.events("filters_disagree")
    assert not flown.flight.durable.gps.receivers[0].fix_is_poor


def no_fixes(inputs, _):
    inputs.fix_count[0] = 0


@pytest.mark.parametrize("use", ["on", "points"])
def test_raw_data_alone_set_the_clock_and_feed_the_filter_on_fixes(use):
    keys = {"flight.raw_navigation": use, "flight.silence_limit_s": 100}
    flown = Flown(500, keys, no_fixes)
    assert (RAW in flown.sources(200)) == (use == "on")
    assert flown.errors_m(200).max() < 30
    assert flown.clock_errors_s(200).max() < 0.1
    assert flown.tables["health"]["gps1_used"][-1] > 30
    assert not flown.events("receiver_failed")


def test_three_satellites_keep_the_receiver_the_window_and_the_clock():
    def three_satellites(inputs, tick):
        if tick > 600:
            inputs.fixes[0][0].valid = False
            inputs.observations[0].count = min(inputs.observations[0].count, 3)
            inputs.observation_timing[0].pulse_age_us += 20_000  # it drifts without a fix

    flown = Flown(1300, {"flight.silence_limit_s": 100}, three_satellites)
    assert flown.sources(600) == {RAW}
    assert flown.errors_m(600).max() < 30
    assert flown.vehicle.on_time_s[0] > 1290
    assert not flown.events("receiver_failed") + flown.events("no_lock")
    assert flown.clock_errors_s(1200).max() < 1e-3
    assert flown.tables["clock"]["basis"][-1] == lib.FSW_TIME_FROM_ARRIVALS


@pytest.mark.parametrize(
    ("keys", "limit_m"),
    [({"seed": 5}, 3), ({"seed": 6, "sky.solar_flux_sfu": 250, "sky.irregularities": 3}, 5)],
)
def test_a_tumbling_antenna_fails_no_receiver_for_its_poor_fixes(keys, limit_m):
    flown = Flown(12_000, keys, name="tumbling")
    assert not flown.events("receiver_failed")
    assert flown.sources(3600) == {RAW}
    assert rms(flown.errors_m(3600)) < limit_m
    assert flown.leg.solution.sigma_m[flown.leg.time_s > 3600].max() < 15


def test_wrong_fixes_lose_to_codes_that_fit():
    def bias_the_fixes(inputs, tick):
        inputs.fixes[0][0].itrf.position_m[0] += 500 * (tick > 600 and inputs.fix_count[0])

    flown = Flown(800, change=bias_the_fixes)
    assert flown.sources(300) == {RAW}
    assert flown.errors_m(600).max() < 20
    assert not flown.events("receiver_failed")
    (said,) = flown.events("filters_disagree")
    assert said.endswith("the raw filter is believed")


def test_wrong_raw_data_lose_to_steady_fixes():
    def shift_the_tags(inputs, tick):
        """This puts the satellite 230 m along its track, and the codes still fit each other."""
        inputs.observations[0].tag += 30_000_000 * (tick > 600)

    flown = Flown(900, change=shift_the_tags)
    assert flown.errors_m(600).max() < 20
    assert RAW not in flown.sources(700)
    assert flown.events("filters_disagree")[-1].endswith("the filter on fixes is believed")


def test_fixes_take_over_when_the_raw_data_stop():
    def no_raw_data(inputs, tick):
        inputs.observations[0].count *= tick < 300

    flown = Flown(1500, change=no_raw_data)
    assert RAW in flown.sources(200)
    assert flown.sources(1400) == {lib.FSW_SOURCE_GPS1}


@pytest.mark.parametrize(
    "trouble",
    [fault("silence", 3000), fault("bias", 3000, position_m=[300, 0, 200]), fault("frozen", 3000)],
    ids=lambda trouble: trouble["fault"][0]["kind"],
)
def test_a_failed_receiver_spoils_nothing_and_the_backup_carries_on(trouble):
    flown = Flown(4000, BACKUP | trouble)
    assert [said[:4] for said in flown.events("receiver_failed")] == ["gps1"]
    assert flown.sources(300) == {RAW}
    assert flown.errors_m(3000).max() < 6
    assert flown.tables["raw"][["receiver", "fate"]][-1].tolist() == (1, lib.FSW_EPOCH_USED)
    assert len(flown.events("raw_started")) == 1
    assert not flown.events("raw_manoeuvre")


def test_epochs_with_a_slipped_second_are_left_out():
    flown = Flown(3600, fault("time-jump", 3000, jump_s=1, duration_s=200))
    assert flown.errors_m(3000).max() < 6
    assert flown.sources(3400) == {RAW}
    assert not flown.events("filters_disagree") + flown.events("satellite_rejected")


def test_an_announced_burn_reaches_the_raw_filter():
    flown = Flown(3300, {"command": [{"at_s": 3000, "burn_mps": [0, 1, 0]}]})
    assert not flown.events("raw_manoeuvre")
    assert flown.sources(300) == {RAW}
    assert flown.errors_m(3000).max() < 6


def test_a_small_burn_that_the_fixes_absorb_is_followed():
    flown = Flown(6000, fault("burn", 3000, delta_v_mps=[0, 0.1, 0]))
    assert flown.events("raw_manoeuvre")
    assert flown.errors_m(3300).max() < 10
    assert flown.sources(3600) == {RAW}


def test_a_short_window_waits_for_ephemerides_only_when_they_are_missing():
    keys = {"flight.power_mode": "fixed", "flight.on_time_s": 5, "flight.period_s": 600}
    waiting, hasty = Flown(9000, keys), Flown(9000, keys | {"flight.ephemeris_wait_s": 0})
    assert waiting.tables["raw"]["ephemerides"].max() >= 20
    assert waiting.tables["raw"]["used"].sum() > 1.5 * hasty.tables["raw"]["used"].sum()
    assert hasty.vehicle.on_time_s[0] < waiting.vehicle.on_time_s[0] < 15 * 40


def test_forecasts_elements_and_element_sets_rest_on_the_raw_filter():
    keys = {"flight.fit_tle": "on", "flight.elements_period_s": 600, "flight.shadow_forecast": "on"}
    flown, without = Flown(9000, keys), Flown(9000, keys | {"flight.raw_navigation": "off"})
    assert flown.events("tle_loaded") == without.events("tle_loaded") != []
    assert flown.flight.durable.mean_inclination_rad == pytest.approx(np.radians(97.4), abs=1e-3)
    ours, theirs = (each.tables["forecast"][-1] for each in (flown, without))
    assert ours["status"] == lib.FSW_FORECAST_FOUND
    assert ours["exit_ns"] == pytest.approx(theirs["exit_ns"], abs=1e9)


def flip(flight, *bits):
    memory = memoryview(ffi.buffer(ffi.addressof(flight.durable.raw)))
    for bit in bits:
        memory[bit // 8] ^= 1 << bit % 8


def test_a_flipped_bit_is_repaired_and_worse_damage_starts_only_the_raw_part_again():
    flown, sound = Flown(400), Flown(400).fly_on(100)
    flip(flown.flight, 8 * ffi.offsetof("fsw_raw_navigation", "filter", "state") + 30)
    assert (flown.fly_on(100).leg.solution.position_m == sound.leg.solution.position_m).all()
    assert flown.events("upset_repaired") == ["raw"]
    flip(flown.flight, 1000, 20_003)
    assert flown.fly_on(100).errors_m(0).max() < 30
    assert flown.events("parts_restarted") == ["raw"]
    assert len(flown.events("filter_started")) == 1


def test_what_lies_in_the_unused_state_before_any_raw_data_does_no_harm():
    flown, sound = Flown(3), Flown(300)
    memory = ffi.buffer(ffi.addressof(flown.flight.durable.raw))
    memory[:] = b"\xa5" * len(memory)
    assert flown.fly_on(297).telemetry == sound.telemetry


def test_it_carries_on_after_a_reset_and_starts_again_on_command():
    flown = Flown(400)
    assert lib.fsw_flight_recover(ffi.addressof(flown.flight)) == lib.FSW_RESTART_NONE
    lib.fsw_flight_resume(ffi.addressof(flown.flight), 0)
    assert flown.fly_on(100).sources(0) == {RAW}
    assert len(flown.events("raw_started")) == 1
    flown.vehicle.send(commands.reset_filter())
    assert flown.fly_on(200).sources(650) == {RAW}
    assert len(flown.events("raw_started")) == 2


def test_it_comes_back_after_a_loss_of_power():
    flown = Flown(3800, fault("power-loss", 3000, duration_s=300))
    assert flown.sources(3600) == {RAW}
    assert flown.errors_m(3600).max() < 15


def test_new_earth_orientation_and_a_wrong_time_leave_the_orbit_right():
    flown = Flown(2000)
    for packet in commands.set_parameters({"ut1_minus_utc_s": 0.4, "pole_x_arcsec": 0.3}):
        flown.vehicle.send(packet)
    assert flown.fly_on(100).errors_m(0).max() < 10
    assert flown.sources(0) == {RAW}
    flown.vehicle.send(commands.set_time(flown.vehicle.start_ns + 90_000 * 10**9))
    assert flown.fly_on(600).sources(2500) == {RAW}
    assert flown.errors_m(2500).max() < 20


def test_the_self_test_reaches_the_raw_filter():
    flight = ffi.new("fsw_flight *")
    lib.fsw_self_test_hash_of(flight, lib.FSW_SELF_TEST_RAW)
    assert flight.durable.rung == RAW
    assert flight.durable.raw.report.with_carrier >= 5


def test_a_burn_that_few_satellites_show_in_a_window_is_followed():
    keys = {"flight.power_mode": "fixed"} | fault("burn", 7800, delta_v_mps=[0, 0.1, 0])
    flown = Flown(12000, keys, name="tumbling")
    assert not flown.events("satellite_rejected") + flown.events("raw_lost")
    assert flown.errors_m(9100).max() < 100


def test_fixes_from_before_a_burn_are_no_fallback_after_it():
    def fade(inputs, tick):
        if tick >= 380:
            inputs.fix_count[0] = 0
            seen = inputs.observations[0]
            seen.count = min(seen.count, 3 if tick < 400 else 0)

    keys = fault("burn", 388, delta_v_mps=[3, 3, 3]) | {"flight.raw_update_s": 5}
    flown = Flown(2000, keys, fade)
    assert flown.events("raw_manoeuvre") and flown.events("raw_lost")
    assert flown.sources(450) == {RAW, lib.FSW_SOURCE_NONE}


@pytest.mark.parametrize(
    ("name", "seed", "prn", "range_m"),
    [
        ("zenith-antenna", 1, 29, 1000),
        ("zenith-antenna", 2, 3, 1000),
        ("tumbling", 1, 9, 60),
        ("tumbling", 3, 9, 1000),
    ],
)
def test_a_satellite_that_misleads_both_filters_from_the_start_is_in_the_sigma(
    name, seed, prn, range_m
):
    keys = {
        "seed": seed,
        "orbit.raan_deg": 50 * seed,
        "gps1.raw.half_angle_deg": 58 if name == "zenith-antenna" else 65,
    }
    flown = Flown(1300, keys | fault("satellite", 0, prn=prn, range_m=range_m), name=name)
    first_s = flown.leg.time_s[flown.leg.solution.source > 0][0]
    assert flown.errors_m(first_s).max() > 100
    assert flown.errors_m(1250).max() < 30
    assert not flown.events("receiver_failed") + flown.events("raw_lost")


@pytest.mark.parametrize(("seed", "at_s", "burn_mps"), [(11, 8664, 0.05), (14, 7452, -0.02)])
def test_a_burn_between_windows_is_in_the_sigma(seed, at_s, burn_mps):
    keys = {"seed": seed, "flight.power_mode": "fixed"}
    flown = Flown(10700, keys | fault("burn", at_s, delta_v_mps=[0, burn_mps, 0]))
    rows = flown.leg.time_s > 9600
    assert flown.leg.solution.sigma_m[rows].max() > 40
    assert (flown.leg.error_m[rows] < 4 * flown.leg.solution.sigma_m[rows]).all()


def test_a_start_under_an_open_sky_is_checked_by_its_second_update():
    leg = Flown(90, {"solution_step_s": 1}).leg
    assert np.count_nonzero(leg.solution.sigma_m > 1000) <= 11


def test_the_fixes_share_the_raw_filters_suspicion_of_a_burn():
    """With so little gravity, the raw filter loses the pause to the fixes."""
    keys = {"seed": 33, "flight.power_mode": "fixed", "flight.raw_gravity_degree": 8}
    flown = Flown(7100, keys | fault("burn", 4800, delta_v_mps=[0, 0.04, 0]))
    assert flown.sources(5700) - {RAW}
    assert flown.errors_m(5700).max() > 50


def test_a_small_burn_while_tumbling_is_found_before_it_grows():
    flown = Flown(
        5400, {"seed": 8} | fault("burn", 3600, delta_v_mps=[0, 0.02, 0]), name="tumbling"
    )
    assert flown.errors_m(3600).max() < 20
