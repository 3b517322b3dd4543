"""Writing CCSDS orbit ephemeris messages, version 2.0, as KVN."""

import io
import re
import unicodedata
import warnings
from datetime import UTC as UTC_ZONE
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from fsw.errors import FswWarning, InputError
from fsw.formats.atomic import atomic_output
from fsw.formats.inertial import rotate_from_itrf
from fsw.formats.table_writer import UTC, TableWriter
from fsw.frames import local_axes
from fsw.series import Floats, Orbit, Times
from fsw.timescales import NS_PER_S, format_utc

# Version 2.0 has no name for ITRF in general, and its realisations agree to centimetres.
OEM_FRAMES = {"itrf": "ITRF2000", "eme2000": "EME2000", "gcrf": "GCRF", "teme": "TEME"}

_DEGREE = 7
_SHORTEST_GAP_NS, _GAP_IN_USUAL_STEPS = 600 * NS_PER_S, 10
_LONGEST_VALUE = 200


def kvn_value(text: str) -> str:
    """Text as the printable ASCII on one line that CCSDS messages allow."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    plain = re.sub(r"[^ -~]", "_", " ".join("".join(letters).split()))
    return plain[:_LONGEST_VALUE] or "UNKNOWN"


def creation_date() -> str:
    """The present time, for a message's header."""
    return f"{datetime.now(UTC_ZONE):%Y-%m-%dT%H:%M:%S}"


def _segment_bounds(orbit: Orbit) -> list[int]:
    """Other tools interpolate across anything within a segment, so a long gap ends one."""
    steps_ns = np.diff(orbit.gps_ns)
    usual_ns = np.median(steps_ns) if len(steps_ns) else 0
    gaps = np.flatnonzero(steps_ns > max(_SHORTEST_GAP_NS, _GAP_IN_USUAL_STEPS * usual_ns)) + 1
    breaks = np.searchsorted(orbit.gps_ns, np.array(orbit.breaks_ns, np.int64))
    return sorted({0, *gaps.tolist(), *breaks.tolist(), len(orbit.gps_ns)})


def _metadata(orbit: Orbit, frame: str, start: int, stop: int) -> str:
    keys = {
        "OBJECT_NAME": kvn_value(orbit.name),
        "OBJECT_ID": kvn_value(orbit.object_id),
        "CENTER_NAME": "EARTH",
        "REF_FRAME": OEM_FRAMES[frame],
        "TIME_SYSTEM": "UTC",
        "START_TIME": format_utc(orbit.gps_ns[start]).removesuffix("Z"),
        "STOP_TIME": format_utc(orbit.gps_ns[stop - 1]).removesuffix("Z"),
    }
    if stop - start > _DEGREE:
        keys |= {"INTERPOLATION": "LAGRANGE", "INTERPOLATION_DEGREE": str(_DEGREE)}
    return "\nMETA_START\n" + "".join(f"{k} = {v}\n" for k, v in keys.items()) + "META_STOP\n\n"


def _covariance_section(frame: str, gps_ns: Times, states: Floats, local_m2: Floats) -> str:
    """On the axes of the states' own frame, since tools differ over what RTN means for velocity."""
    axes = np.zeros((len(states), 6, 6))
    axes[:, :3, :3] = axes[:, 3:, 3:] = local_axes(states)
    covariance_km2 = axes.swapaxes(1, 2) @ local_m2 @ axes / 1e6
    # A forecast's errors are so closely correlated that fewer digits leave it indefinite.
    triangle = "".join(" ".join(["%.15e"] * row) + "\n" for row in range(1, 7))
    entry = f"EPOCH = %s\nCOV_REF_FRAME = {OEM_FRAMES[frame]}\n{triangle}"
    text = io.BytesIO()
    TableWriter(text, [UTC], time_suffix=b"").append(gps_ns)
    epochs = text.getvalue().decode().split()
    rows = zip(epochs, covariance_km2[:, *np.tril_indices(6)].tolist(), strict=True)
    entries = (entry % (time, *values) for time, values in rows)
    return "\nCOVARIANCE_START\n" + "".join(entries) + "COVARIANCE_STOP\n"


def write_oem(
    path: Path | str, orbit: Orbit, frame: str = "itrf", *, covariance: Floats | None = None
) -> None:
    """Write an orbit in "itrf", "eme2000", "gcrf" or "teme".

    `covariance` has shape (n, 6, 6), in metres and seconds on each state's radial, along-track and
    normal axes. It needs an inertial frame.
    """
    if covariance is not None and (frame == "itrf" or len(covariance) != len(orbit.gps_ns)):
        raise InputError("a covariance needs an inertial frame, and a matrix for each state")
    if frame not in OEM_FRAMES:
        raise InputError(f"the frame of an OEM is one of {', '.join(OEM_FRAMES)}, not {frame!r}")
    if not len(orbit.gps_ns):
        raise InputError(f"{path}: an OEM needs at least one state")
    if frame == "teme":
        warnings.warn(
            f"{path}: CCSDS allows TEME only in an OMM, so other tools may refuse this OEM or take "
            "it for another frame; eme2000 is the usual inertial frame",
            FswWarning,
            stacklevel=2,
        )
    position_km, velocity_kmps = orbit.position_m / 1000, orbit.velocity_mps / 1000
    rotate_from_itrf(frame, orbit.gps_ns, position_km, velocity_kmps)
    header = f"CCSDS_OEM_VERS = 2.0\nCREATION_DATE = {creation_date()}\nORIGINATOR = LODESTAR\n"
    with atomic_output(Path(path)) as stream:
        stream.write(header.encode())
        table = TableWriter(stream, [UTC, 7, 7, 7, 10, 10, 10], delimiter=b" ", time_suffix=b"")
        for start, stop in pairwise(_segment_bounds(orbit)):
            stream.write(_metadata(orbit, frame, start, stop).encode())
            table.append(
                orbit.gps_ns[start:stop], position_km[start:stop], velocity_kmps[start:stop]
            )
            if covariance is not None:
                rows = slice(start, stop)
                states = np.hstack([position_km[rows], velocity_kmps[rows]])
                section = _covariance_section(frame, orbit.gps_ns[rows], states, covariance[rows])
                stream.write(section.encode())
