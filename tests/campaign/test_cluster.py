"""A local cluster that loses its worker or its scheduler in mid-campaign."""

import json
import subprocess
import sys
from contextlib import ExitStack

import pytest
from support.waiting import PATIENCE_S, wait_for

from fsw.campaign import cluster, load_campaign, report, run_campaign
from fsw.errors import FswError

CAMPAIGN = "runs = 6\nscenario = {duration_s = 3000}\n"
# The worker's third run never ends, so the campaign is still under way whenever the kill comes.
HOLD = """
import threading
from fsw.campaign import cluster, workers
allowed = threading.Semaphore(2)
cluster.attempt = lambda *task: allowed.acquire() and workers.attempt(*task)
"""


def finished_runs(folder):
    journal = folder / "out/journal.jsonl"
    return journal.read_text().count('"metrics"') if journal.exists() else 0


@pytest.fixture
def start(tmp_path):
    (tmp_path / "c.toml").write_text(CAMPAIGN)
    with ExitStack() as stack:

        def start(*arguments, stderr=subprocess.DEVNULL):
            command = [sys.executable, "-m", *arguments]
            process = subprocess.Popen(command, cwd=tmp_path, stderr=stderr, text=True)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield start


@pytest.mark.parametrize(
    ("victim", "message"), [("worker", "no worker for 0.5 s"), ("scheduler", "lost the scheduler")]
)
def test_a_killed_part_gives_one_message_and_loses_no_run(start, tmp_path, victim, message):
    file = tmp_path / "scheduler.json"
    local = ("--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0")
    local += (f"--scheduler-file={file}",)
    worker = ("--no-nanny", "--nthreads=1", f"--preload={HOLD}")
    parts = {
        "scheduler": start("distributed.cli.dask_scheduler", "--port=0", *local),
        "worker": start("distributed.cli.dask_worker", *worker, *local),
    }
    wait_for(lambda: file.exists() and file.read_text().endswith("}"))
    address = json.loads(file.read_text())["address"]
    from distributed import Client

    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=PATIENCE_S)
    options = ("--out=out", f"--scheduler={address}", "--worker-wait=0.5")
    campaign = start("fsw", "campaign", "c.toml", *options, stderr=subprocess.PIPE)
    wait_for(lambda: finished_runs(tmp_path) >= 2)
    parts[victim].kill()
    said = campaign.communicate(timeout=PATIENCE_S)[1].splitlines()
    assert campaign.returncode == 1 and message in said[-1]
    assert all(line.startswith(("fsw", "campaign")) for line in said), said
    assert any("waiting up to 0.5 s" in line for line in said) == (victim == "worker")
    assert finished_runs(tmp_path) == 2


def test_a_run_by_another_build_is_not_kept(tmp_path, monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr(report, "figures", lambda _: ())
    monkeypatch.setattr(cluster, "_worker_digests", lambda _: [])  # as if it joined later
    digests = iter(["ours"])
    monkeypatch.setattr(cluster, "source_digest", lambda: next(digests, "theirs"))
    (tmp_path / "c.toml").write_text(CAMPAIGN)
    campaign = load_campaign(tmp_path / "c.toml", runs=1)
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(
            n_workers=1,
            processes=False,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs=quiet,
        ) as local,
        pytest.raises(FswError, match="this very version"),
    ):
        run_campaign(campaign, tmp_path / "out", scheduler=local.scheduler_address)
    assert finished_runs(tmp_path) == 0
