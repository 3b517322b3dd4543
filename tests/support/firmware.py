"""Small programs for the emulated board, and the compilers to build them with."""

import os
import shutil
from functools import cache
from pathlib import Path

import pytest

from fsw._native import ffi
from hil.emulator import EmulatedBoard
from hil.firmware import build_firmware
from hil.firmware.compilers import compile_and_link, find_compiler
from hil.firmware.image import Image
from hil.firmware.sources import csrc_folder
from hil.link import Housekeeping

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


def booted(compiler="zig"):
    """The flight firmware, powered on and listening."""
    board = EmulatedBoard(flight_firmware(compiler).image)
    assert board.run_to("timer_wait", 0.5)
    return board


def next_health(link):
    return Housekeeping.decode(link.next_second()[1])


def part_of_flight(board, member):
    """The bytes of one member of the board's `fsw_flight`, which is laid out as on this host."""
    whole = board.memory("flight")
    assert len(whole) == ffi.sizeof("fsw_flight")
    field = dict(ffi.typeof("fsw_flight").fields)[member]
    return whole[field.offset :][: ffi.sizeof(field.type)]


def transplant(vehicle, board):
    """Copy a host flight's whole state into the board, as a debugger could, to skip ahead."""
    computer = vehicle._computer._computer
    for name in ("flight", "inbox"):
        board.memory(name)[:] = ffi.buffer(ffi.addressof(computer, name))[:]
