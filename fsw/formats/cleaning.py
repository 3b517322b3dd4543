"""From records to series: order, repeats and rows without a value. Whatever goes is counted."""

import numpy as np

from fsw.errors import NoAnswerError
from fsw.formats.options import NANOTESLA_PER_UNIT, ReadOptions
from fsw.formats.records import (
    FieldRecords,
    Indices,
    Mask,
    StateRecords,
    kept,
    report_dropped,
    rows_text,
)
from fsw.formats.source import Source
from fsw.interpolation import differentiate
from fsw.series import Fixes, Floats, MagnetometerLog, Orbit
from fsw.timescales import NS_PER_S

_EARTH_RADIUS_M, _FARTHEST_M = 6.3e6, 1e10
# Two rows of one satellite, stamped with the same second, are no further apart than this.
_SAME_SATELLITE_M = 10e3
_RESET_NS = 60 * NS_PER_S
_EARTH_FIELD_NT = (14e3, 120e3)
# A sensor's raw counts are the size of a field in mG, so that unit is never inferred.
_INFERRED_FIELD_UNITS = ("nT", "uT", "gauss", "T")
_FILL_VALUES = (9999.0, 9999.9, 9999.99, 99999.0, 99999.9, 99999.99, 999999.0, 999999.9)
_HUGE = 1e20
_SETTLING_ROWS, _SETTLING_LONGEST_STEP_S = 30, 30.0


def _without(
    source: Source, records: StateRecords | FieldRecords, rows: Indices, drop: Mask, reason: str
) -> Indices:
    report_dropped(source, records.lines[rows[drop]], reason)
    return rows[~drop]


def _in_time_order(
    source: Source, records: StateRecords | FieldRecords, rows: Indices
) -> tuple[Indices, Indices, Indices]:
    """The first row for each time, then the other rows, then the row that each of those repeats."""
    steps_ns = np.diff(records.gps_ns[rows])
    if (steps_ns > 0).all():
        return rows, rows[:0], rows[:0]
    rows = rows[np.argsort(records.gps_ns[rows], kind="stable")]
    is_first = np.append(True, np.diff(records.gps_ns[rows]) > 0)
    firsts = rows[is_first]
    if (np.diff(firsts) < 0).any():
        source.warn("the rows are not in time order, so they were sorted")
    return firsts, rows[~is_first], firsts[np.cumsum(is_first) - 1][~is_first]


def as_fixes(source: Source, records: StateRecords) -> Fixes:
    """Every row as recorded, unless the whole file runs from the newest to the oldest."""
    steps_ns = np.diff(records.gps_ns)
    arrays = (records.gps_ns, records.position, records.velocity, records.valid)
    if (steps_ns < 0).sum() > 9 * (steps_ns > 0).sum():
        source.warn("the newest row comes first, so the rows were read from the bottom")
        return Fixes(*(array[::-1].copy() for array in arrays))  # type: ignore[arg-type]
    return Fixes(*arrays)


def _orbit_rows(source: Source, records: StateRecords) -> Indices:
    rows = np.arange(len(records.gps_ns))
    rows = _without(source, records, rows, ~records.valid, "marked as not valid")
    with np.errstate(over="ignore", invalid="ignore"):
        radius_m = np.sqrt(np.einsum("ij,ij->i", records.position, records.position))[rows]
    is_placed = (radius_m > _EARTH_RADIUS_M) & (radius_m < _FARTHEST_M)
    rows = _without(source, records, rows, ~is_placed, "without a position above the ground")
    if not len(rows):
        raise source.error("no row has a valid position")
    rows, repeats, originals = _in_time_order(source, records, rows)
    apart_m = np.linalg.norm(records.position[repeats] - records.position[originals], axis=1)
    for clash in np.flatnonzero(apart_m > _SAME_SATELLITE_M)[:1]:
        raise source.error(
            f"the time repeats that of line {records.lines[originals[clash]]}, with a position "
            f"{apart_m[clash] / 1000:.0f} km away; the times may have lost their seconds, or the "
            "file may hold several satellites (see --column NAME=satellite)",
            int(records.lines[repeats[clash]]),
        )
    report_dropped(source, records.lines[repeats], "with a repeated time")
    return rows


def as_orbit(source: Source, records: StateRecords) -> Orbit:
    """Valid rows at increasing times. A missing velocity is derived from the positions."""
    rows = _orbit_rows(source, records)

    def orbit_of(rows: Indices) -> Orbit:
        gps_ns = kept(records.gps_ns, rows)
        starts = np.unique(np.searchsorted(gps_ns, np.array(records.breaks_ns, np.int64)))
        return Orbit(
            gps_ns,
            kept(records.position, rows),
            kept(records.velocity, rows),
            breaks_ns=tuple(gps_ns[starts[(starts > 0) & (starts < len(rows))]].tolist()),
            name=records.name,
            object_id=records.object_id,
        )

    orbit = orbit_of(rows)
    lacking = np.flatnonzero(~np.isfinite(orbit.velocity_mps).all(axis=1))
    if not len(lacking):
        return orbit
    records.velocity[rows[lacking]] = differentiate(orbit, lacking)
    is_alone = np.isnan(records.velocity[rows, 0])
    if is_alone.all():
        cause = "has no velocities, and its positions are too few or too far apart to give them"
        raise NoAnswerError(f"{source.name}: {cause}")
    derived = len(lacking) - int(is_alone.sum())
    if derived:
        source.warn(f"derived the velocity of {rows_text(derived)} from the positions")
    return orbit_of(
        _without(source, records, rows, is_alone, "too far from others to give a velocity")
    )


