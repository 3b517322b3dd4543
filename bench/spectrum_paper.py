"""Both methods on the simulated orbits of Zagórski et al. (2017)."""

from dataclasses import replace

from bench.spectrum_report import COLUMNS, Error, cells
from bench.tables import Table
from fsw.errors import NoAnswerError
from fsw.sim.spectrum_cases import TABLE_2, TABLE_3, Case, random_case, run_case


def error_of(case: Case, method: str, seed: int) -> Error | None:
    """One run."""
    try:
        figures = run_case(case, method, seed)
    except NoAnswerError:
        return None
    return figures["error_m"], figures["sigma_m"]


def random_orbits() -> Table:
    """The range of the paper's Table 1, clean and then noisy at each length of arc."""
    yield "method and samples", *COLUMNS
    cases = [random_case(number) for number in range(300)]
    for method in ("paper", "lines"):
        yield f"`{method}`, no noise, 80 orbits", *cells([error_of(c, method, 0) for c in cases])
    for method, orbits in [("paper", 80), *(("lines", length) for length in (80, 40, 20, 10))]:
        noisy = [replace(case, noise_nT=500, lost_share=0.1, orbits=orbits) for case in cases[:100]]
        errors = [error_of(case, method, seed) for seed, case in enumerate(noisy)]
        yield f"`{method}`, 500 nT of noise, {orbits} orbits", *cells(errors)


def printed_tables() -> Table:
    """Our errors beside those in the paper's Tables 2 and 3."""
    errors = (f"{name}, m" for name in ("published error", "error of `paper`", "error of `lines`"))
    yield "a, km", "e", "i", "error in the i that is told", "noise, nT", *errors
    clean = [replace(case, noise_nT=0, paper_a_km=case.paper_clean_a_km) for case in TABLE_3[3:]]
    for seed, case in enumerate([*TABLE_2, *clean, *TABLE_3[3:]]):
        if case.told_e_factor == 1:
            ours_m = [run_case(case, method, seed)["error_m"] for method in ("paper", "lines")]
            published_m = 1e3 * ((case.paper_a_km or 0) - case.a_km)
            angles = f"{case.i_deg:g}°", f"{case.told_i_error_deg:g}°"
            yield (
                case.a_km,
                case.e,
                *angles,
                f"{case.noise_nT:g}",
                *map(round, [published_m, *ours_m]),
            )
