"""How well a flight went, summed leg by leg."""

import math
from collections.abc import Sequence

import numpy as np

from fsw.series import SOURCES
from fsw.sim.outcome import Event, Metrics, Phase
from fsw.sim.vehicle import Leg


class Score:
    """Position errors against the truth, over the solution's rows from `from_s` on.

    They are taken at the solution's times, or with `now` at the real instants of the ticks.
    """

    def __init__(self, from_s: int, now: bool = False) -> None:
        self._from_s, self._now = from_s, now
        # By source.
        self._rows, self._squares_m2, self._largest_m, self._ratios, self._within = np.zeros(
            (5, len(SOURCES))
        )
        self._final: Metrics = dict.fromkeys(("final_error_m", "final_sigma_m", "final_source"))

    def add(self, leg: Leg) -> None:
        first = np.searchsorted(leg.time_s, self._from_s)
        sources, sigma_m = leg.solution.source[first:], leg.solution.sigma_m[first:]
        error_m = leg.error_m[first:]
        if self._now and leg.solution.sigma_now_m is not None:
            error_m, sigma_m = leg.error_now_m[first:], leg.solution.sigma_now_m[first:]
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
        if self._now:
            shared = {"final_source", *(f"{name}_fraction" for name in ("solution", *SOURCES))}
            return {f"now_{key}": value for key, value in metrics.items() if key not in shared}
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


class ClockScore:
    """The solution's time against the real instant, over the same rows."""

    def __init__(self, from_s: int) -> None:
        self._from_s = from_s
        self._rows, self._squares_s2, self._largest_s = 0, 0.0, 0.0

    def add(self, leg: Leg) -> None:
        error_s = leg.clock_error_s[(leg.time_s >= self._from_s) & (leg.solution.source != 0)]
        self._rows += len(error_s)
        # A dot product would round differently for each number of threads.
        self._squares_s2 += float(np.square(error_s).sum())
        self._largest_s = max(self._largest_s, float(np.abs(error_s).max(initial=0)))

    def metrics(self) -> Metrics:
        return {
            "clock_rms_error_s": math.sqrt(self._squares_s2 / self._rows) if self._rows else None,
            "clock_max_error_s": self._largest_s if self._rows else None,
        }


class Phases:
    """The same errors, split at each `source_changed`. `events` grows as the legs arrive."""

    def __init__(self, from_s: int, start_ns: int, events: Sequence[Event]) -> None:
        self._from_s, self._start_ns = from_s, start_ns
        self._events, self._events_seen = events, 0
        self._source = SOURCES[0]
        self.phases: list[Phase] = []

    def add(self, leg: Leg) -> None:
        start_s: float = 0
        for event in self._events[self._events_seen :]:
            if event.name == "source_changed":
                end_s = self._tick_of(leg, event)
                self._add_rows(leg, start_s, end_s)
                start_s, self._source = end_s, event.detail.split()[0]
        self._add_rows(leg, start_s, math.inf)
        self._events_seen = len(self._events)

    def metrics(self) -> Metrics:
        """The errors while a receiver was in service."""
        served = [phase for phase in self.phases if phase.source.startswith(("gps", "raw"))]
        return {
            "on_gps_rms_error_m": _joint_rms_m(served) if served else None,
            "on_gps_max_error_m": max((phase.max_error_m for phase in served), default=None),
        }

    def _tick_of(self, leg: Leg, event: Event) -> float:
        """The first row's tick that is not before the event, which is dated by the flight clock."""
        later = leg.time_s[(leg.solution.gps_ns - self._start_ns) / 1e9 > event.time_s - 1e-6]
        return float(later[0]) if len(later) else math.inf

    def _add_rows(self, leg: Leg, start_s: float, end_s: float) -> None:
        rows = slice(*np.searchsorted(leg.time_s, [max(start_s, self._from_s), end_s]))
        error_m = leg.error_m[rows][leg.solution.source[rows] != 0]
        if not len(error_m):
            return
        first_s, last_s = leg.time_s[rows][[0, -1]].tolist()
        rms_m = math.sqrt(np.square(error_m).mean())
        phase = Phase(self._source, first_s, last_s, len(error_m), rms_m, float(error_m.max()))
        if self.phases and self.phases[-1].source == phase.source:
            phase = _joined(self.phases.pop(), phase)
        self.phases.append(phase)


def _joined(first: Phase, second: Phase) -> Phase:
    return Phase(
        first.source,
        first.start_s,
        second.end_s,
        first.rows + second.rows,
        _joint_rms_m([first, second]),
        max(first.max_error_m, second.max_error_m),
    )


def _joint_rms_m(phases: Sequence[Phase]) -> float:
    squares_m2 = sum(phase.rows * phase.rms_error_m**2 for phase in phases)
    return math.sqrt(squares_m2 / sum(phase.rows for phase in phases))
