"""Each satellite's raw measurements against an orbit, cut into arcs with one bias each."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fsw._native import lib, pointer
from fsw.formats.inertial import EARTH_SPIN_RADPS
from fsw.formats.raw_records import RANGE
from fsw.frames import local_axes
from fsw.navigation.raw_feed import with_ephemerides
from fsw.orbit.raw_track import RawTrack
from fsw.series import Floats, Orbit
from fsw.timescales import NS_PER_S

Indices = NDArray[np.intp]
CHANNELS: int = lib.FSW_RAW_CHANNELS

_WITH_CARRIER = (lib.FSW_RAW_GRAPHIC, lib.FSW_RAW_TWO_FREQUENCIES)
# Code and carrier part by more than the ionosphere can move them when a clock jumps in one.
_LARGEST_DIVERGENCE_M = 50.0
_LONGEST_STEP_S = 300.0
# A satellite keeps its broadcast error for at least a pass.
_PASS_S = 1200.0
# Neither the ionosphere nor the first orbit's error moves one code this far from the others.
_GROSS_ERROR_M = 200.0
# A carrier has slipped if its step differs from the others' by this many times the usual
# difference, which is about five sigmas. Half a cycle moves the ionosphere-free carrier by 0.2 m.
_SLIP_RATIO, _LEAST_SLIP_M = 8.0, 0.15


@dataclass(frozen=True)
class Ranges:
    """One row for each satellite at each epoch, in order of time.

    A carrier is levelled: its ambiguity is chosen so that it agrees with the code over the arc.
    `obliquity` and `level_obliquity` say how much of the ionosphere is in a row's code and in that
    level. `unrest_m2` is the variance of code less carrier, which shows a rough ionosphere.
    `siblings` counts the arcs of the same pass, which share one broadcast error. `gross_prns` has
    the PRN of each measurement that was left out for lying far from the others.
    """

    epoch: Indices
    prn: Indices
    arc: Indices
    channel: Indices
    residual_m: Floats
    towards: Floats  # on the orbit's local axes
    combination: Indices
    obliquity: Floats
    level_obliquity: Floats  # for each arc
    unrest_m2: Floats  # for each arc
    siblings: Floats  # for each arc
    gross_prns: Indices

    @property
    def has_carrier(self) -> NDArray[np.bool_]:
        return np.isin(self.combination, _WITH_CARRIER)


def _measured(track: RawTrack, rows: Indices, orbit: Orbit) -> NDArray[np.void]:
    feed, table = track.feed, np.zeros((len(rows), CHANNELS), RANGE)
    room = pointer(table, "od_range")
    positions = pointer(np.ascontiguousarray(orbit.position_m))
    epochs = with_ephemerides(track.epochs[rows], feed.ephemerides, feed.arrivals_ns)
    for k, (epoch, store) in enumerate(epochs):
        lib.od_ranges_at(
            store, epoch, positions + 3 * k, track.config.combination, room + CHANNELS * k
        )
    return table


def _channels(arc: Indices, epoch: Indices) -> Indices:
    """Each arc takes the first channel that is free when it starts."""
    first = np.unique(arc, return_index=True)[1]
    last_epoch = np.zeros(len(first), np.intp)
    np.maximum.at(last_epoch, arc, epoch)
    busy_until, channels = [-1] * CHANNELS, np.zeros(len(first), np.intp)
    for row in np.sort(first).tolist():
        channel = channels[arc[row]] = busy_until.index(min(busy_until))
        busy_until[channel] = last_epoch[arc[row]]
    return channels[arc]


def _from_median(values: Floats, epoch: Indices) -> Floats:
    """Each value less the median of its epoch, which takes out the receiver's clock."""
    ordered = values[np.lexsort((values, epoch))]
    _, group, counts = np.unique(epoch, return_inverse=True, return_counts=True)
    starts = np.cumsum(counts) - counts
    median = (ordered[starts + (counts - 1) // 2] + ordered[starts + counts // 2]) / 2
    return np.asarray(values - median[group])


def _slips(seen: NDArray[np.void], epoch: Indices, goes_on: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The flight filter misses small slips, and those of a satellite that it no longer believes."""
    slips, steps_m = np.zeros(len(seen), bool), np.diff(seen["carrier_m"], prepend=0)
    for combination in _WITH_CARRIER:
        rows = np.flatnonzero(goes_on & (seen["combination"] == combination))
        odd_m = np.abs(_from_median(steps_m[rows], epoch[rows]))
        if odd_m.any():
            slips[rows] = odd_m > max(_LEAST_SLIP_M, _SLIP_RATIO * np.median(odd_m[odd_m > 0]))
    return slips


def ranges_about(track: RawTrack, rows: Indices, orbit: Orbit) -> Ranges:
    """For these rows of the track, about an orbit that has a state for each."""
    table = _measured(track, rows, orbit)
    bit = np.int64(1) << np.maximum(table["prn"] - 1, 0)
    epoch, place = np.nonzero((table["prn"] > 0) & (track.rejected[rows, None] & bit == 0))
    prn = table["prn"][epoch, place]
    is_gross = np.abs(_from_median(table["code_m"][epoch, place], epoch)) > _GROSS_ERROR_M
    order = np.argsort(prn, kind="stable")
    order = order[~is_gross[order]]
    epoch, place = epoch[order], place[order]
    seen = table[epoch, place]

    has_carrier = np.isin(seen["combination"], _WITH_CARRIER)
    divergence_m = has_carrier * (seen["carrier_m"] - seen["code_m"])
    step_s = np.diff(orbit.gps_ns[epoch], prepend=0) / NS_PER_S
    new_pass = (np.diff(seen["prn"], prepend=0) != 0) | (step_s > _PASS_S)
    starts = new_pass | (np.diff(rows[epoch], prepend=0) != 1) | (step_s > _LONGEST_STEP_S)
    for name in ("issue", "combination"):
        starts |= np.diff(seen[name], prepend=0) != 0
    starts |= has_carrier & (seen["lock_s"] < step_s - 0.15)
    starts |= track.slipped[rows[epoch]] & bit[epoch, place] != 0
    starts |= np.abs(np.diff(divergence_m, prepend=0)) > _LARGEST_DIVERGENCE_M
    starts |= _slips(seen, epoch, ~starts)
    arc = np.cumsum(starts) - 1

    # The ionosphere is thinnest, and the code best, high in the sky.
    weight = 1 / np.maximum(seen["obliquity"], 1) ** 2
    weight /= np.bincount(arc, weight)[arc]
    level_m = np.bincount(arc, weight * divergence_m)
    residual_m = np.where(has_carrier, seen["carrier_m"] - level_m[arc], seen["code_m"])
    passes = np.cumsum(new_pass)[starts]

    inertial_mps = orbit.velocity_mps + np.cross(EARTH_SPIN_RADPS, orbit.position_m)
    axes = local_axes(np.hstack([orbit.position_m, inertial_mps]))
    towards = np.einsum("nij,nj->ni", axes[epoch], seen["towards"])
    order = np.argsort(epoch, kind="stable")
    return Ranges(
        epoch[order],
        seen["prn"][order],
        arc[order],
        _channels(arc[order], epoch[order]),
        _from_median(residual_m, epoch)[order],
        towards[order],
        seen["combination"][order],
        seen["obliquity"][order],
        np.bincount(arc, weight * seen["obliquity"] * has_carrier).astype(float),
        np.bincount(
            arc, weight * (divergence_m - level_m[arc]) ** 2 * (seen["obliquity"] > 0)
        ).astype(float),
        np.bincount(passes)[passes].astype(float),
        prn[is_gross],
    )
