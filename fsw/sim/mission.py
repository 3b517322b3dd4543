"""Fly a scenario from start to end, and write what came of it."""

import json
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from fsw.errors import FswWarning, InputError
from fsw.formats import EVENT_COLUMNS, open_solution, write_table
from fsw.formats.atomic import atomic_output, write_whole
from fsw.series import join_solutions
from fsw.sim.downlink import Downlink
from fsw.sim.history import History
from fsw.sim.outcome import Metrics, Outcome
from fsw.sim.report.mission import write_report
from fsw.sim.report.passes import PassLog
from fsw.sim.scenario import Scenario
from fsw.sim.score import ClockScore, Phases, Score
from fsw.sim.study import Study
from fsw.sim.target import Target
from fsw.sim.vehicle import Leg, Vehicle
from fsw.timescales import NS_PER_S, format_utc

__all__ = ["Outcome", "fly"]

_SUMMARY_VERSION = 1
_HOST_LEG_S = 6 * 3600
_TARGET_LEG_S = 60


def fly(
    scenario: Scenario,
    out: Path | str | None = None,
    *,
    target: Target | None = None,
    on_leg: Callable[[Leg], None] = lambda _: None,
    on_progress: Callable[[float], None] = lambda _: None,
    record: bool = False,
) -> Outcome:
    """Fly in this process or on `target`. With `out`, write the files of `fsw run` there.

    `on_leg` sees each stretch of truth and solution as it is flown; none is kept. With `record`,
    what the sensors sent is written too.
    """
    if record and out is None:
        raise InputError("a recording needs a folder: give `out`")
    vehicle = Vehicle(scenario, target=target)
    studies = studies_of(scenario)
    score, downlink = Score(scenario.scored_from_s), Downlink(vehicle.start_ns)
    phases = Phases(scenario.scored_from_s, vehicle.start_ns, downlink.events)
    history = History(scenario.duration_s, scenario.step_s, vehicle.satellite_counts)
    passes = PassLog(scenario, vehicle.start_ns)
    observers = [score.add, downlink.add, phases.add, on_leg, *(study.observe for study in studies)]
    now, clock = Score(scenario.scored_from_s, now=True), ClockScore(scenario.scored_from_s)
    observers += [now.add, clock.add]
    with ExitStack() as files:
        if out is not None:
            write = files.enter_context(_streamed_files(Path(out), target is not None))
            observers += [write, history.add, passes.add]
        leg_s = _HOST_LEG_S if target is None else _TARGET_LEG_S
        if record and out is not None:
            append = files.enter_context(vehicle.recording(Path(out), leg_s + 1))
            observers.append(lambda _: append())
        for leg in _legs(scenario, vehicle, studies, leg_s):
            for observe in observers:
                observe(leg)
            on_progress(vehicle.time_s / (scenario.duration_s + 1))
        metrics = _flight_metrics(scenario, vehicle, target)
        metrics |= score.metrics() | phases.metrics() | downlink.metrics()
        metrics |= now.metrics() | clock.metrics() | vehicle.satellite_counts.metrics()
        for study in studies:
            metrics |= study.metrics()
        outcome = Outcome(scenario, metrics, tuple(downlink.events), tuple(phases.phases))
        if out is not None:
            write_report(Path(out) / "report.html", outcome, history, downlink, passes, studies)
            _write_results(Path(out), outcome, vehicle.start_ns)
    return outcome


def studies_of(scenario: Scenario) -> list[Study]:
    """What flies beside the spacecraft, or acts on it from the ground."""
    studies: list[Study] = []
    # Imported here, since most runs have none and start the sooner.
    if scenario.formation:
        from fsw.sim.formation import FormationStudy

        studies.append(FormationStudy(scenario, scenario.formation))
    if scenario.injection:
        from fsw.sim.injection import InjectionStudy

        studies.append(InjectionStudy(scenario, scenario.injection))
    return studies


def fly_leg(vehicle: Vehicle, studies: list[Study], ticks: int) -> Leg:
    """A scenario has at most one study, which then does the flying."""
    if studies:
        studies[0].advance(vehicle, ticks)
    else:
        vehicle.advance(ticks)
    return vehicle.take_leg()


def _legs(scenario: Scenario, vehicle: Vehicle, studies: list[Study], leg_s: int) -> Iterator[Leg]:
    """Ticks fall on the first second and on the last."""
    while vehicle.time_s <= scenario.duration_s and not vehicle.has_reentered:
        left_s = scenario.duration_s - vehicle.time_s
        ticks = leg_s if left_s > leg_s else left_s + 1
        yield fly_leg(vehicle, studies, ticks)
    if vehicle.has_reentered:
        message = (
            f"the spacecraft re-entered after {vehicle.time_s / 3600:.1f} h; the run ends there"
        )
        warnings.warn(message, FswWarning, stacklevel=3)


def _flight_metrics(scenario: Scenario, vehicle: Vehicle, target: Target | None) -> Metrics:
    flown_s = max(vehicle.time_s - 1, 1)
    on_time_s = vehicle.on_time_s
    energy_wh = (on_time_s[0] * scenario.gps1.power_w + on_time_s[1] * scenario.gps2.power_w) / 3600
    return {
        "version": _SUMMARY_VERSION,
        "scenario": scenario.name,
        "target": "host" if target is None else "board",
        "seed": scenario.seed,
        "ideal_clock": scenario.has_ideal_clock,
        "start": format_utc(vehicle.start_ns),
        "duration_s": flown_s,
        "reentered": vehicle.has_reentered,
        "gps1_on_time_s": on_time_s[0],
        "gps2_on_time_s": on_time_s[1],
        "on_time_s": sum(on_time_s),
        # With a slow crystal, a flight holds a few more seconds than ticks.
        "on_time_fraction": min(vehicle.any_receiver_on_s / flown_s, 1.0),
        "energy_wh": energy_wh,
        "energy_wh_per_day": energy_wh * 86400 / flown_s,
    }


@contextmanager
def _streamed_files(folder: Path, has_housekeeping: bool) -> Iterator[Callable[[Leg], None]]:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; name a folder for the results")
    with ExitStack() as files:
        append_solution = files.enter_context(
            open_solution(folder / "solution.csv", timing=True, more={"clock_error_s": 7})
        )
        telemetry = files.enter_context(atomic_output(folder / "telemetry.bin"))
        if has_housekeeping:
            housekeeping = files.enter_context(atomic_output(folder / "housekeeping.bin"))

        def write(leg: Leg) -> None:
            known = leg.solution.source != 0
            rows = leg.solution if known.all() else join_solutions([leg.solution], known)
            append_solution(rows, leg.clock_error_s[known])
            telemetry.write(leg.telemetry)
            if has_housekeeping:
                housekeeping.write(leg.housekeeping)

        yield write


def _write_results(folder: Path, outcome: Outcome, start_ns: int) -> None:
    events = outcome.events
    write_table(
        folder / "events.csv",
        EVENT_COLUMNS,
        [start_ns + round(event.time_s * NS_PER_S) for event in events],
        [event.name for event in events],
        [event.detail for event in events],
    )
    write_whole(folder / "summary.json", json.dumps(outcome.metrics, indent=2) + "\n")
