"""Small programs for the emulated board, and the compilers to build them with."""

import os
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import pytest
from cffi import FFI

from fsw._native import ffi
from hil.emulator import EmulatedBoard
from hil.firmware import build_firmware, choose_features
from hil.firmware.builder import BOARD_FEATURES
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


@cache
def board_types():
    """The core's types in the default image, which lacks some of the host's members."""
    with tempfile.TemporaryDirectory() as folder:
        for name in ("stdbool.h", "stddef.h", "stdint.h"):  # cffi knows their types
            (Path(folder) / name).touch()
        source = '#include "executive/flight.h"\n#include "executive/inbox.h"\n'
        flags = choose_features(BOARD_FEATURES).compiler_flags()
        command = ["cc", "-E", "-P", "-nostdinc", f"-I{folder}", f"-I{csrc_folder()}", *flags, "-"]
        text = subprocess.run(command, input=source, capture_output=True, text=True, check=True)
    types = FFI()
    types.cdef(text.stdout)
    return types


def board_variable(board, name):
    """The default image's `flight`, `inbox` or `inputs`, in place."""
    assert len(board.memory(name)) == board_types().sizeof(f"fsw_{name}")
    return board_types().from_buffer(f"fsw_{name} *", board.memory(name))


def part_of_flight(board, member):
    return board_types().buffer(board_types().addressof(board_variable(board, "flight"), member))


def _copy_shared_members(target, target_type, source, source_type):
    size, source_size = board_types().sizeof(target_type), ffi.sizeof(source_type)
    if size == source_size or target_type.kind == "union":
        target[:size] = source[:size]
    elif target_type.kind == "array":
        step, source_step = size // target_type.length, source_size // source_type.length
        for k in range(target_type.length):
            place, given = target[k * step :], source[k * source_step :]
            _copy_shared_members(place, target_type.item, given, source_type.item)
    else:
        for name, field in target_type.fields:
            other = dict(source_type.fields)[name]
            place, given = target[field.offset :], source[other.offset :]
            _copy_shared_members(place, field.type, given, other.type)


def transplant(vehicle, board):
    """Copy a host flight's whole state into the board, as a debugger could, to skip ahead."""
    computer = vehicle._computer._computer
    for name in ("flight", "inbox"):
        source = memoryview(ffi.buffer(ffi.addressof(computer, name)))
        types = board_types().typeof(f"fsw_{name}"), ffi.typeof(f"fsw_{name}")
        _copy_shared_members(board.memory(name), types[0], source, types[1])
    # The host's seals are of another layout. A part without one is taken as it is.
    seals = part_of_flight(board, "seals")
    seals[:] = bytes(len(seals))
