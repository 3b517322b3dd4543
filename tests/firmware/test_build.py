"""The builder: the budgets, the files that it writes and the images that it refuses."""

import json
import re
import subprocess
import sys
from dataclasses import replace

import bincopy
import pytest
from support.firmware import booted, both_compilers, flight_firmware, needs_gcc, next_health

from fsw.errors import FswError
from hil.firmware import object_cache
from hil.firmware.compilers import compile_and_link, find_compiler
from hil.firmware.image import Image
from hil.firmware.sources import csrc_folder
from hil.firmware.stack import Chain, StackAnalysis
from hil.link import BoardLink

KIB = 1024


@both_compilers
def test_the_whole_flight_program_keeps_the_ram_and_flash_budgets(compiler):
    firmware = flight_firmware(compiler)
    assert firmware.footprint.flash_bytes <= 192 * KIB
    assert firmware.footprint.ram_bytes <= 30 * KIB
    linked = {symbol.name for symbol in firmware.image.symbols}
    assert {"fsw_task_jobs", "fsw_spectrum_advance", "fsw_sgp4_init", "fsw_cage_tick"} <= linked


@both_compilers
def test_the_modules_add_up_to_the_image(compiler):
    footprint = flight_firmware(compiler).footprint
    shares = footprint.modules.values()
    # The rest is padding, and the strings that the linker has merged.
    assert 0 <= footprint.flash_bytes - sum(share.flash_bytes for share in shares) < 3 * KIB
    assert 0 <= footprint.static_ram_bytes - sum(share.ram_bytes for share in shares) < 64
    # The core has no variables of its own.
    assert {name for name, part in footprint.modules.items() if part.ram_bytes} == {
        "kl46z",
        "bench",
    }


@both_compilers
def test_the_board_reports_its_build_and_less_stack_than_the_bound(compiler):
    firmware, health = flight_firmware(compiler), next_health(BoardLink(booted(compiler).port))
    assert health.build_id == firmware.build_id
    assert 200 < health.stack_bytes < firmware.footprint.deepest.bytes


def test_the_command_writes_one_image_in_four_forms(run_fsw, tmp_path):
    done = run_fsw("firmware", "build", "--out", tmp_path, "--json")
    summary, flash = json.loads(done.out), (tmp_path / "firmware.bin").read_bytes()
    assert summary["flash_bytes"] == len(flash)
    assert summary["ram_bytes"] > summary["stack_bytes"] + 10 * KIB
    for suffix in ("elf", "hex", "srec"):
        memory = bincopy.BinFile()
        (memory.add_elf_file if suffix == "elf" else memory.add_file)(
            tmp_path / f"firmware.{suffix}"
        )
        assert memory.as_binary() == flash
    assert flash[0x400:0x410] == b"\xff" * 12 + b"\xfe\xfb\xff\xff"
    table = run_fsw("firmware", "build", "--out", tmp_path, "--detail").out
    assert re.search(r"^orbit/sgp4 +\d+ +0 +\d+$", table, re.MULTILINE)


@pytest.mark.parametrize(
    ("address", "value", "message"),
    [
        (0x40C, 0xEF, "secures the chip; FSEC 0xef forbids mass erase"),
        (0x40C, 0xFF, "secures the chip"),
        (0x40C, 0xEE, "forbids mass erase"),
        (0x40B, 0xFE, "write-protects flash"),
        (0x40D, 0x00, "disables the reset pin"),
    ],
)
def test_an_image_that_could_lock_the_chip_is_not_written(tmp_path, address, value, message):
    firmware = flight_firmware("zig")
    flash = bytearray(firmware.image.flash)
    flash[address] = value
    with pytest.raises(FswError, match=f"could lock the chip.*{message}"):
        replace(firmware, image=replace(firmware.image, flash=bytes(flash))).write(tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"flash_bytes": 192 * KIB + 1}, "flash takes 196609 bytes of 196608"),
        ({"static_ram_bytes": 29 * KIB}, "RAM takes"),
        ({"static_ram_bytes": 0, "deepest": Chain((("deep", 7 * KIB),))}, "stack takes 7168"),
    ],
)
def test_an_image_over_budget_is_not_written(tmp_path, change, message):
    firmware = flight_firmware("zig")
    with pytest.raises(FswError, match=f"over budget: {message}"):
        replace(firmware, footprint=replace(firmware.footprint, **change)).write(tmp_path)
    assert not list(tmp_path.iterdir())


