"""Each driver in real time, through pyserial, against its simulator on a pseudo-terminal."""

from contextlib import closing, contextmanager

import numpy as np
import pytest
from support.cage import example
from support.transports import carried

from hil.cage.clock import VirtualClock
from hil.cage.devices.port import SerialPort
from hil.cage.errors import DeviceError
from hil.cage.simulators.cage import SimulatedCage

terminals = pytest.importorskip("hil.cage.simulators.terminals")


@contextmanager
def on_terminal(cage, line):
    with closing(line):
        line.open(carried(cage, "terminal").open_port)
        yield


@pytest.mark.parametrize(
    ("name", "axis", "model", "identity"),
    [
        ("korad", 0, None, "KORAD KA3005P V4.2"),
        ("korad", 0, "korad-ka3005ps", "KA3005PS"),
        ("korad", 0, "velleman-ps3005d", "VELLEMAN"),
        ("zxy", 0, None, "ZXY6005S R2.7Z"),
        ("bench", 2, None, "DP832"),
        ("bench", 1, None, "E3631A"),
        ("hmp4040", 1, None, "HMP4040"),
        ("kepco", 0, None, "KEPCO"),
        ("siglent", 1, None, "SPD3303X"),
        ("custom-scpi", 2, None, "PS-3303"),
    ],
)
def test_supply_on_a_pseudo_terminal(name, axis, model, identity):
    config = example(name, **({"supplies__left__model": model} if model else {}))
    cage = SimulatedCage(config)
    coil, circuit = cage.bench().rig.coils[axis], cage.circuits[axis]
    supply, channel = coil.supply, coil.config.channel
    circuit.switch(0.0, 1)  # an H-bridge starts open
    current_A = -0.456 if name == "kepco" else 0.456
    with on_terminal(cage, supply.line):
        assert identity in supply.connect()
        supply.enable({channel: 12.0})
        assert circuit.on and circuit.peak_A <= (0.2 if name == "zxy" else 0.001)
        coil.command(current_A)
        assert coil.verify() == pytest.approx(current_A, abs=0.001)
        assert circuit.setting_A == pytest.approx(current_A, abs=0.001)
        assert coil.measure_voltage() == pytest.approx(0.456 * circuit.resistance_ohm, abs=0.02)
        supply.turn_off(channel)
        assert not supply.is_on(channel)
    assert not circuit.on
    assert cage.violations == []


@pytest.mark.parametrize("name", ["korad", "hmp4040", "zxy"], ids=["lcus", "numato", "arduino"])
def test_switch_on_a_pseudo_terminal(name):
    cage = SimulatedCage(example(name))
    coil, circuit = cage.bench().rig.coils[1], cage.circuits[1]
    with on_terminal(cage, coil.switch.line):
        coil.switch.connect()
        coil.set_polarity(False)
        coil.set_polarity(True)
    circuit.on, circuit.setting_A, circuit.limit_V = True, 0.5, 12.0
    circuit.drive(cage.clock.now_s())
    assert circuit.coil_A(cage.clock.now_s() + 1) == -0.5
    assert cage.violations == []


def test_board_on_a_pseudo_terminal():
    cage = SimulatedCage(example())
    board, room = cage.bench().board, cage.room
    with on_terminal(cage, board.line):
        board.connect()
        reading_uT = board.average_uT(0.0, 0.5)
    assert reading_uT == pytest.approx(room.pose @ room.ambient_uT + room.offset_uT, abs=2)


def test_wrong_baud_rate_is_noticed_on_a_pseudo_terminal():
    cage = SimulatedCage(example("zxy", supplies__x__timeout_s=0.05))
    cage.cables["usb:1-1.1"].device.baud = 19200
    supply = cage.bench().rig.supplies["x"]
    with on_terminal(cage, supply.line), pytest.raises(DeviceError, match="baud"):
        supply.connect()


def test_a_port_that_vanishes_or_is_taken_is_named():
    cage = SimulatedCage(example("zxy"))
    line, rival = (cage.bench().rig.supplies["x"].line for _ in range(2))
    with closing(line):
        with closing(terminals.Terminal(cage.cables["usb:1-1.1"])) as terminal:
            line.open(lambda _, *settings: SerialPort(terminal.path, *settings))
            with pytest.raises(DeviceError, match="another program has it open"):
                rival.open(lambda _, *settings: SerialPort(terminal.path, *settings))
        with pytest.raises(DeviceError, match=r"supply x .*the port is gone"):
            line.send("Aa")


@pytest.mark.parametrize(
    ("name", "port", "settings", "commands", "complaint"),
    [
        ("korad", "/dev/ttyUSB0", (9600, 1), [b"ISET1:0.100", b"IOUT1?"], "dropped"),
        ("korad", "/dev/ttyUSB0", (9600, 1), [b"ISET1:0.100\n"], "ignored"),
        ("korad", "/dev/ttyUSB3", (9600, 1), [bytes.fromhex("a00101a3")], "dropped"),
        ("bench", "/dev/ttyUSB0", (9600, 1), [b":SOUR3:VOLT 12\r\n"], "out of range"),
        ("bench", "/dev/ttyUSB0", (9600, 1), [b"*CLS\r\n", b"*CLS\r\n"], "overrun"),
        ("bench", "/dev/ttyUSB1", (9600, 2), [b"CURR 0.1\n"], "not allowed in local"),
        ("bench", "/dev/ttyUSB1", (9600, 1), [b"SYST:REM\n"], "framing"),
        ("hmp4040", "/dev/ttyUSB0", (9600, 1), [b"CURR 0\n"], "out of range"),
        ("kepco", "/dev/ttyUSB0", (9600, 1), [b"OUTP 1\n"], "voltage mode"),
        ("zxy", "usb:1-1.4", (115200, 1), [b"x"], "booting"),
    ],
)
def test_simulators_object_to_what_real_devices_would(name, port, settings, commands, complaint):
    cage = SimulatedCage(example(name))
    cable = cage.open_port(port, *settings)
    for command in commands:
        cable.write(command)
    assert len(cage.violations) == 1 and complaint in cage.violations[0]


def test_simulated_relay_objects_to_a_live_coil():
    cage = SimulatedCage(example(), clock=VirtualClock())
    supply = cage.bench().rig.supplies["left"]
    supply.line.open(cage.open_port)
    supply.enable({1: 12.0})
    supply.set_current(1, 1.0)
    cage.clock.sleep_until(cage.clock.now_s() + 1)
    cage.open_port("/dev/ttyUSB3", 9600, 1).write(bytes.fromhex("a00101a2"))
    assert cage.violations == ["polarity switched under 1.000 A"]


def test_simulated_sensor_has_the_data_sheets_noise():
    room = SimulatedCage(example()).room
    counts = np.array([room.sample(0.1 * n, 0.1 * n + 0.1) for n in range(1500)])
    time = np.arange(len(counts))
    trend = np.polynomial.polynomial.polyval(
        time, np.polynomial.polynomial.polyfit(time, counts, 1)
    )
    assert np.std(counts - trend.T) == pytest.approx(2.5, rel=0.12)
