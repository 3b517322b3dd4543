"""fsw campaign: Monte Carlo sets and parameter sweeps."""

import argparse
import sys
from pathlib import Path

from fsw.cli.console import positive_number, print_json, progress
from fsw.cli.folders import make_room
from fsw.cli.run import add_set_option
from fsw.errors import InputError, NoAnswerError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("campaign", nargs="?", metavar="NAME|FILE", help="with none, list the built-in campaigns")
    add("--out", type=Path, metavar="DIR", help="folder for the results (default: out/NAME)")
    add("--runs", type=_count, metavar="N", help="runs for each row of the table")
    add("--jobs", type=_count, metavar="N", help="processes to use (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")
    add(
        "--worker-wait",
        type=positive_number,
        default=300.0,
        metavar="SECONDS",
        help="stop when the cluster has had no worker for this long (default: 300)",
    )
    add("--seed", type=int, metavar="N", help="seed of all the draws and noise")
    add("--scenario", metavar="NAME|FILE", help="fly this scenario in place of the campaign's")
    add_set_option(parser)
    add("--accuracy", type=positive_number, metavar="M", help="recommend what holds this error")
    add("--restart", action="store_true", help="discard the runs that DIR holds")
    add("--print", action="store_true", help="print the campaign's file, and run nothing")
    add("--json", action="store_true", help="print the summary as JSON")


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1")
    return int(text)


def _list(as_json: bool) -> None:
    from fsw.campaign import builtin_campaigns, load_campaign

    descriptions = {name: load_campaign(name).file.description for name in builtin_campaigns()}
    if as_json:
        print_json(descriptions)
        return
    for name, description in descriptions.items():
        print(f"{name:{max(map(len, descriptions))}}  {description}")
    print(
        "\nRun one with `fsw campaign NAME`; copy it with `fsw campaign NAME --print > mine.toml`."
    )


def run(args: argparse.Namespace) -> None:
    from fsw.campaign import load_campaign, run_campaign
    from fsw.campaign.tables import summary
    from fsw.campaign.wording import terminal_summary
    from fsw.sim.scenario import load_scenario

    if args.campaign is None:
        if args.out or args.print:
            raise InputError("name a campaign or a file; `fsw campaign` lists the built-in ones")
        _list(args.json)
        return
    campaign = load_campaign(
        args.campaign,
        dict(args.set),
        scenario=load_scenario(args.scenario) if args.scenario else None,
        runs=args.runs,
        seed=args.seed,
        accuracy_m=args.accuracy,
    )
    if args.print:
        if args.json:
            raise InputError("give --print or --json, not both")
        print(campaign.text, end="")
        return
    folder = args.out or Path("out") / Path(args.campaign).stem
    make_room(folder, "campaign", ("runs.csv", "summary.csv", "base-scenario.toml"))
    where = {"jobs": args.jobs, "scheduler": args.scheduler, "restart": args.restart}
    try:
        with progress(f"campaign {campaign.file.name}") as show:
            result = run_campaign(
                campaign, folder, worker_wait_s=args.worker_wait, on_progress=show, **where
            )
    except KeyboardInterrupt:
        again = "without --restart, " * args.restart
        print(f"fsw: the finished runs are kept; {again}this command resumes", file=sys.stderr)
        raise
    if result.resumed:
        print(f"fsw: {folder} already held {result.resumed} of the runs", file=sys.stderr)
    if args.json:
        print_json(summary(result))
    else:
        print(f"{terminal_summary(result)}\n\nReport: {folder / 'report.html'}")
    if len(result.failed) == len(result.runs):
        raise NoAnswerError(f"every run failed; the first: {result.failed[0].error}")
