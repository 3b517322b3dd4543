"""What each step of `fsw cage` does with its arguments."""

import json
import math
import signal
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path

import hil.cage as cage
from fsw.cli.console import print_json, progress
from fsw.cli.folders import make_room
from fsw.cli.input_options import input_options
from fsw.cli.outputs import refuse_overwriting
from fsw.errors import InputError, NoAnswerError
from fsw.formats import read_magnetometer, read_orbit, read_tles
from fsw.formats.atomic import write_whole
from fsw.sim.scenario import load_scenario
from hil.cage import text
from hil.cage.clock import RealClock
from hil.cage.config import example_names, with_ports
from hil.cage.devices.port import open_any_port, usb_ports
from hil.cage.identify import identify
from hil.cage.log import LATE_FRACTION, Update
from hil.cage.simulators.cage import SimulatedCage

_SWARM_LIKE = 5
_LOG_INTERVAL_S = 30.0
_WAITING = (
    "played; the coils go off, and the board's own estimate takes up to 15 minutes more. "
    "`fsw cage analyse` can read the log already"
)


def _show(args: Namespace, result: Mapping[str, object], words: str) -> None:
    if args.json:
        print_json(result)
    elif words:
        print(words)


def _example(args: Namespace) -> None:
    if args.name:
        print(cage.example_path(args.name).read_text(encoding="utf-8"), end="")
    else:
        for name in example_names():
            print(f"{name:12} {cage.load_cage(cage.example_path(name)).name}")


def _device_on(port: str) -> str:
    try:
        return identify(port, RealClock(), open_any_port, {}) or "no answer (LCUS relays give none)"
    except cage.DeviceError as error:
        return str(error).removeprefix(f"port ({port}): ")


def _scan(args: Namespace) -> None:
    found = {port: _device_on(port) for port in args.ports} or usb_ports()
    rows = [f"{port}: {what}" for port, what in found.items()]
    _show(args, {"ports": found}, "\n".join(rows) or "there are no USB serial ports")


def _make_profile(args: Namespace) -> cage.Profile:
    if args.field and (args.attitude or args.tumble_dps):
        raise InputError("a recorded field has its own attitude")
    if args.tumble_dps and args.attitude not in (None, "tumbling"):
        raise InputError("--tumble-dps goes with --attitude tumbling")
    chosen = {
        "time_scale": args.speed_up,
        "rate_hz": args.rate,
        "duration_s": args.duration,
        "orbits": args.orbits,
        "attitude": "tumbling" if args.tumble_dps else args.attitude,
        "tumble_deg_per_s": args.tumble_dps,
    }
    options = cage.ProfileOptions(**{key: value for key, value in chosen.items() if value})
    if args.scenario:
        return cage.profile_from_scenario(load_scenario(args.scenario), options)
    if args.tle:
        return cage.profile_from_tle(read_tles(args.tle, input_options(args))[0], options)
    if args.orbit:
        orbit = read_orbit(args.orbit, input_options(args))
        return cage.profile_from_orbit(orbit, args.orbit.name, options)
    if args.field:
        log = read_magnetometer(args.field, input_options(args))
        return cage.profile_from_field(log, args.field.name, options)
    return cage.profile_from_paper(args.paper or _SWARM_LIKE, options)


def _profile(args: Namespace) -> None:
    refuse_overwriting([args.out], [args.scenario, args.tle, args.orbit, args.field])
    profile = _make_profile(args)
    if args.plot:
        from fsw.report.figure import save_figure
        from hil.cage.report import profile_figure

        save_figure(profile_figure(profile), args.plot)
    cage.save_profile(profile, args.out)
    size = {"updates": len(profile.field_uT), "lab_time_s": profile.duration_s}
    _show(args, profile.info.model_dump() | size, text.profile_text(profile))


def _check(args: Namespace) -> None:
    result = cage.check(cage.Bench(cage.load_cage(args.cage)))
    verdict = "" if result.problems else "\nthe cage is ready to calibrate"
    _show(args, asdict(result), text.check_text(result) + verdict)
    if result.problems:
        raise cage.DeviceError("\n  ".join(["the cage is not ready:", *result.problems]))


def _ask_to_turn(_: int, instruction: str) -> None:
    print(f"{instruction}, then press Enter. The coils are off.", file=sys.stderr)
    if not sys.stdin.readline():
        raise InputError("--turn needs someone at the keyboard")


def _calibrate(args: Namespace) -> None:
    refuse_overwriting([args.out], [args.cage])
    bench = cage.Bench(cage.load_cage(args.cage))
    with progress("calibrating") as advance:
        calibration = cage.calibrate(bench, _ask_to_turn if args.turn else None, advance)
    cage.save_calibration(calibration, args.out)
    result = calibration.model_dump() | {"caveats": calibration.caveats()}
    _show(args, result, text.calibration_text(calibration))


