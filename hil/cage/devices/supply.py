"""What the cage needs from any power supply."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

from hil.cage.devices.line import Line, LineSettings

SLOWEST_METER_S = 2.5  # the longest that a reading may trail the output, unless the file says more


@dataclass(frozen=True)
class Rating:
    max_voltage_V: float
    max_current_A: float


@dataclass(frozen=True)
class SupplyModel:
    """What is known of a model before its port is opened."""

    line: LineSettings
    channels: tuple[Rating, ...]
    set_s: float  # the time that setting one current takes
    measure_s: float  # and reading one back
    response_s: float  # from a setting to the output's following it
    bipolar: bool = False
    watchdog_s: float | None = None  # of silence, after which it turns itself off


class Supply(ABC):
    """Channels count from 1. Currents are negative only on a bipolar supply."""

    def __init__(self, line: Line) -> None:
        self.line = line
        self.meter_s = 0.0  # how far its readings trail its outputs, as stated or as found

    @abstractmethod
    def connect(self) -> str:
        """Take remote control and return the identity. Refuses another kind of device."""

    @abstractmethod
    def enable(self, voltage_limits_V: Mapping[int, float]) -> None:
        """Turn these channels on at zero current, and confirm it."""

    @abstractmethod
    def set_current(self, channel: int, current_A: float) -> None: ...

    @abstractmethod
    def measure_current(self, channel: int) -> float: ...

    @abstractmethod
    def measure_voltage(self, channel: int) -> float: ...

    @abstractmethod
    def turn_off(self, channel: int) -> None: ...

    @abstractmethod
    def is_on(self, channel: int) -> bool: ...

    def disarm_watchdog(self) -> None:  # noqa: B027 (most supplies have none)
        """Only once the outputs are confirmed off. `enable` arms it."""

    def release(self) -> None:  # noqa: B027 (most supplies need nothing)
        """Give the front panel back."""
