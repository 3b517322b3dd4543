"""Checking, calibrating and planning, against the simulator's own truth."""

import numpy as np
import pytest
from support.cage import (
    OFFSET_UT,
    calibration,
    circling,
    errors_uT,
    example,
    live_coils,
    play,
    simulated,
)

from fsw.errors import InputError, NoAnswerError
from hil.cage import calibrate, check, load_calibration, plan_run, save_calibration
from hil.cage.attitude import rotation
from hil.cage.identify import identify
from hil.cage.simulators.cage import SimulatedCage


def test_check_tells_which_coil_drives_which_axis():
    cage = simulated()
    cage.room.pose = rotation([0, 0, np.pi / 2])
    result = check(cage.bench())
    assert [coil.sensor_axis for coil in result.coils] == ["+y", "-x", "+z"]
    assert [coil.resistance_ohm for coil in result.coils] == pytest.approx(
        [circuit.resistance_ohm for circuit in cage.circuits], rel=0.01
    )
    assert result.problems == [] and len(result.notes) == 2
    assert cage.violations == [] and live_coils(cage) == [] and not cage.board.state.active


def swap(cage, first, second):
    cage.cables[first], cage.cables[second] = cage.cables[second], cage.cables[first]


def scale_coil(cage, factor):
    cage.room.coils_uT_per_A[:, 1] *= factor


@pytest.mark.parametrize(
    ("damage", "problem"),
    [
        (lambda c: setattr(c.circuits[1], "broken", True), "the circuit is open"),
        (lambda c: c.cables["/dev/ttyUSB3"].device.welded.add(2), "coil y: its field does not rev"),
        (lambda c: swap(c, "/dev/ttyUSB0", "/dev/ttyUSB1"), "does not reverse"),
        (lambda c: swap(c, "/dev/ttyUSB0", "/dev/ttyACM0"), "/dev/ttyUSB0 answers as the board"),
        (lambda c: swap(c, "/dev/ttyUSB0", "/dev/ttyUSB3"), "/dev/ttyUSB3 answers as korad"),
        (lambda c: c.cables.pop("/dev/ttyUSB2"), "supply right (/dev/ttyUSB2): cannot open"),
        (lambda c: scale_coil(c, 0.01), "coil y: carries current but gives almost no field"),
        (lambda c: scale_coil(c, 0.5), "coil y: field_uT_per_A is 26"),
        (lambda c: c.room.coils_uT_per_A.__setitem__((slice(None), 1), (50, 5, 0)), "same line"),
        (lambda c: setattr(c.board, "sensor_works", False), "magnetometer gives no readings"),
    ],
)
def test_check_says_what_is_wrong(damage, problem):
    cage = simulated()
    damage(cage)
    assert problem in "\n".join(check(cage.bench()).problems)
    assert live_coils(cage) == []


@pytest.mark.parametrize(
    ("name", "models"),
    [
        ("bench", ["the board", "rigol-dp832", "keysight-e3631a", "numato"]),
        ("hmp4040", ["the board", "rs-hmp4040", "numato"]),
        ("kepco", ["the board", *["kepco-bop"] * 3]),
        ("zxy", ["the board", *["zxy6005s"] * 3, "arduino-bridge"]),
        ("custom-scpi", ["the board", "my-supply", ""]),
    ],
)
def test_identify_names_each_device_and_turns_nothing_on(name, models):
    cage = simulated(name)
    found = [identify(p, cage.clock, cage.open_port, cage.cage.scpi) for p in cage.cage.ports()]
    assert [(each or "").split(" (")[0] for each in found] == models
    assert max(circuit.peak_A for circuit in cage.circuits) == 0


@pytest.mark.parametrize("seed", range(4))
def test_turning_the_board_separates_its_offset_from_the_room(seed):
    cage = SimulatedCage(example(), seed)
    found, room = calibrate(cage.bench(), cage.turn_board), cage.room
    matrix = room.sensor_gain @ room.pose @ room.coils_uT_per_A
    assert np.abs(found.matrix_uT_per_A - matrix).max() < 4 * found.matrix_sigma_uT_per_A < 0.3
    assert np.abs(found.offset_uT - room.offset_uT).max() < 4 * found.offset_sigma_uT < 1
    assert cage.violations == [] and live_coils(cage) == []


