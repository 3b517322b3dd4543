"""One arc's element set: the choice of samples, the screening of outliers, and the core's fit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fsw._native import check, ffi, lib, pointer
from fsw.series import Floats, Times
from fsw.tle_lines import next_printable_epoch

__all__: list[str] = []

_REFERENCE_DEGREE = 40
_AHEAD_S = 7 * 86400
_SAMPLE = np.dtype([("time_ms", np.int32), ("teme_m", np.float32, 3)])
_GOLDEN_FRACTION = (5**0.5 - 1) / 2
_NEIGHBOURS = 10
_SCREENING_ROUNDS = 4
_LONGEST_TAIL_ROWS = 3
_LONGEST_TAIL_NS = 120 * 10**9


def sgp4_states(elements: Any, error: Any, gps_ns: Times) -> tuple[Floats, Floats]:
    """TEME states, shape (n, 6), and their sigmas. With no `error`, those of a catalogue's set."""
    model = ffi.new("fsw_sgp4 *")
    check(lib.fsw_sgp4_init(model, elements), "SGP4")
    if error is None:
        error = ffi.new("fsw_tle_error *", lib.fsw_catalogue_tle_error(model))
    times = np.ascontiguousarray(gps_ns, np.int64)
    states, sigma_m = np.empty((len(times), 6)), np.empty(len(times))
    status = lib.fsw_sgp4_states(
        model, error, pointer(times), len(times), pointer(states, "fsw_state"), pointer(sigma_m)
    )
    check(status, "SGP4, at a time too far from the element set's epoch")
    return states, sigma_m


@dataclass(frozen=True)
class ArcFit:
    """The core's `fsw_tle` and `fsw_tle_error`, and the rows that they rest on."""

    elements: Any
    error: Any
    scatter_m: float  # of the samples, without the gravity field's periodic terms
    gps_ns: Times
    residuals_m: Floats

    def position_and_sigma_m(self, gps_ns: int) -> tuple[Floats, float]:
        states, sigma_m = sgp4_states(self.elements, self.error, np.array([gps_ns]))
        return states[0, :3], float(sigma_m[0])


def _spread_rows(gps_ns: Times) -> NDArray[np.intp]:
    """Rows that cover the arc evenly, yet at no period that could match the orbit's."""
    count = lib.FSW_TLE_FIT_MOST_SAMPLES
    if len(gps_ns) <= count:
        return np.arange(len(gps_ns))
    steps = np.diff(gps_ns, prepend=gps_ns[0]).astype(float)
    # Gaps are shortened until they hold no more than one sample each.
    for _ in range(count):
        steps = np.minimum(steps, steps.sum() / (count - 1))
    covered = np.cumsum(steps)
    places = np.arange(count - 2)
    targets = (places + places**2 * _GOLDEN_FRACTION % 1) / (count - 2) * covered[-1]
    return np.unique(np.r_[0, np.searchsorted(covered, targets), len(gps_ns) - 1])


def _fit_once(gps_ns: Times, teme: Floats, gravity_degree: int) -> ArcFit:
    epoch_ns = next_printable_epoch(int(gps_ns[-1]))
    rows = _spread_rows(gps_ns)
    samples = np.empty(len(rows), _SAMPLE)
    samples["time_ms"], late_ns = np.divmod(gps_ns[rows] - epoch_ns, 10**6)
    samples["teme_m"] = teme[rows, :3] - 1e-9 * late_ns[:, None] * teme[rows, 3:]
    seed = [list(teme[-1, :3]), list(teme[-1, 3:])]
    request = ffi.new(
        "fsw_tle_fit_request *",
        [epoch_ns, seed, lib.fsw_default_bstar_prior(), gravity_degree, _AHEAD_S],
    )
    job = ffi.new("fsw_tle_fit *")
    lib.fsw_tle_fit_start(job, request, pointer(samples, "fsw_tle_sample"), len(samples))
    while (status := lib.fsw_tle_fit_advance(job, 10**8)) == lib.FSW_BUSY:
        pass
    check(status, "no element set fits")
    elements = ffi.new("fsw_tle *", job.result.tle)
    error = ffi.new("fsw_tle_error *", job.result.error)
    residuals_m = teme[:, :3] - sgp4_states(elements, error, gps_ns)[0][:, :3]
    return ArcFit(elements, error, job.result.rms_m, gps_ns, residuals_m)


def _stands_out(residuals_m: Floats) -> NDArray[np.bool_]:
    """Rows unlike their neighbours. A manoeuvre moves all later rows alike, and is kept."""
    padded = np.pad(residuals_m, ((_NEIGHBOURS, _NEIGHBOURS), (0, 0)), "reflect")
    local_m = np.median(sliding_window_view(padded, 2 * _NEIGHBOURS + 1, axis=0), axis=-1)
    departure_m = np.linalg.norm(residuals_m - local_m, axis=1)
    return np.asarray(departure_m > 500.0 + 8.0 * np.median(departure_m))


def _spare_long_tail(gps_ns: Times, keep: NDArray[np.bool_]) -> None:
    """A long run of departures at the end may be a new orbit, which must not pass unnoticed."""
    tail = np.flatnonzero(keep)[-1] + 1
    if len(keep) - tail > _LONGEST_TAIL_ROWS and gps_ns[-1] - gps_ns[tail] > _LONGEST_TAIL_NS:
        keep[tail:] = True


def fit_arc(gps_ns: Times, teme: Floats) -> ArcFit:
    """Fit TEME states at increasing times, leaving out those that stand alone."""
    keep = np.ones(len(gps_ns), bool)
    for _ in range(_SCREENING_ROUNDS):
        wild = _stands_out(_fit_once(gps_ns[keep], teme[keep], 0).residuals_m)
        if not wild.any():
            break
        keep[keep] = ~wild
    _spare_long_tail(gps_ns, keep)
    return _fit_once(gps_ns[keep], teme[keep], _REFERENCE_DEGREE)
