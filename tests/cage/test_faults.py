"""Whatever happens in mid-run, the coils end safe and the log stays readable."""

import random
import signal
import warnings

import numpy as np
import pytest
from support.cage import circling, errors_uT, live_coils, play
from support.cage import simulated as in_memory
from support.transports import TRANSPORTS, carried

from fsw._native import lib
from fsw.errors import FswError, InputError, NoAnswerError
from hil.cage import DeviceError, UnsafeError, analyse, load_log
from hil.cage.log import readings_path

BOARD, LEFT, RELAYS = "/dev/ttyACM0", "/dev/ttyUSB0", "/dev/ttyUSB3"
CAGES = ["korad", "zxy", "bench", "hmp4040", "kepco", "custom-scpi", "siglent"]


@pytest.fixture(params=TRANSPORTS)
def simulated(request):
    return lambda *name, **changes: carried(in_memory(*name, **changes), request.param)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "log.csv"


def assert_stopped(cage, path, cause, live=()):
    assert live_coils(cage) == list(live)
    assert cage.violations == []
    log = load_log(path)
    assert len(log.time_s) >= 16 and errors_uT(log)[:16].max() < 1.5
    assert log.events[-1].event == "stopped" and cause in log.events[-1].detail


@pytest.mark.parametrize("name", CAGES)
def test_every_example_plays_cleanly(name, path, simulated):
    cage = simulated(name)
    log = play(cage, path, name=name)
    assert np.nanmax(errors_uT(log)) < 1.5 and np.isnan(errors_uT(log)).sum() <= 4
    assert cage.violations == [] and live_coils(cage) == []
    assert all(c.reversals >= 2 for c in cage.circuits) or name == "kepco"
    assert max(c.largest_step_A for c in cage.circuits) <= 2.0 * 0.25 + 0.002
    assert not cage.board.state.active


@pytest.mark.parametrize("fault", ["unplugged", "deaf"])
def test_a_lost_supply_is_named_and_the_others_go_off(fault, path, simulated):
    cage = simulated()
    with pytest.raises(UnsafeError, match=r"MAY STILL BE ON.*coil x .*supply left") as error:
        play(cage, path, at={15: lambda: setattr(cage.cables[LEFT], fault, True)})
    assert "coil y" not in str(error.value)
    assert_stopped(cage, path, "supply left", live="x")


def test_a_mute_supply_is_still_told_to_turn_off(path, simulated):
    cage = simulated()
    with pytest.raises(UnsafeError, match="coil x"):
        play(cage, path, at={15: lambda: setattr(cage.cables[LEFT], "mute", True)})
    assert_stopped(cage, path, "no reply")


def test_a_supply_that_comes_back_is_turned_off(path, simulated):
    cage = simulated()
    opened = cage.open_port

    def pull():
        cage.cables[LEFT].unplugged = True

    def replug(name, *settings):
        cage.cables[name].unplugged = False
        return opened(name, *settings)

    cage.open_port = replug
    with pytest.raises(DeviceError, match="the port is gone"):
        play(cage, path, at={15: pull})
    assert_stopped(cage, path, "supply left")


@pytest.mark.parametrize(
    ("port", "fault", "cause"),
    [
        (BOARD, "unplugged", "the port is gone"),
        (BOARD, "mute", "readings have stopped"),
        (RELAYS, "unplugged", "switch relays"),
        (RELAYS, "deaf", "may be stuck"),
    ],
)
def test_another_cable_pulled(port, fault, cause, path, simulated):
    cage = simulated()
    with pytest.raises(DeviceError, match=cause):
        play(cage, path, circling(70), {15: lambda: setattr(cage.cables[port], fault, True)})
    assert_stopped(cage, path, cause)


def test_an_open_coil(path, simulated):
    cage = simulated()
    with pytest.raises(DeviceError, match=r"coil y.*the circuit is open"):
        play(cage, path, at={15: lambda: setattr(cage.circuits[1], "broken", True)})
    assert_stopped(cage, path, "open")


def test_a_relay_that_misses_one_command_is_put_right(path, simulated):
    cage = simulated()
    relays = cage.cables[RELAYS]
    at = {8: lambda: setattr(relays, "deaf", True), 11: lambda: setattr(relays, "deaf", False)}
    errors = errors_uT(play(cage, path, at=at))
    assert np.nanmax(errors) > 10 and errors[-15:].max() < 1.5
    assert cage.violations == [] and live_coils(cage) == []
    assert max(c.largest_step_A for c in cage.circuits) <= 2.0


@pytest.mark.parametrize("name", CAGES)
@pytest.mark.parametrize("fault", ["garbage", "late reply"])
def test_a_bad_line_is_ridden_out(name, fault, path, simulated):
    cage = simulated(name)

    def disturb():
        for port, cable in cage.cables.items():
            if fault == "garbage":
                cable.add_noise(b"\xff\x007\r\n\x09\x20\xc0\x00\x00\xf0")
            elif port != BOARD:
                cable.delay_next_reply(0.7)

    log = play(cage, path, at={15: disturb}, name=name)
    assert len(log.time_s) == 40 and analyse(log).retries > 0
    assert np.nanmax(errors_uT(log)) < 1.5
    assert np.nanmax(np.abs(log.read_back_A - log.currents_A)) < 0.01
    assert cage.violations == [] and live_coils(cage) == []


