"""What a column of the table, such as `max(max_error_m)`, takes from a metric."""

import re
from collections.abc import Callable

import numpy as np

from fsw.series import Floats

STATISTICS: dict[str, Callable[[Floats], float]] = {
    "mean": lambda values: float(values.mean()),
    "std": lambda values: float(values.std(ddof=1)),
    "rms": lambda values: float(np.sqrt(np.square(values).mean())),
    "min": lambda values: float(values.min()),
    "median": lambda values: float(np.median(values)),
    "p95": lambda values: float(np.percentile(values, 95)),
    "max": lambda values: float(values.max()),
    "max_abs": lambda values: float(np.abs(values).max()),
}


def split_column(column: str) -> tuple[str, str]:
    """The statistic and the metric. A metric alone stands for its mean."""
    found = re.fullmatch(r"(\w+)\((\w+)\)|\w+", column)
    if not found or (found[1] and found[1] not in STATISTICS):
        raise ValueError(
            f"{column!r} is neither a metric nor STATISTIC(metric) with one of "
            + ", ".join(STATISTICS)
        )
    return (found[1], found[2]) if found[1] else ("mean", column)


def statistic(name: str, values: Floats) -> float | None:
    """None where there are too few values."""
    return STATISTICS[name](values) if len(values) > (name == "std") else None
