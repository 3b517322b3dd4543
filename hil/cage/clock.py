"""Time for a cage: the computer's clock, or a virtual one that jumps over every wait."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

Task = Callable[[], None]


class Clock(Protocol):
    def now_s(self) -> float:
        """Seconds since an arbitrary origin."""

    def sleep_until(self, time_s: float) -> None:
        """Return at `time_s`, or at once if it has passed."""

    def in_parallel(self, tasks: Sequence[Task]) -> None:
        """Run tasks that share no port. All of them end before the first failure is raised."""


class RealClock:
    def now_s(self) -> float:
        # Unlike time.monotonic, this resolves less than a millisecond on Windows too.
        return time.perf_counter()

    def sleep_until(self, time_s: float) -> None:
        while (left_s := time_s - self.now_s()) > 0:
            time.sleep(left_s)

    def in_parallel(self, tasks: Sequence[Task]) -> None:
        with ThreadPoolExecutor(max(1, len(tasks))) as pool:
            outcomes = [pool.submit(task) for task in tasks]
        for outcome in outcomes:
            outcome.result()


class VirtualClock:
    """Parallel tasks run in turn, each from the same instant, so a run repeats exactly."""

    def __init__(self) -> None:
        self._now_s = 0.0

    def now_s(self) -> float:
        return self._now_s

    def sleep_until(self, time_s: float) -> None:
        if time_s > self._now_s:
            self._now_s = time_s

    def in_parallel(self, tasks: Sequence[Task]) -> None:
        start_s = end_s = self._now_s
        failures = []
        for task in tasks:
            self._now_s = start_s
            try:
                task()
            except Exception as failure:
                failures.append(failure)
            end_s = max(end_s, self._now_s)
        self._now_s = end_s
        if failures:
            raise failures[0]
