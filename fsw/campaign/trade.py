"""Which setting holds an accuracy on the least energy."""

from collections.abc import Sequence

from fsw.campaign.results import Recommendation, Row
from fsw.campaign.statistics import statistic

_MARGIN_SIGMAS = 3
_LEAST_COVERAGE = 0.99  # leaves room for the first search


def error_bound_m(row: Row) -> float | None:
    """The worst error to plan on, or None if a run failed or went without a solution.

    The cheapest of many rows to pass is likely to be a lucky one, so the scatter counts too.
    """
    worst_m = row.values("max_error_m")
    if len(worst_m) < len(row.runs) or row.values("reentered").any():
        return None
    if row.values("solution_fraction").min() < _LEAST_COVERAGE:
        return None
    margin_m = _MARGIN_SIGMAS * (statistic("std", worst_m) or 0)
    return float(max(worst_m.max(), worst_m.mean() + margin_m))


def recommend(rows: Sequence[Row], accuracy_m: float) -> tuple[Recommendation, ...]:
    """One for each case that has a sound row, the best first."""
    candidates = [
        Recommendation(
            row, bound_m <= accuracy_m, bound_m, float(row.values("energy_wh_per_day").mean())
        )
        for row in rows
        if (bound_m := error_bound_m(row)) is not None
    ]
    candidates.sort(key=lambda c: (not c.holds, c.energy_wh_per_day if c.holds else 0, c.bound_m))
    best: dict[str, Recommendation] = {}
    for candidate in candidates:
        best.setdefault(candidate.row.case, candidate)
    return tuple(best.values())
