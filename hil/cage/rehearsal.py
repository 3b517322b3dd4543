"""A whole experiment on simulated devices, in virtual time."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from fsw.formats.atomic import write_whole
from hil.cage.analysis import Analysis, analyse
from hil.cage.calibration import save_calibration
from hil.cage.config import Cage
from hil.cage.diagnosis import CheckResult, check
from hil.cage.errors import DeviceError
from hil.cage.experiment import run_experiment
from hil.cage.log import RunLog, Update
from hil.cage.profile import Profile, save_profile
from hil.cage.simulators.cage import SimulatedCage
from hil.cage.sweep import calibrate


@dataclass(frozen=True)
class Rehearsal:
    """`true_rms_uT` is the error of the real field's magnitude, which only a simulator knows."""

    check: CheckResult
    log: RunLog
    analysis: Analysis
    true_rms_uT: float
    violations: list[str]  # what the simulated devices dropped, refused or suffered from


def rehearse(
    cage: Cage,
    profile: Profile,
    out: Path | None = None,
    *,
    seed: int = 1,
    closed_loop: bool = True,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Rehearsal:
    """Check, calibrate, run and analyse. No port is opened. The files of each step go to `out`."""
    simulated = SimulatedCage(cage, seed)
    checked = check(simulated.bench())
    if checked.problems:
        raise DeviceError("\n  ".join(["the simulated cage fails its check:", *checked.problems]))
    has_reference = cage.board.offset_uT is not None or cage.board.ambient_uT is not None
    calibration = calibrate(simulated.bench(), None if has_reference else simulated.turn_board)
    true_errors_uT = []

    def observe(update: Update) -> None:
        if update.readings:
            true_uT = simulated.room.field_uT(simulated.clock.now_s())
            true_errors_uT.append(np.linalg.norm(true_uT) - np.linalg.norm(update.set_uT))
        on_progress((update.index + 1) / len(profile.field_uT))

    with TemporaryDirectory() as name:
        folder = Path(name)
        log = run_experiment(
            simulated.bench(),
            calibration,
            profile,
            folder / "log.csv",
            closed_loop=closed_loop,
            on_update=observe,
        )
        if out is not None:
            save_profile(profile, out / "profile.csv")
            save_calibration(calibration, out / "calibration.toml")
            for file in folder.iterdir():
                write_whole(out / file.name, file.read_bytes())
    analysis = analyse(log)
    true_rms_uT = float(np.sqrt(np.mean(np.square(true_errors_uT))))
    return Rehearsal(checked, log, analysis, true_rms_uT, simulated.violations)
