"""The builds of the core, `fsw._core`, and the emulated chip, `hil._chip`. Run it to compile."""

import os
import re
import shlex
import shutil
import subprocess
import sysconfig
import tempfile
from graphlib import TopologicalSorter
from pathlib import Path

from cffi import FFI

ROOT = Path(__file__).resolve().parent
CSRC = ROOT / "csrc"
EMULATOR = CSRC / "host" / "emulator"

# Contraction would fuse a multiply with an add, which the board cannot do.
COMPILE_FLAGS = ["-std=c11", "-O3", "-g0", "-ffp-contract=off", "-fno-math-errno"]
# GCC 12 fuses in complex products all the same, if CFLAGS name a processor that can.
UNFUSED_FLAGS = ["-mno-fma", "-mno-fma4", "-mno-avx512f"]
# These change only the speed, and each is used if the compiler takes it. Python's own -fwrapv slows
# loops, and GCC clears small structs with a string instruction that is slow to start.
TUNING_FLAGS = ["-fno-wrapv", "-mstringop-strategy=libcall"]
# Inlining across files speeds a run, but a compiler cache cannot shorten its link. The limits are
# raised because a tick is many short functions. Nothing in the core traps on a floating-point flag.
_INLINING_FLAGS = ["--param=max-inline-insns-auto=80", "--param=inline-unit-growth=200"]
_WHOLE_PROGRAM_FLAGS = ["-flto=auto", "-fno-plt", "-fno-trapping-math", *_INLINING_FLAGS]
LINK_TIME_FLAGS = [] if "FSW_QUICK_BUILD" in os.environ else _WHOLE_PROGRAM_FLAGS
# Inlining ahead of the counters would count one branch of the source several times.
COVERAGE_FLAGS = ["--coverage", "-fno-early-inlining", "-fprofile-exclude-files=/(host|board)/"]


def _core_files() -> list[Path]:
    """All but the board's own code and its emulator. The simulated cage runs the cage mode."""
    apart = {CSRC / "board", EMULATOR}
    portable = (path for path in CSRC.rglob("*.[ch]") if apart.isdisjoint(path.parents))
    return sorted([*portable, *(CSRC / "board" / "bench").glob("cage_mode*.[ch]")])


def _chip_files() -> list[Path]:
    return sorted([*EMULATOR.glob("*.[ch]"), CSRC / "numerics" / "elementary.c"])


def _headers_in_include_order(files: list[Path]) -> list[Path]:
    includes = {
        header: [CSRC / name for name in re.findall(r'#include "(.+)"', header.read_text("utf-8"))]
        for header in files
        if header.suffix == ".h" and not header.stem.endswith("_internal")
    }
    return list(TopologicalSorter(includes).static_order())


def _as_cdef(directive: re.Match[str]) -> str:
    """Keep a numeric #define as a constant whose value the compiler supplies; drop the rest."""
    define = re.match(r"#define (\w+) +(\S[^/]*)", directive[0])
    if define is None:
        return ""
    name, value = define[1], define[2].strip()
    if re.fullmatch(r"(0x[\dA-Fa-f]+|\d+)[uU]?", value):
        return f"#define {name} {value}"
    if re.search(r"\.|\de-?\d|_PI\b", value):
        return f"static const double {name};"
    return f"#define {name} ..."


def _with_every_feature(text: str) -> str:
    """Drop what only C++ sees, and what only a build that lacks a feature sees."""
    text = re.sub(r"^#ifdef __cplusplus$.*?^#endif$", "", text, flags=re.MULTILINE | re.DOTALL)
    return re.sub(r"^#(else|if !FSW_WITH_).*?^#endif$", "", text, flags=re.MULTILINE | re.DOTALL)


def _declarations(header: Path) -> str:
    text = header.read_text("utf-8").replace("\\\n", " ")
    if header.name == "lodestar_config.h":
        return "\n".join(re.findall(r"^#define \w+ \d+$", text, flags=re.MULTILINE))
    text = _with_every_feature(text)
    # cffi has no preprocessor, so an enum that a table fills gets the table's first column here,
    # and the second as its value if that is a number.
    for table, rows in re.findall(r"^#define (\w+)_TABLE\(ROW\)(.*)$", text, flags=re.MULTILINE):
        found = re.findall(r"ROW\((\w+)(?:, (\d\w*),)?", rows)
        constants = "".join(
            f"{name} = {value}, " if value else f"{name}, " for name, value in found
        )
        text = text.replace(f"{table}_TABLE({table}_CONSTANT)", constants)
    return re.sub(r"^#.*$", _as_cdef, text, flags=re.MULTILINE)


def _is_accepted(flag: str) -> bool:
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "trial.c").write_text("int main(void) { return 0; }\n", "utf-8")
        command = [*compiler, "-Werror", flag, "trial.c"]
        try:
            subprocess.run(command, cwd=folder, capture_output=True, check=True)
        except (OSError, subprocess.CalledProcessError):
            return False
    return True


def _core_flags() -> list[str]:
    if "FSW_COVERAGE" in os.environ:
        return COVERAGE_FLAGS
    return list(filter(_is_accepted, UNFUSED_FLAGS + TUNING_FLAGS + LINK_TIME_FLAGS))


def _builder(module: str, files: list[Path], extra_flags: list[str]) -> FFI:
    headers = _headers_in_include_order(files)
    builder = FFI()
    builder.cdef("\n".join(map(_declarations, headers)))
    builder.set_source(
        module,
        "\n".join(f'#include "{header.relative_to(CSRC).as_posix()}"' for header in headers),
        sources=[path.relative_to(ROOT).as_posix() for path in files if path.suffix == ".c"],
        depends=[path.relative_to(ROOT).as_posix() for path in sorted(CSRC.rglob("*.h"))],
        include_dirs=["csrc"],
        extra_compile_args=[*COMPILE_FLAGS, "-fvisibility=hidden", "-DFSW_DESKTOP", *extra_flags],
        extra_link_args=[*COMPILE_FLAGS, *extra_flags],
        libraries=["m"],
    )
    return builder


core_builder = _builder("fsw._core", _core_files(), _core_flags())
chip_builder = _builder("hil._chip", _chip_files(), [])


def build_in_place() -> None:
    """Compile under build/, then swap each library into its package."""
    work = ROOT / "build" / "in-place"
    # The compiler puts each object beside its source, so it works on a copy.
    shutil.rmtree(work, ignore_errors=True)
    shutil.copytree(CSRC, work / "csrc")
    # They share a source. The core comes last, so the objects that .ci/coverage links are its own.
    for builder, stem in ((chip_builder, "hil/_chip"), (core_builder, "fsw/_core")):
        built = builder.compile(tmpdir=str(work))
        target = ROOT / f"{stem}{sysconfig.get_config_var('EXT_SUFFIX')}"
        # A rename leaves running programs with the library that they loaded.
        Path(shutil.copy(built, work / "staged")).replace(target)


if __name__ == "__main__":
    build_in_place()
