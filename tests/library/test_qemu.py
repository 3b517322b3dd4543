"""A short flight under QEMU. ci_qemu.py flies every processor for a day."""

from support.library import processor

from fsw.sim.mission import fly
from fsw.sim.scenario import make_scenario
from hil.firmware import choose_features
from hil.qemu import qemu_target


def test_a_cortex_m4_navigates_as_the_host_does(tmp_path):
    scenario = make_scenario({"version": 2, "duration_s": 300})
    host, emulated = [], []
    fly(scenario, on_leg=host.append)
    with qemu_target(processor("cortex-m4").name, choose_features("gps")) as target:
        fly(scenario, target=target, on_leg=emulated.append)
        assert 500 < target.stack_bytes() < 4096
    ours, theirs = host[-1].solution, emulated[-1].solution
    assert theirs.source[-1] != 0
    assert ours.position_m[-1].tolist() == theirs.position_m[-1].tolist()
