"""Small programs for the emulated board, and the compilers to build them with."""

import os
import shutil
from functools import cache
from pathlib import Path

import pytest

from fsw._sources import csrc_folder
from hil.firmware import build_firmware
from hil.firmware.compilers import compile_and_link, find_compiler
from hil.firmware.image import Image

_PROGRAMS = Path(__file__).parent.parent / "firmware" / "programs"

needs_gcc = pytest.mark.skipif(
    shutil.which("arm-none-eabi-gcc") is None and os.environ.get("CI") != "true",
    reason="arm-none-eabi-gcc is not installed",
)
both_compilers = pytest.mark.parametrize("compiler", ["zig", pytest.param("gcc", marks=needs_gcc)])

flight_firmware = cache(build_firmware)


@cache
def program(name, compiler="zig", drivers=()):
    """tests/firmware/programs/NAME.c with the start-up code, the run-time and some drivers."""
    board = csrc_folder() / "board"
    sources = [
        _PROGRAMS / f"{name}.c",
        *sorted(board.glob("armv6m/*.[cS]")),
        *(board / "kl46z" / f"{stem}.c" for stem in ("startup", "watchdog", *drivers)),
    ]
    return Image.from_elf(compile_and_link(find_compiler(compiler), sources).elf)
