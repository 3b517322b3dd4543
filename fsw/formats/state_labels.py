"""Settling the units and the frame of states, and checking them against the motion."""

import numpy as np

from fsw.formats import motion_checks
from fsw.formats.inertial import EARTH_SPIN_RADPS, rotate_to_itrf
from fsw.formats.labels import frame_named
from fsw.formats.options import CHOICES, METRES_PER_UNIT, MPS_PER_UNIT, ReadOptions
from fsw.formats.records import Indices, StateRecords
from fsw.formats.source import Source
from fsw.timescales import NS_PER_S

_EARTH_DISTANCES_M = (6.2e6, 2e9)
_HUGE = 1e30
_CHECKED_ROWS = 200_000
_LARGE_MISFIT, _SPIN_MISFIT = 0.2, 0.02


def _choices(option: str) -> str:
    *others, last = CHOICES[option]
    return f"--{option.replace('_', '-')} {', '.join(others)} or {last}"


def known_frame(source: Source, label: str, line: int | None = None) -> str:
    """Our name for a frame that a file names."""
    frame = frame_named(label)
    if frame == "ECI":
        cause = "the frame is given as inertial, but not which one; give --frame teme or eme2000"
        raise source.error(f"{cause} (SGP4 gives teme)", line)
    if frame not in CHOICES["frame"]:
        raise source.error(f"the frame {label!r} is unknown; give {_choices('frame')}", line)
    return frame


def _good_rows(records: StateRecords) -> Indices:
    """A limited number of valid rows with a position, in time order."""
    size = np.abs(records.position).max(axis=1)
    rows = np.flatnonzero(records.valid & (size > 0) & (size < _HUGE))[:_CHECKED_ROWS]
    return rows[np.unique(records.gps_ns[rows], return_index=True)[1]]


def _motion(records: StateRecords, rows: Indices) -> motion_checks.Motion:
    velocity = records.velocity[rows]
    velocity[~(np.abs(velocity) < _HUGE)] = np.nan
    time_s = (records.gps_ns[rows] - records.gps_ns[rows[:1]]) / NS_PER_S
    return motion_checks.Motion(time_s, records.position[rows], velocity)


def _length_unit(source: Source, records: StateRecords, rows: Indices) -> str:
    stated = records.length_unit
    if stated and stated not in METRES_PER_UNIT:
        raise source.error(f"the length unit {stated!r} is unknown; give {_choices('length_unit')}")
    if not len(rows):
        return stated or "m"
    size = float(np.median(np.linalg.norm(records.position[rows], axis=1)))
    low_m, high_m = _EARTH_DISTANCES_M
    fitting = [unit for unit, metres in METRES_PER_UNIT.items() if low_m < size * metres < high_m]
    if stated in fitting:
        return stated
    distance = f"positions are {size:.6g} {stated or 'units'} from the Earth's centre"
    if not fitting:
        raise source.error(f"the {distance}, which is no Earth orbit; check the columns and units")
    if stated:
        raise source.error(
            f"the {distance}; if they are in {fitting[0]}, give --length-unit {fitting[0]}"
        )
    source.warn(f"the positions have no unit; their size shows {fitting[0]} (see --length-unit)")
    return fitting[0]


def _velocity_unit(source: Source, records: StateRecords, rows: Indices) -> str:
    stated = records.velocity_unit
    if stated and stated not in MPS_PER_UNIT:
        cause = f"the velocity unit {stated!r} is unknown"
        raise source.error(f"{cause}; give {_choices('velocity_unit')}")
    motion = _motion(records, rows)
    if np.isnan(motion.velocity_mps).all():
        return stated or "m/s"
    scale = motion_checks.velocity_scale(motion)
    fitting = next((unit for unit, mps in MPS_PER_UNIT.items() if mps == scale), None)
    if stated and fitting in (stated, None):
        return stated
    if fitting is None:
        raise source.error(f"the velocities have no unit; give {_choices('velocity_unit')}")
    if stated and records.trust_velocity_unit:
        raise source.error(
            f"the velocities are labelled {stated}, but the positions show that they are in "
            f"{fitting}; if so, give --velocity-unit {fitting}"
        )
    cause = f"should be in {stated}" if stated else "have no unit"
    source.warn(f"the velocities {cause}; the positions show {fitting}, which was used")
    return fitting


def _check_frame(
    source: Source, frame: str | None, word: str | None, motion: motion_checks.Motion, lenient: bool
) -> None:
    excess = motion_checks.excess_rotation(motion)
    if frame in (None, "itrf") and excess < 0:
        cause = "the positions move as in an inertial frame, not an Earth-fixed one; "
        cause += "say which with --frame teme or --frame eme2000, or insist with --frame itrf"
    elif frame not in (None, "itrf") and excess > 0:
        cause = (
            f"the frame is given as {frame.upper()}, but the positions move as Earth-fixed ones "
        )
        cause += f"do; give --frame itrf, or insist with --frame {frame}"
    else:
        if frame is None and not motion_checks.shows_earth_fixed(motion):
            if word:
                cause = f"{word!r} may name the frame, and the motion does not show it"
                raise source.error(f"{cause}; give {_choices('frame')}")
            source.warn("names no frame, so the states were taken as Earth-fixed (see --frame)")
        return
    if not (lenient and frame):
        raise source.error(cause)
    source.warn(cause)


def _check_velocity(source: Source, records: StateRecords, motion: motion_checks.Motion) -> None:
    misfit, misfit_without_spin = motion_checks.velocity_misfit(motion)
    if misfit > max(_SPIN_MISFIT, 8 * misfit_without_spin):
        source.warn("the velocities include the Earth's rotation, which was taken out")
        records.velocity -= np.cross(EARTH_SPIN_RADPS, records.position)
    elif misfit > _LARGE_MISFIT:
        source.warn(
            f"the velocities differ from the change of position by {misfit:.0%} of the speed; "
            "check their columns and the times"
        )


def settle_states(
    source: Source, records: StateRecords, options: ReadOptions, lenient: bool
) -> None:
    """Bring the records to metres, metres per second and ITRF, in place.

    If `lenient`, a stated frame that the motion contradicts draws a warning, not an error.
    """
    frame = options.frame or (records.frame and known_frame(source, records.frame)) or None
    rows = _good_rows(records)
    if len(rows) and not records.velocity[rows].any() and not records.velocity.any():
        source.warn("every velocity is zero, so they were ignored")
        records.velocity[:] = np.nan
    with np.errstate(over="ignore", invalid="ignore"):
        records.position *= METRES_PER_UNIT[
            options.length_unit or _length_unit(source, records, rows)
        ]
        records.velocity *= MPS_PER_UNIT[
            options.velocity_unit or _velocity_unit(source, records, rows)
        ]
        rotate_to_itrf(frame or "itrf", records.gps_ns, records.position, records.velocity)
        if len(rows):
            motion = _motion(records, rows)
            if options.frame is None:
                _check_frame(source, frame, records.possible_frame, motion, lenient)
            _check_velocity(source, records, motion)
