"""The mean semi-major axis from the spectrum of a magnetometer log."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import Any

import numpy as np

from fsw._native import ffi, lib, pointer
from fsw.errors import FswWarning, InputError, NoAnswerError
from fsw.series import Floats, MagnetometerLog, Times
from fsw.spectrum.clock_steps import likeliest_step
from fsw.timescales import NS_PER_S

__all__ = [
    "GRAVITY_MODELS",
    "METHODS",
    "ArcEstimate",
    "Line",
    "SmaEstimate",
    "SpectrumSettings",
    "estimate_sma",
]

_METHODS = {"lines": lib.FSW_SPECTRUM_LINE_FIT, "paper": lib.FSW_SPECTRUM_PAPER}
_GRAVITY_MODELS = {
    "real": lib.FSW_SPECTRUM_REAL_EARTH,
    "secular-j2": lib.FSW_SPECTRUM_SECULAR_J2,
    "keplerian": lib.FSW_SPECTRUM_KEPLERIAN,
}
METHODS = tuple(_METHODS)
GRAVITY_MODELS = tuple(_GRAVITY_MODELS)

BOARD_SLOT_S: int = lib.FSW_MAG_SLOT_S  # between the samples that the board stores
_NATURAL_BREAK_S = 86_400
_LEAST_REPORTED_STEP_S = 0.7
_FAR_FROM_GUESS_M = 150e3
_FAR_FROM_INCLINATION_DEG = 2.0
_REASONS = {
    lib.FSW_SPECTRUM_TOO_SHORT: (
        "the samples span {hours:.1f} h, and the lines need at least "
        f"{lib.FSW_SPECTRUM_SHORTEST_S // 3600} h; with UTC, `fsw locate` works from 75 min on"
    ),
    lib.FSW_SPECTRUM_TOO_FEW_SAMPLES: (
        "too few {lack} within 10.5 days; log more often and all round the orbit, "
        "or try `fsw locate`, which needs fewer"
    ),
    lib.FSW_SPECTRUM_NOT_EARTH_FIELD: (
        "the mean magnitude is {mean_nT:.3g} nT, which is not the field in a low orbit; "
        "check the unit"
    ),
    lib.FSW_SPECTRUM_STEADY_FIELD: (
        "the magnitude hardly varies, as on a bench; in orbit it varies by 10 % or more, "
        "so check that the log is from orbit, and give all three axes of a sensor with a large bias"
    ),
    lib.FSW_SPECTRUM_NO_ORBIT_LINES: (
        "the spectrum lacks the lines of an orbit; give a longer, denser or less disturbed log "
        "with all three axes, keep to one side of a clock step with --start or --end, or try "
        "`fsw locate --calibrate`"
    ),
    lib.FSW_SPECTRUM_AMBIGUOUS: (
        "two different orbits explain the lines about equally well; {tie_breaker} would settle it"
    ),
    lib.FSW_SPECTRUM_WRONG_ROTATION: (
        "the lines show the Earth turning at the wrong rate; check the clock and give its drift "
        "(--clock-drift-ppm), or for a simulated orbit say what gravity moved it (--gravity)"
    ),
    lib.FSW_SPECTRUM_WRONG_GUESS: (
        "the guess leads the paper's method to the wrong lobe; "
        "give one within 100 km or leave it out"
    ),
}


@dataclass(frozen=True)
class SpectrumSettings:
    """What is known beforehand. `clock_drift_ppm` is positive for a clock that runs fast."""

    method: str = "lines"
    guess_m: float | None = None
    inclination_deg: float | None = None
    eccentricity: float | None = None
    clock_drift_ppm: float = 0.0
    gravity: str = "real"

    def __post_init__(self) -> None:
        for name, choice, choices in (
            ("method", self.method, METHODS),
            ("gravity", self.gravity, GRAVITY_MODELS),
        ):
            if choice not in choices:
                raise InputError(f"the {name} must be one of {', '.join(choices)}, not {choice!r}")
        guess_km = None if self.guess_m is None else self.guess_m / 1e3
        for name, value, low, high in (
            ("guess of the semi-major axis (not the altitude) in km", guess_km, 6400, 9000),
            ("inclination in degrees", self.inclination_deg, 0, 180),
            ("eccentricity", self.eccentricity, 0, 0.2),
            ("clock drift in ppm", self.clock_drift_ppm, -10_000, 10_000),
        ):
            if value is not None and not low <= value <= high:
                raise InputError(f"the {name} must be from {low} to {high}, not {value:g}")


@dataclass(frozen=True)
class Line:
    """A line at k times the orbit's frequency plus m times the Earth's, and the spectrum there."""

    k: int
    m: int
    frequency_hz: float
    amplitude_nT: float


@dataclass(frozen=True)
class ArcEstimate:
    """The answer from one arc of at most 10.5 days, with the spectrum behind it."""

    start_ns: int
    end_ns: int
    a_m: float
    sigma_m: float
    first_a_m: float | None  # the paper's step d
    inclination_deg: float
    inclination_sigma_deg: float
    eccentricity: float
    nodal_period_s: float
    residual_nT: float
    samples: int
    lines: tuple[Line, ...]
    frequency_hz: Floats
    amplitude_nT: Floats

    @property
    def orbits(self) -> float:
        """The arc's length."""
        return (self.end_ns - self.start_ns) / NS_PER_S / self.nodal_period_s


