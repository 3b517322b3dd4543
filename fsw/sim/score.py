"""How well a flight went, summed leg by leg."""

import numpy as np

from fsw.series import SOURCES
from fsw.sim.outcome import Metrics
from fsw.sim.vehicle import Leg


class Score:
    """Position errors against the truth, over the solution's rows from `from_s` on."""

    def __init__(self, from_s: int) -> None:
        self._from_s = from_s
        # By source.
        self._rows, self._squares_m2, self._largest_m, self._ratios, self._within = np.zeros(
            (5, len(SOURCES))
        )
        self._final: Metrics = dict.fromkeys(("final_error_m", "final_sigma_m", "final_source"))

    def add(self, leg: Leg) -> None:
        first = np.searchsorted(leg.time_s, self._from_s)
        sources, sigma_m = leg.solution.source[first:], leg.solution.sigma_m[first:]
        error_m = leg.error_m[first:]
        counts = np.bincount(sources, minlength=len(SOURCES))
        self._rows += counts
        for source in np.flatnonzero(counts[1:]) + 1:
            rows = sources == source
            errors_m = error_m[rows]
            ratios = errors_m / sigma_m[rows]
            self._squares_m2[source] += np.square(errors_m).sum()
            self._largest_m[source] = max(self._largest_m[source], errors_m.max())
            self._ratios[source] += np.square(ratios).sum()
            self._within[source] += np.count_nonzero(ratios <= 3)
        if len(sources):
            known = sources[-1] != 0
            self._final = {
                "final_error_m": float(error_m[-1]) if known else None,
                "final_sigma_m": float(sigma_m[-1]) if known else None,
                "final_source": SOURCES[sources[-1]],
            }

    def metrics(self) -> Metrics:
        """Every key is always there; its value is None where no row counts towards it."""
        metrics = self._statistics(slice(1, None), "", "solution") | self._final
        for index, source in enumerate(SOURCES[1:], 1):
            metrics |= self._statistics(slice(index, index + 1), f"{source}_", source)
        return metrics

    def _statistics(self, sources: slice, prefix: str, name: str) -> Metrics:
        count = self._rows[sources].sum()
        rows = max(count, 1)
        values = {
            "rms_error_m": np.sqrt(self._squares_m2[sources].sum() / rows),
            "max_error_m": self._largest_m[sources].max(),
            "rms_error_over_sigma": np.sqrt(self._ratios[sources].sum() / rows),
            "within_3_sigma_fraction": self._within[sources].sum() / rows,
        }
        metrics: Metrics = {prefix + key: float(v) if count else None for key, v in values.items()}
        return metrics | {f"{name}_fraction": float(count / max(self._rows.sum(), 1))}
