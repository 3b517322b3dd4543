"""The two cross-compilers, and how each compiles and links for the Cortex-M0+."""

import importlib.metadata
import importlib.util
import os
import re
import shutil
import subprocess
import tempfile
import zlib
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from fsw.errors import FswError, InputError, MissingExtraError
from hil.firmware import object_cache
from hil.firmware.sources import csrc_folder

COMPILERS = ("zig", "gcc")
STACK_BYTES = 4608
_LINKER_SCRIPT = "board/kl46z/kl46z.ld"
_BOARD_FOLDERS = ("kl46z", "bench")
_FLAGS = (
    *("-std=c11", "-I.", "-ffreestanding", "-ffp-contract=off", "-fno-strict-aliasing"),
    *("-ffunction-sections", "-fdata-sections", "-fomit-frame-pointer", "-fno-short-enums"),
    # A jump table is an indirect branch, which the stack analysis could not follow.
    "-fno-jump-tables",
    "-DFSW_HIGHEST_DEGREE_USED=(40+30*FSW_WITH_RAW)",  # saves stack; gravity.h follows it
)


@dataclass(frozen=True)
class Compiler:
    """A compiler and its linker, as command lines."""

    version: str
    compile: tuple[str, ...]
    options: tuple[str, ...]
    link: tuple[str, ...]
    small: str  # the optimisation for all but the arithmetic run-time

    def options_for(self, source: Path, board_flags: Sequence[str] = ()) -> list[str]:
        """The board's options do not reach the core, so its objects stay cached."""
        folder = source.parent.name
        level = "-Os" if folder == "armv6m" else self.small
        return [*self.options, level, *_FLAGS, *(board_flags if folder in _BOARD_FOLDERS else ())]


@dataclass(frozen=True)
class Linked:
    """An ELF file and the linker's account of it."""

    elf: bytes
    link_map: str
    build_id: int


def _run(command: Sequence[str | Path]) -> str:
    done = subprocess.run(command, cwd=csrc_folder(), capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise FswError(f"{Path(command[0]).name} failed:\n{done.stderr.strip()}")
    return done.stdout


def _zig() -> Compiler:
    package = importlib.util.find_spec("ziglang")
    if package is None or package.origin is None:
        raise MissingExtraError("firmware")
    folder = Path(package.origin).parent
    zig = str(folder / "zig")
    # Zig's own clang, called directly: `zig cc` would add flags and fill a cache of its own.
    return Compiler(
        version=f"zig {importlib.metadata.version('ziglang')}",
        compile=(zig, "clang", "-nostdinc", "-isystem", str(folder / "lib" / "include")),
        options=("--target=thumbv6m-none-eabi", "-mcpu=cortex-m0plus"),
        link=(zig, "ld.lld"),
        small="-Oz",
    )


def _gcc() -> Compiler:
    gcc = shutil.which("arm-none-eabi-gcc")
    if gcc is None:
        raise FswError("arm-none-eabi-gcc is not on the PATH: install it, or use --compiler zig")
    # Otherwise GCC turns the loop in memset into a call to memset.
    plain_loops = "-fno-tree-loop-distribute-patterns"
    return Compiler(
        version=f"arm-none-eabi-gcc {_run([gcc, '-dumpfullversion']).strip()}",
        compile=(gcc,),
        options=("-mcpu=cortex-m0plus", "-mthumb", plain_loops),
        link=(_run([gcc, "-print-prog-name=ld"]).strip(),),
        small="-Os",
    )


def find_compiler(name: str) -> Compiler:
    """One of COMPILERS."""
    if name not in COMPILERS:
        raise InputError(f"unknown compiler {name!r}: choose {' or '.join(COMPILERS)}")
    return _zig() if name == "zig" else _gcc()


def _compile(
    compiler: Compiler, source: Path, flags: Sequence[str], work: Path
) -> tuple[Path, str]:
    # The link map gives this name, which is how sizes find their way back to modules.
    folders = (source.parent.name,) if source.is_absolute() else source.parent.parts
    target = work / ("-".join(re.sub(r"\W", "_", part) for part in (*folders, source.stem)) + ".o")
    options = compiler.options_for(source, flags)
    digest = object_cache.digest_of(source, [compiler.version, *options])
    if (content := object_cache.recall(digest)) is not None:
        target.write_bytes(content)
    else:
        _run([*compiler.compile, *options, "-c", source, "-o", target])
        object_cache.remember(digest, target.read_bytes())
    return target, digest


def compile_and_link(
    compiler: Compiler,
    sources: Sequence[Path],
    flags: Sequence[str] = (),
    stack_bytes: int = STACK_BYTES,
) -> Linked:
    """Build `sources`, which are absolute or relative to csrc."""
    object_cache.forget_old()
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
        work = Path(folder)
        compiled = pool.map(lambda source: _compile(compiler, source, flags, work), sources)
        objects, digests = zip(*compiled, strict=True)
        script = (csrc_folder() / _LINKER_SCRIPT).read_bytes()
        build_id = zlib.crc32("".join(digests).encode() + script)
        elf, link_map = work / "firmware.elf", work / "firmware.map"
        options = ["--gc-sections", f"--defsym=BUILD_ID={build_id:#x}", f"-Map={link_map}"]
        options.append(f"--defsym=STACK_BYTES={stack_bytes}")
        _run([*compiler.link, *options, "-T", _LINKER_SCRIPT, *objects, "-o", elf])
        return Linked(elf.read_bytes(), link_map.read_text("utf-8"), build_id)
