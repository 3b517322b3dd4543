"""Checks that carrier and Doppler follow the code. Some writers get their sign or unit wrong."""

import numpy as np

from fsw._native import lib
from fsw.formats.raw_records import Records
from fsw.formats.source import Source
from fsw.series import Floats
from fsw.timescales import NS_PER_S

_LEAST_PAIRS = 5
_LONGEST_STEP_S = 120.0
# Slower changes of range drown in the code's noise.
_LEAST_CHANGE_M = 300.0
_TOLERANCE = 0.05


def _mend(source: Source, name: str, values: Floats, ratios: Floats) -> None:
    if len(ratios) < _LEAST_PAIRS or abs((ratio := np.median(ratios)) - 1) < _TOLERANCE:
        return
    if abs(ratio + 1) < _TOLERANCE:
        values *= -1
        source.warn(f"its {name} has the opposite sign to RINEX's, and was reversed")
    else:
        values[:] = 0
        source.warn(f"its {name} changes {ratio:.3g} times as fast as the code, and was left out")


def check_rates(source: Source, epochs: Records) -> None:
    """Mend the epochs in place. Two satellites' difference is free of the receiver's clock."""
    satellites = epochs["satellites"]
    before, after = satellites[:-1, :2], satellites[1:, :2]
    step_s = np.diff(epochs["tag"]) / NS_PER_S
    code_m = np.diff(after["code_m"][..., 0] - before["code_m"][..., 0])[:, 0]
    telling = ((before["prn"] == after["prn"]) & (after["prn"] > 0)).all(axis=1)
    telling &= (np.abs(code_m) > _LEAST_CHANGE_M) & (step_s <= _LONGEST_STEP_S)
    for band in range(lib.FSW_BANDS):
        rows = telling & (after["lock_ds"][..., band] > 0).all(axis=1)
        carrier_m = np.diff(after["carrier_m"][rows, :, band] - before["carrier_m"][rows, :, band])
        _mend(
            source,
            f"carrier on L{band + 1}",
            satellites["carrier_m"][..., band],
            carrier_m[:, 0] / code_m[rows],
        )
    rows = telling & (before["range_rate_mps"] * after["range_rate_mps"] != 0).all(axis=1)
    rate_mps = np.diff(before["range_rate_mps"] + after["range_rate_mps"])[rows, 0] / 2
    _mend(
        source,
        "Doppler shift",
        satellites["range_rate_mps"],
        rate_mps * step_s[rows] / code_m[rows],
    )
