"""Any file that we read, to the form that the output's suffix names."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fsw.errors import FswWarning, InputError, NoAnswerError
from fsw.formats import (
    ReadOptions,
    write_fixes,
    write_magnetometer,
    write_oem,
    write_omm,
    write_orbit,
    write_tles,
)
from fsw.formats.cleaning import as_fixes, as_orbit
from fsw.formats.element_sets.omm import OMM_WRITERS
from fsw.formats.reading import field_in, kinds_in, recognise, states_in, tles_in
from fsw.formats.source import MAX_LINES, Source, open_source
from fsw.formats.telemetry_file import read_telemetry, write_packets
from fsw.interpolation import covers, interpolate
from fsw.series import Fixes, MagnetometerLog, Orbit, Times, Tle
from fsw.timescales import NS_PER_DAY, NS_PER_S, format_utc
from fsw.tle import fit_tle, propagate_tle
from fsw.tle_lines import core_elements
from fsw.tle_lines.omm_fields import fields_from_tle

__all__ = ["Conversion", "Sampling", "convert"]

_TLE_SUFFIXES = (".tle", ".3le", ".txt")
_ELEMENT_SUFFIXES = (*_TLE_SUFFIXES, *OMM_WRITERS)
_SUFFIXES = {
    "orbit": (".csv", ".oem"),
    "fixes": (".csv",),
    "magnetometer": (".csv",),
    "tle": _ELEMENT_SUFFIXES,
}
# What each kind of content can be made into, in order of preference.
_BECOMES = {
    "orbit": ("orbit", "fixes", "tle"),
    "fixes": ("fixes", "orbit", "tle"),
    "magnetometer": ("magnetometer",),
    "tle": ("tle", "orbit"),
}
_TLE_STEP_S = 60.0


@dataclass(frozen=True)
class Sampling:
    """The times at which to write an orbit. What is left out comes from the input."""

    step_s: float | None = None
    start_ns: int | None = None
    until_ns: int | None = None


@dataclass(frozen=True)
class Conversion:
    """What was written: `kind` is "orbit", "fixes", "magnetometer", "tle" or a kind of packet."""

    kind: str
    rows: int


def _grid(first_ns: int, last_ns: int, step_s: float) -> Times:
    step_ns = round(min(step_s, 1e9) * NS_PER_S)
    if last_ns < first_ns:
        raise InputError(f"the end, {format_utc(last_ns)}, is before {format_utc(first_ns)}")
    if last_ns - first_ns >= step_ns * MAX_LINES:
        raise InputError(f"a step of {step_s:g} s gives more than {MAX_LINES:,} rows")
    return np.arange(first_ns, last_ns + 1, step_ns)


def _resampled(orbit: Orbit, sampling: Sampling) -> Orbit:
    if sampling == Sampling():
        return orbit
    first_ns = int(orbit.gps_ns[0]) if sampling.start_ns is None else sampling.start_ns
    last_ns = int(orbit.gps_ns[-1]) if sampling.until_ns is None else sampling.until_ns
    if sampling.step_s:
        wanted = _grid(first_ns, last_ns, sampling.step_s)
    else:
        wanted = orbit.gps_ns[(orbit.gps_ns >= first_ns) & (orbit.gps_ns <= last_ns)]
    served = wanted[covers(orbit, wanted)]
    if not len(served):
        span = f"{format_utc(orbit.gps_ns[0])} to {format_utc(orbit.gps_ns[-1])}"
        raise NoAnswerError(f"the orbit, from {span}, has no state at the times asked for")
    if len(served) < len(wanted):
        cause = "outside the orbit, in its gaps or between its segments"
        warnings.warn(f"left out {len(wanted) - len(served)} times {cause}", FswWarning, 2)
    inside = tuple(time for time in orbit.breaks_ns if served[0] < time <= served[-1])
    return replace(interpolate(orbit, served), breaks_ns=inside)


def _propagated(tles: Sequence[Tle], sampling: Sampling) -> Orbit:
    """Each element set serves the times nearest to its epoch, as a segment of its own."""
    by_epoch = dict(sorted({core_elements(tle).epoch: tle for tle in tles}.items()))
    epochs_ns = np.array(list(by_epoch))
    first_ns = sampling.start_ns
    if first_ns is None:
        first_ns = -(-int(epochs_ns[0]) // NS_PER_S) * NS_PER_S
    last_ns = sampling.until_ns
    if last_ns is None:
        last_ns = max(first_ns, int(epochs_ns[-1])) + NS_PER_DAY
    gps_ns = _grid(first_ns, last_ns, sampling.step_s or _TLE_STEP_S)
    shares = np.split(gps_ns, np.searchsorted(gps_ns, epochs_ns[:-1] + np.diff(epochs_ns) // 2))
    pairs = zip(by_epoch.values(), shares, strict=True)
    parts = [propagate_tle(tle, share) for tle, share in pairs if len(share)]
    return Orbit(
        gps_ns,
        np.concatenate([part.position_m for part in parts]),
        np.concatenate([part.velocity_mps for part in parts]),
        breaks_ns=tuple(int(part.gps_ns[0]) for part in parts[1:]),
        name=tles[0].name,
        object_id=str(fields_from_tle(tles[0])["OBJECT_ID"]),
    )


def _plan(source: Source, held: list[str], target: Path, wanted: str | None) -> tuple[str, str]:
    """The kind of content to read, and the kind to write."""
    plans = {}
    for content in held:
        kinds = [k for k in _BECOMES[content] if target.suffix.lower() in _SUFFIXES[k]]
        if kinds := [kind for kind in kinds if wanted in (None, kind)]:
            plans[content] = kinds[0]
    if len(plans) > 1:
        raise source.error(f"may be read in two ways; give --as {' or --as '.join(plans.values())}")
    if plans:
        return plans.popitem()
    possible = dict.fromkeys(kind for content in held for kind in _BECOMES[content])
    listing = "; ".join(f"{kind} ({', '.join(_SUFFIXES[kind])})" for kind in possible)
    form = f"{wanted} in " if wanted else ""
    raise source.error(f"cannot be written as {form}{target.name!r}; it can become: {listing}")


def _read(
    source: Source, content: str, kind: str, options: ReadOptions, sampling: Sampling
) -> Orbit | Fixes | MagnetometerLog | list[Tle]:
    if content == "magnetometer":
        return field_in(source, options)
    if content == "tle":
        tles = tles_in(source, options, every_satellite=kind == "tle")
        return tles if kind == "tle" else _propagated(tles, sampling)
    records = states_in(source, options, copying=kind != "tle")
    if kind == "fixes":
        return as_fixes(source, records)
    orbit = _resampled(as_orbit(source, records), sampling)
    return [replace(fit_tle(orbit).tle, name=orbit.name)] if kind == "tle" else orbit


def _write(target: Path, data: Orbit | Fixes | MagnetometerLog | list[Tle], frame: str) -> int:
    suffix = target.suffix.lower()
    if isinstance(data, list):
        (write_tles if suffix in _TLE_SUFFIXES else write_omm)(target, data)
        return len(data)
    if isinstance(data, MagnetometerLog):
        write_magnetometer(target, data)
    elif isinstance(data, Fixes):
        write_fixes(target, data)
    elif suffix == ".oem":
        write_oem(target, data, frame)
    else:
        write_orbit(target, data)
    return len(data.gps_ns)


def convert(
    input_path: Path | str,
    output_path: Path | str,
    options: ReadOptions | None = None,
    *,
    kind: str | None = None,
    oem_frame: str = "itrf",
    sampling: Sampling | None = None,
    packets: str | None = None,
) -> Conversion:
    """Convert a file. `kind` says what to write, where the input and the suffix leave a choice.

    An orbit becomes an element set by a fit, and element sets become an orbit by SGP4. Telemetry
    becomes a table of one kind of `packets`: the solution, unless another is named.
    """
    options, sampling, target = options or ReadOptions(), sampling or Sampling(), Path(output_path)
    if oem_frame != "itrf" and target.suffix.lower() != ".oem":
        raise InputError(f"{target}: only an .oem file can be written in {oem_frame}")
    with open_source(input_path, options.encoding) as source:
        if target.exists() and target.samefile(input_path):
            raise source.error("is also the output; name another file, so that nothing is lost")
        is_plain = (target.suffix.lower(), kind, sampling) == (".csv", None, Sampling())
        if is_plain and recognise(source) == "telemetry":
            packets = packets or "solution"
            return Conversion(
                packets, write_packets(target, read_telemetry(source, packets, options), packets)
            )
        if packets:
            raise InputError(
                "--packets turns telemetry into a .csv file, and takes no other option"
            )
        if sampling != Sampling() and target.suffix.lower() in _SUFFIXES["orbit"]:
            kind = kind or "orbit"
        content, kind = _plan(source, kinds_in(source, options, kind), target, kind)
        if (
            sampling != Sampling()
            and kind != "orbit"
            and (kind, content == "tle") != ("tle", False)
        ):
            raise InputError("--step, --start and --until apply only to an orbit")
        data = _read(source, content, kind, options, sampling)
    return Conversion(kind, _write(target, data, oem_frame))