def _field_unit(source: Source, stated: str | None, size: float) -> str:
    advice = "give --field-unit nT, uT, mT, T, mG or gauss"
    if stated and stated not in NANOTESLA_PER_UNIT:
        raise source.error(f"the field's unit {stated!r} is unknown; {advice}")
    low_nt, high_nt = _EARTH_FIELD_NT
    fitting = next(
        (u for u in _INFERRED_FIELD_UNITS if low_nt < size * NANOTESLA_PER_UNIT[u] < high_nt), None
    )
    if stated and fitting:
        ratio = NANOTESLA_PER_UNIT[fitting] / NANOTESLA_PER_UNIT[stated]
        if not 0.02 < ratio < 50:
            raise source.error(
                f"the field is labelled {stated}, but {size:.4g} is the size of the Earth's field "
                f"in {fitting}; give --field-unit {fitting}, or insist with --field-unit {stated}"
            )
    if stated:
        return stated
    if fitting is None:
        raise source.error(f"the field has no unit, and its size ({size:.4g}) shows none; {advice}")
    source.warn(f"the field has no unit; its size shows {fitting} (see --field-unit)")
    return fitting


def _settling_rows(time_s: Floats, magnitude: Floats) -> int:
    """How many rows at the start show a sensor's low-pass filter rising from zero.

    The rise must be steady, and far quicker than the field changes along an orbit.
    """
    if len(magnitude) < 2 * _SETTLING_ROWS or time_s[4] - time_s[0] > 4 * _SETTLING_LONGEST_STEP_S:
        return 0
    rises = np.diff(magnitude[: 10 * _SETTLING_ROWS])
    usual = float(np.median(np.abs(rises[_SETTLING_ROWS:])))
    count = int(np.argmin(np.append(rises[:_SETTLING_ROWS] > 2 * usual, False)))
    is_from_zero = magnitude[0] < 0.5 * magnitude[count] and rises[0] > 10 * usual
    return count if is_from_zero else 0


def _check_clock_resets(source: Source, records: FieldRecords, rows: Indices) -> None:
    """Sorting would shuffle the runs of a clock that restarts into each other."""
    distinct = np.sort(
        rows[
            np.unique(np.c_[records.gps_ns[rows], records.field[rows]], return_index=True, axis=0)[
                1
            ]
        ]
    )
    steps_ns = np.diff(records.gps_ns[distinct])
    resets = np.flatnonzero(steps_ns < -_RESET_NS)
    if len(resets) and (steps_ns > 0).mean() > 0.7:
        raise source.error(
            f"the time goes back by {-steps_ns[resets[0]] / NS_PER_S:.0f} s, as if the clock had "
            "restarted; split the log there",
            int(records.lines[distinct[resets[0] + 1]]),
        )


def as_magnetometer_log(
    source: Source, records: FieldRecords, options: ReadOptions
) -> MagnetometerLog:
    """Measured rows at increasing times, in nanotesla."""
    size = np.abs(records.field).max(axis=1, initial=0)
    is_fill = np.isin(size, _FILL_VALUES) & (np.abs(records.field).min(axis=1) == size)
    if records.field.shape[1] == 1:
        is_fill = (is_fill & (size > 99e3)) | (records.field[:, 0] < 0)
    # A sensor that is off reads zero; a log of nothing else is for its user to judge.
    is_empty = ~(size < _HUGE) | is_fill | ((size == 0) & (size > 0).any())
    rows = _without(source, records, np.arange(len(size)), is_empty, "without a measurement")
    if not len(rows):
        raise source.error("no row has a measurement of the field")
    if not records.has_utc and (np.diff(records.gps_ns[rows]) < -_RESET_NS).any():
        _check_clock_resets(source, records, rows)
    rows, repeats, _ = _in_time_order(source, records, rows)
    report_dropped(source, records.lines[repeats], "with a repeated time")
    magnitude = np.linalg.norm(kept(records.field, rows), axis=1)
    unit = options.field_unit or _field_unit(source, records.unit, float(np.median(magnitude)))
    settling = _settling_rows(records.gps_ns[rows[:_SETTLING_ROWS]] / NS_PER_S, magnitude)
    report_dropped(source, records.lines[rows[:settling]], "from the sensor's start-up")
    rows = rows[settling:]
    field_nt = kept(records.field, rows)
    field_nt *= NANOTESLA_PER_UNIT[unit]
    field_nt = field_nt if field_nt.shape[1] == 3 else field_nt[:, 0]
    return MagnetometerLog(kept(records.gps_ns, rows), field_nt, records.has_utc)
