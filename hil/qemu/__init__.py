"""The flight program on other processors, under QEMU."""

from hil.qemu.target import QemuTarget, qemu_target

__all__ = ["QemuTarget", "qemu_target"]
