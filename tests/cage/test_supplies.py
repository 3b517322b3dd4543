"""What real supplies do: other units, slow meters, very late replies, watchdogs and VISA."""

import socket
import sys
import time
from contextlib import closing

import numpy as np
import pytest
from released.surface import RELEASE
from support.cage import calibration, circling, errors_uT, example, live_coils, play, simulated
from support.transports import TRANSPORTS, carried

from fsw.errors import FswWarning, InputError, MissingExtraError
from hil.cage import Bench, DeviceError, UnsafeError, check, load_cage, plan_run
from hil.cage.devices.port import SerialPort, open_any_port
from hil.cage.simulators.cage import SimulatedCage
from hil.cage.simulators.simple_supplies import Korad
from hil.cage.simulators.wire import Cable


def record(cable):
    sent, write = [], cable.write
    cable.write = lambda data: (sent.append(data), write(data))
    return sent


def voltage_counts(sent):
    return [int(command[3:]) for command in sent if command.startswith(b"Asu")]


def test_a_released_zxy_file_gets_its_limit_in_10_millivolts():
    cage = SimulatedCage(load_cage(RELEASE / "cages/zxy.toml"))
    sent = record(cage.cables["usb:1-1.1"])
    assert check(cage.bench()).problems == [] and cage.violations == []
    assert max(voltage_counts(sent)) == voltage_counts(sent)[-1] == 2400


def test_a_zxy_file_that_states_the_wrong_unit_is_safe_too():
    cage = simulated("zxy", supplies__x__voltage_unit_V=0.001, limits__max_voltage_V=5.5)
    sent = record(cage.cables["usb:1-1.1"])
    with pytest.warns(FswWarning, match="counts volts in 0.01 V"):
        assert check(cage.bench()).problems == []
    assert max(voltage_counts(sent)) == 550


@pytest.mark.parametrize("limit_V", [24.0, 3.0])
def test_a_zxy_that_counts_millivolts_needs_the_file_to_agree(limit_V):
    silent, stated = (
        simulated("zxy", limits__max_voltage_V=limit_V, **more)
        for more in ({}, {"supplies__x__voltage_unit_V": 0.001})
    )
    for cage in (silent, stated):
        cage.cables["usb:1-1.1"].device.unit_V = 0.001
    assert "give voltage_unit_V" in check(silent.bench()).problems[0]
    assert silent.circuits[0].peak_A <= 0.2 and live_coils(silent) == []
    assert check(stated.bench()).problems == []
    assert stated.circuits[0].limit_V == pytest.approx(limit_V)


@pytest.mark.parametrize(
    ("obeyed", "instead", "problem"),
    [(b"Aso1", ("on", False), "did not turn on"), (b"Asu", ("limit_V", 60), "voltage limit")],
)
def test_a_zxy_that_only_echoes_is_caught(obeyed, instead, problem):
    cage = simulated("zxy")
    cable, circuit = cage.cables["usb:1-1.1"], cage.circuits[0]
    write = cable.write

    def disobey(data):
        write(data)
        if data.startswith(obeyed):
            setattr(circuit, *instead)
            circuit.drive(cage.clock.now_s() + 0.05)

    cable.write = disobey
    assert problem in check(cage.bench()).problems[0] and circuit.peak_A <= 0.2


def test_a_stamos_is_a_korad():
    cage = simulated()
    cage.cables["/dev/ttyUSB0"] = Cable(Korad(cage.circuits[0], b"S-LS-31 V2.0"), cage.clock)
    assert check(cage.bench()).problems == []


@pytest.mark.parametrize("name", ["korad", "zxy", "hmp4040", "kepco"])
def test_a_meter_that_averages_over_a_second(name, tmp_path):
    cage = simulated(name)
    for circuit in cage.circuits:
        circuit.meter_s = 1.0
    result = check(cage.bench())
    assert result.problems == []
    assert 0.9 <= float(result.notes[0].split("meter_s = ")[1][:3]) <= 1.6
    log = play(cage, tmp_path / "log.csv", name=name)
    assert np.nanmax(errors_uT(log)) < 1.5 and np.isnan(errors_uT(log)).sum() <= 10
    assert cage.violations == [] and live_coils(cage) == []


def test_a_slow_meter_is_planned_for_and_hides_no_open_coil(tmp_path):
    cage = simulated(supplies__left__meter_s=1.0)
    with pytest.raises(InputError, match=r"--rate 0\.5"):
        plan_run(cage.cage, calibration(), circling())
    at = {15: lambda: setattr(cage.circuits[0], "broken", True)}
    with pytest.raises(DeviceError, match="circuit is open"):
        play(cage, tmp_path / "log.csv", circling(rate_hz=0.5), at)


@pytest.mark.parametrize("transport", TRANSPORTS)
@pytest.mark.parametrize("name", ["korad", "hmp4040", "kepco"])
def test_no_late_reply_answers_a_later_question(name, transport):
    cage = carried(simulated(name), transport)
    rig = cage.bench().rig
    coil = rig.coils[0]
    cable = cage.cables[cage.cage.supplies[coil.config.supply].port]
    answered = 0
    with rig.guarded():
        rig.connect()
        rig.enable()
        for step, delay_s in enumerate(np.arange(0.4, 5, 0.13)):
            cable.delay_next_reply(delay_s)
            for current_A in (0.5 + step / 100, 1.5, 2.0):
                coil.command(current_A)
                cage.clock.sleep_until(coil.settled_s + 0.1)
                try:
                    assert coil.measure_current() == pytest.approx(current_A, abs=0.002)
                    answered += 1
                except DeviceError:
                    assert delay_s > 1.4
    assert answered > 70


