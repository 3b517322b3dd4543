"""What a simulated mission came to."""

from dataclasses import dataclass

from fsw.sim.scenario import Scenario

Metrics = dict[str, float | int | str | bool | None]


@dataclass(frozen=True)
class Event:
    """Something that the flight program reported, `time_s` after the start."""

    time_s: float
    name: str
    detail: str


@dataclass(frozen=True)
class Phase:
    """The scored time on one rung of the ladder. A receiver's phase includes its off-time."""

    source: str
    start_s: int
    end_s: int
    rows: int
    rms_error_m: float
    max_error_m: float


@dataclass(frozen=True)
class Outcome:
    """`metrics` is flat, and is what summary.json holds. docs/simulator.md lists its keys."""

    scenario: Scenario
    metrics: Metrics
    events: tuple[Event, ...]
    phases: tuple[Phase, ...]
