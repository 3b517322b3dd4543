"""Raw GPS measurements with their ephemerides, from RINEX files and receivers' logs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fsw.errors import InputError
from fsw.formats.cleaning import as_fixes
from fsw.formats.options import ReadOptions
from fsw.formats.raw_records import DATED_EPHEMERIS, EPOCH, Records
from fsw.formats.reading import recognise, states_in, wrong_content
from fsw.formats.receivers.raw_log import read_raw_log
from fsw.formats.rinex.header import NAVIGATION, OBSERVATIONS
from fsw.formats.rinex.navigation import read_navigation
from fsw.formats.rinex.observations import read_observations
from fsw.formats.source import Source, open_source
from fsw.series import Fixes, RawGps
from fsw.timescales import NS_PER_DAY, parse_utc

_LONGEST_GAP_NS = 60 * NS_PER_DAY
_SOLUTION_HEADER = b",sigma_m,source,"


def _raw_log(source: Source, options: ReadOptions) -> RawGps | None:
    return read_raw_log(source, parse_utc(options.time_origin) if options.time_origin else None)


def _in_order(epochs: Records) -> Records:
    """Of epochs with one tag, the first stays."""
    if (np.diff(epochs["tag"]) > 0).all():
        return epochs
    return epochs[np.unique(epochs["tag"], return_index=True)[1]]


def _without_wild_dates(source: Source, epochs: Records) -> Records:
    kept = max(
        np.split(epochs, np.flatnonzero(np.diff(epochs["tag"]) > _LONGEST_GAP_NS) + 1), key=len
    )
    if len(kept) < len(epochs):
        source.warn(
            f"left out {len(epochs) - len(kept)} epochs that are dated over 60 days from the rest"
        )
    return kept


def _gps_in(source: Source, options: ReadOptions) -> Fixes | RawGps:
    form, raw = recognise(source), None
    if form == OBSERVATIONS:
        raw = read_observations(source, options)
    elif form == "receiver" and (raw := _raw_log(source, options)):
        try:
            fixes = as_fixes(source, states_in(source, options))
        except InputError:
            pass  # raw messages need no fixes beside them
        else:
            raw = replace(raw, fixes=fixes if fixes.valid.any() else None)
    elif form == "telemetry" or _SOLUTION_HEADER in source.head:
        source.warn(
            "holds a navigation solution, not a receiver's fixes. Its rows share their errors, so "
            "the sigma will be several times too small, and its corrections may pass for "
            "manoeuvres; give the receiver's own fixes if you have them"
        )
    if raw is None:
        return as_fixes(source, states_in(source, options))
    return replace(raw, epochs=_without_wild_dates(source, _in_order(raw.epochs)))


def _ephemerides_in(path: Path | str, options: ReadOptions) -> Records:
    with open_source(path, options.encoding) as source:
        form = recognise(source)
        if form == NAVIGATION:
            return read_navigation(source, options.skip_bad_rows)
        if form != "receiver":
            raise wrong_content(source, form, "broadcast ephemerides (a RINEX navigation file)")
        if not (raw := _raw_log(source, options)) or not len(raw.ephemerides):
            raise source.error("holds no GPS ephemeris with raw measurements to date it")
        return raw.ephemerides


def join_raw(parts: Sequence[RawGps]) -> RawGps:
    """The raw data of one receiver's files, in any order. Their fixes are left out."""
    return RawGps(
        _in_order(np.concatenate([part.epochs for part in parts], dtype=EPOCH)),
        np.concatenate([part.ephemerides for part in parts], dtype=DATED_EPHEMERIS),
        dict(sum((Counter(part.skipped) for part in parts), Counter())),
    )


def read_gps(
    paths: Sequence[Path | str], ephemerides: Sequence[Path | str], options: ReadOptions
) -> list[Fixes | RawGps]:
    """What each file holds. Those with raw measurements get the ephemerides."""
    logs = []
    for path in paths:
        with open_source(path, options.encoding) as source:
            logs.append(_gps_in(source, options))
    if ephemerides and all(isinstance(log, Fixes) for log in logs):
        raise InputError(
            f"{paths[0]}: holds fixes and no raw measurements, so it takes no --ephemeris"
        )
    given = [_ephemerides_in(path, options) for path in ephemerides]
    return [
        replace(log, ephemerides=np.concatenate([*given, log.ephemerides], dtype=DATED_EPHEMERIS))
        if isinstance(log, RawGps)
        else log
        for log in logs
    ]


def read_raw_gps(
    path: Path | str,
    ephemerides: Path | str | Sequence[Path | str] = (),
    options: ReadOptions | None = None,
) -> RawGps:
    """A RINEX observation file or a receiver's log, with the ephemerides of these other files."""
    files = [ephemerides] if isinstance(ephemerides, Path | str) else ephemerides
    (log,) = read_gps([path], files, options or ReadOptions())
    if isinstance(log, Fixes):
        raise InputError(f"{path}: holds fixes and no raw measurements; read it with read_fixes")
    return log