def test_a_fixed_sensor_does_not_claim_to_know_the_room():
    found = calibrate(SimulatedCage(example()).bench())
    assert found.offset_source == "unknown" and found.ambient_uT == (0, 0, 0)
    assert "NOT cancelled" in found.caveats()[0]


def test_a_known_room_gives_the_offset():
    cage = SimulatedCage(example(board__ambient_uT=[15.0, -8.0, 40.0]))
    assert calibrate(cage.bench()).offset_uT == pytest.approx(cage.room.offset_uT, abs=1.0)


def test_turns_about_one_axis_are_refused():
    cage = simulated()

    def turn(pose, _):
        cage.room.pose = rotation([0, 0, 2.0 * pose])

    with pytest.raises(NoAnswerError, match="two different axes"):
        calibrate(cage.bench(), turn)


def test_a_stuck_relay_gives_no_calibration():
    cage = simulated()
    cage.cables["/dev/ttyUSB3"].device.welded.add(1)
    with pytest.raises(NoAnswerError, match="does not follow the currents"):
        calibrate(cage.bench())


def test_calibration_file(tmp_path):
    path = tmp_path / "calibration.toml"
    save_calibration(calibration(), path)
    assert load_calibration(path) == calibration()
    assert calibration().offset_uT == tuple(OFFSET_UT)
    path.write_text(path.read_text().replace("version = 1", "version = 2"))
    with pytest.raises(InputError, match="upgrade"):
        load_calibration(path)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"limits__max_current_A": 1.6}, r"coil z needs 1\.9\d A at t_s = 3\d00"),
        ({"coils__x__max_current_A": 0.5}, "coil x needs"),
        ({"limits__max_voltage_V": 8.0}, r"coil z needs 1\d\.\d V"),
        ({"limits__max_slew_A_per_s": 0.1}, "A/s"),
        ({"limits__max_update_hz": 0.5}, "max_update_hz"),
        ({"supplies__left__model": "velleman-ps3005d"}, "--rate 0.5 --speed-up 50"),
        ({"coils__x__switch_channel": 4}, "calibrate again"),
    ],
)
def test_a_profile_beyond_a_limit_opens_no_port(changes, message, tmp_path):
    cage = simulated(**changes)
    cage.cables.clear()
    with pytest.raises(InputError, match=message):
        play(cage, tmp_path / "log.csv")


def test_a_coil_without_a_switch_calibrates_but_cannot_reverse():
    cage = simulated(coils__x__switch=None, coils__x__switch_channel=None)
    with pytest.raises(InputError, match=r"coil x .* no polarity switch"):
        plan_run(cage.cage, calibrate(cage.bench()), circling())


def test_the_plan_bounds_the_currents(tmp_path):
    cage = simulated()
    play(cage, tmp_path / "log.csv")
    margin_A = np.subtract(
        plan_run(cage.cage, calibration(), circling()).peak_current_A,
        [circuit.peak_A for circuit in cage.circuits],
    )
    assert np.all((margin_A > 0) & (margin_A < 0.1))


@pytest.mark.parametrize(("closed_loop", "expected_uT"), [(True, 0.4), (False, 2.0)])
def test_the_loop_cancels_a_change_in_the_room(closed_loop, expected_uT, tmp_path):
    cage = simulated()
    at = {5: lambda: cage.room.ambient_uT.__iadd__([0, 2.0, 0])}
    log = play(cage, tmp_path / "log.csv", circling(120), at, closed_loop=closed_loop)
    assert errors_uT(log)[-30:].mean() == pytest.approx(expected_uT, abs=0.35)


def test_a_supply_that_delivers_more_than_its_setting_is_corrected():
    cage = simulated("zxy", supplies__x__current_gain=1.23, supplies__x__current_offset_A=0.028)
    rig = cage.bench().rig
    with rig.guarded():
        assert rig.connect() == []
        rig.enable()
        rig.ramp_to([-1.0, 0, 0])
        assert cage.circuits[0].coil_A(cage.clock.now_s()) == pytest.approx(-1.0, abs=0.002)
    assert cage.violations == [] and live_coils(cage) == []
