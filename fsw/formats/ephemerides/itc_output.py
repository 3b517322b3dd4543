"""Writing Modified ITC, the ephemeris that conjunction screening takes from operators."""

from pathlib import Path

import numpy as np

from fsw.formats.atomic import write_whole
from fsw.formats.ephemerides.oem_output import creation_date
from fsw.formats.inertial import rotate_from_itrf
from fsw.series import Floats, Orbit
from fsw.timescales import NS_PER_S, format_utc

_ENTRY = "%s" + " %.7f" * 3 + " %.10f" * 3 + "\n" + (" ".join(["%.15e"] * 7) + "\n") * 3


def _stamp(utc: str) -> str:
    """The year, its day, and the time of day without separators."""
    day = (np.datetime64(utc[:10]) - np.datetime64(utc[:4], "D")).astype(int) + 1
    return f"{utc[:4]}{day:03d}{utc[11:-1].replace(':', '')}"


def write_itc(path: Path | str, orbit: Orbit, covariance: Floats) -> None:
    """States in EME2000 at even steps. The covariance is as `write_oem` takes it."""
    position_km, velocity_kmps = orbit.position_m / 1000, orbit.velocity_mps / 1000
    rotate_from_itrf("eme2000", orbit.gps_ns, position_km, velocity_kmps)
    times = [format_utc(gps_ns) for gps_ns in orbit.gps_ns]
    created, start, stop = (
        t[:19].replace("T", " ") for t in (creation_date(), times[0], times[-1])
    )
    step_s = np.ptp(orbit.gps_ns[:2]) / NS_PER_S
    header = (
        f"created:{created} UTC\n"
        f"ephemeris_start:{start} UTC ephemeris_stop:{stop} UTC step_size:{step_s:g}\n"
        "ephemeris_source:lodestar\nUVW\n"
    )
    values = np.hstack([position_km, velocity_kmps, covariance[:, *np.tril_indices(6)] / 1e6])
    rows = zip(times, values.tolist(), strict=True)
    write_whole(Path(path), header + "".join(_ENTRY % (_stamp(utc), *row) for utc, row in rows))