@pytest.mark.parametrize("power_cycle", [False, True])
def test_a_board_reset(power_cycle, path, simulated):
    cage = simulated()
    stored = []
    at = {
        15: lambda: cage.board.reset(cage.clock.now_s(), power_cycle),
        39: lambda: stored.append(cage.board.state.stored),
    }
    log = play(cage, path, at=at)
    assert analyse(log).board_resets == 1 and analyse(log).unread_updates <= 2
    assert np.nanmax(errors_uT(log)) < 1.5 and live_coils(cage) == []
    assert (20 <= stored[0] <= 24) if power_cycle else stored[0] >= 37


def test_a_full_disk(path, simulated):
    resource = pytest.importorskip("resource")
    cage = simulated()
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)

    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size + 50, usual[1]))

    with pytest.raises(FswError, match=r"log\.csv: cannot write"):
        try:
            play(cage, path, at={15: fill})
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert live_coils(cage) == [] and cage.violations == []
    assert len(load_log(path).time_s) == 16 and path.read_bytes().endswith(b"\n")
    assert len(play(cage, path, resume=True).time_s) == 40


@pytest.mark.parametrize(
    ("action", "error", "cause"),
    [
        (lambda: signal.raise_signal(signal.SIGINT), KeyboardInterrupt, "interrupted"),
        (lambda: signal.raise_signal(signal.SIGTERM), FswError, "SIGTERM"),
        (lambda: 1 / 0, ZeroDivisionError, "division"),
    ],
)
def test_a_signal_or_an_exception_ramps_down(action, error, cause, path, simulated):
    cage = simulated(limits__max_slew_A_per_s=0.3)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(error):
            play(cage, path, at={15: action})
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert_stopped(cage, path, cause)
    assert max(c.largest_step_A for c in cage.circuits) <= 0.3


def test_a_killed_run_resumes(path, simulated):
    cage = simulated()
    with pytest.raises(ZeroDivisionError):
        play(cage, path, at={15: lambda: 1 / 0})
    # A kill leaves half a line, and the supplies as they were.
    for file in (path, readings_path(path)):
        file.write_bytes(file.read_bytes()[:-150])
    cage.circuits[0].on, cage.circuits[0].setting_A = True, 1.5
    cage.circuits[0].drive(cage.clock.now_s())
    with pytest.raises(InputError, match="--resume"):
        play(cage, path)
    with pytest.raises(InputError, match="another profile"):
        play(cage, path, circling(41), resume=True)

    stored = []
    log = play(cage, path, at={39: lambda: stored.append(cage.board.state.stored)}, resume=True)
    assert log.time_s.tolist() == list(range(0, 4000, 100)) and errors_uT(log).max() < 1.5
    assert stored[0] >= 39 and cage.violations == [] and live_coils(cage) == []
    assert np.loadtxt(readings_path(path), delimiter=",", skiprows=3).shape[1] == 6
    with pytest.raises(InputError, match="is complete"):
        play(cage, path, resume=True)


def test_a_board_that_falls_silent_at_the_end_can_be_asked_again(path, simulated):
    cage = simulated()
    with pytest.warns(UserWarning, match="gave no estimate"):
        play(cage, path, at={39: lambda: setattr(cage.cables[BOARD], "mute", True)})
    cage.cables[BOARD].mute = False
    assert cage.board.state.stored == 40
    estimate = play(cage, path, resume=True).events[-1].estimate
    assert estimate.outcome == lib.FSW_SPECTRUM_TOO_SHORT and estimate.samples > 0


def test_a_moved_board_is_refused_before_any_output(path, simulated):
    cage = simulated()
    cage.turn_board(2, "")
    with pytest.raises(NoAnswerError, match="calibrate again"):
        play(cage, path)
    assert max(c.peak_A for c in cage.circuits) == 0 and not path.exists()


def test_delays_are_counted_and_do_not_accumulate(path, simulated):
    cage = simulated()
    clock = cage.clock

    def stall(seconds):
        return lambda: clock.sleep_until(clock.now_s() + seconds)

    at = {index: stall(0.02) for index in range(300)} | {50: stall(0.2), 100: stall(3.3)}
    log = play(cage, path, circling(300), at)
    result = analyse(log)
    # One after the short stall; after the long one, three that are skipped and one more.
    assert (result.late_updates, result.skipped_updates) == (5, 3)
    assert log.clock_s[110:] - np.arange(110, 300) == pytest.approx(0.02, abs=1e-3)


@pytest.mark.parametrize("seed", range(30))
def test_a_fault_at_any_instant_leaves_nothing_on_unnamed(seed, path, simulated):
    draw = random.Random(seed)
    name = CAGES[seed % len(CAGES)]
    cage = simulated(name)
    cable = draw.choice(list(cage.cables.values()))
    fault = draw.choice(["unplugged", "mute", "deaf", "noise", "late", "signal"])
    writes, write = iter(range(draw.randrange(60), -999_999, -1)), cable.write

    def failing_write(data):
        if next(writes) == 0:
            {
                "noise": lambda: cable.add_noise(draw.randbytes(draw.randrange(1, 20))),
                "late": lambda: cable.delay_next_reply(draw.uniform(0.3, 3)),
                "signal": lambda: signal.raise_signal(signal.SIGTERM),
            }.get(fault, lambda: setattr(cable, fault, True))()
        write(data)

    cable.write = failing_write
    message = ""
    with warnings.catch_warnings(action="ignore"):
        try:
            play(cage, path, circling(20, 0.4), name=name)
        except FswError as error:
            message = str(error).partition("MAY STILL BE ON")[2]
    cage.clock.sleep_until(cage.clock.now_s() + 1)
    assert all(f"coil {axis}" in message for axis in live_coils(cage))
    assert [each for circuit in cage.circuits for each in circuit.violations] == []
    assert not path.exists() or load_log(path).events
