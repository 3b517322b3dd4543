"""The raw filter on GRACE's code and carrier, through the same path as `fsw navigate`."""

import gzip
import subprocess
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import hatanaka
import numpy as np

from bench.raw_receivers import (
    crystal_offset_s,
    nearest,
    noisy,
    seconds,
    stormy,
    with_clock,
    with_slips,
    without,
)
from bench.tables import DATA, HOUR_S, Table, figure, length, rms
from fsw.formats import read_orbit, read_raw_gps
from fsw.formats.raw_records import Records
from fsw.interpolation import interpolate
from fsw.navigation import NavigationSettings, navigate
from fsw.series import Floats, Orbit, RawGps, Solution, Times
from fsw.timescales import NS_PER_S

Change = Callable[[Records], Records]
_QUIET, _STORM = "grace_b_2010-07-27", "grace_a_2003-10-31_storm"
_ANTENNA_M, _TWO_BAND_ANTENNA_M = 0.45, 0.41
_PHASES_S = (0, 300, 600, 900, 1200, 1500)
_STORM_FROM_S = 600


def _quiet_files(file: str) -> tuple[Path, Path]:
    folder = DATA / "raw" / _QUIET
    return folder / "GRCB2080.10D.gz", folder / f"REBUILT_{file}_2080.10n.gz"


def _storm_files() -> tuple[Path, Path]:
    return DATA / "raw" / _STORM / "grca304a.03o.gz", DATA / "raw" / _STORM / "brdc3040.03n.gz"


@cache
def _recording(files: tuple[Path, Path]) -> RawGps:
    return read_raw_gps(*files)


@cache
def _truth() -> Orbit:
    return read_orbit(DATA / "orbits" / _QUIET / "truth.csv")


def _solution(raw: RawGps, two_bands: bool, **settings: object) -> Solution:
    antenna_m = _TWO_BAND_ANTENNA_M if two_bands else _ANTENNA_M
    usual = NavigationSettings(antenna_m=antenna_m, single_frequency=not two_bands)
    return navigate(raw, replace(usual, **settings)).solution  # type: ignore[arg-type]


def _misses_m(times: Times, position_m: Floats, truth: Orbit) -> Floats:
    return np.asarray(np.linalg.norm(position_m - interpolate(truth, times).position_m, axis=1))


def _rows_from(solution: Solution, from_ns: int, truth: Orbit) -> tuple[Floats, Floats]:
    rows = (solution.gps_ns >= from_ns) & (solution.gps_ns <= truth.gps_ns[-1])
    misses_m = _misses_m(solution.gps_ns[rows], solution.position_m[rows], truth)
    return misses_m, solution.sigma_m[rows]


@dataclass(frozen=True)
class Case:
    """With `phases_s`, the receiver is on for 60 s in 1800 s, from each of those times in turn."""

    change: Change = lambda epochs: epochs
    phases_s: tuple[int, ...] = ()
    two_bands: bool = False
    settings: tuple[tuple[str, object], ...] = ()

    def errors(self, file: str) -> tuple[Floats, Floats]:
        """Errors and sigmas from the second hour on, or from the fourth with windows."""
        raw = _recording(_quiet_files(file))
        epochs = self.change(raw.epochs)
        from_ns = int(epochs["tag"][0]) + (3 if self.phases_s else 1) * HOUR_S * NS_PER_S
        settings = dict(self.settings) | ({"duty_s": (60, 1800)} if self.phases_s else {})
        runs = [replace(raw, epochs=epochs[seconds(epochs) >= at]) for at in self.phases_s or [0]]
        solutions = [_solution(run, self.two_bands, **settings) for run in runs]
        error_m, sigma_m = np.hstack([_rows_from(each, from_ns, _truth()) for each in solutions])
        return error_m, sigma_m


def _cell(error_m: Floats, sigma_m: Floats) -> str:
    return f"{length(rms(error_m))} ({figure(rms(error_m / sigma_m))})"


def _code_alone(epochs: Records) -> Records:
    return without(epochs, carrier=True)


