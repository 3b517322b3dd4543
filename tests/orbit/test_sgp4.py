"""The core's SGP4 against the sgp4 package, which wraps Vallado's reference code."""

from importlib.resources import files

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sgp4.api import WGS72, Satrec
from support.core import state_values

from fsw._native import ffi, lib

_LINES = [
    line
    for line in (files("sgp4") / "SGP4-VER.TLE").read_text().splitlines()
    if line[:2] in ("1 ", "2 ")
]
CASES = [
    (Satrec.twoline2rv(first, second[:69]), [float(word) for word in second[69:].split()])
    for first, second in zip(_LINES[::2], _LINES[1::2], strict=True)
]
NEAR_EARTH = {case[0].satnum: case for case in CASES if case[0].method == "n"}


def core_model(reference, **changes):
    angles = reference.inclo, reference.nodeo, reference.argpo, reference.mo
    tle = ffi.new(
        "fsw_tle *", [0, reference.no_kozai / 60, reference.ecco, *angles, reference.bstar]
    )
    for name, value in changes.items():
        setattr(tle, name, value)
    model = ffi.new("fsw_sgp4 *")
    return lib.fsw_sgp4_init(model, tle), model


def assert_agrees(model, reference, minutes):
    state = ffi.new("fsw_state *")
    status = lib.fsw_sgp4_state(model, 60 * minutes, state)
    error, position_km, velocity_kmps = reference.sgp4_tsince(minutes)
    assert (status == lib.FSW_OK) == (error == 0)
    expected = np.zeros(6) if error else 1e3 * np.r_[position_km, velocity_kmps]
    difference = state_values(state) - expected
    assert np.linalg.norm(difference[:3]) < 1e-3
    assert np.linalg.norm(difference[3:]) < 1e-6


@pytest.mark.parametrize("number", NEAR_EARTH)
def test_verification_cases_agree_within_a_millimetre(number):
    reference, (start, stop, step) = NEAR_EARTH[number]
    status, model = core_model(reference)
    assert status == lib.FSW_OK
    for minutes in np.arange(start, stop + step, step):
        assert_agrees(model, reference, minutes)


@settings(max_examples=400)
@given(
    perigee_km=st.floats(250, 2000),
    e=st.sampled_from([0, 5e-5, 1.1e-4]) | st.floats(0, 0.25),
    inclination=st.floats(0, 3.1),
    angles=st.tuples(*3 * [st.floats(0, 6.28)]),
    bstar=st.floats(-5e-4, 5e-4),
    minutes=st.floats(-4000, 4000),
)
def test_random_orbits_agree(perigee_km, e, inclination, angles, bstar, minutes):
    radians_per_minute = 60 * (398600.8 / ((6378.135 + perigee_km) / (1 - e)) ** 3) ** 0.5
    argp, anomaly, raan = angles
    reference = Satrec()
    reference.sgp4init(
        WGS72, "i", 1, 25000, bstar, 0, 0, e, argp, inclination, anomaly, radians_per_minute, raan
    )
    assert_agrees(core_model(reference)[1], reference, minutes)


def test_deep_space_is_refused():
    deep = [reference for reference, _ in CASES if reference.method == "d" and not reference.error]
    assert len(deep) > 20 and len(NEAR_EARTH) == 9
    assert {core_model(reference)[0] for reference in deep} == {lib.FSW_DEEP_SPACE}


@pytest.mark.parametrize(
    "changes",
    [
        {"eccentricity": 1.0},
        {"eccentricity": -0.1},
        {"mean_motion_radps": 0.0},
        {"inclination_rad": 4.0},
        {"bstar": np.nan},
        {"raan_rad": 1e30},
        {"epoch": -(2**63)},
    ],
)
def test_impossible_elements_are_refused(changes):
    assert core_model(NEAR_EARTH[28057][0], **changes)[0] < 0


def test_a_decayed_orbit_does_not_come_back():
    """The reference code squares a factor that has gone negative, and flies on."""
    _, model = core_model(NEAR_EARTH[29141][0])
    state = ffi.new("fsw_state *")
    assert all(lib.fsw_sgp4_state(model, 86400.0 * day, state) < 0 for day in range(1, 400))
