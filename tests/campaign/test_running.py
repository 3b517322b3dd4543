"""Workers, resuming, failures and the files."""

import csv
import json
import os
import shlex
import statistics
import sys

import pytest

from fsw.campaign import load_campaign, report, run_campaign, workers
from fsw.campaign.plan import Task
from fsw.errors import FswWarning, InputError

SMALL = """
runs = 3
columns = ["rms_error_m", "max(max_error_m)", "gps1_failed_s"]
scenario = {duration_s = 600, fault = [{at_s = 700, kind = "silence"}]}
sweep.flight.period_s = [100, 200, 300]
random.orbit.i_deg.uniform = [0, 98]
"""
TABLES = ("runs.csv", "summary.csv", "summary.json")
ALL_FIGURES = report.figures


@pytest.fixture(autouse=True)
def small(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Plots take most of a small campaign's time.
    monkeypatch.setattr(report, "figures", lambda _: ())
    (tmp_path / "c.toml").write_text(SMALL)
    return load_campaign("c.toml")


@pytest.fixture
def tables(tmp_path):
    return lambda: [(tmp_path / "out" / name).read_bytes() for name in TABLES]


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_results_do_not_depend_on_the_number_of_workers(small, tables):
    run_campaign(small, "out", jobs=1)
    alone = tables()
    assert run_campaign(small, "out", jobs=2, restart=True).resumed == 0
    assert tables() == alone


def test_a_dask_cluster_gives_the_same_results(small, tables, run_fsw):
    from distributed import LocalCluster

    run_campaign(small, "out", jobs=1)
    alone = tables()
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        address = cluster.scheduler_address
        done = run_fsw("campaign", "c.toml", "--out", "out", "--restart", "--scheduler", address)
        made_there = cluster.scheduler.n_tasks
    assert (done.code, made_there) == (0, 9)
    assert tables() == alone


def test_a_missing_dask_says_what_to_install(run_fsw, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    done = run_fsw("campaign", "c.toml", "--scheduler", "never-used")
    assert done.code == 1
    assert "lodestar-fsw[cluster]" in done.err


def test_an_interrupted_campaign_resumes_to_the_same_bytes(small, tables, tmp_path):
    def interrupt(fraction):
        if fraction > 0.4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_campaign(small, "out", jobs=1, on_progress=interrupt)
    assert not (tmp_path / "out/runs.csv").exists()
    journal = tmp_path / "out/journal.jsonl"
    journal.write_bytes(journal.read_bytes()[:-40])  # as if the power failed in mid-line
    fractions = []
    assert run_campaign(small, "out", jobs=1, on_progress=fractions.append).resumed == 3
    assert fractions == [count / 9 for count in range(4, 10)]
    resumed = tables()
    assert run_campaign(small, "out", jobs=1).resumed == 9
    run_campaign(small, "out", jobs=1, restart=True)
    assert tables() == resumed


def test_more_runs_extend_a_campaign_and_fewer_use_its_first(small):
    first = run_campaign(load_campaign("c.toml", runs=1), "out", jobs=1)
    assert run_campaign(small, "out", jobs=1).resumed == 3
    assert run_campaign(load_campaign("c.toml", runs=1), "out", jobs=1).runs == first.runs


@pytest.mark.parametrize(
    ("old", "new"),
    [("600", "601"), ("300]", "400]"), ("98", "97"), ("runs = 3", "seed = 2")],
)
def test_another_campaigns_runs_are_neither_mixed_in_nor_lost(tmp_path, tables, old, new):
    run_campaign(load_campaign("c.toml", runs=1), "out", jobs=1)
    before = tables()
    (tmp_path / "d.toml").write_text(SMALL.replace(old, new))
    with pytest.raises(InputError, match=r"a different campaign.*--restart"):
        run_campaign(load_campaign("d.toml"), "out", jobs=1)
    assert tables() == before
    assert run_campaign(load_campaign("c.toml", runs=1), "out", jobs=1).resumed == 3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [('"build": "', '"build": "0', "another build"), ('"version": 1', '"version": 2', "newer")],
)
def test_the_runs_of_another_lodestar_are_refused(tmp_path, small, old, new, message):
    run_campaign(load_campaign("c.toml", runs=1), "out", jobs=1)
    journal = tmp_path / "out/journal.jsonl"
    journal.write_text(journal.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        run_campaign(small, "out", jobs=1)


def test_a_failed_run_is_recorded_with_the_command_that_repeats_it(tmp_path, run_fsw):
    (tmp_path / "d.toml").write_text(
        "runs = 8\nscenario = 'paper'\nset.duration_s = 300\nset.gps1.protocol = 'nmea'\n"
        "set.fault = [{at_s = 9, kind = 'bias', position_m = [50, 0, 0]}]\n"
        "random.orbit.altitude_km.uniform = [50, 300]"
    )
    with pytest.warns(FswWarning, match="of 8 runs failed"):
        result = run_campaign(load_campaign("d.toml"), "my out", jobs=1)
    rows = rows_of(tmp_path / "my out/runs.csv")
    bad, good = (next(row for row in rows if bool(row["error"]) is kind) for kind in (True, False))
    assert result.rows[0].cell("rms_error_m").count == 8 - len(result.failed)
    assert bad["error"] in (tmp_path / "my out/report.html").read_text().replace("&#x27;", "'")

    again = run_fsw(*shlex.split(bad["command"])[1:])
    assert again.code == 2
    assert "perigee" in bad["error"]
    assert bad["error"] in again.err
    again = run_fsw(*shlex.split(good["command"])[1:], "--json")
    assert json.loads(again.out)["rms_error_m"] == float(good["rms_error_m"])


def test_a_spectrum_run_is_repeated_by_its_command(capsys):
    run = run_campaign(load_campaign("spectrum-orbits", runs=1), "out", jobs=1).runs[1]
    exec(shlex.split(run.command)[2])
    assert f"'a_km': {run.metrics['a_km']!r}," in capsys.readouterr().out


def test_a_run_that_kills_its_worker_fails_alone():
    class Fragile:
        def run(self, settings, seed):
            return os._exit(1) if seed == 0 else {"share": 6 / (seed - 1)}

    tasks = [Task(0, seed, seed, {}, {}) for seed in range(3)]
    outcomes = {task.seed: found for task, found in workers.on_cores(Fragile(), tasks, 2)}
    assert outcomes == {
        0: "the process that made this run died",
        1: "ZeroDivisionError: division by zero",
        2: {"share": 6},
    }


def test_the_summary_is_the_statistics_of_the_runs(run_fsw, tmp_path):
    done = run_fsw("campaign", "c.toml", "--out", "out", "--jobs", 1, "--json")
    printed = json.loads(done.out)
    assert printed == json.loads((tmp_path / "out/summary.json").read_text())
    runs = [row for row in rows_of(tmp_path / "out/runs.csv") if row["flight.period_s"] == "200"]
    errors_m = [float(row["rms_error_m"]) for row in runs]
    cells = printed["rows"][1]["columns"]
    assert len(set(errors_m)) == 3
    assert cells["rms_error_m"]["value"] == pytest.approx(statistics.mean(errors_m))
    assert cells["rms_error_m"]["standard_error"] == pytest.approx(
        statistics.stdev(errors_m) / 3**0.5
    )
    assert cells["max(max_error_m)"]["value"] == max(float(row["max_error_m"]) for row in runs)
    assert (cells["gps1_failed_s"]["value"], cells["gps1_failed_s"]["count"]) == (None, 0)
    table = rows_of(tmp_path / "out/summary.csv")
    assert float(table[1]["rms_error_m"]) == cells["rms_error_m"]["value"]


def test_the_report_has_the_table_and_the_plots(run_fsw, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "figures", ALL_FIGURES)
    done = run_fsw("campaign", "c.toml", "--jobs", 1, "--accuracy", 500)
    page = (tmp_path / "out/c/report.html").read_text()
    assert done.code == 0
    assert "To hold 500 m, fly the sweep: flight.period_s = 300" in done.out
    assert page.count("<img") == 3  # the trade, the sweep and the draws
    assert page.count("<tr>") == 4


def test_a_misspelt_column_stops_the_campaign_at_its_first_run(run_fsw, tmp_path):
    (tmp_path / "c.toml").write_text(SMALL.replace('"rms_error_m"', '"rms_eror_m"'))
    done = run_fsw("campaign", "c.toml", "--jobs", 1)
    assert done.code == 2
    assert "did you mean 'rms_error_m'" in done.err
    assert (tmp_path / "out/c/journal.jsonl").read_text().count('"metrics"') == 1


def test_the_builtins_are_listed_and_printed(run_fsw, tmp_path):
    assert "duty-cycle" in json.loads(run_fsw("campaign", "--json").out)
    (tmp_path / "mine.toml").write_text(run_fsw("campaign", "duty-cycle", "--print").out)
    assert load_campaign("mine.toml").scenario == load_campaign("duty-cycle").scenario
    assert "did you mean 'duty-cycle'" in run_fsw("campaign", "dutycycle").err
