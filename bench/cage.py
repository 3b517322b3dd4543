"""Cage experiments: python -m bench.cage [table3|variants|swarm|firmware|timing] [COUNT]."""

import os
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from fsw.formats import read_orbit
from fsw.sim.scenario import make_scenario
from fsw.sim.spectrum_cases import TABLE_3
from hil import cage
from hil.cage.clock import RealClock
from hil.cage.config import example_names, with_ports
from hil.cage.simulators.cage import SimulatedCage
from hil.cage.simulators.firmware import FirmwareBoard
from hil.cage.simulators.terminals import serve
from hil.cage.simulators.wire import Cable
from hil.emulator import EmulatedBoard

OPTIONS = cage.ProfileOptions()
KORAD = cage.load_cage(cage.example_path())
SWARM_LIKE = 5


def describe(result: cage.Analysis) -> str:
    errors = [
        f"{1e3 * (each.a_km - result.true_a_km):+.0f} ({1e3 * each.sigma_km:.0f})"
        if each.a_km and each.sigma_km and result.true_a_km
        else "none"
        for each in (result.commanded, result.measured, result.board)
    ]
    return (
        f"rms {result.rms_uT:.3f} µT (single {result.single_reading_rms_uT:.3f}); error (sigma) in "
        f"m, commanded / log / board: {' / '.join(errors)}; of {result.updates} updates "
        f"{result.late_updates} late, {result.unread_updates} unread"
    )


def rehearse(
    label: str, profile: cage.Profile, config: cage.Cage = KORAD, seed: int = 1, loop: bool = True
) -> None:
    start_s = time.process_time()
    done = cage.rehearse(config, profile, seed=seed, closed_loop=loop)
    print(
        f"{label}, seed {seed}: {describe(done.analysis)}; real field {done.true_rms_uT:.2f} µT; "
        f"{len(done.violations)} violations; {time.process_time() - start_s:.1f} s of CPU",
        flush=True,
    )


def table3(seeds: int) -> None:
    """Each run has its own seed, so tests 1 to 3 are replicates as in the paper."""
    for test in range(1, len(TABLE_3) + 1):
        profile = cage.profile_from_paper(test, OPTIONS)
        for round_ in range(seeds):
            rehearse(f"test {test}", profile, seed=test + 10 * round_)


def variants(_: int) -> None:
    profile = cage.profile_from_paper(SWARM_LIKE, OPTIONS)
    rehearse("open loop", profile, loop=False)
    for name in example_names():
        rehearse(name, profile, cage.load_cage(cage.example_path(name)))
    for attitude in ("nadir", "tumbling"):
        options = cage.ProfileOptions(attitude=attitude)
        rehearse(attitude, cage.profile_from_paper(SWARM_LIKE, options))
    for test, case in list(enumerate(TABLE_3, 1))[3:]:
        scenario = make_scenario({"orbit": {"a_km": case.a_km, "e": case.e, "i_deg": case.i_deg}})
        rehearse(f"test {test}, integrated", cage.profile_from_scenario(scenario, OPTIONS))


def swarm(_: int) -> None:
    """The model field along Swarm A's measured orbit."""
    path = Path(os.environ.get("FSW_FLIGHT_DATA", "../shared/data"), "orbits/swarma_2018-10")
    orbit = read_orbit(path / "truth.csv")
    rehearse(path.name, cage.profile_from_orbit(orbit, path.name, OPTIONS))


def firmware(_: int) -> None:
    """The whole default experiment, with the firmware image on the emulated board."""
    simulated = SimulatedCage(KORAD)
    board = FirmwareBoard(EmulatedBoard.boot(), simulated.room.sample, simulated.clock.now_s())
    simulated.cables[KORAD.board.port] = Cable(board, simulated.clock)
    calibration = cage.calibrate(simulated.bench(), simulated.turn_board)
    profile, ends_s = cage.profile_from_paper(SWARM_LIKE, OPTIONS), []
    with TemporaryDirectory() as folder:
        log = cage.run_experiment(
            simulated.bench(),
            calibration,
            profile,
            Path(folder, "log.csv"),
            on_update=lambda _: ends_s.append(simulated.clock.now_s()),
        )
    answered_s = simulated.clock.now_s() - ends_s[-1]
    print(f"firmware: {describe(cage.analyse(log))}; the board answered in {answered_s:.0f} s")


def timing(orbits: int) -> None:
    """On the real clock, through pyserial and pseudo-terminals. An orbit takes a minute."""
    virtual = SimulatedCage(KORAD)
    calibration = cage.calibrate(virtual.bench())
    profile = cage.profile_from_paper(SWARM_LIKE, cage.ProfileOptions(orbits=orbits))
    simulated = SimulatedCage(KORAD, clock=RealClock())
    with serve(simulated.cables) as paths, TemporaryDirectory() as folder:
        config = Path(folder, "cage.toml")
        config.write_text(with_ports(cage.example_path(), paths), "utf-8")
        bench = cage.Bench(cage.load_cage(config))
        log = cage.run_experiment(bench, calibration, profile, Path(folder, "log.csv"))
    result, late_ms = cage.analyse(log), 1e3 * log.late_s
    first, *_, last = np.array_split(late_ms, 10)
    print(
        f"real time: {describe(result)}, {result.retries} repeats, "
        f"{len(simulated.violations)} violations; delay in ms: median {np.median(late_ms):.1f}, "
        f"worst {late_ms.max():.0f}, first tenth {np.median(first):.1f}, last {np.median(last):.1f}"
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (table3, variants, swarm, firmware, timing)}
    parts[sys.argv[1] if sys.argv[1:] else "table3"](int(sys.argv[2]) if sys.argv[2:] else 1)
