"""C that was written against the release still compiles, links and navigates."""

import re
import subprocess

import numpy as np
import pytest
from released.surface import RELEASE, ROOT

from fsw import telemetry
from fsw._native import ffi
from fsw.formats import read_orbit
from fsw.interpolation import interpolate

CSRC = ROOT / "csrc"
CORE = ("numerics", "orbit", "link", "magnetics", "navigation", "services", "executive")
HEADERS = (RELEASE / "headers.txt").read_text("utf-8")
# What the lines of headers.txt mean. ORDER keeps initialisers without field names right.
CHECKS = """
#include <stddef.h>
#define IS(value, ...) _Generic(value, __VA_ARGS__: 1, default: 0)
#define FUNCTION(name, ...) _Static_assert(IS(&name, __VA_ARGS__), #name);
#define FIELD(type, name, ...) _Static_assert(IS(&((type *)0)->name, __VA_ARGS__), #name);
#define ORDER(type, a, b) _Static_assert(offsetof(type, a) < offsetof(type, b), #b);
#define TYPE(name) _Static_assert(sizeof(name), #name);
#define VALUE(name, value) _Static_assert(name == value, #name);
#define CONSTANT(name) _Static_assert(sizeof(name), #name);
#define MACRO CONSTANT
"""


def compile_c(source, *arguments, libraries=("-lm",)):
    command = ["cc", "-std=c11", "-I.", "-ffp-contract=off", "-xc", "-", *arguments, *libraries]
    done = subprocess.run(command, input=source, cwd=CSRC, text=True, capture_output=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("section", HEADERS.split("\n\n"), ids=lambda text: text.split('"')[1])
def test_a_public_header_offers_what_it_did(section):
    compile_c(CHECKS + section, "-fsyntax-only")


def test_the_page_lists_every_released_header_and_only_headers_that_exist():
    page = (ROOT / "docs" / "c-api.md").read_text("utf-8")
    listed = set(re.findall(r"`(\w+/\w+\.h)`", page))
    assert set(re.findall(r'#include "(.+)"', HEADERS)) <= listed
    assert [header for header in listed if not (CSRC / header).is_file()] == []


def test_the_filter_example_links_with_its_19_files_alone(tmp_path):
    sources = (RELEASE / "filter_sources.txt").read_text("utf-8").split()
    assert len(sources) == 19
    example = (RELEASE / "filter_example.txt").read_text("utf-8")
    main = "int main(void) { fsw_state s; float sigma; return where(0, &s, &sigma); }"
    compile_c(example + main, *sources, "-Wall", "-Werror", "-o", tmp_path / "example")
    assert subprocess.run([tmp_path / "example"]).returncode == 0


@pytest.fixture(scope="module")
def core(tmp_path_factory):
    linked = tmp_path_factory.mktemp("core") / "core.o"
    sources = [path for folder in CORE for path in (CSRC / folder).rglob("*.c")]
    compile_c("", *sources, "-r", "-o", linked, libraries=())
    return "-xnone", linked


def test_no_struct_that_a_caller_fills_has_gained_a_field():
    """A released program would leave it uninitialised. The next test covers the two exceptions."""
    filled_by_the_core = {
        *("fsw_flight", "fsw_filter", "fsw_gps", "fsw_power", "fsw_formation"),
        *("fsw_mag_navigator", "fsw_receiver_parser", "fsw_spectrum_job", "fsw_tle_keeper"),
        "fsw_solution",
    }
    released = {}
    for struct, field in re.findall(r"FIELD\((\w+), (\w+)", HEADERS):
        released.setdefault(struct, []).append(field)
    grown = {s for s, fields in released.items() if fields != list(dict(ffi.typeof(s).fields))}
    assert grown - filled_by_the_core == {"fsw_inputs", "fsw_gps_context"}


def test_structs_filled_field_by_field_need_not_be_cleared_first(tmp_path, core):
    compile_c("", RELEASE.parent / "by_hand.c", *core, "-o", tmp_path / "program")

    def results(leftover):
        printed = subprocess.check_output([tmp_path / "program", str(leftover)], text=True)
        return {name: float(value) for name, value in map(str.split, printed.splitlines())}

    cleared = results(0)
    assert cleared["start"] == pytest.approx(np.sqrt(3 * (9 + 25)))
    assert 55 < cleared["used"] < cleared["powered"] < 70
    assert abs(cleared["thrust"]) > 1e-6
    assert cleared["flight"] > 0
    # As floats these are tiny, 0.75, 195 (a possible temperature), huge and NaN.
    for leftover in (0x01, 0x3F, 0x43, 0x7F, 0xFF):
        assert results(leftover) == cleared


def test_a_released_port_links_every_function_and_navigates_through_a_reset(tmp_path, core):
    functions = ", ".join(f"(any){name}" for name in re.findall(r"FUNCTION\((\w+)", HEADERS))
    includes = "\n".join(re.findall(r"#include .+", HEADERS))
    table = f"{includes}\ntypedef void (*any)(void);\nconst any released[] = {{{functions}}};"
    compile_c(table, RELEASE.parent / "port.c", *core, "-o", tmp_path / "port")
    sentences = (RELEASE / "port_receiver.nmea").read_bytes()
    sent = subprocess.run([tmp_path / "port"], input=sentences, capture_output=True, check=True)

    decoded = telemetry.decode(sent.stdout)
    solution, truth = decoded.solution(), read_orbit(RELEASE / "port_truth.csv")
    error_m = np.linalg.norm(
        solution.position_m - interpolate(truth, solution.gps_ns).position_m, axis=1
    )
    assert decoded.damaged_bytes == 0
    assert solution.gps_ns[-1] - truth.gps_ns[0] > 150e9
    assert np.all(error_m < 3 * solution.sigma_m)
    assert error_m[-1] < 200