def test_mistakes_and_missing_tools_get_one_message(run_fsw, monkeypatch):
    done = run_fsw("firmware", "build", "--receiver-baud", 230400)
    assert (done.code, "cannot run at 230400 baud" in done.err) == (2, True)
    monkeypatch.setenv("PATH", "")
    assert "not on the PATH" in run_fsw("firmware", "build", "--compiler", "gcc").err
    monkeypatch.setitem(sys.modules, "ziglang", None)
    assert "lodestar-fsw[firmware]" in run_fsw("firmware", "build").err


def stack_of(source, tmp_path, compiler):
    path = tmp_path / "program.c"
    path.write_text(
        source
        + '__attribute__((section(".vectors"), used))'
        + "void (*const vectors[48])(void) = {0, reset_handler};"
    )
    image = Image.from_elf(compile_and_link(find_compiler(compiler), [path]).elf)
    return StackAnalysis(image).worst_case()


@both_compilers
def test_the_stack_bound_follows_tables_and_callbacks_and_large_frames(tmp_path, compiler):
    source = """
        #define OWN __attribute__((noinline))
        volatile int choice;
        OWN void leaf(void) { volatile char room[3000]; room[choice] = 0; }
        OWN void apply(void (*volatile callback)(void)) { callback(); choice++; }
        OWN void small(void) { volatile char room[600]; room[choice] = 0; }
        OWN void large(void) { volatile char room[200]; apply(leaf); room[choice] = 0; }
        void (*const table[])(void) = {small, large};
        void reset_handler(void) { table[choice](); choice++; }
    """
    chain = stack_of(source, tmp_path, compiler)
    assert [name for name, _ in chain.frames] == ["reset_handler", "large", "apply", "leaf"]
    assert 3200 <= chain.bytes < 3300


@pytest.mark.parametrize(
    ("body", "message"), [("if (count) reset_handler();", "call itself"), ("kept();", "unknown")]
)
def test_a_stack_without_a_bound_is_refused(tmp_path, body, message):
    source = "volatile int count; void (*volatile kept)(void);"
    source += f"void reset_handler(void) {{ {body} count++; }}"
    with pytest.raises(FswError, match=f"no bound: reset_handler .*{message}"):
        stack_of(source, tmp_path, "zig")


@needs_gcc
def test_frames_read_from_the_machine_code_are_those_that_gcc_reports(tmp_path):
    firmware, gcc = flight_firmware("gcc"), find_compiler("gcc")
    found = {
        f.symbol.name: f.frame_bytes for f in StackAnalysis(firmware.image)._functions.values()
    }
    compared = 0
    for source in ("magnetics/search/grid.c", "navigation/filter_predict.c", "orbit/sgp4.c"):
        path = csrc_folder() / source
        command = [*gcc.compile, *gcc.options_for(path), "-c", path, "-o", tmp_path / "unit.o"]
        subprocess.run([*command, "-fstack-usage"], cwd=csrc_folder(), check=True)
        for name, size in re.findall(r":(fsw_\w+)\t(\d+)", (tmp_path / "unit.su").read_text()):
            if name in found:
                # GCC leaves out the room in which a structure passed by value is put together.
                assert 0 <= found[name] - int(size) <= 16, name
                compared += 1
    assert compared >= 5


def test_the_cache_notices_a_changed_header_and_a_damaged_entry(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    (tmp_path / "unit.c").write_text('#include "outer.h"\n')
    (tmp_path / "outer.h").write_text('#include "inner.h"\n')
    digests = set()
    for value in "12":
        (tmp_path / "inner.h").write_text(f"#define VALUE {value}\n")
        digests |= {object_cache.digest_of(tmp_path / "unit.c", [flag]) for flag in ("-Os", "-O2")}
    assert len(digests) == 4
    object_cache.remember("entry", b"object")
    assert object_cache.recall("entry") == b"object"
    (entry,) = tmp_path.rglob("entry")
    entry.write_bytes(entry.read_bytes()[:-1])
    assert object_cache.recall("entry") is None
