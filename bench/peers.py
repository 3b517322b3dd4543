"""Orekit, set up from installed packages alone, and the gravity field that all peers are given."""

from functools import cache
from typing import Any

import brahe

from fsw._native import ffi, lib


@cache
def java() -> Any:
    import jpype
    import orekit_jpype

    orekit_jpype.initVM()
    return jpype


def orekit_root() -> Any:
    return java().JPackage("org")


def egm2008(degree: int) -> tuple[float, float, list[list[list[float]]]]:
    """The radius, GM, and the triangles of normalised C and S that brahe ships."""
    model = brahe.GravityModel.from_model_type(brahe.GravityModelType.EGM2008_120)
    triangles = [
        [[model.get(n, m)[part] for m in range(n + 1)] for n in range(degree + 1)]
        for part in (0, 1)
    ]
    return model.radius, model.gm, triangles


def orekit_gravity(degree: int) -> Any:
    potential = orekit_root().orekit.forces.gravity.potential
    radius_m, gm, triangles = egm2008(degree)
    tables = map(java().JArray(java().JDouble, 2), triangles)
    return potential.GravityFieldFactory.getNormalizedProvider(
        radius_m, gm, potential.TideSystem.TIDE_FREE, *tables
    )


def orekit_date(gps_ns: int) -> Any:
    return orekit_root().orekit.time.AbsoluteDate.GPS_EPOCH.shiftedBy(float(gps_ns / 1e9))


def orekit_earth_frame(gps_ns: int) -> Any:
    """A frame that turns as ours does. Orekit's GCRF stands in for TEME, so it needs no data."""
    org = orekit_root()
    geometry, frames = org.hipparchus.geometry.euclidean.threed, org.orekit.frames
    orientation = ffi.new("fsw_earth_orientation *", lib.fsw_nominal_orientation(gps_ns))
    rotation = geometry.Rotation(
        geometry.Vector3D.PLUS_K,
        lib.fsw_sidereal_angle_rad(orientation, gps_ns),
        geometry.RotationConvention.FRAME_TRANSFORM,
    )
    rate = geometry.Vector3D(0.0, 0.0, lib.FSW_EARTH_RATE_RADPS)
    return frames.Frame(
        frames.FramesFactory.getGCRF(),
        frames.Transform(orekit_date(gps_ns), rotation, rate),
        "Earth",
    )
