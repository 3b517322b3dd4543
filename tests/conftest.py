import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from fsw.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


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
