"""The example in docs/porting.md, built from only the files that the page lists."""

import ctypes
import re
import subprocess
from pathlib import Path

import numpy as np

from fsw._native import ffi
from fsw.sim.scenario import make_scenario
from fsw.sim.truth import truth_orbit
from hil.firmware.sources import csrc_folder

PAGE = (Path(__file__).parents[2] / "docs" / "porting.md").read_text("utf-8")


def block(language):
    return re.search(f"```{language}\n(.*?)```", PAGE, re.DOTALL)[1]


def test_the_filter_alone_navigates_through_a_gap(tmp_path):
    (tmp_path / "example.c").write_text(block("c"))
    options = ["-std=c11", "-I.", "-ffp-contract=off", "-Wall", "-Werror", "-shared", "-fPIC"]
    command = ["cc", *options, tmp_path / "example.c", *block("text").split()]
    subprocess.run([*command, "-o", tmp_path / "example.so"], cwd=csrc_folder(), check=True)
    example = ctypes.CDLL(str(tmp_path / "example.so"))
    example.where.restype = ctypes.c_bool

    def address(pointer):
        return ctypes.c_void_p(int(ffi.cast("uintptr_t", pointer)))

    truth = truth_orbit(make_scenario({"duration_s": 1000}), step_s=10)
    state, sigma_m = ffi.new("fsw_state *"), ffi.new("float *")
    last = ctypes.c_int64(truth.gps_ns[-1]), address(state), address(sigma_m)
    assert not example.where(*last)
    for row in range(7):
        itrf = [list(truth.position_m[row]), list(truth.velocity_mps[row])]
        fix = ffi.new("fsw_fix *", [int(truth.gps_ns[row]), itrf, True, True])
        now = ctypes.c_int64(truth.gps_ns[row])
        example.on_second(now)
        example.on_fix(address(fix), now)
    for ahead_s in (3600, 1024 * 604800):
        fix.time += ahead_s * 10**9
        example.on_fix(address(fix), now)
    for time_ns in truth.gps_ns[7:]:
        example.on_second(ctypes.c_int64(time_ns))
    assert example.where(*last)
    assert np.linalg.norm(list(state.position_m) - truth.position_m[-1]) < min(5, sigma_m[0])
