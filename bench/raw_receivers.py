"""Makes a good receiver's raw measurements into those of a worse one. Each returns a copy."""

import numpy as np
from numpy.typing import NDArray

from fsw._native import lib
from fsw.formats.raw_records import Records

Floats = NDArray[np.float64]
L2_DELAY_RATIO = (lib.FSW_L1_HZ / lib.FSW_L2_HZ) ** 2


def seconds(epochs: Records) -> Floats:
    return np.asarray((epochs["tag"] - epochs["tag"][0]) * 1e-9)


def shifted(epochs: Records, code_m: Floats | float, carrier_m: Floats | float = 0.0) -> Records:
    """Add to whatever was measured. An array runs over epochs, channels and bands."""
    result = epochs.copy()
    for name, change_m in (("code_m", code_m), ("carrier_m", carrier_m)):
        values = result["satellites"][name]
        values += np.where(values != 0, change_m, 0.0)
    return result


def noisy(epochs: Records, white_m: float, multipath_m: float = 0.0, seed: int = 0) -> Records:
    """Each satellite's multipath is a Gauss-Markov process of 60 s."""
    random = np.random.default_rng(seed)
    multipath = random.normal(size=(len(epochs), lib.FSW_GPS_SATELLITES + 1, lib.FSW_BANDS))
    for row, kept in enumerate(np.exp(-np.diff(seconds(epochs)) / 60.0), start=1):
        multipath[row] = kept * multipath[row - 1] + np.sqrt(1 - kept**2) * multipath[row]
    own = multipath[np.arange(len(epochs))[:, None], epochs["satellites"]["prn"]]
    return shifted(epochs, multipath_m * own + white_m * random.normal(size=own.shape))


def stormy(epochs: Records, times: float) -> Records:
    """Multiply the delay that the two carriers show, levelled to the codes over each pass."""
    satellites = epochs["satellites"]
    code_m, carrier_m = satellites["code_m"], satellites["carrier_m"]
    by_code_m = (code_m[..., 1] - code_m[..., 0]) / (L2_DELAY_RATIO - 1)
    by_carrier_m = (carrier_m[..., 0] - carrier_m[..., 1]) / (L2_DELAY_RATIO - 1)
    is_whole = np.all((code_m != 0) & (carrier_m != 0), axis=-1)
    delay_m = np.zeros(by_code_m.shape)
    for prn in np.unique(satellites["prn"][is_whole]):
        rows, channels = np.nonzero(is_whole & (satellites["prn"] == prn))
        is_break = satellites["lock_ds"][rows, channels].min(axis=-1) == 0
        arc = np.cumsum(is_break | (np.diff(rows, prepend=-2) > 1)) - 1
        level_m = np.bincount(arc, (by_code_m - by_carrier_m)[rows, channels]) / np.bincount(arc)
        own_m = by_carrier_m[rows, channels] + level_m[arc]
        # The satellite's and the receiver's own delays leave about the least value that is seen.
        delay_m[rows, channels] = own_m - np.percentile(own_m, 2)
    extra_m = (times - 1) * delay_m[..., None] * np.array([1.0, L2_DELAY_RATIO])
    return shifted(epochs, extra_m, -extra_m)


def with_clock(
    epochs: Records, offset_s: Floats, parts: tuple[str, ...] = ("tag", "code", "carrier")
) -> Records:
    """The same instants by a clock that is ahead by `offset_s`, as the named parts see it."""
    offset_ns = np.round(offset_s * 1e9).astype(np.int64)
    offset_m = (offset_ns * 1e-9 * lib.FSW_LIGHT_MPS)[:, None, None]
    result = shifted(epochs, offset_m * ("code" in parts), offset_m * ("carrier" in parts))
    result["tag"] += offset_ns * ("tag" in parts)
    return result


def crystal_offset_s(epochs: Records, seed: int = 0) -> Floats:
    """A free crystal: 2 ppm fast, 0.3 ppm with the temperature, and a random walk of its rate."""
    time_s = seconds(epochs)
    steps_s = np.diff(time_s, prepend=0.0)
    walk = np.cumsum(np.random.default_rng(seed).normal(size=len(time_s)) * np.sqrt(steps_s))
    rate = 2e-6 + 3e-7 * np.sin(2 * np.pi * time_s / 5600) + 1e-9 * walk
    return np.asarray(3e-4 + np.cumsum(rate * steps_s))


def with_slips(epochs: Records, mean_interval_s: float, seed: int = 0) -> Records:
    """Unflagged slips of 1 to 1000 cycles on L1, at this mean interval for each satellite."""
    random = np.random.default_rng(seed)
    shape = (len(epochs), lib.FSW_GPS_SATELLITES + 1)
    chance = np.diff(seconds(epochs), prepend=0.0)[:, None] / mean_interval_s
    sizes = np.round(10 ** random.uniform(0, 3, shape)) * random.choice([-1, 1], shape)
    cycles = np.cumsum(sizes * (random.random(shape) < chance), axis=0)
    own = cycles[np.arange(len(epochs))[:, None], epochs["satellites"]["prn"]]
    return shifted(epochs, 0.0, own[..., None] * np.array([lib.FSW_LIGHT_MPS / lib.FSW_L1_HZ, 0]))


def without(epochs: Records, *, carrier: bool = False, second_band: bool = False) -> Records:
    result = epochs.copy()
    satellites = result["satellites"]
    if carrier:
        satellites["carrier_m"] = 0
    if second_band:
        satellites["code_m"][..., 1] = satellites["carrier_m"][..., 1] = 0
    return result


def nearest(epochs: Records, count: int, from_s: float) -> Records:
    """From `from_s` on, only the satellites with the shortest codes, which are the highest."""
    result = epochs.copy()
    late = seconds(epochs) >= from_s
    code_m = epochs["satellites"]["code_m"][late, :, 0]
    order = np.argsort(np.where(code_m != 0, code_m, np.inf), axis=1)
    result["satellites"][late] = np.take_along_axis(epochs["satellites"][late], order, axis=1)
    result["count"][late] = np.minimum(epochs["count"][late], count)
    return result
