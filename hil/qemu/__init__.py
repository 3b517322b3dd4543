"""The flight program on other processors, under QEMU."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hil.qemu.target import QemuTarget, qemu_target
else:
    # `fsw run` needs the list of processors every time, and the rest seldom.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.target"), name)


__all__ = ["QemuTarget", "qemu_target"]
