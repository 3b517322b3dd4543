"""Flights under QEMU that are too slow for `make test`. `.ci/library` runs them."""

import shutil
import subprocess

import numpy as np
import pytest
from support.library import EXAMPLES, attempt, processor, recorded_flight, run

from fsw import commands, telemetry
from fsw.sim.computers import HostTarget
from fsw.sim.mission import fly
from fsw.sim.scenario import load_scenario, make_scenario
from fsw.sim.target import Stimulus
from hil.firmware import choose_features
from hil.firmware.features import FEATURES
from hil.qemu import qemu_target
from hil.qemu.processors import PROCESSORS
from hil.qemu.program import build_program, static_sizes
from hil.qemu.target import ANSWER, requests_for


@pytest.fixture(scope="module")
def first_day():
    """The requests of the default mission's first day, and the host's response at each tick."""
    host, requests, responses, telemetry_bytes = HostTarget(), [], [], []

    class Recorder:
        def step(self, stimulus):
            requests.extend(requests_for(stimulus))
            responses.append(host.step(stimulus))
            return responses[-1]

    scenario = load_scenario("default", {"duration_s": 86400})
    fly(scenario, target=Recorder())
    fly(scenario, on_leg=lambda leg: telemetry_bytes.append(leg.telemetry))
    is_same = b"".join(telemetry_bytes) == b"".join(each.telemetry for each in responses)
    assert is_same and sum(map(len, telemetry_bytes)) > 500_000
    return b"".join(requests), responses


@pytest.mark.parametrize("name", PROCESSORS)
def test_the_first_day_has_the_hosts_bytes(name, first_day, tmp_path):
    """All at once, which is far quicker. With equal responses it is the same flight."""
    requests, responses = first_day
    elf = build_program(processor(name), choose_features(), tmp_path)
    command = processor(name).emulator_command(elf)
    done = subprocess.run(command, input=requests, capture_output=True, check=True, timeout=900)
    answers = done.stdout
    at = 0
    for tick, response in enumerate(responses):
        _, *actuators, length = ANSWER.unpack_from(answers, at)
        at += ANSWER.size + length
        assert answers[at - length : at] == response.telemetry, tick
        assert actuators == [*response.receiver_power, *response.thrust_mps2], tick
    assert self_test_status(name, None, tmp_path) == 0


@pytest.mark.parametrize("name", PROCESSORS)
def test_raw_measurements_give_the_hosts_bytes(name):
    scenario, on_target = load_scenario("tumbling", {"duration_s": 900}), []
    with qemu_target(processor(name).name) as target:
        fly(scenario, target=target, on_leg=lambda leg: on_target.append(leg.telemetry))
    on_host = []
    fly(scenario, on_leg=lambda leg: on_host.append(leg.telemetry))
    assert b"".join(on_target) == b"".join(on_host)
    assert len(telemetry.decode(b"".join(on_host)).tables["raw"]) > 20


def self_test_status(name, features, folder):
    elf = build_program(PROCESSORS[name], choose_features(features), folder, "self_test_main.c")
    return attempt(*PROCESSORS[name].emulator_command(elf), timeout=60).returncode


@pytest.mark.parametrize("feature", FEATURES)
def test_a_feature_flies_alone_and_refuses_the_others(feature, tmp_path):
    features = choose_features(feature)
    upload = [{"at_s": 1, "upload_tle": "truth"}]
    legs = []
    with qemu_target(processor("cortex-m4").name, features) as target:
        fly(
            make_scenario({"duration_s": 700, "command": upload}), target=target, on_leg=legs.append
        )
        for owner, packet in (
            ("gps", commands.clear_keep_outs()),
            ("magnetics", commands.start_spectrum()),
            ("elements", commands.set_parameters({"elements_period_s": 60})[0]),
        ):
            answer = target.step(Stimulus(packet, (b"", b""), None)).telemetry
            refused = any("reject" in event.event for event in telemetry.decode(answer).events())
            assert refused == (owner not in features.names)
    tables = telemetry.decode(b"".join(leg.telemetry for leg in legs)).tables
    for owner, kind in (
        ("tle", "tle"),
        ("magnetics", "magnetometer"),
        ("elements", "mean_elements"),
    ):
        assert (len(tables[kind]) > 0) == (owner in features.names)
    if feature != "magnetics":
        assert legs[-1].solution.source[-1] != 0
        assert legs[-1].error_m[-1] < 3 * legs[-1].solution.sigma_m[-1]
    assert self_test_status("cortex-m4", feature, tmp_path) == 0


def test_gps_alone_keeps_its_size_on_a_cortex_m4(tmp_path):
    m4 = processor("cortex-m4")
    flash, ram = static_sizes(m4, build_program(m4, choose_features("gps"), tmp_path))
    assert flash <= 80 * 1024
    assert ram <= 6 * 1024


def test_the_bare_metal_port_keeps_time_and_its_parameters(tmp_path):
    processor("cortex-m4")
    truth = recorded_flight(tmp_path / "flight", 100)
    shutil.copy(tmp_path / "flight" / "gps1.log", tmp_path / "receiver.log")
    (tmp_path / "commands.bin").write_bytes(commands.set_parameters({"telemetry_period_s": 5})[0])
    run(EXAMPLES / "cortex-m4" / "run.sh", cwd=tmp_path, timeout=200)
    (tmp_path / "commands.bin").unlink()
    run(EXAMPLES / "cortex-m4" / "run.sh", cwd=tmp_path, timeout=200)

    solution = telemetry.decode((tmp_path / "telemetry.bin").read_bytes()).solution()
    assert np.median(np.diff(solution.gps_ns)) == pytest.approx(5e9, rel=1e-3)
    # The stand-in's pulse comes 0.7 s before each tick.
    second, fraction_ns = divmod(int(solution.gps_ns[-2]), 10**9)
    assert fraction_ns == pytest.approx(0.7e9, abs=50e3)
    between = 0.3 * truth[second] + 0.7 * truth[second + 1]
    assert np.linalg.norm(solution.position_m[-2] - between) < 3 * solution.sigma_m[-2]