def _rtklib(files: tuple[Path, Path], two_bands: bool) -> tuple[Times, Floats]:
    """Its single-point fixes, moved from the antenna to the centre of mass."""
    observations = hatanaka.decompress(files[0].read_bytes())
    options = f"pos1-ionoopt={'dual-freq' if two_bands else 'off'}\npos1-tropopt=off\n"
    with TemporaryDirectory() as name:
        folder = Path(name)
        # It does not know version 2.20.
        (folder / "in.obs").write_bytes(b"     2.11" + observations[9:])
        (folder / "in.nav").write_bytes(gzip.decompress(files[1].read_bytes()))
        (folder / "options").write_text(options + "pos1-posopt5=on\n")
        command = "rnx2rtkp -k options -t -p 0 -m 0 -e -o out in.obs in.nav"
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
        lines = (folder / "out").read_text().splitlines()
    rows = np.array([line.split()[:5] for line in lines if not line.startswith("%")])
    clock = np.char.replace(np.char.add(np.char.add(rows[:, 0], "T"), rows[:, 1]), "/", "-")
    times = (clock.astype("datetime64[ns]") - np.datetime64("1980-01-06")).astype(np.int64)
    position_m = rows[:, 2:].astype(float)
    up_m = _TWO_BAND_ANTENNA_M if two_bands else _ANTENNA_M
    return times, position_m * (1 - up_m / np.linalg.norm(position_m, axis=1, keepdims=True))


def grace() -> Table:
    yield "receiver and method", "navigation file a", "navigation file b"
    cases = {
        "one frequency": Case(),
        "one frequency, 60 s in 1800 s": Case(phases_s=_PHASES_S),
        "one frequency, the three highest satellites": Case(lambda e: nearest(e, 3, HOUR_S)),
        "one frequency, the antenna's height not given": Case(settings=(("antenna_m", None),)),
        "one frequency, gravity to degree 40": Case(
            settings=(("parameters", {"raw_gravity_degree": 40}),)
        ),
        "one code, no carrier": Case(_code_alone),
        "two frequencies": Case(two_bands=True),
        "the fix filter on single-point fixes of one code": Case(
            lambda e: without(e, second_band=True),
            settings=(("parameters", {"raw_navigation": "points"}),),
        ),
    }
    for name, case in cases.items():
        yield name, *(_cell(*case.errors(file)) for file in "ab")
    for two_bands in (False, True):
        fixes = (_rtklib(_quiet_files(file), two_bands) for file in "ab")
        yield (
            f"RTKLIB, single-point, {'two frequencies' if two_bands else 'one frequency'}",
            *(length(rms(_misses_m(*each, _truth()))) for each in fixes),
        )


def _jumping_crystal(epochs: Records) -> Records:
    offset_s = crystal_offset_s(epochs)
    return with_clock(with_clock(epochs, offset_s), -np.round(offset_s, 3), ("tag", "code"))


def poorer_receivers() -> Table:
    yield "added to the measurements", "code and carrier", "code alone", "60 s in 1800 s"
    changes: dict[str, Change] = {
        "1 m of noise on the code": lambda e: noisy(e, 1),
        "1 m of noise and 2 m of multipath": lambda e: noisy(e, 1, 2),
        "an ionosphere eight times as strong": lambda e: stormy(e, 8),
        "a crystal 2 ppm fast, whose jumps the carrier ignores": _jumping_crystal,
        "1 m of noise, and an unflagged slip in 15 minutes": lambda e: with_slips(noisy(e, 1), 900),
    }
    for name, change in changes.items():
        cases = (
            Case(change),
            Case(lambda e, change=change: _code_alone(change(e))),  # type: ignore[misc]
            Case(change, _PHASES_S[::2]),
        )
        yield name, *(_cell(*case.errors("a")) for case in cases)


@cache
def _storm_reference() -> Solution:
    return _solution(_recording(_storm_files()), two_bands=True)


def storm_errors(change: Change) -> tuple[Floats, Floats]:
    """How far one frequency lies from two, after the first ten minutes, and its sigma."""
    raw = _recording(_storm_files())
    solution = _solution(replace(raw, epochs=change(raw.epochs)), two_bands=False)
    from_ns = int(raw.epochs["tag"][0]) + _STORM_FROM_S * NS_PER_S
    return _rows_from(solution, from_ns, _storm_reference())


def storm() -> Table:
    yield "one frequency", "from the filter on two frequencies", "at most"
    for name, change in (("code and carrier", lambda e: e), ("code alone", _code_alone)):
        apart_m, sigma_m = storm_errors(change)
        yield name, _cell(apart_m, sigma_m), length(apart_m.max())
    times, position_m = _rtklib(_storm_files(), two_bands=False)
    reference = _storm_reference()
    rows = (times >= times[0] + _STORM_FROM_S * NS_PER_S) & (times <= reference.gps_ns[-1])
    apart_m = _misses_m(times[rows], position_m[rows], reference)
    yield "RTKLIB, single-point", length(rms(apart_m)), length(apart_m.max())
