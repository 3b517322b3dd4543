"""The core's cold start, tried on the most promising stretches of a log."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fsw._native import ffi, lib, pointer
from fsw.errors import NoAnswerError
from fsw.locate.samples import Samples, thinned
from fsw.series import Floats, Times
from fsw.timescales import NS_PER_S

_ATTEMPTS = 5
_AMPLE_HOURS = 48
_SPACING_S = 30
_REACH_NS = 3 * 86400 * NS_PER_S
_SEARCH_NS = 6 * 3600 * NS_PER_S
_UNLIMITED = 2**31
_TYPICAL_FIELD_NT = 35e3
_FIELD_SPREAD_NT = 10e3


@dataclass(frozen=True)
class ColdStart:
    """An orbit and calibration that fit the samples within `reach_ns` of the epoch."""

    epoch_ns: int
    reach_ns: int
    elements: Floats
    sensor: Floats
    prior_sensor: Floats
    white_nT: float
    correlated_nT: float
    margin: float


def rough_sensor(samples: Samples, calibrate: bool) -> Floats:
    """A calibration to start from: the bias that leaves Earth-like magnitudes, if one is needed."""
    sensor = np.zeros(lib.FSW_MAG_SENSOR_TERMS)
    if not (calibrate and samples.has_axes):
        return sensor
    raw_nT = samples.raw_nT[:: len(samples.raw_nT) // 2000 + 1]

    def refined(bias_nT: Floats) -> tuple[float, Floats]:
        for _ in range(30):
            size_nT = np.linalg.norm(raw_nT - bias_nT, axis=1) + 1
            excess = (size_nT - _TYPICAL_FIELD_NT) / _FIELD_SPREAD_NT
            rows = (raw_nT - bias_nT) / size_nT[:, None]
            weighted = rows.T / (1 + excess**2 / 4) / len(rows)
            pull = 0.05  # towards zero, in the directions that the readings leave open
            step = weighted @ excess * _FIELD_SPREAD_NT - pull * bias_nT / 10
            bias_nT = bias_nT + np.linalg.solve(weighted @ rows + pull * np.eye(3), step)
        return float(np.mean(np.log1p(excess**2))), bias_nT

    size_nT = np.linalg.norm(raw_nT, axis=1)
    low_nT, high_nT = np.percentile(size_nT, [2, 98])
    if low_nT < 12e3 or high_nT > 60e3:
        starts = (np.zeros(3), np.median(raw_nT, axis=0))
        sensor[:3] = min(map(refined, starts), key=lambda trial: trial[0])[1]
    return sensor


def _search_ends(gps_ns: Times) -> Iterator[int]:
    """The ends of the stretches with the most spread-out samples, avoiding those already given."""
    times = gps_ns[thinned(gps_ns, 270)]
    merit = np.arange(1.0, len(times) + 1) - np.searchsorted(times, times - _SEARCH_NS)
    merit[-1] += 1.5
    for _ in range(_ATTEMPTS):
        best = np.argmax(merit)
        if merit[best] <= 0:
            return
        yield int(gps_ns[-1] if best == len(times) - 1 else times[best])
        distance = np.abs(times - times[best]) / _SEARCH_NS
        merit *= np.where(distance < 0.3, 0, 1 - 0.5 / (1 + distance**2))


def _attempt(samples: Samples, end_ns: int, sensor: Floats, calibrate: bool, hint_m: float) -> Any:
    near = np.flatnonzero(np.abs(samples.gps_ns - end_ns) < _REACH_NS)
    near = near[thinned(samples.gps_ns[near], _SPACING_S)]
    origin_ns = int(samples.gps_ns[near[0]])
    time_s = pointer(((samples.gps_ns[near] - origin_ns) / NS_PER_S).astype(np.float32))
    field_nT = pointer(samples.raw_nT[near].astype(np.float32))
    view = ffi.new("fsw_mag_samples *", (ffi.NULL, time_s, field_nT, len(near), 3))
    settings = {
        "origin": origin_ns,
        "sensor": list(sensor),
        "search_end_s": (end_ns - origin_ns) / NS_PER_S,
        "hint_a_m": hint_m,
        "most_units": _UNLIMITED,
        "raw": calibrate,
    }
    job = ffi.new("fsw_mag_cold_start *")
    lib.fsw_mag_cold_start_begin(job, ffi.new("fsw_mag_cold_settings *", settings), view)
    while not lib.fsw_mag_cold_start_advance(job, view, 5_000_000):
        pass  # returning to Python now and then lets Ctrl-C through
    return job


def _result(job: Any, prior_sensor: Floats) -> ColdStart:
    best = job.work.contest.fit.hypothesis
    return ColdStart(
        job.settings.origin + round(job.arc.epoch_s * NS_PER_S),
        round(job.arc.half_span_s * NS_PER_S),
        np.array(list(best.model.elements)),
        np.array(list(best.model.sensor)),
        prior_sensor,
        best.noise.white**0.5,
        best.noise.correlated**0.5,
        job.margin,
    )


def _span(seconds: float) -> str:
    """Rounded down, so that a log never seems to have what it lacks."""
    return f"{seconds // 60:.0f} min" if seconds < 2 * 3600 else f"{seconds // 360 / 10:g} h"


def _too_little(samples: Samples, calibrate: bool) -> str:
    span_s = samples.hours * 3600
    least_s = lib.FSW_MAG_SHORTEST_RAW_S if calibrate else lib.FSW_MAG_SHORTEST_S
    purpose = "solving for a calibration too" if calibrate else "an orbit"
    if span_s < least_s:
        could_do_without = calibrate and span_s >= lib.FSW_MAG_SHORTEST_S
        return (
            f"the samples span {_span(span_s)}, and {purpose} needs at least {_span(least_s)}; "
            f"log for longer{', or calibrate the sensor beforehand' * could_do_without}"
        )
    return (
        f"the {len(samples.gps_ns)} samples come in bursts or lie far apart, and no half day has "
        f"enough at different places for {purpose}; log one every few minutes, for "
        f"{_span(least_s)} or more without a break"
    )


def _cures(samples: Samples, calibrate: bool) -> str:
    longer = "a longer log" if samples.hours < _AMPLE_HOURS else "a log with fewer gaps"
    if calibrate:
        axes = "" if samples.has_axes else "all three axes, "
        return f"try {axes}{longer}, or one taken with the torquers and payloads off"
    if samples.hours * 3600 >= lib.FSW_MAG_SHORTEST_RAW_S:
        return f"try --calibrate if the sensor is raw, and otherwise {longer}"
    return (
        f"try {longer}; if the sensor is raw, one of at least "
        f"{_span(lib.FSW_MAG_SHORTEST_RAW_S)} with --calibrate"
    )


def _refusal(jobs: list[Any], samples: Samples, calibrate: bool) -> NoAnswerError:
    outcomes = {job.outcome for job in jobs}
    size = f"{len(samples.gps_ns)} samples over {_span(samples.hours * 3600)}"
    if lib.FSW_MAG_AMBIGUOUS in outcomes:
        cause = f"different orbits explain these {size} about equally well"
    elif lib.FSW_MAG_VAGUE in outcomes:
        cause = f"these {size} leave the orbit hundreds of km uncertain"
    elif lib.FSW_MAG_UNEXPLAINED in outcomes:
        cause = f"no orbit's field matches these {size}; check the clock and the unit"
    else:
        return NoAnswerError(_too_little(samples, calibrate))
    return NoAnswerError(f"{cause}; {_cures(samples, calibrate)}")


def cold_start(samples: Samples, calibrate: bool, hint_m: float | None) -> ColdStart:
    """The first attempt that finds an orbit with no close rival. A hint serves the first alone."""
    sensor = rough_sensor(samples, calibrate)
    ends_ns = list(_search_ends(samples.gps_ns))
    plans = [(ends_ns[0], hint_m)] if hint_m else []
    jobs = []
    for end_ns, hint in plans + [(end_ns, 0.0) for end_ns in ends_ns]:
        jobs.append(_attempt(samples, end_ns, sensor, calibrate, hint))
        if jobs[-1].outcome == lib.FSW_MAG_FOUND:
            return _result(jobs[-1], sensor)
    raise _refusal(jobs, samples, calibrate)
