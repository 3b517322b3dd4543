"""The simulated GPS satellites, antenna and ionosphere."""

import gzip
import io

import numpy as np
import pytest
from pyubx2 import UBXReader
from support.sky import LIGHT_MPS, UBLOX, listen, scenario_of

from fsw._native import ffi, lib
from fsw.sim.world import World

START_GPS_S = 2355 * 604800
UP = [1.0, 0.0, 0.0]


def range_error_m(constellation, prn, time_s, issued_s, tilt):
    """Seen from the Earth's centre, and then from `tilt` radians aside of it."""
    true = lib.sim_constellation_truth(constellation, prn, time_s)
    broadcast = lib.sim_constellation_broadcast(constellation, prn, issued_s, True)
    said = lib.sim_gps_place_of(ffi.addressof(broadcast, "elements"), time_s)
    position_m = np.array(list(true.position_m))
    towards = position_m / np.linalg.norm(position_m) + tilt
    orbit_m = towards @ (list(said.position_m) - position_m)
    bias_m = constellation.satellites[prn - 1].code_bias_m
    return orbit_m - LIGHT_MPS * (said.clock_s - true.clock_s) - bias_m


def constellation_of(seed):
    constellation = ffi.new("sim_constellation *", [31, 0.9, START_GPS_S])
    lib.sim_constellation_start(constellation, seed)
    return constellation


def test_the_range_error_is_as_asked_even_after_years():
    random, errors_m = np.random.default_rng(1), []
    for constellation in map(constellation_of, range(8)):
        for prn in np.tile(np.arange(1, 32), 8):
            time_s, tilt = random.uniform(0, 3e8), random.normal(0, 0.15, 3)
            errors_m.append(range_error_m(constellation, prn, time_s, time_s, tilt))
    assert np.sqrt(np.mean(np.square(errors_m))) == pytest.approx(0.9, rel=0.07)


def test_each_new_issue_brings_a_small_jump():
    constellation = constellation_of(1)
    issues = [
        lib.sim_constellation_broadcast(constellation, 5, time_s, True)
        for time_s in range(0, 86400, 60)
    ]
    # Twelve on the hour, and the day's upload.
    assert len({each.issue for each in issues}) == len({each.epoch_gps_s for each in issues}) == 13
    jumps_m = [
        range_error_m(constellation, prn, 7200, 7200, 0)
        - range_error_m(constellation, prn, 7200, 7199, 0)
        for prn in range(1, 32)
    ]
    assert 0.05 < np.median(np.abs(jumps_m)) < 0.4


def subframes(data):
    for frame, _ in UBXReader(io.BytesIO(data), parsing=False, quitonerror=0):
        if frame[2:4] == b"\x02\x13" and frame[6] == 0 and frame[8] == 0:
            yield np.frombuffer(frame[14:54], "<u4")


def rebuilt(words):
    """From the data alone, as u-blox gives them: a word that was sent inverted is turned over."""
    data = b"".join(int(word >> 6 & 0xFFFFFF).to_bytes(3) for word in words)
    sent = ffi.new("uint32_t[10]")
    lib.sim_subframe_words(ffi.new("sim_subframe *", [list(data)]), sent)
    ends = [0, *(word & 3 for word in sent[0:9])]
    return [(w | end << 30) ^ (0xC000003F * (end & 1)) for w, end in zip(sent, ends, strict=True)]


@pytest.mark.flight_data
def test_subframes_have_the_parity_and_padding_of_a_real_ublox(flight_data):
    real = gzip.decompress((flight_data / "raw/receivers/ublox_coldstart.ubx.gz").read_bytes())
    for data in (real[:150_000], b"".join(listen(scenario_of(UBLOX), 40))):
        found = list(subframes(data))
        assert len(found) > 20
        for words in found:
            assert rebuilt(words) == list(words)


