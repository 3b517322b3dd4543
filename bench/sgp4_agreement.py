"""The core's SGP4 against the sgp4 package, on the near-Earth verification cases that it ships."""

import math
from importlib.resources import files

import numpy as np
from sgp4.api import Satrec

from fsw._native import ffi, lib


def main() -> None:
    text = (files("sgp4") / "SGP4-VER.TLE").read_text()
    lines = [line for line in text.splitlines() if line[:2] in ("1 ", "2 ")]
    model, state = ffi.new("fsw_sgp4 *"), ffi.new("fsw_state *")
    distances_m = []
    for first, second in zip(lines[::2], lines[1::2], strict=True):
        case = Satrec.twoline2rv(first, second[:69])
        tle = [0, case.no_kozai / 60, case.ecco, case.inclo, case.nodeo, case.argpo, case.mo]
        if lib.fsw_sgp4_init(model, ffi.new("fsw_tle *", [*tle, case.bstar])) != lib.FSW_OK:
            continue
        start, stop, step = map(float, second[69:].split())
        for minutes in np.arange(start, stop + step, step):
            error, position_km, _ = case.sgp4_tsince(minutes)
            if not error:
                lib.fsw_sgp4_state(model, 60 * minutes, state)
                distances_m.append(math.dist(state.position_m, 1e3 * np.array(position_km)))
    print(f"{len(distances_m)} states; the largest difference is {1e3 * max(distances_m):.1e} mm")


if __name__ == "__main__":
    main()
