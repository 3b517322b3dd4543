"""Failures of the bench, as opposed to mistakes in its files."""

from fsw.errors import FswError


class DeviceError(FswError):
    """A device is missing, silent or not doing what it was told."""


class PortError(DeviceError):
    """The operating system cannot open or use a port, so trying again is pointless."""


class StoppedError(FswError):
    """A signal asked the experiment to stop."""


class UnsafeError(FswError):
    """Some outputs could not be confirmed off. The message names them."""