def test_pyserial_urls_are_drained_whole():
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = SerialPort(f"socket://127.0.0.1:{server.getsockname()[1]}", 9600, 1)
        with closing(port), server.accept()[0] as far:
            far.sendall(b"1.5000\n")
            assert port.read(5) == b"1.5000\n"


def test_a_reading_that_cannot_be_true_is_refused_and_never_commanded():
    cage = simulated("hmp4040")
    circuit, cable = cage.circuits[0], cage.cables["/dev/ttyUSB0"]
    circuit.on, circuit.metered_A = True, lambda _: 5000.0
    sent = record(cable)
    assert "5000 A, which cannot be true" in check(cage.bench()).problems[0]
    assert max(float(each[5:]) for each in sent if each.startswith(b"CURR")) < 1
    assert not circuit.on


def test_a_watchdog_turns_off_a_supply_that_cannot_be_reached(tmp_path):
    cage = simulated("custom-scpi")
    cable = cage.cables["/dev/ttyUSB0"]
    at = {15: lambda: setattr(cable, "unplugged", True)}
    with pytest.raises(UnsafeError):
        play(cage, tmp_path / "log.csv", at=at, name="custom-scpi")
    assert live_coils(cage) == ["x", "y", "z"]
    cage.clock.sleep_until(cage.clock.now_s() + 10)
    cable.device.produce(cage.clock.now_s())
    assert live_coils(cage) == []


def test_a_watchdog_is_fed_and_then_disarmed():
    cage = simulated("custom-scpi")
    rig, supply = cage.bench().rig, cage.cables["/dev/ttyUSB0"].device
    with rig.guarded():
        rig.connect()
        rig.enable()
        for _ in range(30):
            rig.set_currents([0.1, 0, 0])
            cage.clock.sleep_until(cage.clock.now_s() + 1)
        assert supply.is_watching and rig.read_back()[0] == pytest.approx(0.1)
    assert not supply.is_watching
    with pytest.raises(InputError, match="turns itself off"):
        plan_run(cage.cage, calibration("custom-scpi"), circling(rate_hz=0.1))


# The replies are the examples of the maker's command list.
SPD3303 = """
spec: "1.1"
devices:
  spd:
    eom: {USB INSTR: {q: "\\n", r: "\\n"}}
    dialogues:
      - {q: "*IDN?", r: "Siglent Technologies,SPD3303C,SPD3EEDC6R0113,1.02.01.01.03R9,V1.3"}
      - {q: "SYST:ERR?", r: "0 No Error"}
      - {q: "SYST:STAT?", r: "0x0224"}
      - {q: "OUTP:TRACK 0"}
      - {q: "CH2:VOLT 12.00"}
      - {q: "OUTP CH2,ON"}
    properties:
      current:
        default: 3.2
        getter: {q: "MEAS:CURR? CH2", r: "{:.3f}"}
        setter: {q: "CH2:CURR {:f}"}
        specs: {type: float}
resources:
  USB0::0xF4EC::0x1430::SERIAL1::INSTR: {device: spd}
"""


def test_a_siglent_through_pyvisa(tmp_path, monkeypatch, without_stalls):
    (tmp_path / "spd.yaml").write_text(SPD3303)
    monkeypatch.setenv("PYVISA_LIBRARY", f"{tmp_path / 'spd.yaml'}@sim")
    supply = Bench(example("siglent")).rig.supplies["upper"]
    with closing(supply.line):
        supply.line.open(open_any_port)
        assert "SPD3303C" in supply.connect()
        supply.enable({2: 12.0})
        assert supply.measure_current(2) == 0 and not supply.is_on(1)
        supply.set_current(2, 0.456)
        assert supply.measure_current(2) == 0.456 and supply.line.retries == 0
        start_s = time.perf_counter()
        assert supply.line.read(0.05) == b"" and time.perf_counter() - start_s >= 0.04


def test_visa_needs_its_extra_and_a_scpi_supply(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvisa", None)
    with pytest.raises(MissingExtraError, match=r"\[visa\]"):
        open_any_port("GPIB0::5::INSTR", 9600, 1)
    with pytest.raises(InputError, match="only a SCPI supply"):
        example(supplies__left__port="GPIB0::5::INSTR")


def test_a_meter_that_still_shows_an_old_zero_lets_no_relay_move():
    cage = simulated(supplies__left__meter_s=1.0)
    circuit, cable = cage.circuits[0], cage.cables["/dev/ttyUSB0"]
    circuit.metered_A = lambda time_s: circuit.output_A(time_s - 0.9)
    rig, write = cage.bench().rig, cable.write
    with rig.guarded():
        rig.connect()
        rig.enable()
        rig.set_currents([0.4, 0, 0])
        cable.write = lambda _: setattr(cable, "write", write)  # the command for zero is lost
        rig.set_currents([-0.1, 0, 0])
    assert cage.violations == []
