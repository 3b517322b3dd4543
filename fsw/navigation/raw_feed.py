"""When each ephemeris of a recording takes effect, and whether the recording can give an orbit."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsw._native import ffi, lib, pointer
from fsw.errors import FswWarning, InputError, NoAnswerError
from fsw.formats.raw_records import EPHEMERIS, Records
from fsw.navigation.raw_tags import check_tags, leftovers
from fsw.parameters import parameters
from fsw.series import Floats, RawGps, Times
from fsw.timescales import NS_PER_S, format_utc

# An ephemeris holds from this long before its reference time, until as long after.
_REACH_NS = 7200 * NS_PER_S
_OVERLAP_NS = 10 * NS_PER_S
_MOST_SAMPLES = 1000
_LOWEST_ORBIT_M = lib.FSW_EARTH_RADIUS_M + 80e3
# How well the user knows the antenna's place, and the IERS's table the pole.
GIVEN_ANTENNA_SIGMA_M, TABLE_POLE_SIGMA_ARCSEC = 0.03, 0.001
_LEAST_SHARE_IN_ORBIT, _USUAL_SHARE_SERVED = 0.02, 0.8


@dataclass(frozen=True)
class RawFeed:
    """Epochs, and the ephemerides in the order of their `arrivals_ns`.

    `unserved` are the satellites that were tracked without a healthy ephemeris.
    """

    epochs: Records
    ephemerides: Records
    arrivals_ns: Times
    unserved: list[int]
    skipped: dict[str, int]


def _schedule(dated: Records, first_ns: int, last_ns: int) -> tuple[Records, Times]:
    """Each satellite's newest ephemeris, from as soon as it holds.

    A new upload has an earlier reference time than the set that it replaces, and is the better.
    """
    prns, toe_ns = dated["ephemeris"]["prn"], dated["toe_ns"]
    chosen, arrivals_ns = [], []
    for prn in np.unique(prns):
        rows = np.flatnonzero((prns == prn) & (toe_ns - _REACH_NS <= last_ns))
        # A set that several files have was sent when the first of them says.
        rows = rows[np.argsort(dated["sent_ns"][rows], kind="stable")]
        issues = np.c_[
            toe_ns[rows], dated["ephemeris"]["iode"][rows], dated["ephemeris"]["health"][rows]
        ]
        rows = rows[np.sort(np.unique(issues, axis=0, return_index=True)[1])]
        later_ns = toe_ns[rows] - toe_ns[rows, None]
        is_replaced = np.triu((later_ns <= 0) & (later_ns > -_REACH_NS // 2), 1).any(axis=1)
        rows = rows[~is_replaced]
        rows = rows[np.argsort(toe_ns[rows])]
        # The set before serves a little longer if it can, since epochs reach the filter late.
        is_relieved = np.diff(toe_ns[rows], prepend=0) < 2 * _REACH_NS - _OVERLAP_NS
        from_ns = toe_ns[rows] - _REACH_NS + np.where(is_relieved, _OVERLAP_NS, -_OVERLAP_NS)
        start = max(0, int(np.searchsorted(from_ns, first_ns, "right")) - 1)
        chosen += rows[start:].tolist()
        arrivals_ns += from_ns[start:].tolist()
    order = np.argsort(arrivals_ns, kind="stable")
    picked = np.array(chosen, np.intp)[order]
    return np.array(dated["ephemeris"][picked], EPHEMERIS), np.array(arrivals_ns, np.int64)[order]


def with_ephemerides(
    epochs: Records,
    ephemerides: Records,
    arrivals_ns: Times,
    offer: Callable[[Any, Any], object] = lambda store, new: lib.fsw_ephemerides_offer(store, new),
) -> Iterator[tuple[Any, Any]]:
    """Pointers to each epoch, and to a store of the ephemerides that have arrived by then."""
    store, offered = ffi.new("fsw_ephemerides *"), 0
    each = pointer(ephemerides, "fsw_ephemeris")
    measured = pointer(np.ascontiguousarray(epochs), "fsw_observations")
    for index, arrived in enumerate(np.searchsorted(arrivals_ns, epochs["tag"], "right").tolist()):
        for row in range(offered, arrived):
            offer(store, each + row)
        offered = arrived
        yield measured + index, store


def in_windows(epochs: Records, start_ns: int, on_ns: int, period_ns: int) -> Records:
    """The epochs of a receiver that is off between windows, and so keeps no lock over them."""
    if on_ns == period_ns:
        return epochs
    into_ns = (epochs["tag"] - start_ns) % period_ns
    heard: Records = epochs[into_ns < on_ns]
    locks_ds = heard["satellites"]["lock_ds"]
    locks_ds[:] = np.minimum(locks_ds, into_ns[into_ns < on_ns, None, None] // (NS_PER_S // 10))
    return heard


def _span(times_ns: Times) -> str:
    return f"{format_utc(times_ns.min())[:16]} to {format_utc(times_ns.max())[:16]}"


def _lack_of_ephemerides(raw: RawGps) -> InputError:
    tags_ns, toe_ns = raw.epochs["tag"], raw.ephemerides["toe_ns"]
    cause = "there is no broadcast ephemeris"
    if len(toe_ns):
        cause = f"no healthy ephemeris serves them (those given are for {_span(toe_ns)})"
    return InputError(
        f"the raw measurements run from {_span(tags_ns)}, and {cause}; give a RINEX navigation "
        "file of that day, such as the IGS's brdc file, with --ephemeris"
    )


def _in_orbit(position_m: Floats) -> NDArray[np.bool_]:
    return np.asarray(np.linalg.norm(position_m, axis=1) > _LOWEST_ORBIT_M)


def raw_feed(raw: RawGps) -> RawFeed:
    """Raises if no ephemeris serves, the receiver is not in orbit, or the time tags are wrong."""
    tags_ns = raw.epochs["tag"]
    if not len(tags_ns) or (np.diff(tags_ns) <= 0).any():
        raise InputError("there is no raw epoch, or the epochs are not in order of time")
    ephemerides, arrivals_ns = _schedule(raw.ephemerides, int(tags_ns[0]), int(tags_ns[-1]))
    sample = raw.epochs[:: len(tags_ns) // _MOST_SAMPLES + 1]
    memory, point = ffi.new("fsw_point_memory *"), ffi.new("fsw_point *")
    unserved, points, left, served = [], [], {}, 0
    for epoch, store in with_ephemerides(sample, ephemerides, arrivals_ns):
        prns = [epoch.satellites[k].prn for k in range(epoch.count)]
        lacking = [prn for prn in prns if not lib.fsw_ephemerides_find(store, prn, epoch.tag)]
        unserved += lacking
        served += len(prns) - len(lacking)
        if lib.fsw_point_solve(memory, store, epoch, point) >= lib.FSW_OK:
            points.append(list(point.fix.itrf.position_m))
            left[epoch.tag] = leftovers(store, epoch, point.fix.itrf.position_m)
    if not served:
        raise _lack_of_ephemerides(raw)
    position_m = np.array(points).reshape(-1, 3)
    if _in_orbit(position_m).sum() < _LEAST_SHARE_IN_ORBIT * len(points):
        lib.fsw_positions_to_geodetic(pointer(position_m), len(position_m))
        latitude_deg, longitude_deg, height_m = np.median(position_m, axis=0)
        raise NoAnswerError(
            f"the receiver is not in orbit: it is at latitude {latitude_deg:.4f}, longitude "
            f"{longitude_deg:.4f} and a height of {height_m:.0f} m; give data from orbit or from "
            "a signal simulator"
        )
    check_tags(left)
    if (share := served / (served + len(unserved))) < _USUAL_SHARE_SERVED:
        warnings.warn(
            f"only {share:.0%} of the raw measurements have a healthy ephemeris; give navigation "
            f"files for all of {_span(tags_ns)} with --ephemeris",
            FswWarning,
            stacklevel=2,
        )
    return RawFeed(raw.epochs, ephemerides, arrivals_ns, sorted(set(unserved)), raw.skipped)


def feed_or_fixes(raw: RawGps) -> RawFeed | None:
    """As `raw_feed`, but None, with a warning, if the receiver's own fixes must serve instead."""
    try:
        return raw_feed(raw)
    except (InputError, NoAnswerError) as error:
        may_be_on_ground = isinstance(error, NoAnswerError)
        if raw.fixes is None or (may_be_on_ground and not _in_orbit(raw.fixes.position_m).any()):
            raise
        warnings.warn(f"only the receiver's fixes are used: {error}", FswWarning, stacklevel=2)
        return None


def check_raw_settings(has_raw: bool, antenna_m: float | None, single_frequency: bool) -> None:
    if not has_raw and (antenna_m is not None or single_frequency):
        raise InputError("--antenna-m and --single-frequency are for raw measurements, not fixes")
    limit_m = parameters()["antenna_up_m"].most
    if antenna_m is not None and not abs(antenna_m) <= limit_m:
        raise InputError(
            f"the antenna's height is {antenna_m:g} m; it must be within {limit_m:g} m"
        )
