"""What a campaign came to."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fsw.campaign.definition import Campaign
from fsw.campaign.statistics import split_column, statistic
from fsw.series import Floats
from fsw.sim.outcome import Metrics


@dataclass(frozen=True)
class Run:
    """One run. If it failed, `error` says why and `metrics` is empty."""

    number: int
    seed: int
    drawn: dict[str, Any]
    metrics: Metrics
    error: str | None
    command: str


@dataclass(frozen=True)
class Cell:
    """A statistic over the `count` runs that have the metric. A mean has a standard error."""

    value: float | None
    count: int
    standard_error: float | None
    paper: float | str | None


@dataclass(frozen=True)
class Row:
    """The runs of one case at one value of each swept key. `settings` is all that the row sets."""

    label: str
    case: str
    swept: dict[str, Any]
    settings: dict[str, Any]
    paper: Mapping[str, float | str]
    runs: tuple[Run, ...]

    @property
    def failures(self) -> int:
        return sum(run.error is not None for run in self.runs)

    def values(self, metric: str) -> Floats:
        """The metric of each run that has a number for it."""
        found = (run.metrics.get(metric) for run in self.runs)
        return np.array([value for value in found if isinstance(value, int | float)], float)

    def cell(self, column: str) -> Cell:
        """A column is a metric, for its mean, or else as in `p95(max_error_m)`."""
        name, metric = split_column(column)
        values = self.values(metric)
        spread = statistic("std", values) if name == "mean" else None
        standard_error = None if spread is None else spread / math.sqrt(len(values))
        return Cell(statistic(name, values), len(values), standard_error, self.paper.get(column))


@dataclass(frozen=True)
class Recommendation:
    """A case's cheapest row that holds the accuracy or, failing that, its most accurate one."""

    row: Row
    holds: bool
    bound_m: float
    energy_wh_per_day: float


@dataclass(frozen=True)
class CampaignResult:
    """`recommendations` has one entry for each case of a trade, the best first."""

    campaign: Campaign
    columns: tuple[str, ...]
    rows: tuple[Row, ...]
    recommendations: tuple[Recommendation, ...]
    resumed: int  # runs taken from the journal

    @property
    def runs(self) -> list[Run]:
        """All of them, by number."""
        return sorted((run for row in self.rows for run in row.runs), key=lambda run: run.number)

    @property
    def failed(self) -> list[Run]:
        return [run for run in self.runs if run.error is not None]