@dataclass(frozen=True)
class SmaEstimate:
    """The mean semi-major axis, averaged from the first arc's start to the last one's end."""

    a_m: float
    sigma_m: float
    method: str
    arcs: tuple[ArcEstimate, ...]


def estimate_sma(log: MagnetometerLog, settings: SpectrumSettings | None = None) -> SmaEstimate:
    """Estimate the semi-major axis, or raise NoAnswerError with what the log lacks.

    A long log is cut into arcs. One that gives no answer is left out, with a warning.
    """
    settings = settings or SpectrumSettings()
    times, field_nT = np.asarray(log.gps_ns, np.int64), np.asarray(log.field_nT, np.float64)
    if times.ndim != 1 or field_nT.shape not in (times.shape, (len(times), 3)):
        raise InputError("a magnetometer log needs one magnitude or one vector for each time")
    if np.any(np.diff(times) < 0):
        raise InputError("the times of a magnetometer log must increase")
    if len(times) == 0:
        raise NoAnswerError("there are no samples")

    arcs, refusals = [], []
    for rows in _arc_rows(times):
        try:
            arcs.append(_estimate_arc(times[rows], field_nT[rows], settings, int(times[0])))
        except NoAnswerError as refusal:
            refusals.append((rows.stop - rows.start, str(refusal)))
    if not arcs:
        several = f"none of the log's {len(refusals)} arcs gives an answer; in the fullest, "
        raise NoAnswerError(several * (len(refusals) > 1) + max(refusals)[1])
    if refusals:
        count = f"{len(refusals)} of {len(refusals) + len(arcs)}"
        warnings.warn(
            f"{count} arcs are left out of the average: {max(refusals)[1]}",
            FswWarning,
            stacklevel=2,
        )
    estimate = SmaEstimate(*_average(arcs), settings.method, tuple(arcs))
    for doubt in _contradictions(estimate, settings):
        warnings.warn(doubt, FswWarning, stacklevel=2)
    return estimate


def _contradictions(estimate: SmaEstimate, settings: SpectrumSettings) -> Iterator[str]:
    if settings.guess_m is not None and abs(estimate.a_m - settings.guess_m) > _FAR_FROM_GUESS_M:
        yield f"the answer is {abs(estimate.a_m - settings.guess_m) / 1e3:.0f} km from the guess"
    arc = min(estimate.arcs, key=lambda arc: arc.inclination_sigma_deg)
    given_deg = (
        arc.inclination_deg if settings.inclination_deg is None else settings.inclination_deg
    )
    if (
        abs(arc.inclination_deg - given_deg)
        > _FAR_FROM_INCLINATION_DEG + 3 * arc.inclination_sigma_deg
    ):
        yield f"the lines give an inclination of {arc.inclination_deg:.1f} deg, not {given_deg:g}"


