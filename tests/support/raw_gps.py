"""A GPS constellation and its measurements, modelled apart from the core, and a way to filter them.

Unlike the core it iterates the light time, and turns the Earth by whole rotations.
"""

from functools import cache
from types import SimpleNamespace

import numpy as np

from fsw._native import ffi, lib, pointer
from fsw.formats.raw_records import EPHEMERIS, EPOCH
from fsw.sim.scenario import make_scenario
from fsw.sim.truth import truth_orbit
from fsw.sim.vehicle import Vehicle

LIGHT_MPS, SPIN_RADPS, MU = 299792458.0, 7.2921151467e-5, 3.986005e14
L2_RATIO = (154 / 120) ** 2
SECOND, WEEK_S, STEP_S = 10**9, 604800, 10
ANTENNA_M = 0.5


def constellation(toe_ns, seed=0):
    """Six planes of five, with every term about as large as in real ephemerides."""
    random = np.random.default_rng(seed)
    sets, slot = np.zeros(30, EPHEMERIS), np.arange(30)
    sets["prn"], sets["iode"] = slot + 1, 1
    sets["week"], sets["toe"] = toe_ns // SECOND // WEEK_S % 1024, toe_ns // SECOND % WEEK_S // 16
    sets["toc"] = sets["toe"]
    sets["sqrt_a"], sets["i0"] = 5153.7 * 2**19, 55 / 180 * 2**31
    sets["e"] = random.uniform(0.002, 0.02, 30) * 2**33
    sets["omega0"] = (slot // 5 / 3 - 0.99) * 2**31
    sets["omega"] = random.uniform(-1, 1, 30) * 2**31
    sets["m0"] = ((slot % 5 * 0.4 + slot // 5 * 0.07 - sets["omega"] / 2**31) % 2 - 1) * 2**31
    sets["omega_dot"] = -22000
    sizes = {"delta_n": 14000, "i_dot": 1000, "cuc": 3000, "cus": 6000, "cic": 100, "cis": 100}
    sizes |= {"crc": 9000, "crs": 3000, "af0": 10**6, "af1": 100, "af2": 3, "tgd": 40}
    for name, size in sizes.items():
        sets[name] = random.integers(-size, size, 30)
    return sets


def broadcast(sets, of_week_s):
    """Positions and clocks in metres, by tables 20-I to 20-IV of IS-GPS-200."""
    value = SimpleNamespace(**{name: sets[name].astype(float) for name in EPHEMERIS.names})
    angle, rate = np.pi / 2**31, np.pi / 2**43
    age = (of_week_s - 16 * value.toe + WEEK_S / 2) % WEEK_S - WEEK_S / 2
    a, e = (value.sqrt_a / 2**19) ** 2, value.e / 2**33
    anomaly = mean = value.m0 * angle + (np.sqrt(MU / a**3) + value.delta_n * rate) * age
    for _ in range(8):
        anomaly = mean + e * np.sin(anomaly)
    u = 2 * np.arctan(np.sqrt((1 + e) / (1 - e)) * np.tan(anomaly / 2)) + value.omega * angle
    s, c = np.sin(2 * u), np.cos(2 * u)
    r = a * (1 - e * np.cos(anomaly)) + (value.crs * s + value.crc * c) / 32
    i = value.i0 * angle + value.i_dot * rate * age + (value.cis * s + value.cic * c) / 2**29
    u = u + (value.cus * s + value.cuc * c) / 2**29
    node = value.omega0 * angle + value.omega_dot * rate * age - SPIN_RADPS * (age + 16 * value.toe)
    level = r * (np.cos(u) + 1j * np.sin(u) * np.cos(i)) * np.exp(1j * node)
    clock = value.af0 / 2**31 + value.af1 / 2**43 * age + value.af2 / 2**55 * age**2
    clock -= 2 * np.sqrt(MU * a) * e * np.sin(anomaly) / LIGHT_MPS**2
    return np.stack([level.real, level.imag, r * np.sin(u) * np.sin(i)], -1), clock * LIGHT_MPS


def ranges(sets, of_week_s, receiver_m):
    """Each satellite's range less its clock, and the sine of its elevation."""
    travel_s = 0.07
    for _ in range(3):
        position, clock_m = broadcast(sets, of_week_s[:, None] - travel_s)
        level = (position[..., 0] + 1j * position[..., 1]) * np.exp(-1j * SPIN_RADPS * travel_s)
        line = np.stack([level.real, level.imag, position[..., 2]], -1) - receiver_m[:, None]
        travel_s = np.linalg.norm(line, axis=-1) / LIGHT_MPS
    up = receiver_m / np.linalg.norm(receiver_m, axis=1, keepdims=True)
    return travel_s * LIGHT_MPS - clock_m, np.sum(line * up[:, None], -1) / (travel_s * LIGHT_MPS)


def _true_orbit(burn_mps):
    keys = {"duration_s": 7200, "environment.gravity_degree": 90, "magnetometer.fitted": False}
    if burn_mps is None:
        return truth_orbit(make_scenario(keys), step_s=STEP_S), slice(None)
    burn = {"at_s": 4005, "kind": "burn", "delta_v_mps": list(burn_mps)}
    vehicle = Vehicle(make_scenario(keys | {"fault": [burn]}))
    vehicle.advance(7201)
    return vehicle.take_leg().truth, slice(None, None, STEP_S)


@cache
def flight(burn_mps=None, delay_m=3.0, errors=1.0):
    """Two hours on two frequencies. `errors` scales the noise and the broadcast errors."""
    orbit, rows = _true_orbit(burn_mps)
    times, position, velocity = orbit.gps_ns[rows], orbit.position_m[rows], orbit.velocity_mps[rows]
    sets = constellation(int(times[len(times) // 2]))
    of_week_s = times % (WEEK_S * SECOND) / SECOND
    antenna = position * (1 + ANTENNA_M / np.linalg.norm(position, axis=1, keepdims=True))
    range_m, sine = ranges(sets, of_week_s, antenna)
    ahead, behind = (ranges(sets, of_week_s + h, antenna + h * velocity)[0] for h in (0.1, -0.1))
    random = np.random.default_rng(1)
    phase = (times - times[0])[:, None] / SECOND / 1500 + random.uniform(0, 7, 30)
    range_m += errors * (random.normal(0, 0.7, 30) + 0.5 * np.sin(phase))
    # A thin shell 300 km above, whose density varies around the orbit.
    slant_m = delay_m * (1 + 0.5 * np.sin(1.7 * phase[:, :1])) / np.sqrt(1 - 0.92 * (1 - sine**2))
    slant_m *= 1 + 0.3 * errors * np.sin(5 * phase)
    bands = np.array([1, L2_RATIO])
    delay = slant_m[..., None] * bands
    hardware_m = (sets["tgd"] / 2**31 * LIGHT_MPS)[:, None] * bands
    every = np.zeros(range_m.shape, EPOCH["satellites"].base)
    every["prn"], every["lock_ds"] = sets["prn"], 65535
    every["code_m"] = range_m[..., None] + delay + hardware_m
    every["code_m"] += errors * random.normal(0, 0.2, delay.shape)
    every["carrier_m"] = range_m[..., None] - delay + random.uniform(-1e6, 1e6, (30, 2))
    every["carrier_m"] += errors * random.normal(0, 0.002, delay.shape)
    every["range_rate_mps"] = (ahead - behind) / 0.2
    epochs = np.zeros(len(times), EPOCH)
    epochs["tag"], epochs["count"] = times, np.minimum(np.sum(sine > 0.15, axis=1), 12)
    epochs["satellites"] = np.take_along_axis(every, np.argsort(-sine, axis=1)[:, :12], axis=1)
    epochs["satellites"][np.arange(12) >= epochs["count"][:, None]] = 0
    epochs.flags.writeable = False
    return SimpleNamespace(
        epochs=epochs,
        ephemerides=sets,
        times=times,
        position=position,
        velocity=velocity,
        antenna=antenna,
    )


def one(records, index, c_type):
    """A copy that the C side owns."""
    result = ffi.new(f"{c_type} *")
    ffi.memmove(result, records[[index]].tobytes(), records.itemsize)
    return result


def store_of(sets):
    store = ffi.new("fsw_ephemerides *")
    for index in range(len(sets)):
        assert lib.fsw_ephemerides_offer(store, one(sets, index, "fsw_ephemeris")) == lib.FSW_OK
    return store


def navigated(world, epochs=None, is_on=None, actions=None, **settings):
    """The filter's error and sigma at each epoch's true time. `actions` come before epochs."""
    epochs = np.array(world.epochs if epochs is None else epochs)
    config = ffi.new("fsw_raw_config *", lib.fsw_raw_defaults())
    given = {"combination": lib.FSW_RAW_GRAPHIC, "antenna_up_m": ANTENNA_M, "antenna_sigma_m": 0.03}
    for name, value in (given | settings).items():
        setattr(config, name, value)
    raw, store = ffi.new("fsw_raw *"), store_of(world.ephemerides)
    lib.fsw_raw_init(raw, [lib.fsw_nominal_orientation(int(world.times[0]))])
    run = SimpleNamespace(raw=raw, config=config, store=store, statuses=[])
    run.reports = ffi.new("fsw_raw_report[]", len(epochs))
    run.error, run.sigma = np.full((2, len(epochs)), np.nan)
    estimate, itrf = ffi.new("fsw_estimate *"), ffi.new("double[3]")
    each = pointer(epochs, "fsw_observations")
    for row, time in enumerate(world.times[: len(epochs)].tolist()):
        while lib.fsw_raw_advance(raw, config, each[row].tag) == lib.FSW_BUSY:
            pass
        if actions and row in actions:
            actions[row](run)
        if is_on is None or is_on[row]:
            run.statuses += [lib.fsw_raw_update(raw, config, store, each + row, run.reports + row)]
        if lib.fsw_raw_covers(raw, time):
            lib.fsw_raw_estimate(raw, time, estimate)
            rotation = lib.fsw_earth_rotation_at(ffi.addressof(raw.orientation), time)
            lib.fsw_vector_to_itrf([rotation], estimate.teme.position_m, itrf)
            run.error[row] = np.linalg.norm(list(itrf) - world.position[row])
            run.sigma[row] = estimate.sigma_m
    return run
