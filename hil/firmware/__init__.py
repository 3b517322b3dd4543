"""The firmware for the FRDM-KL46Z: building it, measuring it and refusing an unsafe image."""

from hil.firmware.builder import Firmware, build_firmware

__all__ = ["Firmware", "build_firmware"]