@contextmanager
def _live_status(profile: cage.Profile) -> Iterator[Callable[[Update], None]]:
    """One line that is redrawn on a terminal, and repeated now and then in a log."""
    total, rate_hz, on_terminal = len(profile.field_uT), profile.info.rate_hz, sys.stderr.isatty()
    late, shown_s = 0, -math.inf

    def show(update: Update) -> None:
        nonlocal late, shown_s
        late += update.late_s * rate_hz > LATE_FRACTION
        if on_terminal or time.monotonic() - shown_s >= _LOG_INTERVAL_S:
            shown_s = time.monotonic()
            wanted_uT, read_uT = math.hypot(*update.set_uT), math.hypot(*update.field_uT)
            left = text.lab_time((total - update.index - 1) / rate_hz)
            read = f"{read_uT:.1f}" if update.readings else "nothing"
            line = f"{update.index + 1}/{total}, {left} left: {wanted_uT:.1f} µT, read {read}"
            line += f"; {late} late"
            print(f"{line:72}\r" if on_terminal else f"{line}\n", end="", file=sys.stderr)
        if update.index + 1 == total:
            print("\n" * on_terminal + _WAITING, file=sys.stderr)
            shown_s = -math.inf

    try:
        yield show
    finally:
        if on_terminal and shown_s > -math.inf:
            print(file=sys.stderr)


def _run(args: Namespace) -> None:
    config, profile = cage.load_cage(args.cage), cage.load_profile(args.profile)
    calibration = cage.load_calibration(args.calibration)
    plan = cage.plan_run(config, calibration, profile)
    if args.dry_run:
        _show(args, asdict(plan), text.plan_text(plan))
        return
    print(text.profile_text(profile), text.plan_text(plan), sep="\n", file=sys.stderr)
    if calibration.offset_source == "unknown":
        print(calibration.caveats()[0], file=sys.stderr)
    with _live_status(profile) as show:
        log = cage.run_experiment(
            cage.Bench(config),
            calibration,
            profile,
            args.out,
            closed_loop=not args.open_loop,
            resume=args.resume,
            on_update=show,
        )
    analysis = cage.analyse(log)
    _show(args, analysis.summary(), text.analysis_text(analysis))


def _analyse(args: Namespace) -> None:
    refuse_overwriting([args.report], [args.log])
    log = cage.load_log(args.log)
    try:
        analysis = cage.analyse(log, args.method)
    except NoAnswerError as refusal:
        raise NoAnswerError(f"{args.log}: {refusal}") from None
    if args.report:
        from hil.cage.report import write_report

        write_report(log, analysis, args.report)
    _show(args, analysis.summary(), text.analysis_text(analysis))


def _cage_path(name: str) -> Path:
    is_file = name not in example_names() and (Path(name).suffix or Path(name).exists())
    return Path(name) if is_file else cage.example_path(name)


def _simulate(args: Namespace) -> None:
    if sys.platform == "win32":
        raise InputError("Windows has no pseudo-terminals; use `fsw cage rehearse`")
    from hil.cage.simulators.terminals import serve

    source = _cage_path(args.cage)
    if args.out.exists():
        raise InputError(f"{args.out}: exists; name a new file")
    simulated = SimulatedCage(cage.load_cage(source), args.seed, RealClock())
    with serve(simulated.cables) as paths, suppress(KeyboardInterrupt):
        write_whole(args.out, with_ports(source, paths))
        print(f"{args.out} now names simulated devices; Ctrl-C ends them", file=sys.stderr)
        try:
            signal.signal(signal.SIGTERM, signal.default_int_handler)
            signal.pause()
        finally:
            args.out.unlink(missing_ok=True)  # its paths will go to other terminals
    print(f"the devices objected to {len(simulated.violations)} commands", file=sys.stderr)


def _rehearse(args: Namespace) -> None:
    config = cage.load_cage(_cage_path(args.cage))
    if args.profile:
        profile = cage.load_profile(args.profile)
    else:
        profile = cage.profile_from_paper(args.paper or _SWARM_LIKE, cage.ProfileOptions())
    if args.out:
        names = ("profile.csv", "calibration.toml", "log.csv", "log.readings.csv")
        make_room(args.out, "cage rehearse", names)
    with progress("rehearsing") as advance:
        result = cage.rehearse(
            config,
            profile,
            args.out,
            seed=args.seed,
            closed_loop=not args.open_loop,
            on_progress=advance,
        )
    remark = (
        f"Every device was simulated. The real field's magnitude was {result.true_rms_uT:.2f} µT "
        f"rms from the profile, and the devices objected to {len(result.violations)} commands."
    )
    summary = result.analysis.summary()
    summary |= {"true_rms_uT": result.true_rms_uT, "violations": result.violations}
    if args.out:
        from hil.cage.report import write_report

        write_report(result.log, result.analysis, args.out / "report.html", remark)
        write_whole(args.out / "summary.json", json.dumps(summary, indent=2) + "\n")
    parts = [
        text.check_text(result.check),
        text.calibration_text(result.log.info.calibration),
        text.profile_text(profile) + "\n" + text.analysis_text(result.analysis),
        "\n  ".join([remark, *result.violations[:10]]),
    ]
    _show(args, summary, "\n\n".join(parts))


STEPS = {
    "example": _example,
    "scan": _scan,
    "profile": _profile,
    "check": _check,
    "calibrate": _calibrate,
    "run": _run,
    "analyse": _analyse,
    "rehearse": _rehearse,
    "simulate": _simulate,
}
