"""The three ways in by CMake, and what the self-test catches. `.ci/library` runs them."""

import platform
import re

import pytest
from support.library import EXAMPLES, ROOT, attempt, check_positions, processor, run

from hil.firmware import choose_features, export_library
from hil.qemu import program

WAYS = {
    "add_subdirectory": f'add_subdirectory("{ROOT}" lodestar)',
    "FetchContent": f"""include(FetchContent)
FetchContent_Declare(lodestar GIT_REPOSITORY "file://{ROOT}" GIT_TAG {{commit}})
FetchContent_MakeAvailable(lodestar)""",
    "install": "find_package(lodestar 0.1 REQUIRED)",
}


def build(source, folder, *options):
    run("cmake", "-S", source, "-B", folder, *options)
    run("cmake", "--build", folder)


@pytest.mark.parametrize("way", WAYS)
def test_cmake_gives_a_library_that_navigates(way, tmp_path):
    if way == "install":
        build(ROOT, tmp_path / "library", "-DLODESTAR_FEATURES=gps,tle", "-DLODESTAR_RECEIVERS=1")
        run("cmake", "--install", tmp_path / "library", "--prefix", tmp_path / "prefix")
    commit = run("git", "rev-parse", "HEAD", cwd=ROOT).strip()
    (tmp_path / "CMakeLists.txt").write_text(f"""
cmake_minimum_required(VERSION 3.16)
project(mine C)
set(LODESTAR_FEATURES gps)
{WAYS[way].replace("{commit}", commit)}
foreach(name position self_test)
    add_executable(${{name}} "{EXAMPLES}/${{name}}.c")
    target_link_libraries(${{name}} lodestar::core)
endforeach()
add_library(task OBJECT "{EXAMPLES}/rtos_task.c")
target_link_libraries(task lodestar::core)
""")
    build(tmp_path, tmp_path / "build", f"-DCMAKE_PREFIX_PATH={tmp_path / 'prefix'}")
    check_positions(tmp_path / "build" / "position", tmp_path)
    assert "passed" in run(tmp_path / "build" / "self_test")


def test_cmake_refuses_an_unknown_feature(tmp_path):
    done = attempt("cmake", "-S", EXAMPLES, "-B", tmp_path, "-DLODESTAR_FEATURES=gsp")
    assert "give all, or some of" in done.stderr


def test_cmake_sets_the_flags_that_a_cortex_m4_needs(tmp_path, monkeypatch):
    m4 = processor("cortex-m4")
    cross = ("-DCMAKE_SYSTEM_NAME=Generic", "-DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY")
    flags = f"-DCMAKE_C_FLAGS=-O2 -ffreestanding -ffp-contract=fast {' '.join(m4.flags)}"
    build(ROOT, tmp_path, *cross, f"-DCMAKE_C_COMPILER={m4.compiler}", flags)
    monkeypatch.setattr(program, "compile_library", lambda *_: tmp_path / "liblodestar.a")
    elf = program.build_program(m4, choose_features(), tmp_path, "self_test_main.c")
    run(*m4.emulator_command(elf), timeout=60)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 instructions")
@pytest.mark.parametrize("way", ["cmake", "export"])
def test_nothing_is_fused_on_a_processor_that_can(way, tmp_path):
    flags = ("-O3", "-march=x86-64-v3")
    if way == "cmake":
        build(ROOT, tmp_path, "-DLODESTAR_FEATURES=tle", f"-DCMAKE_C_FLAGS={' '.join(flags)}")
    else:
        _, source = export_library(tmp_path, choose_features("tle"))
        run("cc", *flags, "-c", source, "-o", tmp_path / "lodestar.o")
    code = run("objdump", "-d", tmp_path / ("liblodestar.a" if way == "cmake" else "lodestar.o"))
    assert "vmulsd" in code
    assert not re.findall(r"\bvfn?m(?:add|sub)\w+", code)


@pytest.mark.parametrize("guard", ['#pragma GCC optimize("fp-contract=off")', "#define FSW_MENDS"])
def test_the_self_test_fails_on_wrong_arithmetic(guard, tmp_path, monkeypatch):
    def export_without_the_guard(folder, features):
        header, source = export_library(folder, features)
        text = source.read_text().replace(guard, "// ")
        if "MENDS" in guard:
            text = text.replace('".weakref', '"@ .weakref')
        source.write_text(text)
        return header, source

    m4 = processor("cortex-m4")
    monkeypatch.setattr(program, "export_library", export_without_the_guard)
    elf = program.build_program(m4, choose_features("tle"), tmp_path, "self_test_main.c")
    assert attempt(*m4.emulator_command(elf), timeout=60).returncode == 1
