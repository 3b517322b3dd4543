"""Something that a scenario examines besides navigation, such as a formation."""

from typing import Protocol

from fsw.report.page import Page
from fsw.sim.outcome import Metrics
from fsw.sim.vehicle import Leg, Vehicle


class Study(Protocol):
    """A mission calls `advance` and `observe` for each leg of a few hours, then the rest once."""

    def advance(self, vehicle: Vehicle, ticks: int) -> None:
        """Fly the scenario's vehicle on by `ticks`, with any others that the study owns."""
        ...

    def observe(self, leg: Leg) -> None:
        """Take in what the scenario's vehicle did in that time."""
        ...

    def metrics(self) -> Metrics:
        """Results for summary.json and campaigns."""
        ...

    def add_to_report(self, page: Page) -> None:
        """Add a section to the mission's report."""
        ...
