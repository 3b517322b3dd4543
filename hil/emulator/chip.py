"""Unicorn, wired to the C models of csrc/host/emulator."""

import ctypes
import zlib
from dataclasses import dataclass
from typing import Any

from fsw.errors import FswError, MissingExtraError
from hil._chip import ffi, lib

try:
    import unicorn
    from unicorn import arm_const
    from unicorn.unicorn_py3.unicorn import uclib
except ImportError:
    raise MissingExtraError("firmware") from None

_FRAME = ("R0", "R1", "R2", "R3", "R12", "LR", "PC", "APSR_NZCV")
_READ_WRITE = unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE
_READ_EXECUTE = unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC
_NEEDED = {
    unicorn.UC_MEM_READ: (unicorn.UC_PROT_READ, "a read from"),
    unicorn.UC_MEM_WRITE: (unicorn.UC_PROT_WRITE, "a write to"),
    unicorn.UC_MEM_FETCH: (unicorn.UC_PROT_EXEC, "a jump to"),
}
# A handler returns by a jump into this page, where the C code stops Unicorn and takes over.
_RETURN_PAGE = (0xFFFFFC00, 0x400, _READ_EXECUTE)
_REGIONS = (
    (0, lib.FSW_EMU_FLASH_BYTES, _READ_EXECUTE),
    (lib.FSW_EMU_RAM_START, lib.FSW_EMU_RAM_BYTES, _READ_WRITE),
    (lib.FSW_EMU_PERIPHERALS_START, lib.FSW_EMU_PERIPHERALS_BYTES, _READ_WRITE),
    (lib.FSW_EMU_SYSTEM_START, lib.FSW_EMU_SYSTEM_BYTES, _READ_WRITE),
    (lib.FSW_EMU_PLATFORM_START, lib.FSW_EMU_PLATFORM_BYTES, _READ_WRITE),
)
_BRANCH_TO_SELF = b"\xfe\xe7"
_BREAKPOINT, _SUPERVISOR_CALL = 0xBE, 0xDF


def _address(pointer: Any) -> int:
    return int(ffi.cast("uintptr_t", pointer))


@dataclass(frozen=True)
class Snapshot:
    """All that running a chip changes."""

    processor: Any
    memories: tuple[bytes, ...]


