"""Which catalogued object follows our orbit, and whether our times are on the scale they claim."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fsw.errors import FswError, FswWarning, InputError
from fsw.frames import local_axes, teme_states
from fsw.navigation.time_label import scale_mistakes
from fsw.orbit.dynamics import departure
from fsw.series import Solution, Times, Tle
from fsw.timescales import NS_PER_DAY, NS_PER_S
from fsw.tle import propagate_tle
from fsw.tle.identity import Verdict, judge
from fsw.tle_lines import core_elements
from fsw.tle_lines.omm_fields import catalogue_number

# Half a day evens out the largest of the terms that SGP4 lacks.
_WINDOW_NS = NS_PER_DAY // 2
_ROW_NS = 600 * NS_PER_S
# A set's error grows along the track. Across it, it stays near this, with a little of that growth.
_OFF_TRACK_M, _OFF_TRACK_SHARE = 900.0, 0.05
_FREEDOMS = 2
# Objects of one launch lie this far apart, so a vaguer set could be any of them.
_LARGEST_SIGMA_M = 30e3
_PLACEHOLDER_NUMBERS = range(70000, 100000)
_CLEARLY_BETTER = 9.0


@dataclass(frozen=True)
class Candidate:
    """An object's element set against our orbit, over the half day nearest to the set's epoch.

    `ahead_m` is the mean along the track, and `sigma_m` what it would be for the right object.
    `age_days` runs from the epoch to that half day. `misfit` is a chi-square.
    """

    tle: Tle
    catalogue_number: int
    age_days: float
    distance_m: float
    ahead_m: float
    off_track_m: float
    sigma_m: float
    misfit: float


@dataclass(frozen=True)
class Identification:
    """The candidates, best first. `time_offset_s` is by how much the fixes' times seem late."""

    verdict: Verdict
    identified: int | None
    candidates: tuple[Candidate, ...]
    time_offset_s: int = 0


def _compare(tle: Tle, epoch_ns: int, ours: Solution, late_s: int) -> Candidate:
    """A clock's error moves a satellite along its track but also turns the Earth under it."""
    theirs = propagate_tle(tle, ours.gps_ns - late_s * NS_PER_S)
    own, other = teme_states(ours), teme_states(replace(theirs, gps_ns=ours.gps_ns))
    radial_m, along_m, _ = departure(other, own)[:, :3].T
    normal_m = np.einsum("ij,ij->i", local_axes(own)[:, 2], other[:, :3])
    sigma_m = float(np.sqrt(np.mean(theirs.sigma_m**2 + ours.sigma_m**2)))
    # An error of eccentricity shows twice as much along the track as in height.
    off_track_m = math.sqrt(np.mean(radial_m**2 + normal_m**2) + np.var(along_m) / 4)
    off_track_sigma_m = math.hypot(_OFF_TRACK_M, _OFF_TRACK_SHARE * sigma_m)
    ahead_m = float(along_m.mean())
    return Candidate(
        tle,
        catalogue_number(tle),
        (int(np.clip(epoch_ns, *ours.gps_ns[[0, -1]])) - epoch_ns) / NS_PER_DAY,
        float(np.sqrt(3 * np.mean((other - own)[:, :3] ** 2))),
        ahead_m,
        off_track_m,
        sigma_m,
        (ahead_m / sigma_m) ** 2 + (off_track_m / off_track_sigma_m) ** 2,
    )


def _best_sets(tles: Sequence[Tle], first_ns: int, last_ns: int) -> list[tuple[Tle, int]]:
    """For each object, the latest set within the span, or else the nearest, with its epoch."""
    dated = []
    for tle in tles:
        try:
            dated.append((tle, int(core_elements(tle).epoch)))
        except InputError as error:
            warnings.warn(f"{error}; it is left out", FswWarning, stacklevel=4)
    dated.sort(key=lambda pair: (-max(first_ns - pair[1], pair[1] - last_ns, 0), pair[1]))
    objects = {}
    for tle, epoch_ns in dated:
        number = catalogue_number(tle)
        is_placeholder = not number or number in _PLACEHOLDER_NUMBERS
        objects[number, tle.name if is_placeholder else ""] = tle, epoch_ns
    return list(objects.values())


def _time_offset_s(
    best: Candidate, compare: Callable[[int], list[Candidate]], gps_ns: int, is_alone: bool
) -> int:
    """Warn if an element set fits only once the times are moved by leap seconds."""
    mistakes = {
        late_s: f"{mistake}; if so, give --time-scale {scale}"
        for scale, (late_s, mistake) in scale_mistakes(gps_ns).items()
    }
    if is_alone:
        # Among many, a second's error cannot be told from the next object along the track.
        stale = "a receiver whose count of leap seconds is stale, or another object's element set"
        mistakes |= dict.fromkeys((-1, 1, 2, 3, 4), stale)
    misfit, late_s = min(
        (min((c.misfit for c in compare(late_s)), default=math.inf), late_s) for late_s in mistakes
    )
    if misfit > best.misfit - _CLEARLY_BETTER or judge([misfit], _FREEDOMS).identified is None:
        return 0
    warnings.warn(
        f"an element set fits only if the fixes' times are {abs(late_s)} s "
        f"{'late' if late_s > 0 else 'early'}, which suggests {mistakes[late_s]}",
        FswWarning,
        stacklevel=4,
    )
    return late_s


def identify_object(
    orbit_at: Callable[[Times], Solution], first_ns: int, last_ns: int, tles: Sequence[Tle]
) -> Identification:
    """`orbit_at` gives our orbit at any times from `first_ns` to `last_ns`."""
    sets = _best_sets(tles, first_ns, last_ns)
    if not sets:
        raise InputError("there is no usable candidate to rank")
    length_ns = min(_WINDOW_NS, last_ns - first_ns)
    windows: dict[int, Solution] = {}

    def compare(late_s: int) -> list[Candidate]:
        found = []
        for tle, epoch_ns in sets:
            # Sets of much the same epoch share a window.
            centred_ns = (epoch_ns - length_ns // 2) // (_WINDOW_NS // 4) * (_WINDOW_NS // 4)
            start_ns = int(np.clip(centred_ns, first_ns, last_ns - length_ns))
            if start_ns not in windows:
                windows[start_ns] = orbit_at(start_ns + np.arange(0, length_ns, _ROW_NS))
            try:
                found.append(_compare(tle, epoch_ns, windows[start_ns], late_s))
            except FswError:
                if not late_s:
                    message = f"candidate {catalogue_number(tle)} is in no orbit at the fixes' date"
                    warnings.warn(message, FswWarning, stacklevel=4)
        return found

    found = compare(0)
    judgement = judge(
        [c.misfit for c in found], _FREEDOMS, sharp=[c.sigma_m < _LARGEST_SIGMA_M for c in found]
    )
    ranked = tuple(found[k] for k in judgement.order)
    if ranked and ranked[0].misfit > _CLEARLY_BETTER:
        late_s = _time_offset_s(ranked[0], compare, first_ns, len(sets) == 1)
        if late_s:
            verdict = judgement.verdict
            return Identification(
                "not yet separable" if verdict == "identified" else verdict, None, ranked, late_s
            )
    named = None if judgement.identified is None else ranked[0].catalogue_number
    return Identification(judgement.verdict, named, ranked)
