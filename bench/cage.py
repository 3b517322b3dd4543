"""Cage experiments: the real drivers against simulated supplies, coils, room and sensor."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from bench.tables import Row, Table, real_orbit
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


HEADER = (
    *("experiment", "late updates", "rms error of the field, µT"),
    *(f"error in a from {what}, m (sigma)" for what in ("the commands", "the log", "the board")),
)


def row(label: str, result: cage.Analysis) -> Row:
    errors = (
        f"{1e3 * (each.a_km - result.true_a_km):+.0f} ({1e3 * each.sigma_km:.0f})"
        if each.a_km and each.sigma_km and result.true_a_km
        else "none"
        for each in (result.commanded, result.measured, result.board)
    )
    return label, f"{result.late_updates} of {result.updates}", f"{result.rms_uT:.2f}", *errors


def rehearsed(
    label: str, profile: cage.Profile, config: cage.Cage = KORAD, seed: int = 1, loop: bool = True
) -> Row:
    done = cage.rehearse(config, profile, seed=seed, closed_loop=loop)
    if done.violations:
        raise RuntimeError(f"{label}: a simulated device objected: {done.violations}")
    return row(label, done.analysis)


def table_3() -> Table:
    """Each run has its own seed, so tests 1 to 4 are replicates, as in the paper."""
    yield *HEADER, "rms error in the paper's real cage, µT"
    for test, case in enumerate(TABLE_3, 1):
        ours = rehearsed(f"test {test}", cage.profile_from_paper(test, OPTIONS), seed=test)
        yield *ours, f"{case.noise_nT / 1e3:.2f}"


def variants() -> Table:
    yield HEADER
    profile = cage.profile_from_paper(SWARM_LIKE, OPTIONS)
    yield rehearsed("open loop, so that the room's drift stays in", profile, loop=False)
    for name in example_names():
        yield rehearsed(
            f"the example cage `{name}`", profile, cage.load_cage(cage.example_path(name))
        )
    tumbling = cage.profile_from_paper(SWARM_LIKE, cage.ProfileOptions(attitude="tumbling"))
    yield rehearsed("a tumbling satellite", tumbling)
    case = TABLE_3[SWARM_LIKE - 1]
    scenario = make_scenario({"orbit": {"a_km": case.a_km, "e": case.e, "i_deg": case.i_deg}})
    yield rehearsed("a numerically integrated orbit", cage.profile_from_scenario(scenario, OPTIONS))
    swarm = cage.profile_from_orbit(real_orbit("swarma_2018-10"), "Swarm A", OPTIONS)
    yield rehearsed("the model field along Swarm A's real orbit", swarm)
    yield row("the firmware image on the emulated board", with_firmware(profile))


def with_firmware(profile: cage.Profile) -> cage.Analysis:
    simulated = SimulatedCage(KORAD)
    board = FirmwareBoard(EmulatedBoard.boot(), simulated.room.sample, simulated.clock.now_s())
    simulated.cables[KORAD.board.port] = Cable(board, simulated.clock)
    calibration = cage.calibrate(simulated.bench(), simulated.turn_board)
    with TemporaryDirectory() as folder:
        path = Path(folder, "log.csv")
        return cage.analyse(cage.run_experiment(simulated.bench(), calibration, profile, path))


def real_clock() -> Table:
    """Through pyserial and pseudo-terminals. An orbit takes a minute."""
    calibration = cage.calibrate(SimulatedCage(KORAD).bench())
    profile = cage.profile_from_paper(SWARM_LIKE, cage.ProfileOptions(orbits=2))
    simulated = SimulatedCage(KORAD, clock=RealClock())
    with serve(simulated.cables) as paths, TemporaryDirectory() as folder:
        config = Path(folder, "cage.toml")
        config.write_text(with_ports(cage.example_path(), paths), "utf-8")
        bench = cage.Bench(cage.load_cage(config))
        log = cage.run_experiment(bench, calibration, profile, Path(folder, "log.csv"))
    result, late_ms = cage.analyse(log), 1e3 * log.late_s
    first, *_, last = np.array_split(late_ms, 4)
    delays = (f"{ms:.1f} ms" for ms in (np.median(first), np.median(last), late_ms.max()))
    medians = (f"median delay, {which} quarter" for which in ("first", "last"))
    yield "updates", "late", "commands repeated", *medians, "worst delay"
    yield result.updates, result.late_updates, result.retries, *delays
