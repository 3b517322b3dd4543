"""Real processes on the real clock, with simulated supplies on pseudo-terminals."""

import os
import select
import signal
import subprocess
import sys
import time
from contextlib import closing

import pytest
from support.cage import live_coils, simulated

from hil.cage import Bench, DeviceError, example_path, load_cage
from hil.cage.clock import RealClock
from hil.cage.config import example_names, with_ports
from hil.cage.devices.korad import KoradSupply
from hil.cage.devices.port import SerialPort
from hil.cage.guardian import Guardian
from hil.cage.guardian_process import turn_everything_off
from hil.cage.simulators.cage import SimulatedCage

terminals = pytest.importorskip("hil.cage.simulators.terminals")

PROGRAM = """
import sys, time
from hil import cage
rig = cage.Bench(cage.load_cage(sys.argv[1])).rig
with rig.guarded():
    assert rig.connect() == []
    rig.enable()
    rig.ramp_to([0.4, -0.4, 0.4])
    print("live", flush=True)
    time.sleep(600)
"""


def patient_cage_file(paths):
    """The supplies' thread may be kept waiting while the other process runs."""
    text = with_ports(example_path("kepco"), paths)
    return text.replace("baud = 9600", "baud = 9600\ntimeout_s = 60.0")


def test_the_coils_go_off_when_the_program_and_its_group_are_killed(tmp_path):
    cage = SimulatedCage(load_cage(example_path("kepco")), clock=RealClock())
    with terminals.serve(cage.cables) as paths:
        (tmp_path / "cage.toml").write_text(patient_cage_file(paths))
        command = [sys.executable, "-c", PROGRAM, tmp_path / "cage.toml"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen(command, start_new_session=True, **pipes) as program:
            assert program.stdout.readline() == b"live\n", program.stderr.read()
            assert live_coils(cage) == ["x", "y", "z"]
            os.killpg(program.pid, signal.SIGKILL)
            assert b"all is off" in program.stderr.read()
    assert live_coils(cage) == []


def test_the_outputs_go_off_if_the_guardian_ends(tmp_path, without_stalls):
    cage = SimulatedCage(load_cage(example_path("kepco")), clock=RealClock())
    with terminals.serve(cage.cables) as paths:
        (tmp_path / "cage.toml").write_text(patient_cage_file(paths))
        rig = Bench(load_cage(tmp_path / "cage.toml")).rig
        with pytest.raises(DeviceError, match="guardian process has ended"), rig.guarded():
            rig.connect()
            rig.enable()
            rig._guardian._process.kill()
            rig._guardian._process.wait()
            rig.ramp_to([0.1, 0, 0])
    assert live_coils(cage) == []


def live(name):
    cage = simulated(name)
    rig = cage.bench().rig
    rig.connect()
    rig.enable()
    rig.ramp_to([0.5, -0.5, 0.5])
    return cage


@pytest.mark.parametrize("name", example_names())
def test_every_example_is_off_within_two_seconds(name):
    cage = live(name)
    died_s = cage.clock.now_s()
    assert turn_everything_off(cage.cage, cage.clock, cage.open_port) == []
    assert max(abs(circuit.coil_A(died_s + 1.5)) for circuit in cage.circuits) < 0.002
    assert live_coils(cage) == [] and cage.violations == []


def test_a_supply_that_cannot_be_reached_is_named():
    cage = live("korad")
    cage.cables["/dev/ttyUSB0"].deaf = True
    left = turn_everything_off(cage.cage, cage.clock, cage.open_port)
    assert left == ["supply left (/dev/ttyUSB0)"] and live_coils(cage) == ["x"]


def test_no_output_goes_on_without_a_guardian(monkeypatch):
    monkeypatch.setattr(sys, "executable", "false")
    with pytest.raises(DeviceError, match="did not start"):
        Guardian(simulated().cage)


def test_a_simulator_that_wakes_late_does_not_blame_the_driver():
    cage = SimulatedCage(load_cage(example_path()), clock=RealClock())
    with (
        closing(terminals.Terminal(cage.cables["/dev/ttyUSB0"])) as terminal,
        closing(line := cage.bench().rig.supplies["left"].line),
    ):
        line.open(lambda _, *settings: SerialPort(terminal.path, *settings))
        for late_s in (0.06, 0.01):
            line.send("ISET1:0.100")
            time.sleep(late_s)
            select.select([terminal], [], [], 5)
            terminal.take_input()
    assert cage.violations == []


def test_enabling_a_live_rig_moves_no_relay_under_current():
    cage = simulated("korad")
    rig = cage.bench().rig
    with rig.guarded():
        rig.connect()
        rig.enable()
        rig.ramp_to([0.5, -0.5, 0.5])
        rig.enable()
        assert rig.ramp_to([0.5, -0.5, 0.5]) == pytest.approx([0.5, -0.5, 0.5], abs=0.02)
    assert cage.violations == []


def test_the_guardian_does_not_call_off_an_output_that_stays_on(monkeypatch):
    cage = live("korad")
    monkeypatch.setattr(KoradSupply, "turn_off", lambda self, channel: None)
    assert len(turn_everything_off(cage.cage, cage.clock, cage.open_port)) == 3
