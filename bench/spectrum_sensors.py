"""The default method with bad sensors and bad sampling.

Each run draws an orbit, an arc of 10 to 130 orbits, an attitude and 50, 500 or 1500 nT of noise.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from bench.spectrum_report import COLUMNS, Error, cells
from bench.tables import Table
from fsw.errors import NoAnswerError
from fsw.series import MagnetometerLog, Orbit
from fsw.sim.spectrum_cases import case_orbit, random_case
from fsw.spectrum import SpectrumSettings, estimate_sma
from tests.support.spectrum import ATTITUDES, Sensor, is_sunlit, measure, rows_of, seconds

Spoiler = Callable[[MagnetometerLog, Orbit], MagnetometerLog]


def whole(log: MagnetometerLog, _: Orbit) -> MagnetometerLog:
    return log


def magnitudes(log: MagnetometerLog, _: Orbit) -> MagnetometerLog:
    return replace(log, field_nT=np.linalg.norm(log.field_nT, axis=1))


def at_night(log: MagnetometerLog, orbit: Orbit) -> MagnetometerLog:
    return rows_of(log, (is_sunlit(orbit) == 0) & (seconds(log.gps_ns) % 50_000 < 35_000))


def daily(log: MagnetometerLog, _: Orbit) -> MagnetometerLog:
    return rows_of(log, seconds(log.gps_ns) % 86_400 < 6 * 3600)


def northern(log: MagnetometerLog, orbit: Orbit) -> MagnetometerLog:
    height_m = orbit.position_m[:, 2]
    return rows_of(log, height_m > 0.8 * height_m.max())


def stuck(log: MagnetometerLog, _: Orbit) -> MagnetometerLog:
    rows = np.arange(len(log.gps_ns))
    rows[len(rows) // 2 : len(rows) * 13 // 20] = len(rows) // 2
    return replace(log, field_nT=log.field_nT[rows])


def clock_step(log: MagnetometerLog, _: Orbit) -> MagnetometerLog:
    late = np.arange(len(log.gps_ns)) > 0.7 * len(log.gps_ns)
    return replace(log, gps_ns=log.gps_ns + late * 30 * 10**9)


TRIALS: dict[str, tuple[Sensor, Spoiler]] = {
    "noise alone": (Sensor(), whole),
    "bias of 5 µT": (Sensor(bias_nT=5e3), whole),
    "bias of 40 µT": (Sensor(bias_nT=4e4), whole),
    "bias of 10 µT, gains off by 7 %": (Sensor(bias_nT=1e4, skew=0.07), whole),
    "bias of 2 µT, gains off by 3 %, magnitudes only": (Sensor(bias_nT=2e3, skew=0.03), magnitudes),
    "0.7 µT more in sunlight": (Sensor(sunlit_bias_nT=700), whole),
    "spikes of 30 µT on 20 %": (Sensor(spike_nT=3e4, spike_share=0.2), whole),
    "bursts of 10 µT on 10 %": (Sensor(spike_nT=1e4, spike_share=0.1, spike_samples=10), whole),
    "stuck for 15 % of the arc": (Sensor(), stuck),
    "at night only, with gaps": (Sensor(bias_nT=2e3), at_night),
    "6 h a day": (Sensor(bias_nT=2e3), daily),
    "the northern fifth of each orbit": (Sensor(bias_nT=2e3), northern),
    "the clock steps by 30 s": (Sensor(), clock_step),
}


def trial(sensor: Sensor, spoil: Spoiler, number: int) -> Error | None:
    """One run. Three orbits in four are nearly circular."""
    random = np.random.default_rng(number)
    case = replace(random_case(number, seed=1), orbits=random.choice([10, 20, 40, 80, 130]))
    if number % 4:
        case = replace(case, a_km=random.uniform(6720, 7300), e=case.e / 25)
    orbit = case_orbit(case, random.choice([30, 100, 200]))
    noise_nT = random.choice([50, 500, 1500])
    log = measure(orbit, replace(sensor, attitude=ATTITUDES[number % 3], noise_nT=noise_nT), number)
    try:
        estimate = estimate_sma(spoil(log, orbit), SpectrumSettings(gravity="secular-j2"))
    except NoAnswerError:
        return None
    return estimate.a_m - case.a_km * 1e3, estimate.sigma_m


def trials() -> Table:
    yield "sensor or sampling", *COLUMNS
    for name, (faults, spoiler) in TRIALS.items():
        yield name, *cells([trial(faults, spoiler, number) for number in range(40)])
