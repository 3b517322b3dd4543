"""Run a campaign, or what is left of it, and write its results."""

import difflib
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from pathlib import Path

from fsw.campaign.cluster import on_cluster
from fsw.campaign.definition import Campaign
from fsw.campaign.journal import Journal
from fsw.campaign.plan import Plan, Task
from fsw.campaign.results import CampaignResult, Row, Run
from fsw.campaign.statistics import split_column
from fsw.campaign.tables import write_tables
from fsw.campaign.trade import recommend
from fsw.campaign.workers import on_cores
from fsw.errors import FswWarning, InputError
from fsw.sim.outcome import Metrics

_FEWEST_TRADE_RUNS = 3


def run_campaign(
    campaign: Campaign,
    out: Path | str,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    restart: bool = False,
    worker_wait_s: float = 300.0,
    on_progress: Callable[[float], None] = lambda _: None,
) -> CampaignResult:
    """Make the runs that the folder `out` lacks, and write the tables and the report there.

    `jobs` processes share the work (default: one a core), or the Dask cluster at `scheduler`.
    A cluster that has had no worker for `worker_wait_s` ends the campaign with an error.
    A run that fails raises nothing: it is in the result, and is tried again the next time.
    """
    if jobs is not None and (jobs < 1 or scheduler):
        raise InputError("give a number of jobs from 1, or a scheduler, but not both")
    plan, folder = Plan(campaign), Path(out)
    tasks = list(plan.tasks())
    journal = Journal(folder, plan.digest(), restart, {(task.row, task.repeat) for task in tasks})
    if journal.is_foreign:
        message = f"{folder}: another build of Lodestar made these runs; --restart makes them anew"
        warnings.warn(message, FswWarning, stacklevel=2)
    plan.experiment.save(folder)
    columns = _columns(plan)
    left = [task for task in tasks if (task.row, task.repeat) not in journal.finished]
    resumed = len(tasks) - len(left)
    errors: dict[tuple[int, int], str] = {}
    for metrics in list(journal.finished.values())[:1]:
        _check_columns(campaign, columns, metrics)
    if left:
        experiment = plan.experiment
        finished = (
            on_cluster(experiment, left, scheduler, worker_wait_s)
            if scheduler
            else on_cores(experiment, left, jobs)
        )
        with closing(finished):
            for count, (task, outcome) in enumerate(finished, resumed + 1):
                if isinstance(outcome, str):
                    errors[task.row, task.repeat] = outcome
                else:
                    journal.add(task.row, task.repeat, outcome)
                    if len(journal.finished) == 1:
                        _check_columns(campaign, columns, outcome)
                on_progress(count / len(tasks))
    rows = _rows(plan, tasks, journal.finished, errors, folder)
    trade = campaign.file.trade
    choices = recommend(rows, trade.accuracy_m) if trade else ()
    result = CampaignResult(campaign, columns, rows, choices, resumed)
    _write(folder, result)
    _warn(result)
    return result


def _columns(plan: Plan) -> tuple[str, ...]:
    published = [column for point in plan.points for column in point.case.paper]
    return tuple(
        dict.fromkeys([*(plan.campaign.file.columns or plan.experiment.columns), *published])
    )


def _check_columns(campaign: Campaign, columns: Sequence[str], metrics: Metrics) -> None:
    """Only a run can tell which metrics a scenario gives."""
    for column in columns:
        metric = split_column(column)[1]
        if metric not in metrics or isinstance(metrics[metric], str):
            numbers = [name for name, value in metrics.items() if not isinstance(value, str)]
            close = difflib.get_close_matches(metric, numbers, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"there are {', '.join(numbers)}"
            raise InputError(f"{campaign.source}: columns: {metric!r} is no numeric metric; {hint}")


def _rows(
    plan: Plan,
    tasks: Sequence[Task],
    finished: Mapping[tuple[int, int], Metrics],
    errors: Mapping[tuple[int, int], str],
    folder: Path,
) -> tuple[Row, ...]:
    runs: list[list[Run]] = [[] for _ in plan.points]
    for number, task in enumerate(tasks, 1):
        key = task.row, task.repeat
        command = plan.experiment.command(task.settings, task.seed, folder, number)
        metrics = finished.get(key, {})
        runs[task.row].append(Run(number, task.seed, task.drawn, metrics, errors.get(key), command))
    return tuple(
        Row(p.label, p.case.name, p.swept, p.case.set | p.swept, p.case.paper, tuple(made))
        for p, made in zip(plan.points, runs, strict=True)
    )


def _write(folder: Path, result: CampaignResult) -> None:
    # Workers import this package too, and have no use for matplotlib.
    from fsw.campaign.report import write_report

    write_tables(folder, result)
    write_report(folder / "report.html", result)


def _warn(result: CampaignResult) -> None:
    total = len(result.runs)
    reentries = sum(run.metrics.get("reentered") is True for run in result.runs)
    is_thin = result.campaign.file.trade and result.campaign.runs < _FEWEST_TRADE_RUNS
    for applies, message in (
        (result.failed, f"{len(result.failed)} of {total} runs failed; the statistics omit them"),
        (reentries, f"{reentries} of {total} runs ended early, in a re-entry"),
        (is_thin, f"a recommendation from under {_FEWEST_TRADE_RUNS} runs a row may rest on luck"),
    ):
        if applies:
            warnings.warn(message, FswWarning, stacklevel=3)
