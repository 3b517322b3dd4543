"""Replay recorded GPS fixes or raw measurements through the flight program."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fsw import commands
from fsw._native import ffi, lib
from fsw.errors import FswWarning, InputError, NoAnswerError
from fsw.formats.raw_records import DATED_EPHEMERIS, EPHEMERIS
from fsw.navigation.fix_screening import FixStream, fix_stream
from fsw.navigation.leap_count import stale_windows
from fsw.navigation.raw_feed import (
    GIVEN_ANTENNA_SIGMA_M,
    TABLE_POLE_SIGMA_ARCSEC,
    RawFeed,
    check_raw_settings,
    feed_or_fixes,
    in_windows,
)
from fsw.navigation.raw_summary import NO_START, RawSummary, raw_summary
from fsw.navigation.replay import Replay
from fsw.parameters import Value, parameters
from fsw.series import Fixes, MagnetometerLog, RawGps, Solution, Times, Tle, join_solutions
from fsw.telemetry import FIX_FATES, Event, events
from fsw.timescales import NS_PER_DAY, NS_PER_S, format_utc
from fsw.timescales.earth_orientation import earth_orientation
from fsw.tle_lines import core_elements

__all__ = ["Navigation", "NavigationSettings", "ReceiverSummary", "navigate", "navigate_in_pieces"]

_PIECE_S = 21600
_PIECE_ROWS = 32768
_LONGEST_NS = 400 * NS_PER_DAY
# The pole moves by up to half a metre in this time.
_POLE_STEP_NS = 5 * NS_PER_DAY
_RAW_POLE_STEP_NS = NS_PER_DAY // 2
_MOST_ROWS = 10**8
# The flight program takes only a few ephemerides a tick, so it starts before the first epoch.
_EPHEMERIS_LEAD_NS = 20 * NS_PER_S
# A receiver's clock may put its epochs this far before the whole second.
_EARLY_TAG_NS = NS_PER_S // 20
_NO_FIXES = Fixes(np.zeros(0, np.int64), np.zeros((0, 3)), np.zeros((0, 3)), np.zeros(0, bool))

# A recording has its own gaps, which say nothing of a receiver's health, and needs no downlink.
_REPLAY_PARAMETERS: dict[str, Value] = {
    "power_mode": "continuous",
    "time_to_first_fix_s": 0,
    "silence_limit_s": 0,
    "telemetry_period_s": 0,
    "magnetometer_period_s": 0,
    "elements_period_s": 0,
    # A desktop has time for more updates than a board, and they average the code's noise.
    "raw_update_s": 10,
}


@dataclass(frozen=True, kw_only=True)
class NavigationSettings:
    """How to replay. Rows and duty windows count from the first fix.

    `duty_s` is (on, period). With `accuracy_m` the power task decides which fixes are heard.
    The sigmas are per axis; without them the receiver's noise is learned. `parameters` sets any
    other parameter of the flight program. For raw measurements, `antenna_m` is the antenna's
    height above the centre of mass, and `single_frequency` leaves out L2.
    """

    duty_s: tuple[float, float] | None = None
    accuracy_m: float | None = None
    step_s: float = 1.0
    until_ns: int | None = None
    profile: str = "default"
    position_sigma_m: float | None = None
    velocity_sigma_mps: float | None = None
    parameters: Mapping[str, Value] = field(default_factory=dict)
    antenna_m: float | None = None
    single_frequency: bool = False


@dataclass(frozen=True)
class ReceiverSummary:
    """What became of a receiver's rows, and the noise per axis that it ended with.

    `fixes` counts each row under one of `telemetry.FIX_FATES`, or as `not_offered`. Where
    raw measurements come without fixes, it counts the single-point fixes that were made of them.
    """

    fixes: dict[str, int]
    failed: bool
    position_sigma_m: float
    velocity_sigma_mps: float
    on_time_s: int


@dataclass(frozen=True)
class Navigation:
    """The outcome of a replay. `navigate_in_pieces` leaves only the last piece in `solution`."""

    solution: Solution
    events: list[Event]
    receivers: dict[str, ReceiverSummary]
    raw: RawSummary | None = None


def _flight_parameters(settings: NavigationSettings, receivers: int) -> dict[str, Value]:
    values = dict(_REPLAY_PARAMETERS, receivers=receivers, profile=settings.profile)
    for name in ("position_sigma_m", "velocity_sigma_mps"):
        if (sigma := getattr(settings, name)) is not None:
            values[name] = sigma
    if settings.duty_s is not None:
        values["period_s"] = min(math.ceil(settings.duty_s[1]), parameters()["period_s"].most)
    if settings.accuracy_m is not None:
        values["power_mode"] = "accuracy"
        values["accuracy_limit_m"] = settings.accuracy_m
        values["time_to_first_fix_s"] = parameters()["time_to_first_fix_s"].default
    if settings.antenna_m is not None:
        values |= {"antenna_up_m": settings.antenna_m, "antenna_sigma_m": GIVEN_ANTENNA_SIGMA_M}
    if settings.single_frequency:
        values["raw_combination"] = "graphic"
    return values | dict(settings.parameters)


def _check(settings: NavigationSettings) -> None:
    if not 1e-3 <= settings.step_s <= 1e7:
        raise InputError(f"the step is {settings.step_s} s; it must be from 0.001 s to 10^7 s")
    if settings.duty_s is None:
        return
    on_s, period_s = settings.duty_s
    if not 1e-3 <= on_s <= period_s <= 1e7:
        raise InputError(
            f"the duty is {on_s:g}/{period_s:g}; it needs 0 < ON <= PERIOD, in seconds"
        )
    if settings.accuracy_m is not None:
        raise InputError("give a duty cycle or an accuracy to hold, not both")


def _fixes_and_feeds(
    logs: Sequence[Fixes | RawGps], settings: NavigationSettings
) -> tuple[list[Fixes], dict[int, RawFeed]]:
    """Each receiver's own fixes, and the raw data of those that have any that can be used."""
    raws = {index: log for index, log in enumerate(logs) if isinstance(log, RawGps)}
    check_raw_settings(bool(raws), settings.antenna_m, settings.single_frequency)
    use = parameters()["raw_navigation"].number(settings.parameters.get("raw_navigation", "on"))
    fixes = [log.fixes or _NO_FIXES if isinstance(log, RawGps) else log for log in logs]
    if not raws:
        return fixes, {}
    if use == lib.FSW_RAW_USE_NONE:
        if any(raw.fixes is None for raw in raws.values()):
            raise InputError("raw_navigation is off, but there are only raw measurements")
        return fixes, {}
    shared = np.concatenate([raw.ephemerides for raw in raws.values()], dtype=DATED_EPHEMERIS)
    feeds = {index: feed_or_fixes(replace(raw, ephemerides=shared)) for index, raw in raws.items()}
    return fixes, {index: feed for index, feed in feeds.items() if feed}