def _arc_rows(times: Times) -> list[slice]:
    """Runs of rows that one job can take: cut at the longest gaps, and else into equal parts."""
    longest_ns = (lib.FSW_SPECTRUM_LONGEST_S - 1) * NS_PER_S
    arcs, pending = [], [(0, len(times))]
    while pending:
        first, stop = pending.pop()
        run = times[first:stop]
        if run[-1] - run[0] <= longest_ns:
            arcs.append(slice(first, stop))
            continue
        steps = np.diff(run)
        cut = int(np.argmax(steps)) + 1
        if steps[cut - 1] < _NATURAL_BREAK_S * NS_PER_S:
            parts = math.ceil((run[-1] - run[0]) / longest_ns)
            cut = int(np.searchsorted(run, run[0] + (run[-1] - run[0]) // parts, "right"))
        pending += [(first + cut, stop), (first, first + cut)]
    return arcs


def _average(arcs: list[ArcEstimate]) -> tuple[float, float]:
    """Average over time; an arc also stands for the near half of a gap beside it."""
    starts = np.array([arc.start_ns - arcs[0].start_ns for arc in arcs], float)
    ends = np.array([arc.end_ns - arcs[0].start_ns for arc in arcs], float)
    shares = np.diff([0.0, *(ends[:-1] + starts[1:]) / 2, ends[-1]]) / ends[-1]
    # Arcs share errors, such as a given inclination's, so averaging is not trusted to lessen them.
    sigma_m = shares @ [arc.sigma_m for arc in arcs]
    unseen_m = sum(
        0.5 * abs(after.a_m - before.a_m) * (after.start_ns - before.end_ns) / ends[-1]
        for before, after in pairwise(arcs)
    )
    return float(shares @ [arc.a_m for arc in arcs]), math.hypot(sigma_m, unseen_m)


def _native_settings(settings: SpectrumSettings) -> Any:
    return ffi.new(
        "fsw_spectrum_settings *",
        {
            "method": _METHODS[settings.method],
            "gravity": _GRAVITY_MODELS[settings.gravity],
            "has_inclination": settings.inclination_deg is not None,
            "has_eccentricity": settings.eccentricity is not None,
            "inclination_rad": math.radians(settings.inclination_deg or 0.0),
            "eccentricity": settings.eccentricity or 0.0,
            "guess_m": settings.guess_m or 0.0,
            "clock_drift_ppm": settings.clock_drift_ppm,
        },
    )


def _lack(samples: int, stretches: int) -> str:
    if samples < lib.FSW_SPECTRUM_FEWEST_SAMPLES:
        return f"usable samples ({samples}); it takes {lib.FSW_SPECTRUM_FEWEST_SAMPLES}"
    return (
        f"separate 12-minute stretches hold samples ({stretches}); it takes "
        f"{lib.FSW_SPECTRUM_FEWEST_STRETCHES}"
    )


def _estimate_arc(
    times: Times, field_nT: Floats, settings: SpectrumSettings, first_ns: int
) -> ArcEstimate:
    every = math.ceil(len(times) / lib.FSW_SPECTRUM_MOST_SAMPLES)
    time_s = ((times[::every] - times[0]) / NS_PER_S).astype(np.float32)
    with np.errstate(over="ignore"):
        values = np.ascontiguousarray(field_nT[::every], np.float32)
    samples = ffi.new("fsw_mag_samples *")
    samples.time_s, samples.field_nT = pointer(time_s), pointer(values)
    samples.count, samples.axes = len(time_s), 3 if values.ndim == 2 else 1

    job = ffi.new("fsw_spectrum_job *")
    lib.fsw_spectrum_start(job, _native_settings(settings), samples)
    while not lib.fsw_spectrum_advance(job, samples, 1_000_000):
        pass
    result = job.result
    if result.outcome != lib.FSW_SPECTRUM_FOUND:
        facts = {
            "hours": math.floor(result.span_s / 360) / 10,
            "lack": _lack(result.samples, job.arc.stretches),
            "tie_breaker": "a longer or less gappy log"
            + (", or a guess of the semi-major axis (--guess-km)," * (settings.guess_m is None)),
        }
        raise NoAnswerError(_REASONS[result.outcome].format(mean_nT=job.arc.mean_nT, **facts))
    arc = _describe(job, samples, int(times[0]))
    step = likeliest_step(job, samples, (times[::every] - times[0]) / NS_PER_S)
    if step is None:
        return arc
    if step.is_clear and abs(step.size_s) > _LEAST_REPORTED_STEP_S:
        at_s = (int(times[0]) - first_ns) / NS_PER_S + step.time_s
        warnings.warn(
            f"the clock seems to step by {step.size_s:+.1f} s about {at_s:.0f} s after the first "
            "sample (a manoeuvre can look alike), and sigma is wider for it; for a better answer, "
            "keep to one side with --start or --end",
            FswWarning,
            stacklevel=3,
        )
    return replace(arc, sigma_m=math.hypot(arc.sigma_m, 2 / 3 * arc.a_m * step.share))


def _lines(job: Any, frequency_hz: Floats, amplitude_nT: Floats) -> tuple[Line, ...]:
    result = job.result
    if job.settings.method == lib.FSW_SPECTRUM_PAPER:
        places = {(1, -1): result.lobe_hz}
    else:
        family = product((1, 2), range(-3, 4))
        places = {(k, m): k * result.orbit_hz + m * result.rotation_hz for k, m in family}
    return tuple(
        Line(k, m, hz, float(np.interp(hz, frequency_hz, amplitude_nT)))
        for (k, m), hz in places.items()
        if frequency_hz[0] <= hz <= frequency_hz[-1]
    )


def _describe(job: Any, samples: Any, origin_ns: int) -> ArcEstimate:
    result = job.result
    frequency_hz, amplitude_nT = np.empty((2, lib.FSW_SPECTRUM_BINS))
    bins = lib.fsw_spectrum_view(job, samples, pointer(frequency_hz), pointer(amplitude_nT))
    frequency_hz, amplitude_nT = frequency_hz[:bins], amplitude_nT[:bins]
    return ArcEstimate(
        start_ns=origin_ns + round(result.start_s * NS_PER_S),
        end_ns=origin_ns + round((result.start_s + result.span_s) * NS_PER_S),
        a_m=result.a_m,
        sigma_m=result.sigma_m,
        first_a_m=result.first_a_m or None,
        inclination_deg=math.degrees(result.inclination_rad),
        inclination_sigma_deg=math.degrees(result.inclination_sigma_rad),
        eccentricity=result.eccentricity,
        nodal_period_s=1 / result.orbit_hz / (1 + 1e-6 * job.settings.clock_drift_ppm),
        residual_nT=result.residual_nT,
        samples=result.samples,
        lines=_lines(job, frequency_hz, amplitude_nT),
        frequency_hz=frequency_hz,
        amplitude_nT=amplitude_nT,
    )
