"""The flight filter's pass over raw measurements: a first orbit, and which of them are faulty."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsw._native import ffi, lib
from fsw.errors import FswWarning, NoAnswerError
from fsw.formats.raw_gps import join_raw
from fsw.formats.raw_records import Records
from fsw.navigation.raw_feed import (
    GIVEN_ANTENNA_SIGMA_M,
    TABLE_POLE_SIGMA_ARCSEC,
    RawFeed,
    check_raw_settings,
    feed_or_fixes,
    with_ephemerides,
)
from fsw.navigation.raw_summary import NO_START, RawSummary, raw_summary
from fsw.series import Fixes, Floats, RawGps, Times
from fsw.timescales import NS_PER_S
from fsw.timescales.earth_orientation import earth_orientation

# Epochs are thinned to the first of these spacings that leaves few enough.
_SPACINGS_S = (10, 30, 60, 120)
_MOST_EPOCHS = 4000
_LARGEST_SIGMA_M = 300.0
_SLOW_ERROR_RATIO = 4.0
# Raw measurements replace the fixes if nearly all of those lie this near to one of their epochs.
_NEAR_NS, _COVERED_SHARE = 300 * NS_PER_S, 0.9
_GOOD_AS_A_FIX_M = 10.0
_POLE_STEP_NS = 6 * 3600 * NS_PER_S
_FATES = {
    lib.FSW_BUSY: lib.FSW_EPOCH_KEPT,
    lib.FSW_AMBIGUOUS: lib.FSW_EPOCH_CONTRADICTS,
}


@dataclass(frozen=True)
class RawTrack:
    """One row for each epoch that the filter used. The masks have a bit for each PRN, from 1."""

    feed: RawFeed
    config: Any  # the filter's `fsw_raw_config *`
    epochs: Records
    fixes: Fixes  # the filter's states, at the true times of reception
    sigma_m: Floats
    rejected: NDArray[np.int64]
    slipped: NDArray[np.int64]
    summary: RawSummary

    @property
    def noise_m(self) -> float:
        """The white noise that would do as much harm as the states' slow errors."""
        return _SLOW_ERROR_RATIO * float(np.median(self.sigma_m))


