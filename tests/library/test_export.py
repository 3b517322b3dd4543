"""The exported library, its switches and its guards. ci_*.py here has the slower checks."""

import json
import re
import tomllib

import pytest
from support.library import EXAMPLES, ROOT, attempt, check_jump_of_time, check_positions, run

from fsw.errors import InputError
from hil.firmware import c_text, choose_features, export_library

CSRC = ROOT / "csrc"


@pytest.fixture(scope="module")
def gps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gps")
    export_library(folder, choose_features("gps"))
    run("cc", "-c", "lodestar.c", cwd=folder)
    return folder


@pytest.mark.parametrize(("compiler", "source"), [("cc", "position.c"), ("c++", "position.cpp")])
def test_an_example_navigates_with_no_flag_and_no_libm(gps, tmp_path, compiler, source):
    standard = ["-std=c++17"] if compiler == "c++" else []
    run(
        compiler, *standard, f"-I{gps}", EXAMPLES / source, gps / "lodestar.o", "-o", tmp_path / "a"
    )
    check_positions(tmp_path / "a", tmp_path)
    check_jump_of_time(tmp_path / "a", tmp_path / "jump")


def test_the_first_example_is_short():
    assert len((EXAMPLES / "position.c").read_text().splitlines()) < 40


def test_what_is_left_out_is_not_in_the_object(gps):
    symbols = run("nm", gps / "lodestar.o")
    assert "fsw_filter_update" in symbols
    assert re.findall(r"fsw_(?:sgp4|igrf|spectrum|formation|mean_start)\w*", symbols) == []


def test_a_program_does_not_link_with_other_switches(gps, tmp_path):
    command = ["cc", f"-I{CSRC}", EXAMPLES / "position.c", gps / "lodestar.o", "-o", tmp_path / "a"]
    assert "fsw_flight_init" in attempt(*command).stderr
    run(*command, "-DFSW_WITH_ALL=0", "-DFSW_WITH_GPS=1")
    assert "fsw_flight_init" in attempt(*command, "-DFSW_WITH_ALL=0", "-DFSW_WITH_TLE=1").stderr


def test_an_export_refuses_other_switches(gps):
    done = attempt("cc", "-fsyntax-only", "-DFSW_WITH_TLE=1", gps / "lodestar.h")
    assert "export it again" in done.stderr


@pytest.mark.parametrize("flag", ["-Ofast", "-ffast-math", "-ffinite-math-only"])
@pytest.mark.parametrize("source", ["lodestar.h", "numerics/elementary.c"])
def test_unsafe_arithmetic_stops_the_compilation(flag, source):
    done = attempt("cc", "-fsyntax-only", f"-I{CSRC}", flag, CSRC / source)
    assert done.returncode != 0
    assert "IEEE arithmetic" in done.stderr


def test_every_public_header_has_cpp_guards_and_comes_with_the_one_include():
    included = run("cc", "-M", "-I.", "lodestar.h", cwd=CSRC).split()
    listed = set(re.findall(r"`(\w+/\w+\.h)`", (ROOT / "docs" / "c-api.md").read_text("utf-8")))
    assert listed <= set(included)
    texts = {
        name: (CSRC / name).read_text("utf-8")
        for name in included
        if name[0].islower() and name.endswith(".h")
    }
    declaring = [name for name, text in texts.items() if re.search(r"^\w.*\);$", text, re.M)]
    assert [name for name in declaring if 'extern "C"' not in texts[name]] == []


def test_the_version_is_the_packages():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    macros = "LODESTAR_VERSION LODESTAR_VERSION_MAJOR LODESTAR_VERSION_MINOR LODESTAR_VERSION_PATCH"
    text = run("cc", "-E", "-P", "-imacros", CSRC / "lodestar_config.h", "-", input=macros)
    assert text.split() == [f'"{version}"', *version.split(".")]


@pytest.mark.parametrize(
    ("given", "chosen"),
    [
        ("tle", ("tle",)),
        ("TLE, gps", ("gps", "tle")),
        ("formation", ("gps", "elements", "formation")),
        ("elements", ("gps", "elements")),
        ("services,magnetics", ("magnetics", "services")),
    ],
)
def test_a_feature_brings_what_it_needs(given, chosen):
    assert choose_features(given).names == chosen


@pytest.mark.parametrize("arguments", [("",), ("gps,sun",), ("gps", 3), ("gps", 1, "sirf")])
def test_a_bad_choice_is_refused(arguments):
    with pytest.raises(InputError):
        choose_features(*arguments)


def test_the_command_writes_two_files_or_none(run_fsw, tmp_path):
    assert run_fsw("firmware", "export", tmp_path, "--features", "gsp").code == 2
    assert run_fsw("firmware", "export", CSRC).code == 2
    assert list(tmp_path.iterdir()) == []
    done = run_fsw("firmware", "export", tmp_path, "--features", "tle", "--json")
    assert json.loads(done.out)["features"] == ["tle"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["lodestar.c", "lodestar.h"]


def test_private_names_are_found_and_renamed():
    text = """
enum { A = 1, B };
typedef struct { int size; } box;
static const int TABLE[2] = {1, 2};
static int size(box *b) { int local = 0; return b->size + local; } /* size */
int shared(void) { return size(0); }
"""
    assert c_text.private_names(text) == {"A", "B", "box", "TABLE", "size"}
    assert c_text.shared_names(text) == {"shared"}
    assert c_text.renamed('size(b->size, "size")', {"size": "x"}) == 'x(b->size, "size")'


def test_a_missing_emulator_is_named_with_its_package(run_fsw, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    done = run_fsw("run", "--target", "rv32", "--out", tmp_path / "out")
    assert done.code == 1
    assert "apt-get install gcc-riscv64-unknown-elf qemu-system-misc" in done.err
