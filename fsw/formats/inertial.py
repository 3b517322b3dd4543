"""Between the inertial frames of other tools and ITRF, by ERFA and the IERS's Earth orientation.

The flight program has its own, lighter rotation (fsw.frames). This one is for files.
"""

import warnings
from collections.abc import Iterator

import erfa
import numpy as np

from fsw.errors import FswWarning
from fsw.formats.records import BLOCK_ROWS
from fsw.series import Floats, Times
from fsw.timescales import NS_PER_S, format_utc, julian_date
from fsw.timescales.earth_orientation import earth_orientation

# The rate of ERFA's Earth rotation angle. The core's rate, against the moving equinox, is another.
EARTH_SPIN_RADPS = np.array([0.0, 0.0, 7.292115146706979e-5])

# Precession and nutation are costly, and linear to under a millimetre over this time.
_NODE_SPACING_NS = 3600 * NS_PER_S


def _frame_to_intermediate(frame: str, gps_ns: Times) -> Floats:
    """The slow part of the rotation: into the celestial intermediate frame."""
    tt = julian_date(gps_ns, "tt")
    if frame == "teme":
        utc = julian_date(gps_ns)
        return np.asarray(erfa.rz(erfa.gmst82(*utc) - erfa.era00(*utc), np.eye(3)))
    matrix: Floats = erfa.c2i06a(*tt)
    if frame != "gcrf":
        matrix = matrix @ erfa.tr(erfa.bp06(*tt)[0])
    if frame in ("mod", "tod"):
        matrix = matrix @ erfa.tr((erfa.pmat76 if frame == "mod" else erfa.pnm80)(*tt))
    return matrix


def _rotations(frame: str, gps_ns: Times) -> Iterator[tuple[slice, Floats, Floats]]:
    """For each block of rows, the matrices into the turning frame, and from that into ITRF."""
    untabulated = []
    for start in range(0, len(gps_ns), BLOCK_ROWS):
        rows = slice(start, start + BLOCK_ROWS)
        node, since_ns = np.divmod(gps_ns[rows], _NODE_SPACING_NS)
        nodes = np.union1d(node, node + 1)
        at_nodes = _frame_to_intermediate(frame, nodes * _NODE_SPACING_NS)
        before = np.searchsorted(nodes, node)
        weight = (since_ns / _NODE_SPACING_NS)[:, None, None]
        slow = at_nodes[before] * (1 - weight) + at_nodes[before + 1] * weight
        earth = earth_orientation(gps_ns[rows])
        midnight, fraction = julian_date(gps_ns[rows], "gps")
        angle = erfa.era00(midnight, fraction + earth.ut1_minus_gps_s / 86400)
        untabulated += gps_ns[rows][~earth.is_tabulated][:1].tolist()
        yield rows, erfa.rz(angle, slow), erfa.pom00(earth.pole_x_rad, earth.pole_y_rad, 0.0)
    if untabulated:
        warnings.warn(
            f"the Earth's orientation on {format_utc(untabulated[0])[:10]} is not in the installed "
            f"table, so states converted from or to {frame.upper()} may be up to 500 m off; "
            "`pip install -U astropy-iers-data` extends it",
            FswWarning,
            stacklevel=2,
        )


def rotate_to_itrf(frame: str, gps_ns: Times, position: Floats, velocity: Floats) -> None:
    """Convert in place. The velocity's unit is the position's, per second."""
    with np.errstate(invalid="ignore", over="ignore"):
        for rows, spin, pole in _rotations(frame, gps_ns) if frame != "itrf" else ():
            turning = erfa.rxp(spin, position[rows])
            relative = erfa.rxp(spin, velocity[rows]) - np.cross(EARTH_SPIN_RADPS, turning)
            position[rows], velocity[rows] = erfa.rxp(pole, turning), erfa.rxp(pole, relative)


def rotate_from_itrf(frame: str, gps_ns: Times, position: Floats, velocity: Floats) -> None:
    """The inverse of `rotate_to_itrf`."""
    for rows, spin, pole in _rotations(frame, gps_ns) if frame != "itrf" else ():
        turning = erfa.trxp(pole, position[rows])
        inertial = erfa.trxp(pole, velocity[rows]) + np.cross(EARTH_SPIN_RADPS, turning)
        position[rows], velocity[rows] = erfa.trxp(spin, turning), erfa.trxp(spin, inertial)
