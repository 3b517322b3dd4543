"""The columns that the spectrum's benchmarks share."""

from collections.abc import Sequence

import numpy as np

from bench.tables import Row, length, rms, share

Error = tuple[float, float]  # an answer's error and its sigma, in metres
COLUMNS = (
    "answered",
    "rms error",
    "worst",
    "median sigma",
    "within two sigma",
    "worst error over sigma",
)


def cells(errors: Sequence[Error | None]) -> Row:
    """Sums up some runs. A refusal is None."""
    error_m, sigma_m = np.abs([error for error in errors if error]).T
    sizes = map(length, (rms(error_m), error_m.max(), np.median(sigma_m)))
    ratio = error_m / sigma_m
    return f"{len(error_m)} of {len(errors)}", *sizes, share(ratio < 2), f"{ratio.max():.1f}"
