"""Where runs are made: in this process or on this machine's cores."""

import itertools
import math
import signal
import warnings
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait

from fsw.campaign.experiments import Experiment
from fsw.campaign.plan import Task
from fsw.errors import FswError, FswWarning
from fsw.sim.outcome import Metrics

Finished = Generator[tuple[Task, Metrics | str], None, None]  # a string says why the run failed

DIED = "the process that made this run died"
_IDLE_S = 10  # after which a worker leaves, so none outlives a killed campaign
# The workers fill the cores already.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def attempt(experiment: Experiment, task: Task) -> Metrics | str:
    """One run's metrics, or why it failed."""
    try:
        with warnings.catch_warnings():
            # The plan has shown the inputs' warnings once, and a re-entry is a metric.
            warnings.simplefilter("ignore", FswWarning)
            metrics = experiment.run(task.settings, task.seed)
    except Exception as error:
        return str(error) if isinstance(error, FswError) else f"{type(error).__name__}: {error}"
    for name, value in metrics.items():
        if isinstance(value, float) and not math.isfinite(value):
            return f"{name} came out as {value}"
    return metrics


def on_cores(experiment: Experiment, tasks: Sequence[Task], jobs: int | None) -> Finished:
    """With one job there is no other process."""
    import loky

    if jobs == 1:
        yield from ((task, attempt(experiment, task)) for task in tasks)
        return
    waiting = iter(tasks)
    workers = min(jobs or loky.cpu_count(), len(tasks))
    while suspects := (yield from _until_a_crash(experiment, waiting, workers)):
        # A crash takes the whole pool down, so only a run on its own can be blamed for it.
        for task in suspects:
            if (yield from _until_a_crash(experiment, iter([task]), 1)):
                yield task, DIED


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _until_a_crash(
    experiment: Experiment, waiting: Iterator[Task], workers: int
) -> Generator[tuple[Task, Metrics | str], None, list[Task]]:
    """Returns the runs that were under way when a worker died."""
    import loky

    pool = loky.ProcessPoolExecutor(
        workers, timeout=_IDLE_S, initializer=_ignore_interrupts, env=_ONE_THREAD
    )
    started: dict[Future[Metrics | str], Task] = {}
    unsent: list[Task] = []
    try:
        while True:
            for task in itertools.islice(waiting, 2 * workers - len(started)):
                unsent = [task]
                started[pool.submit(attempt, experiment, task)] = task
                unsent = []
            if not started:
                return []
            for future in wait(started, return_when=FIRST_COMPLETED).done:
                result = future.result()
                yield started.pop(future), result
    except BrokenExecutor:
        return [*started.values(), *unsent]
    finally:
        pool.shutdown(kill_workers=True)
