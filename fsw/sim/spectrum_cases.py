"""The test orbits of Zagórski et al. (2017), with the figures that their paper prints.

A case is a function of its number and a seed alone, so cases can run in any order or place.
Every orbit is secular-J2, also where the paper used Lyddane's theory.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from fsw._native import lib
from fsw.field import igrf_field_nT
from fsw.series import MagnetometerLog, Orbit
from fsw.sim.scenario import make_scenario
from fsw.sim.truth import truth_orbit
from fsw.spectrum import SpectrumSettings, estimate_sma

__all__ = ["TABLE_2", "TABLE_3", "Case", "case_log", "case_orbit", "random_case", "run_case"]

_START = "2016-01-01T00:00:00Z"
_GUESS_ERROR_KM = 50.0
_LOWEST_PERIGEE_KM = lib.FSW_EARTH_RADIUS_M / 1e3 + 200


@dataclass(frozen=True)
class Case:
    """An orbit, how it is sampled, what the estimator is told, and what the paper found."""

    a_km: float
    e: float
    i_deg: float
    raan_deg: float = 0.0
    argp_deg: float = 0.0
    mean_anomaly_deg: float = 0.0
    orbits: float = 80.0
    noise_nT: float = 0.0  # on each axis
    lost_share: float = 0.0
    told_e_factor: float = 1.0
    told_i_error_deg: float = 0.0
    paper_a_km: float | None = None
    paper_first_a_km: float | None = None  # after its step d
    paper_clean_a_km: float | None = None  # from the signal that it sent to its cage


def _table_2_row(i_deg: float, first_a_km: float, *a_km: float) -> list[Case]:
    orbit = Case(7200.0, 0.05, i_deg, paper_first_a_km=first_a_km)
    told = ((1.0, 0.0), (0.8, 0.0), (1.0, 1.0), (1.0, 2.0))
    return [
        replace(orbit, told_e_factor=factor, told_i_error_deg=error_deg, paper_a_km=printed_km)
        for (factor, error_deg), printed_km in zip(told, a_km, strict=True)
    ]


# Four cases an orbit: told the truth, 0.8 e, i + 1 degree and i + 2 degrees.
TABLE_2 = (
    *_table_2_row(5, 7186.58, 7199.86, 7199.80, 7199.83, 7199.78),
    *_table_2_row(50, 7200.12, 7200.10, 7200.09, 7199.77, 7199.42),
    *_table_2_row(62, 7203.60, 7200.01, 7200.02, 7199.75, 7199.52),
    *_table_2_row(80, 7206.60, 7200.13, 7200.13, 7200.09, 7199.93),
)
# The cage experiments. White noise stands for each one's rms error.
TABLE_3 = (
    Case(7450.0, 0.1, 45, noise_nT=530, paper_a_km=7450.09, paper_clean_a_km=7450.07),
    Case(7450.0, 0.1, 45, noise_nT=500, paper_a_km=7450.08, paper_clean_a_km=7450.07),
    Case(7450.0, 0.1, 45, noise_nT=930, paper_a_km=7450.10, paper_clean_a_km=7450.07),
    Case(7450.0, 0.1, 45, noise_nT=580, paper_a_km=7449.80, paper_clean_a_km=7449.93),
    Case(6840.2, 6.2e-4, 87.35, noise_nT=740, paper_a_km=6840.27, paper_clean_a_km=6840.32),
    Case(7013.2, 7.3e-3, 97.71, noise_nT=870, paper_a_km=7013.25, paper_clean_a_km=7013.21),
)


def random_case(number: int, seed: int = 0) -> Case:
    """An orbit drawn evenly from the paper's Table 1, with its perigee above 200 km."""
    random = np.random.default_rng([seed, number])
    while True:
        a_km, e, *angles_deg = random.uniform([6600, 0, 0, 0, 0, 0], [8440, 0.1, 120, 90, 90, 90])
        if a_km * (1 - e) > _LOWEST_PERIGEE_KM:
            return Case(float(a_km), float(e), *map(float, angles_deg))


def case_orbit(case: Case, step_s: float = lib.FSW_MAG_SLOT_S) -> Orbit:
    """The case's true orbit."""
    period_s = math.tau / lib.fsw_mean_motion_radps(case.a_km * 1e3)
    elements = ("a_km", "e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg")
    orbit = {"model": "secular-j2"} | {name: getattr(case, name) for name in elements}
    values = {"start": _START, "duration_s": round(case.orbits * period_s), "orbit": orbit}
    return truth_orbit(make_scenario(values), step_s)


def case_log(case: Case, seed: int = 0) -> MagnetometerLog:
    """The field's magnitude every 100 s, with the case's noise and losses."""
    random = np.random.default_rng(seed)
    orbit = case_orbit(case)
    field_nT = igrf_field_nT(orbit.gps_ns, orbit.position_m)
    field_nT += random.normal(0, case.noise_nT, field_nT.shape)
    kept = random.random(len(field_nT)) >= case.lost_share
    return MagnetometerLog(orbit.gps_ns[kept], np.linalg.norm(field_nT[kept], axis=1))


def run_case(case: Case, method: str = "paper", seed: int = 0) -> dict[str, float]:
    """Estimate the case's semi-major axis, or raise NoAnswerError.

    The paper's method is told what the paper tells it. The default method is told nothing.
    """
    settings = SpectrumSettings(method, gravity="secular-j2")
    if method == "paper":
        settings = replace(
            settings,
            guess_m=(case.a_km + _GUESS_ERROR_KM) * 1e3,
            inclination_deg=case.i_deg + case.told_i_error_deg,
            eccentricity=case.e * case.told_e_factor,
        )
    estimate = estimate_sma(case_log(case, seed), settings)
    figures = {
        "true_a_km": case.a_km,
        "a_km": estimate.a_m / 1e3,
        "error_m": estimate.a_m - case.a_km * 1e3,
        "sigma_m": estimate.sigma_m,
    }
    first_a_m = estimate.arcs[0].first_a_m
    return figures if first_a_m is None else figures | {"first_a_km": first_a_m / 1e3}
