"""The processors, with the compiler and the emulated machine for each."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from fsw.errors import FswError, InputError

# Each program's package in Debian and Ubuntu.
_PACKAGES = {
    "arm-none-eabi-gcc": "gcc-arm-none-eabi",
    "riscv64-unknown-elf-gcc": "gcc-riscv64-unknown-elf",
    "qemu-system-arm": "qemu-system-arm",
    "qemu-system-riscv32": "qemu-system-misc",
}


@dataclass(frozen=True)
class Processor:
    name: str
    compiler: str
    flags: tuple[str, ...]
    start_up: str  # in csrc/board/qemu
    emulator: str
    machine: tuple[str, ...]
    memory_start: int = 0

    def check_installed(self) -> None:
        """Raise FswError, which says what to install, unless the two programs are on the PATH."""
        if missing := [name for name in (self.compiler, self.emulator) if not shutil.which(name)]:
            raise FswError(
                f"the target {self.name} needs {' and '.join(missing)} on the PATH; on Debian or "
                f"Ubuntu, run `sudo apt-get install {' '.join(_PACKAGES[n] for n in missing)}`"
            )

    def emulator_command(self, elf: Path) -> list[str]:
        """It runs until the program exits. An instruction takes a nanosecond of its time."""
        return [
            *(self.emulator, *self.machine, "-nodefaults", "-display", "none"),
            *("-semihosting-config", "enable=on,target=native", "-icount", "shift=0,sleep=off"),
            *("-kernel", str(elf)),
        ]


def _cortex(name: str, machine: str, fpu: str | None, memory_start: int = 0) -> Processor:
    floats = (f"-mfpu={fpu}", "-mfloat-abi=hard") if fpu else ()
    flags = (f"-mcpu={name}", "-mthumb", *floats)
    board = ("-machine", machine)
    return Processor(
        name, "arm-none-eabi-gcc", flags, "cortex_m.c", "qemu-system-arm", board, memory_start
    )


PROCESSORS = {
    processor.name: processor
    for processor in (
        _cortex("cortex-m3", "mps2-an385", None),
        _cortex("cortex-m4", "mps2-an386", "fpv4-sp-d16"),
        _cortex("cortex-m7", "mps2-an500", "fpv5-d16"),
        _cortex("cortex-m33", "mps2-an505", "fpv5-sp-d16", 0x10000000),
        Processor(
            "rv32",
            "riscv64-unknown-elf-gcc",
            ("-march=rv32imac", "-mabi=ilp32"),
            "rv32.c",
            "qemu-system-riscv32",
            ("-machine", "virt", "-bios", "none"),
            0x80000000,
        ),
    )
}


def find_processor(name: str) -> Processor:
    if name not in PROCESSORS:
        raise InputError(f"unknown processor {name!r}: choose from {', '.join(PROCESSORS)}")
    return PROCESSORS[name]
