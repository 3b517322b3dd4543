"""An orbit made without the product, and files of it as other tools write them."""

import warnings
from datetime import datetime, timedelta

import numpy as np
from sgp4.api import Satrec
from sgp4.io import fix_checksum
from sgp4.propagation import gstime

from fsw.formats import ReadOptions

LINE1 = fix_checksum("1 43210U 18031B   24061.50000000  .00001234  12345-6  54321-4 0  999")
LINE2 = fix_checksum("2 43210  63.4567 123.4567 0012345  45.6789 314.5678 15.05432109 1234")
START = datetime(2024, 3, 1, 12)
START_GPS_S = int((START - datetime(1980, 1, 6)).total_seconds()) + 18
SPIN = np.array([0, 0, 7.2921151e-5])
HEADER = "utc,x_m,y_m,z_m,vx_mps,vy_mps,vz_mps"


def teme(time_s):
    """States in metres, side by side."""
    days = np.asarray(time_s) / 86400
    _, r, v = Satrec.twoline2rv(LINE1, LINE2).sgp4_array(np.full(len(days), 2460371.0), days)
    return np.hstack([r, v]) * 1000


def earth_fixed(time_s):
    states = teme(time_s)
    angle = gstime(2460371.0) + SPIN[2] * np.asarray(time_s)
    cos, sin = np.cos(angle), np.sin(angle)
    r, v = (
        np.c_[cos * x + sin * y, cos * y - sin * x, z] for x, y, z in states.T.reshape(2, 3, -1)
    )
    return np.hstack([r.round(3), (v - np.cross(SPIN, r)).round(6)])


TIME_S = np.arange(0, 2400, 30)
GPS_NS = (START_GPS_S + TIME_S) * 10**9
MOMENTS = [START + timedelta(seconds=int(second)) for second in TIME_S]
STATES = earth_fixed(TIME_S)
FIELD_NT = (STATES[:, :3] / 200).round(-1)


def iso(moment):
    return f"{moment:%Y-%m-%dT%H:%M:%S}Z"


def table(header=HEADER, values=STATES, time=iso, delimiter=",", number=repr):
    rows = (
        delimiter.join([str(time(moment)), *map(number, row)])
        for moment, row in zip(MOMENTS, values.tolist(), strict=False)
    )
    return "\n".join([header.replace(",", delimiter), *rows]) + "\n"


def with_line(text, number, line):
    lines = text.split("\n")
    lines[number - 1] = line
    return "\n".join(lines)


def save(folder, content, name="input"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read(reader, folder, content, **options):
    """What a reader returns, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = reader(save(folder, content), ReadOptions(**options))
    assert all(warning.category.__name__ == "FswWarning" for warning in caught), caught[0]
    return result, "\n".join(str(warning.message) for warning in caught)


def assert_states(found, rows=slice(None), metres=1e-6, mps=1e-9):
    np.testing.assert_array_equal(found.gps_ns, GPS_NS[rows])
    np.testing.assert_allclose(found.position_m, STATES[rows, :3], rtol=0, atol=metres)
    np.testing.assert_allclose(found.velocity_mps, STATES[rows, 3:], rtol=0, atol=mps)
