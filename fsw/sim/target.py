"""A computer other than this process that runs the flight program, one tick at a time."""

from dataclasses import dataclass
from typing import Literal, Protocol


@dataclass(frozen=True)
class Mark:
    """A reading of the computer's timer, to note before byte `index` of a receiver's is fed."""

    receiver: int  # 0 or 1
    kind: Literal["pulse", "arrival"]
    index: int
    timer_us: int


@dataclass(frozen=True)
class Stimulus:
    """What reaches the flight computer in the second that ends at a tick."""

    commands: bytes
    receivers: tuple[bytes, bytes]
    magnetometer_counts: tuple[int, int, int] | None  # None: the sensor gives no sample
    # The timer at the tick. It gains 1,000,000 a tick and wraps at 2^32. None: there is no timer.
    timer_us: int | None = None
    marks: tuple[Mark, ...] = ()  # in order for each receiver
    magnetometer_temperature_c: int | None = None  # whole degrees, -128 to 127. None: not read


@dataclass(frozen=True)
class Setup:
    """The baud rate of a receiver's line until the next tick, and what is sent to it."""

    baud: int
    sent: bytes


@dataclass(frozen=True)
class Response:
    """What the flight computer does at a tick. Power and thrust hold until the next one."""

    receiver_power: tuple[bool, bool]
    telemetry: bytes  # whole packets, the same on every target
    thrust_mps2: tuple[float, float, float] = (0.0, 0.0, 0.0)  # radial, along-track, normal
    housekeeping: bytes = b""  # whole packets that only this target sends
    setups: tuple[Setup, Setup] | None = None  # None: it has no lines to the receivers


class Target(Protocol):
    """A flight computer that has just started cold.

    For a power-loss fault it also needs a method `power_cycle()`, which starts it again with
    nothing but its storage. For a forget fault, it gives `Response.setups` and has a true
    attribute `sets_up_receivers`.
    """

    def step(self, stimulus: Stimulus) -> Response:
        """Deliver the stimulus and run exactly one tick."""
        ...
