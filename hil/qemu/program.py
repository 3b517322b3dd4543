"""Build the exported library into a program for one of the QEMU machines."""

import hashlib
import subprocess
from collections.abc import Sequence
from pathlib import Path

from fsw.errors import FswError
from hil.firmware import Features, export_library, object_cache
from hil.firmware.sources import csrc_folder
from hil.qemu.processors import Processor

# No -ffp-contract=off: lodestar.c must see to that itself, as it must in a user's project.
_FLAGS = ("-Os", "-ffreestanding", "-ffunction-sections", "-fdata-sections")


def run_tool(command: Sequence[str | Path]) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise FswError(f"{Path(command[0]).name} failed:\n{done.stderr.strip()}")
    return done.stdout


def compile_library(processor: Processor, features: Features, folder: Path) -> Path:
    """Leaves lodestar.h, lodestar.c and lodestar.o in the folder, and returns the last."""
    header, source = export_library(folder, features)
    command = [processor.compiler, *processor.flags, *_FLAGS]
    recipe = "\0".join([*command, run_tool([processor.compiler, "--version"])]).encode()
    digest = hashlib.sha256(recipe + header.read_bytes() + source.read_bytes()).hexdigest()
    target = folder / "lodestar.o"
    object_cache.forget_old()
    if (content := object_cache.recall(digest)) is not None:
        target.write_bytes(content)
    else:
        run_tool([*command, "-c", source, "-o", target])
        object_cache.remember(digest, target.read_bytes())
    return target


def build_program(
    processor: Processor, features: Features, folder: Path, main: str | Path = "main.c"
) -> Path:
    """The ELF file. `main` is absolute, or in csrc/board/qemu."""
    processor.check_installed()
    library = compile_library(processor, features, folder)
    board, elf = csrc_folder() / "board" / "qemu", folder / "program.elf"
    run_tool(
        [
            *(processor.compiler, *processor.flags, *_FLAGS, f"-I{folder}", f"-I{csrc_folder()}"),
            # Otherwise GCC turns the loop in memset into a call to memset.
            "-fno-tree-loop-distribute-patterns",
            *(board / main, board / processor.start_up, board / "runtime.c", library),
            f"-Wl,--gc-sections,--defsym=MEMORY_START={processor.memory_start:#x}",
            *("-nostdlib", "-lgcc", "-T", board / "qemu.ld", "-o", elf),
        ]
    )
    return elf


def static_sizes(processor: Processor, elf: Path) -> tuple[int, int]:
    """The flash of the whole program, and its static RAM without the harness's buffers."""
    tools = processor.compiler.removesuffix("gcc")
    code, data, zeroed = map(int, run_tool([f"{tools}size", elf]).splitlines()[1].split()[:3])
    symbols = (line.split() for line in run_tool([f"{tools}nm", "-S", elf]).splitlines())
    harness = sum(int(symbol[1], 16) for symbol in symbols if symbol[-1] == "harness")
    return code + data, data + zeroed - harness
