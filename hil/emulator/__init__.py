"""An emulated FRDM-KL46Z that boots the image that users flash."""

from hil.emulator.board import BoardFault, EmulatedBoard
from hil.emulator.target import EmulatedTarget, kl46z_target

__all__ = ["BoardFault", "EmulatedBoard", "EmulatedTarget", "kl46z_target"]