class Chip:
    """A Cortex-M0+ with the KL46Z's memory map. `state` is its fsw_emu_machine."""

    def __init__(self, flash: bytes) -> None:
        if len(flash) > lib.FSW_EMU_FLASH_BYTES:
            raise FswError(f"an image of {len(flash)} bytes does not fit in flash")
        self.state = ffi.new("fsw_emu_machine *")
        self._flash = ffi.new("uint8_t[]", flash.ljust(lib.FSW_EMU_FLASH_BYTES, b"\xff"))
        self._ram = ffi.new("uint8_t[]", lib.FSW_EMU_RAM_BYTES)
        self.state.flash, self.state.ram = self._flash, self._ram
        self.ram = ffi.buffer(self._ram)
        self.flash = ffi.buffer(self._flash, lib.FSW_EMU_FLASH_BYTES)
        self.state.controller.program_bytes = len(flash)
        self._memories = (
            ffi.buffer(self.state, ffi.offsetof("fsw_emu_machine", "blocks")),
            self.ram,
            self.flash,
        )
        self._refusals: list[str] = []
        # QEMU's Cortex-M0 has the instruction set of the M0+, and traps unaligned accesses.
        self._engine = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
        self._engine.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M0)
        self._engine.ctl_set_tcg_buffer_size(32 << 20)
        self._map_memory()
        self._connect_callbacks()
        self._hand_over_entry_points()

    def _map_memory(self) -> None:
        refusals = self._refusals

        def translate(_: Any, page: int, access: int, entry: Any, __: None) -> bool:
            permission, action = _NEEDED[access]
            for start, size, allowed in (*_REGIONS, _RETURN_PAGE):
                if start <= page < start + size and allowed & permission:
                    entry.paddr, entry.perms = page, allowed
                    return True
            refusals[:] = [f"{action} memory that does not allow it, near {page:#010x}"]
            return False

        # With Unicorn's own page tables every store is checked for self-modifying code, slowly.
        self._engine.ctl_set_tlb_mode(unicorn.UC_TLB_VIRTUAL)
        self._engine.hook_add(unicorn.UC_HOOK_TLB_FILL, translate)
        for (start, size, allowed), memory in zip(_REGIONS, (self._flash, self._ram), strict=False):
            self._engine.mem_map_ptr(start, size, allowed, _address(memory))
        self._engine.mem_map(*_RETURN_PAGE)
        self._engine.mem_write(_RETURN_PAGE[0], _BRANCH_TO_SELF * (_RETURN_PAGE[1] // 2))

    def _call(self, function: Any, *arguments: Any) -> None:
        status = function(self._engine._uch, *arguments)
        if status != unicorn.UC_ERR_OK:
            raise unicorn.UcError(status)

    def _connect_callbacks(self) -> None:
        """Unicorn's Python layer takes only Python callbacks, so this goes to its C interface."""
        state = ctypes.c_void_p(_address(self.state))

        def callback(name: str) -> ctypes.c_void_p:
            return ctypes.c_void_p(_address(ffi.addressof(lib, f"fsw_emu_on_{name}")))

        for (start, size, _), prefix in zip(
            _REGIONS[2:], ("", "system_", "platform_"), strict=True
        ):
            read, write = callback(f"{prefix}read"), callback(f"{prefix}write")
            self._call(uclib.uc_mmio_map, start, size, read, state, write, state)
        handle = ctypes.byref(ctypes.c_size_t())
        everywhere = ctypes.c_uint64(1), ctypes.c_uint64(0)
        block = unicorn.UC_HOOK_BLOCK, callback("block"), state
        self._call(uclib.uc_hook_add, handle, *block, *everywhere)

    def _hand_over_entry_points(self) -> None:
        table = self.state.unicorn
        table.engine = ffi.cast("void *", self._engine._uch.value)
        functions = {
            "start": uclib.uc_emu_start,
            "stop": uclib.uc_emu_stop,
            "read": uclib.uc_reg_read,
            "write": uclib.uc_reg_write,
        }
        for member, function in functions.items():
            setattr(table, member, ffi.cast("void *", ctypes.cast(function, ctypes.c_void_p).value))
        table.frame_ids = [getattr(arm_const, f"UC_ARM_REG_{name}") for name in _FRAME]
        table.sp_id = arm_const.UC_ARM_REG_SP
        table.primask_id = arm_const.UC_ARM_REG_PRIMASK

    def snapshot(self) -> Snapshot:
        return Snapshot(self._engine.context_save(), tuple(part[:] for part in self._memories))

    def restore(self, snapshot: Snapshot) -> None:
        self._engine.context_restore(snapshot.processor)
        for part, content in zip(self._memories, snapshot.memories, strict=True):
            part[:] = content

    def fingerprint(self) -> int:
        """Changes when the chip runs, or when anything is done to it or queued for it."""
        devices = self._memories[0][: ffi.offsetof("fsw_emu_machine", "probes")]
        return zlib.crc32(self.flash, zlib.crc32(self.ram, zlib.crc32(devices)))

    def explain_refusal(self) -> str:
        """Why Unicorn would not execute the instruction at `state.fault_pc`."""
        if self._refusals:
            return self._refusals.pop()
        if not self._engine.reg_read(arm_const.UC_ARM_REG_XPSR) >> 24 & 1:
            return "a jump to an address without the Thumb bit"
        if self.state.fault_pc >= lib.FSW_EMU_FLASH_BYTES - 2:
            return "execution has left the program"
        opcode = self._flash[self.state.fault_pc + 1]
        if 0x50 <= opcode < 0xA0 or opcode >> 4 == 0xC:
            return "an unaligned access"
        if opcode in (_BREAKPOINT, _SUPERVISOR_CALL):
            return "a breakpoint or a supervisor call"
        return "an instruction that ARMv6-M lacks"
