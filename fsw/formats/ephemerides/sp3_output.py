"""Writing SP3-c: one satellite's Earth-fixed positions and velocities, in GPS time."""

from pathlib import Path

import numpy as np

from fsw.errors import InputError
from fsw.formats.atomic import write_whole
from fsw.series import Orbit
from fsw.timescales import MJD_OF_1970, NS_PER_DAY, NS_PER_S, day_and_time

_SATELLITE = "L01"
_NO_CLOCK = 999999.999999
_MOST_EPOCHS = 9_999_999


def _epoch(day: int, day_ns: int) -> str:
    year, month, date = map(int, str(np.datetime64(day, "D")).split("-"))
    minutes, minute_ns = divmod(day_ns, 60 * NS_PER_S)
    clock = f"{minutes // 60:2d} {minutes % 60:2d} {minute_ns // 10 / 1e8:11.8f}"
    return f"{year:4d} {month:2d} {date:2d} {clock}"


def _header(orbit: Orbit, day: int, day_ns: int) -> list[str]:
    week, week_ns = divmod(int(orbit.gps_ns[0]), 7 * NS_PER_DAY)
    step_s = np.ptp(orbit.gps_ns[:2]) / NS_PER_S
    return [
        f"#cV{_epoch(day, day_ns)} {len(orbit.gps_ns):7d} ORBIT ITRF  FIT LODE",
        f"## {week:4d} {week_ns / NS_PER_S:15.8f} {step_s:14.8f} {day + MJD_OF_1970:5d} "
        f"{day_ns / NS_PER_DAY:15.13f}",
        f"+    1   {_SATELLITE}" + "  0" * 16,
        *["+        " + "  0" * 17] * 4,
        *["++       " + "  0" * 17] * 5,
        "%c L  cc GPS ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "%c cc cc ccc ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        *["%f  0.0000000  0.000000000  0.00000000000  0.000000000000000"] * 2,
        *["%i    0    0    0    0      0      0      0      0         0"] * 2,
        "/* Smoothed from GPS fixes by Lodestar",
        "/* A P in column 80 marks a forecast",
        "/* An M in column 79 marks a manoeuvre since the last epoch",
        "/* No clock is given",
    ]


def write_sp3(path: Path | str, orbit: Orbit, forecast_after_ns: int) -> None:
    """Write states at even steps."""
    if len(orbit.gps_ns) > _MOST_EPOCHS:
        raise InputError(f"{path}: SP3 holds at most {_MOST_EPOCHS:,} epochs")
    days, days_ns = (column.tolist() for column in day_and_time(orbit.gps_ns, "gps"))
    lines, record = _header(orbit, days[0], days_ns[0]), _SATELLITE + "%14.6f" * 4
    for row, gps_ns in enumerate(orbit.gps_ns.tolist()):
        flags = " M"[gps_ns in orbit.breaks_ns] + " P"[gps_ns > forecast_after_ns]
        position = record % (*orbit.position_m[row] / 1000, _NO_CLOCK)
        lines += [
            f"*  {_epoch(days[row], days_ns[row])}",
            f"P{position:77}{flags}".rstrip(),
            "V" + record % (*orbit.velocity_mps[row] * 10, _NO_CLOCK),
        ]
    write_whole(Path(path), "\n".join([*lines, "EOF\n"]))
