"""The C as firmware: the image for the FRDM-KL46Z, and the library for any other board."""

from hil.firmware.amalgamation import export_library
from hil.firmware.builder import Firmware, build_firmware
from hil.firmware.features import Features, choose_features

__all__ = ["Features", "Firmware", "build_firmware", "choose_features", "export_library"]
