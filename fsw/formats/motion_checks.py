"""What the motion itself says of a file's labels. Each check takes a sample of good rows."""

from typing import NamedTuple

import erfa
import numpy as np

from fsw._native import lib
from fsw.formats.inertial import EARTH_SPIN_RADPS
from fsw.formats.records import Indices
from fsw.series import Floats

_LOWEST_ORBIT_M = 6.45e6
_NEARLY_STATIONARY_M = 3.3e7
_FASTEST_MPS = 12e3
_SAMPLES = 400
_LONGEST_CHORD_S = 330.0
_SHORTEST_ARC_S, _USUAL_ARC_S, _LONGEST_ARC_S = 20.0, 300.0, 20000.0
_CLEAR_RATIO = 8.0
_CLEAR_DISTANCE_M = 500.0
_FEWEST_TRIPLES, _LEAST_SAG_M = 8, 1000.0


class Motion(NamedTuple):
    """Rows at increasing times, all with a position."""

    time_s: Floats
    position_m: Floats
    velocity_mps: Floats


def _norm(vectors: Floats) -> Floats:
    return np.asarray(np.linalg.norm(vectors, axis=-1))


def _chords(motion: Motion) -> tuple[Floats, Floats, Floats]:
    """For short steps: the velocity from the positions, the stated one, and the position."""
    time_s, position, velocity = motion
    first = np.arange(0, len(time_s), len(time_s) // _SAMPLES + 1)
    second = np.minimum(np.searchsorted(time_s, time_s[first] + 10.0), len(time_s) - 1)
    step_s = time_s[second] - time_s[first]
    stated = (velocity[first] + velocity[second]) / 2
    chord = position[second] - position[first]
    use = (step_s > 0) & (step_s <= _LONGEST_CHORD_S) & (_norm(stated) > 0) & (_norm(chord) > 0)
    # A jump that no satellite could make says nothing of the velocity.
    use &= _norm(chord) < _FASTEST_MPS * step_s
    middle = (position[first] + position[second]) / 2
    return chord[use] / step_s[use, None], stated[use], middle[use]


def velocity_scale(motion: Motion) -> float | None:
    """The power of ten that makes the stated speeds fit the positions, if one does."""
    in_orbit = _norm(motion.position_m) > _LOWEST_ORBIT_M
    in_orbit &= _norm(motion.velocity_mps) > 0
    if not in_orbit.any():
        return None
    derived, stated, _ = _chords(motion)
    if len(derived):
        ratios, tolerance = _norm(derived) / _norm(stated), 0.05
    elif np.median(_norm(motion.position_m[in_orbit])) > _NEARLY_STATIONARY_M:
        return None
    else:
        circular_mps = np.sqrt(lib.FSW_EARTH_MU_M3PS2 / _norm(motion.position_m[in_orbit]))
        ratios, tolerance = circular_mps / _norm(motion.velocity_mps[in_orbit]), 0.2
    exponent = float(np.log10(np.median(ratios)))
    is_clear = np.isfinite(exponent) and abs(exponent - round(exponent)) < tolerance
    return 10.0 ** round(exponent) if is_clear else None


def velocity_misfit(motion: Motion) -> tuple[float, float]:
    """The usual gap between velocity and change of position, as a fraction of the speed.

    The second figure is the same for velocities that include the Earth's rotation.
    """
    derived, stated, position = _chords(motion)
    if not len(derived) or np.median(_norm(position)) < _LOWEST_ORBIT_M:
        return 0.0, 0.0
    relative = stated - np.cross(EARTH_SPIN_RADPS, position)
    speed = _norm(derived)
    as_stated, without_spin = (np.median(_norm(v - derived) / speed) for v in (stated, relative))
    return float(as_stated), float(without_spin)


def _out_of_plane_m(points: Floats) -> Floats:
    normal = np.cross(points[0], points[1])
    return np.asarray(np.abs(np.einsum("ij,ij->i", normal, points[2])) / (_norm(normal) + 1.0))


def _triples(motion: Motion) -> Indices:
    """Rows some minutes apart on a curved path, shape (3, n). One bad row spoils at most three."""
    time_s, position, _ = motion
    arc_s = min(_USUAL_ARC_S, float(np.ptp(np.percentile(time_s, [25, 75]))) / 2)
    triples = np.arange(0, len(time_s), len(time_s) // _SAMPLES + 1)[None]
    for _ in range(2):
        later = np.minimum(np.searchsorted(time_s, time_s[triples[-1]] + arc_s), len(time_s) - 1)
        triples = np.vstack([triples, later])[:, np.unique(later, return_index=True)[1]]
    steps_s = np.diff(time_s[triples], axis=0)
    use = ((steps_s >= max(arc_s, _SHORTEST_ARC_S)) & (steps_s < _LONGEST_ARC_S)).all(axis=0)
    use &= (_norm(position[triples]) > _LOWEST_ORBIT_M).all(axis=0)
    # A receiver that is stuck, or that extrapolates in a straight line, is flat in any frame.
    first, middle, last = position[triples]
    use &= _norm(np.cross(middle - first, last - first)) > _LEAST_SAG_M * _norm(last - first)
    return np.asarray(triples[:, use])


def _flatness_m(motion: Motion) -> list[Floats]:
    """How far from flat the path is with the Earth's rotation taken out 0, 1 and 2 times."""
    triples = _triples(motion)
    if triples.shape[1] < _FEWEST_TRIPLES:
        return []
    time_s, points = motion.time_s[triples], motion.position_m[triples]
    angle = (time_s - time_s[0]) * EARTH_SPIN_RADPS[2]
    return [
        _out_of_plane_m(erfa.rxp(erfa.rz(-turns * angle, np.eye(3)), points)) for turns in range(3)
    ]


def _is_clearly_larger(distance_m: Floats, other_m: Floats) -> bool:
    return bool(np.mean(distance_m > np.maximum(_CLEAR_DISTANCE_M, _CLEAR_RATIO * other_m)) > 0.6)


def excess_rotation(motion: Motion) -> int:
    """How many times too often the Earth's rotation is in positions that should be Earth-fixed.

    An orbit is flat in inertial space. So this is 0 if the positions are flat once the rotation is
    taken out, or if nothing is clear; -1 if they are flat as they stand; 1 if it is in them twice.
    """
    if not (distances_m := _flatness_m(motion)):
        return 0
    missing, right, doubled = distances_m
    return -1 if _is_clearly_larger(right, missing) else int(_is_clearly_larger(right, doubled))


def shows_earth_fixed(motion: Motion) -> bool:
    """Whether the motion alone rules out an inertial frame."""
    distances_m = _flatness_m(motion)
    return bool(distances_m) and _is_clearly_larger(distances_m[0], distances_m[1])