@pytest.mark.parametrize("attitude", ["tumbling", "nadir", "inertial"])
def test_the_antenna_turns_with_the_magnetometer(attitude):
    sensor = {"attitude": attitude, "tumble_dps": 7, "noise_nT": 0, "model_error_nT": 0}
    sensor |= {"gain_per_K": [0, 0, 0], "offset_nT_per_K": [0, 0, 0]}
    world = World(scenario_of({"magnetometer": sensor, "clock.phase_s": 0}))
    for _ in range(100):
        world.sense()
        world.act((False, False), (0, 0, 0))
    counts = world.sense().magnetometer_counts
    c, state, axes = world.c, ffi.new("sim_state *"), ffi.new("double[3][3]")
    lib.sim_world_state(c, state)
    instant = lib.sim_environment_at(ffi.addressof(c.truth, "environment"), 100)
    antenna = ffi.addressof(c.receivers[0].raw.tracker.config, "antenna")
    lib.sim_antenna_body_axes(antenna, ffi.addressof(instant), state, c.second - 1, axes)
    field_nT, model = ffi.new("float[3]"), ffi.addressof(c.magnetometer, "model")
    lib.fsw_igrf_field(model, lib.FSW_IGRF_DEGREE, list(state.position_m), field_nT)
    in_body_nT = np.array([list(axis) for axis in axes]) @ list(field_nT)
    assert in_body_nT == pytest.approx(100 * np.array(counts), abs=120)


def pose(turn_rad=0.0):
    cosine, sine = np.cos(turn_rad), np.sin(turn_rad)
    axes = [[0, cosine, sine], [0, -sine, cosine], UP]
    return ffi.new("sim_antenna_pose *", [[[6878e3, 0, 0]], axes])


@pytest.mark.parametrize(
    "half_angle_deg, zenith_deg, is_heard",
    [(60, 59, True), (60, 61, False), (180, 109, True), (180, 111, False)],
)
def test_the_field_of_view_and_the_earth_hide_satellites(half_angle_deg, zenith_deg, is_heard):
    """From 500 km, the top of the air is 20.1 degrees below the horizon."""
    antenna = ffi.new("sim_antenna *", {"half_angle_rad": np.radians(half_angle_deg)})
    angle_rad = np.radians(zenith_deg)
    satellite_m = [6878e3 + 24e6 * np.cos(angle_rad), 24e6 * np.sin(angle_rad), 0]
    assert (lib.sim_antenna_signal_dBHz(antenna, pose(), satellite_m) > 20) == is_heard


def test_each_turn_of_the_antenna_winds_the_carrier_by_a_cycle():
    cycles = [0.0]
    for turn_rad in np.linspace(0, 6 * np.pi, 30):
        arguments = pose(turn_rad), [26e6, 0, 0], UP, [0, 0.6, 0.8], cycles[-1]
        cycles.append(lib.sim_antenna_wind_up_cycles(*arguments))
    assert abs(cycles[-1] - cycles[1]) == pytest.approx(3)


def delays_m(height_km=500, sun=UP, towards=UP, irregularities=0):
    ionosphere = ffi.new("sim_ionosphere *", [1, irregularities, 7])
    position_m = [6371e3 + 1e3 * height_km, 0, 0]
    return np.array(
        [
            lib.sim_ionosphere_along(ionosphere, sun, position_m, towards, time_s).delay_m
            for time_s in range(0, 4_000_000, 20_000)
        ]
    )


def test_the_ionosphere_has_the_usual_sizes():
    tec_unit_m = 0.162
    assert 30 < np.median(delays_m(0)) / tec_unit_m < 90
    noon_m = np.median(delays_m())
    assert 10 < noon_m / tec_unit_m < 40
    assert np.median(delays_m(sun=[-1, 0, 0])) < noon_m / 3
    assert np.median(delays_m(800)) < noon_m / 2
    assert np.median(delays_m(towards=[-0.25, 0.968, 0])) > 10 * noon_m


def test_bubbles_come_after_dusk():
    def roughness(sun):
        return np.std(delays_m(400, sun, irregularities=1) / delays_m(400, sun))

    assert roughness([-0.77, -0.64, 0]) > 3 * roughness([-0.77, 0.64, 0]) > 0
