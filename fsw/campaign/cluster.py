"""Runs on a Dask cluster, which may lose its workers or its scheduler at any time."""

import logging
import queue
import time
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from fsw.campaign.experiments import Experiment
from fsw.campaign.journal import source_digest
from fsw.campaign.plan import Task
from fsw.campaign.workers import DIED, Finished, attempt
from fsw.errors import FswError, FswWarning, InputError, MissingExtraError
from fsw.sim.outcome import Metrics

_POLL_S = 0.25
_SILENT_S = 60.0
_CLOSE_S = 2.0
_DASK_LOGS = ("distributed", "distributed.client")
_KEPT = "the finished runs are kept, and the same command without --restart resumes"


def on_cluster(
    experiment: Experiment, tasks: Sequence[Task], address: str, worker_wait_s: float
) -> Finished:
    """Closing the client, for whatever reason, withdraws the runs that are left."""
    try:
        import distributed
    except ImportError:
        raise MissingExtraError("cluster") from None
    dask: Any = distributed
    with _connected(dask, address) as client:
        _await_worker(client, address, worker_wait_s)
        digest = source_digest()
        if any(found != digest for found in _worker_digests(client)):
            raise _wrong_version(address)
        futures = client.map(partial(_signed_attempt, experiment), tasks, pure=False)
        started = dict(zip(futures, tasks, strict=True))
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for future in futures:
            future.add_done_callback(done.put)
        while started:
            try:
                future = done.get(timeout=_POLL_S)
            except queue.Empty:
                _await_worker(client, address, worker_wait_s)
                continue
            try:
                maker, outcome = _result(future, client, address, worker_wait_s)
            except dask.KilledWorker:
                maker, outcome = digest, DIED
            except (ImportError, AttributeError):
                raise _wrong_version(address) from None
            if maker != digest:  # a worker that joined later
                raise _wrong_version(address)
            yield started.pop(future), outcome


def _signed_attempt(experiment: Experiment, task: Task) -> tuple[str, Metrics | str]:
    return source_digest(), attempt(experiment, task)


def _result(future: Any, client: Any, address: str, worker_wait_s: float) -> Any:
    """A result that is lost with its worker is made again, and that takes a worker."""
    while True:
        with suppress(TimeoutError):
            return future.result(timeout=min(worker_wait_s, _SILENT_S / 10))
        _await_worker(client, address, worker_wait_s)


@contextmanager
def _connected(dask: Any, address: str) -> Iterator[Any]:
    # Dask logs a traceback for each call that a lost scheduler breaks.
    levels = {log: log.level for log in map(logging.getLogger, _DASK_LOGS)}
    for log in levels:
        log.setLevel(logging.CRITICAL + 1)
    try:
        client = _client(dask, address)
        try:
            yield client
        except (CancelledError, OSError, dask.client.ClosedClientError):
            raise FswError(f"{address}: lost the scheduler; {_KEPT}") from None
        finally:
            with suppress(OSError, CancelledError):
                client.close(timeout=_CLOSE_S)
    finally:
        for log, level in levels.items():
            log.setLevel(level)


def _client(dask: Any, address: str) -> Any:
    try:
        return dask.Client(address, set_as_default=False)
    except ValueError as error:
        raise InputError(f"{address}: not a scheduler's address: {error}") from None
    except OSError:
        raise FswError(f"{address}: no Dask scheduler answers there") from None


def _has_workers(client: Any) -> bool:
    scheduler = client.scheduler
    if client.status != "running" or scheduler is None:
        raise ConnectionError
    return bool(client.sync(scheduler.ncores, callback_timeout=_SILENT_S))


def _await_worker(client: Any, address: str, wait_s: float) -> None:
    if _has_workers(client):
        return
    deadline_s = time.monotonic() + wait_s
    time.sleep(_POLL_S)  # a scheduler that is closing sends its workers away first
    if not _has_workers(client):
        message = f"{address} has no workers; waiting up to {wait_s:g} s for one"
        warnings.warn(message, FswWarning, stacklevel=2)
    while not _has_workers(client):
        if time.monotonic() > deadline_s:
            raise FswError(f"{address}: has had no worker for {wait_s:g} s; {_KEPT}")
        time.sleep(_POLL_S)


def _worker_digests(client: Any) -> list[object]:
    try:
        return list(client.run(source_digest).values())
    except (ImportError, AttributeError):
        return [None]


def _wrong_version(address: str) -> FswError:
    return FswError(f"{address}: every worker needs this very version of lodestar-fsw")
