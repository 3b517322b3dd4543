"""A run from start to finish: the checks, the log, the player and the board's estimate."""

import secrets
import warnings
from collections.abc import Callable
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

import numpy as np

from fsw.errors import FswError, FswWarning, InputError
from fsw.spectrum import GRAVITY_MODELS
from hil.cage.bench import Bench
from hil.cage.calibration import Calibration
from hil.cage.errors import DeviceError
from hil.cage.log import Event, LogWriter, RunInfo, RunLog, Update, load_log
from hil.cage.plan import plan_run
from hil.cage.player import Player
from hil.cage.profile import Profile


def run_experiment(
    bench: Bench,
    calibration: Calibration,
    profile: Profile,
    log_path: Path | str,
    *,
    closed_loop: bool = True,
    resume: bool = False,
    on_update: Callable[[Update], None] = lambda _: None,
) -> RunLog:
    """Play the profile and return its log. However it ends, the coils are made safe first."""
    log_path = Path(log_path)
    plan_run(bench.cage, calibration, profile)
    earlier = _earlier_log(log_path, profile, closed_loop, resume)
    info = earlier.info if earlier else _new_info(bench, calibration, profile, closed_loop)
    first = len(earlier.time_s) if earlier else 0
    with bench.session():
        if first < info.updates:
            player = Player(bench, calibration, profile, info.experiment)
            log = _play(bench, player, info, log_path, earlier, on_update)
        else:
            bench.connect_board()
            log = LogWriter(log_path, info, earlier)
        with closing(log):
            _ask_board(bench, info, log)
    return load_log(log_path)


def _play(
    bench: Bench,
    player: Player,
    info: RunInfo,
    path: Path,
    earlier: RunLog | None,
    on_update: Callable[[Update], None],
) -> LogWriter:
    """The log is opened only once the bench has proved ready, and is returned open."""
    log = None
    try:
        with bench.rig.guarded():
            bench.connect()
            player.measure_room()
            log = LogWriter(path, info, earlier)
            player.play(len(earlier.time_s) if earlier else 0, info.closed_loop, log, on_update)
        log.note(_ending(bench, "finished", ""))
    except BaseException as cause:
        if log is not None:
            with closing(log), suppress(FswError):
                log.note(_ending(bench, "stopped", str(cause) or "interrupted"))
        raise
    return log


def _earlier_log(path: Path, profile: Profile, closed_loop: bool, resume: bool) -> RunLog | None:
    if not resume:
        if path.exists() and (not path.is_file() or path.stat().st_size):
            raise InputError(f"{path}: exists; continue it with --resume, or name another file")
        return None
    earlier = load_log(path)
    if earlier.info.profile_digest != profile.digest():
        raise InputError(f"{path}: is the log of another profile ({earlier.info.profile.source})")
    if earlier.info.closed_loop != closed_loop:
        raise InputError(f"{path}: was begun {'with' if closed_loop else 'without'} --open-loop")
    if any(event.estimate for event in earlier.events):
        raise InputError(f"{path}: is complete; `fsw cage analyse` reads it")
    if not earlier.whole_bytes:
        raise InputError(
            f"{path}: another program has changed its form, so no row can be added; save it as "
            "UTF-8, with commas and its own columns"
        )
    return earlier


def _new_info(
    bench: Bench, calibration: Calibration, profile: Profile, closed_loop: bool
) -> RunInfo:
    return RunInfo(
        cage=bench.cage.name,
        utc=datetime.now(UTC).isoformat(timespec="seconds"),
        experiment=1 + secrets.randbelow(2**32 - 1),
        profile=profile.info,
        profile_digest=profile.digest(),
        updates=len(profile.field_uT),
        closed_loop=closed_loop,
        calibration=calibration,
    )


def _ending(bench: Bench, event: Literal["stopped", "finished"], detail: str) -> Event:
    return Event(
        event=event,
        detail=detail,
        retries=bench.rig.retries,
        board_resets=bench.board.resets,
        lost_readings=bench.board.lost_readings,
    )


def _ask_board(bench: Bench, info: RunInfo, log: LogWriter) -> None:
    """The log stands without the board's answer, so its absence is only a warning."""
    try:
        bench.board.begin(info.experiment, np.array(info.calibration.offset_uT))
        estimate = bench.board.estimate(GRAVITY_MODELS.index(info.profile.gravity))
    except DeviceError as error:
        warnings.warn(f"{error}; --resume asks it again", FswWarning, stacklevel=3)
        return
    log.note(Event(event="board_estimate", estimate=estimate))
    with suppress(DeviceError):
        bench.board.leave()