def _span_ns(
    streams: Sequence[FixStream], feeds: Iterable[RawFeed], settings: NavigationSettings
) -> tuple[int, int]:
    ends = [stream.records["time"][[0, -1]] for stream in streams if len(stream.records)]
    for feed in feeds:
        ends.append(-((_EARLY_TAG_NS - feed.epochs["tag"][[0, -1]]) // NS_PER_S) * NS_PER_S)
    if not ends:
        raise NoAnswerError("no fix has both a lock (valid = 1) and a time")
    start_ns = int(np.min(ends))
    end_ns = int(np.max(ends)) if settings.until_ns is None else settings.until_ns
    span = f"from the first fix at {format_utc(start_ns)} to {format_utc(end_ns)}"
    if end_ns < start_ns:
        raise InputError(f"the replay would run backwards, {span}")
    if end_ns - start_ns > _LONGEST_NS:
        raise InputError(f"a replay covers at most 400 days; this one would run {span}")
    if (end_ns - start_ns) / NS_PER_S / settings.step_s > _MOST_ROWS:
        raise InputError(f"that is over {_MOST_ROWS:,} rows {span}; take a longer step")
    return start_ns, end_ns


def _uploads(tles: Sequence[Tle], start_ns: int) -> list[tuple[int, bytes]]:
    """Each set goes up at its epoch. One goes up at the start: the last before, or the first."""
    if len({tle.line1[2:7] for tle in tles}) > 1:
        raise InputError("the element sets are of several objects; choose one with --satellite")
    dated = sorted((int(core_elements(tle).epoch), commands.upload_tle(tle)) for tle in tles)
    first = max(0, sum(epoch_ns <= start_ns for epoch_ns, _ in dated) - 1)
    return [(start_ns, packet) for _, packet in dated[first : first + 1]] + dated[first + 1 :]


def _pole_updates(
    values: Mapping[str, Value], start_ns: int, end_ns: int, has_raw: bool
) -> list[tuple[int, bytes]]:
    """The pole from the IERS table, as the ground would upload it, unless the user has set it."""
    is_paper = parameters()["profile"].number(values["profile"]) == lib.FSW_PROFILE_PAPER
    if is_paper or {"pole_x_arcsec", "pole_y_arcsec"} & values.keys():
        return []
    times = np.arange(start_ns, end_ns + 1, _RAW_POLE_STEP_NS if has_raw else _POLE_STEP_NS)
    trust = {"pole_sigma_arcsec": values.get("pole_sigma_arcsec", TABLE_POLE_SIGMA_ARCSEC)}
    table = earth_orientation(times)
    poles_arcsec = 3600 * np.degrees([table.pole_x_rad, table.pole_y_rad]).T
    known = table.is_tabulated
    return [
        (int(time), packet)
        for time, (x, y) in zip(times[known], poles_arcsec[known].tolist(), strict=True)
        for packet in commands.set_parameters(
            {"pole_x_arcsec": x, "pole_y_arcsec": y} | (trust if has_raw else {})
        )
    ]


def _offer(
    replay: Replay, index: int, stream: FixStream, duty_ns: list[int], start_ns: int
) -> None:
    records = stream.records
    if duty_ns:
        records = records[(records["time"] - start_ns) % duty_ns[1] < duty_ns[0]]
    replay.give_fixes(index, records, records["time"])


def _offer_raw(
    replay: Replay, feeds: Mapping[int, RawFeed], duty_ns: list[int], start_ns: int
) -> None:
    for index, feed in feeds.items():
        replay.give_epochs(
            index,
            in_windows(feed.epochs, start_ns - _EARLY_TAG_NS, *duty_ns) if duty_ns else feed.epochs,
        )
    arrivals_ns = np.concatenate([feed.arrivals_ns for feed in feeds.values()])
    records = np.concatenate([feed.ephemerides for feed in feeds.values()], dtype=EPHEMERIS)
    order = np.argsort(arrivals_ns, kind="stable")
    replay.give_ephemerides(records[order], arrivals_ns[order])


def _mend_stale_windows(stream: FixStream, name: str) -> None:
    """Only NMEA, which has no velocity, takes its time from the count of leap seconds."""
    records = stream.records
    if not len(records) or records["has_velocity"].any():
        return
    start_ns = int(records["time"][0])

    def coast(count: int, times_ns: Times) -> Solution:
        replay = Replay(start_ns)
        values = _flight_parameters(NavigationSettings(parameters={"fit_tle": "off"}), 1)
        setup = [*commands.set_ideal_time(start_ns), *commands.set_parameters(values)]
        replay.give_commands([(start_ns, packet) for packet in setup])
        replay.give_fixes(0, records[:count], records["time"][:count])
        return replay.solve(times_ns)

    count, late_s = stale_windows(records["time"], records["state"][:, :3], coast)
    if count:
        records["time"][:count] -= late_s * NS_PER_S
        warnings.warn(
            f"{name}: the times jump back {late_s} s in the gap before "
            f"{format_utc(records['time'][count])}, as when a receiver learns the count of leap "
            "seconds; the earlier fixes were moved back too",
            FswWarning,
            3,
        )


def _summary(replay: Replay, index: int, stream: FixStream) -> ReceiverSummary:
    durable = replay.flight.durable
    health, config = durable.gps.receivers + index, durable.parameters.gps
    counts = dict(zip(FIX_FATES, health.fates, strict=True))
    counts["not_offered"] = max(0, len(stream.records) - sum(counts.values()))
    counts["no_lock"] += stream.no_lock
    counts["bad_time"] += stream.bad_time
    noise = lib.fsw_receiver_noise(
        health, ffi.addressof(config, "receivers"), config.filter.profile
    )
    return ReceiverSummary(
        counts,
        health.fault != lib.FSW_FAULT_NONE,
        lib.fsw_fix_sigma_m(ffi.addressof(noise)),
        math.sqrt(noise.velocity_m2ps2),
        durable.power.on_s[index],
    )


def _lack(receivers: Mapping[str, ReceiverSummary]) -> str:
    impossible = sum(receiver.fixes["impossible"] for receiver in receivers.values())
    if impossible:
        return (
            f"no orbit could be started: {impossible} fixes are not states in orbit around the "
            "Earth; they must be Earth-fixed, in metres and metres a second"
        )
    return (
        "no orbit could be started: without velocity it takes two fixes within 2000 s of each "
        "other, or three that fit one orbit and are at most 12 h apart; a velocity that would "
        "bring the satellite down within an orbit is not used"
    )


def navigate_in_pieces(
    fixes: Fixes | RawGps,
    take: Callable[[Solution, float], None],
    settings: NavigationSettings | None = None,
    *,
    backup: Fixes | RawGps | None = None,
    tles: Sequence[Tle] = (),
    magnetometer: MagnetometerLog | None = None,
) -> Navigation:
    """As `navigate`, but hands each piece of the solution, and the fraction done, to `take`."""
    settings = settings or NavigationSettings()
    _check(settings)
    logs, feeds = _fixes_and_feeds([fixes] if backup is None else [fixes, backup], settings)
    names = ("the fixes", "the backup's fixes")
    streams = list(map(fix_stream, logs, names))
    for stream, name in zip(streams, names, strict=False):
        _mend_stale_windows(stream, name)
    start_ns, end_ns = _span_ns(streams, feeds.values(), settings)
    values = _flight_parameters(settings, len(streams))

    first_tick_ns = start_ns - _EPHEMERIS_LEAD_NS * bool(feeds)
    replay = Replay(first_tick_ns)
    setup = [*commands.set_ideal_time(first_tick_ns), *commands.set_parameters(values)]
    uploads = _uploads(tles, start_ns) + _pole_updates(values, first_tick_ns, end_ns, bool(feeds))
    replay.give_commands([(first_tick_ns, packet) for packet in setup] + uploads)
    duty_ns = [round(seconds * NS_PER_S) for seconds in settings.duty_s or ()]
    for index, stream in enumerate(streams):
        _offer(replay, index, stream, duty_ns, start_ns)
    if feeds:
        _offer_raw(replay, feeds, duty_ns, start_ns)
    if parameters()["power_mode"].number(values["power_mode"]) != lib.FSW_POWER_CONTINUOUS:
        replay.obey_power(int(values["time_to_first_fix_s"]))
    if magnetometer is not None:
        if not magnetometer.has_utc:
            raise InputError("the magnetometer log needs UTC times; give --time-origin")
        replay.give_field(magnetometer.gps_ns, magnetometer.field_nT)

    step_ns = round(settings.step_s * NS_PER_S)
    rows = (end_ns - start_ns) // step_ns + 1
    piece_rows = min(_PIECE_ROWS, math.ceil(_PIECE_S / settings.step_s))
    solved = 0
    for first in range(0, rows, piece_rows):
        last = min(rows, first + piece_rows)
        piece = replay.solve(start_ns + step_ns * np.arange(first, last))
        solved += len(piece.gps_ns)
        take(piece, last / rows)
    if settings.until_ns is None:
        # The fixes after the last row still count, and may raise events.
        replay.solve(np.array([end_ns + NS_PER_S - 1]))

    receivers = {f"gps{i + 1}": _summary(replay, i, stream) for i, stream in enumerate(streams)}
    if not solved:
        raise NoAnswerError(NO_START if feeds else _lack(receivers))
    combination = replay.flight.durable.parameters.raw.combination
    raw = raw_summary(list(feeds.values()), replay.tally, combination) if feeds else None
    return Navigation(piece, events(bytes(replay.telemetry)), receivers, raw)


def navigate(
    fixes: Fixes | RawGps,
    settings: NavigationSettings | None = None,
    *,
    backup: Fixes | RawGps | None = None,
    tles: Sequence[Tle] = (),
    magnetometer: MagnetometerLog | None = None,
) -> Navigation:
    """The solution at every step, each row from earlier data only.

    Steps at which no source has an orbit give no row. Raises NoAnswerError if that is all of them.
    """
    pieces: list[Solution] = []
    outcome = navigate_in_pieces(
        fixes,
        lambda piece, _: pieces.append(piece),
        settings,
        backup=backup,
        tles=tles,
        magnetometer=magnetometer,
    )
    return replace(outcome, solution=join_solutions(pieces))
