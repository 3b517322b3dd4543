import os
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

from fsw.cli.main import main

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def fixed_date():
    """Some readers rule out a time in the future. For them it is always 2026-01-01."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fsw.formats.today.now_s", lambda: 1767225600.0)
        yield


@pytest.fixture(scope="session")
def flight_data():
    """The folder of third-party flight data, which the repository does not carry."""
    default = Path(__file__).parent.parent / ".." / "shared" / "data"
    folder = Path(os.environ.get("FSW_FLIGHT_DATA", default)).resolve()
    if not folder.is_dir():
        reason = f"no flight data in {folder}: set FSW_FLIGHT_DATA"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture
def without_stalls(monkeypatch):
    """The cage's real clock, less the stretches in which the machine did not run this process."""
    real_s, lock = time.perf_counter, threading.Lock()
    last_s, counted_s, done = real_s(), 0.0, threading.Event()

    def now_s():
        nonlocal last_s, counted_s
        with lock:
            before_s, last_s = last_s, real_s()
            counted_s += min(last_s - before_s, 0.02)
            return counted_s

    def keep_counting():
        while not done.wait(0.005):
            now_s()

    monkeypatch.setattr(time, "perf_counter", now_s)
    counter = threading.Thread(target=keep_counting)
    counter.start()
    yield
    done.set()
    counter.join()


@pytest.fixture
def run_fsw(capsys):
    """Run the command in this process; gives `code`, `out` and `err`."""

    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        captured = capsys.readouterr()
        return SimpleNamespace(code=code, out=captured.out, err=captured.err)

    return run