def _thinned(epochs: Records) -> Records:
    for spacing_s in _SPACINGS_S:
        # The offset keeps tags that scatter about whole seconds in their slots.
        slots = (epochs["tag"] - epochs["tag"][0] + NS_PER_S // 20) // (spacing_s * NS_PER_S)
        rows = np.unique(slots, return_index=True)[1]
        if len(rows) <= _MOST_EPOCHS:
            break
    return epochs[rows]


def _config(antenna_m: float | None, single_frequency: bool, knows_pole: bool) -> Any:
    config = ffi.new("fsw_raw_config *", lib.fsw_raw_defaults())
    config.update_interval_s = 0.0
    config.combination = lib.FSW_RAW_GRAPHIC if single_frequency else lib.FSW_RAW_TWO_FREQUENCIES
    if antenna_m is not None:
        config.antenna_up_m, config.antenna_sigma_m = antenna_m, GIVEN_ANTENNA_SIGMA_M
    if knows_pole:
        config.pole_sigma_rad = np.radians(TABLE_POLE_SIGMA_ARCSEC / 3600)
    return config


def _advance(raw: Any, config: Any, gps_ns: int) -> None:
    while lib.fsw_raw_advance(raw, config, gps_ns) == lib.FSW_BUSY:
        pass


def _itrf_state(raw: Any, orientation: Any) -> list[float]:
    """Position, velocity and sigma at the last update."""
    estimate = ffi.new("fsw_estimate *")
    lib.fsw_raw_estimate(raw, raw.last_update_time, estimate)
    rotation = lib.fsw_earth_rotation_at(orientation, raw.last_update_time)
    state = ffi.addressof(estimate, "teme")
    lib.fsw_state_to_itrf(ffi.addressof(rotation), state, state)
    return [*state.position_m, *state.velocity_mps, estimate.sigma_m]


def _filtered(
    feed: RawFeed,
    epochs: Records,
    burns: Mapping[int, Floats],
    antenna_m: float | None,
    single_frequency: bool,
) -> tuple[RawTrack, Times | None]:
    """The track and, if the tags are likely the true time, the codes' clock error at each."""
    tags_ns: Times = epochs["tag"]
    earth = earth_orientation(tags_ns - (tags_ns - tags_ns[0]) % _POLE_STEP_NS)
    config = _config(antenna_m, single_frequency, bool(earth.is_tabulated.all()))
    raw, report = ffi.new("fsw_raw *"), ffi.new("fsw_raw_report *")
    tally, orientation = ffi.new("fsw_replay_tally *"), ffi.new("fsw_earth_orientation *")
    lib.fsw_raw_init(raw, orientation)
    coming = sorted(burns.items(), reverse=True)
    marks, states, clocks_s = [], [], []

    def offer(store: Any, ephemeris: Any) -> None:
        lib.fsw_raw_offer_ephemeris(raw, store, ephemeris)

    for row, (epoch, store) in enumerate(
        with_ephemerides(epochs, feed.ephemerides, feed.arrivals_ns, offer)
    ):
        if not row or earth.ut1_minus_gps_s[row] != orientation.ut1_minus_gps_s:
            orientation[0] = (
                earth.ut1_minus_gps_s[row],
                earth.pole_x_rad[row],
                earth.pole_y_rad[row],
            )
            lib.fsw_raw_reorient(raw, orientation)
        while coming and coming[-1][0] < epoch.tag:
            burn_ns, delta_v_mps = coming.pop()
            _advance(raw, config, burn_ns)
            if lib.fsw_raw_covers(raw, burn_ns):
                lib.fsw_raw_burn(raw, config, burn_ns, list(delta_v_mps))
        _advance(raw, config, epoch.tag)
        status = lib.fsw_raw_update(raw, config, store, epoch, report)
        fate = _FATES.get(status, lib.FSW_EPOCH_USED if status >= 0 else lib.FSW_EPOCH_TOO_FEW)
        lib.fsw_replay_count(tally, fate, report)
        clocks_s.append(raw.clock_offset_s - 1e-3 * raw.tag_error_ms)
        if (
            fate == lib.FSW_EPOCH_USED
            and (state := _itrf_state(raw, orientation))[6] < _LARGEST_SIGMA_M
        ):
            marks.append(
                (row, raw.last_update_time, report.rejected, report.slipped, raw.tag_error_ms)
            )
            states.append(state)
    rows, gps_ns, rejected, slipped, late_ms = np.array(marks, np.int64).reshape(-1, 5).T
    used = epochs[rows]
    used["tag"] -= late_ms * (NS_PER_S // 1000)
    table = np.reshape(states, (-1, 7))
    fixes = Fixes(gps_ns, table[:, :3], table[:, 3:6], np.ones(len(table), bool))
    summary = raw_summary([feed], tally, config.combination)
    track = RawTrack(feed, config, used, fixes, table[:, 6], rejected, slipped, summary)
    clocks_ns = np.round(np.array(clocks_s) * NS_PER_S).astype(np.int64)
    is_misread = raw.timing.square > 0.5  # a probability
    return track, clocks_ns if raw.tags_are_true != is_misread else None


def raw_track(
    feed: RawFeed,
    burns: Mapping[int, Floats],
    antenna_m: float | None,
    single_frequency: bool,
) -> RawTrack:
    """`burns` gives the known delta-v at each time."""
    epochs = _thinned(feed.epochs)
    track, clocks_ns = _filtered(feed, epochs, burns, antenna_m, single_frequency)
    if clocks_ns is None:
        return track
    # The fit takes each tag to be on the codes' clock.
    epochs["tag"] += clocks_ns
    return _filtered(feed, epochs, burns, antenna_m, single_frequency)[0]


def fixes_or_track(
    logs: Sequence[Fixes | RawGps],
    burns: Mapping[int, Floats],
    antenna_m: float | None,
    single_frequency: bool,
) -> tuple[list[Fixes], RawTrack | None]:
    """The fixes to fit, and the track if they are its states."""
    raws = [log for log in logs if isinstance(log, RawGps)]
    check_raw_settings(bool(raws), antenna_m, single_frequency)
    own = [log.fixes if isinstance(log, RawGps) else log for log in logs]
    fixes = [log for log in own if log is not None]
    feed = raws and feed_or_fixes(replace(join_raw(raws), fixes=fixes[0] if fixes else None))
    if not feed:
        return fixes, None
    track = raw_track(feed, burns, antenna_m, single_frequency)
    track_ns = track.fixes.gps_ns
    if not fixes and not len(track_ns):
        raise NoAnswerError(NO_START)
    fixed_ns = np.concatenate([track_ns[:0], *(log.gps_ns[log.valid] for log in fixes)])
    before, after = (np.searchsorted(track_ns, fixed_ns + way * _NEAR_NS) for way in (-1, 1))
    if np.count_nonzero(after > before) >= _COVERED_SHARE * len(fixed_ns):
        return [track.fixes], track
    warnings.warn(
        f"the raw measurements cover only {np.mean(after > before):.0%} of the fixes, so they are "
        "used as fixes too",
        FswWarning,
        stacklevel=3,
    )
    good = track.sigma_m < _GOOD_AS_A_FIX_M
    position_m = track.fixes.position_m[good]
    states = Fixes(track_ns[good], position_m, np.full_like(position_m, np.nan), good[good])
    return [*fixes, states], None
