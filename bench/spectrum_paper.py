"""Both methods on the paper's simulated orbits: python -m bench.spectrum_paper [RUNS]."""

import sys
import time
from dataclasses import replace

from bench.spectrum_report import Error, print_heading, print_row
from fsw.errors import NoAnswerError
from fsw.sim.spectrum_cases import TABLE_2, TABLE_3, Case, random_case, run_case


def error_of(case: Case, method: str, seed: int) -> Error | None:
    """One run."""
    try:
        figures = run_case(case, method, seed)
    except NoAnswerError:
        return None
    return figures["error_m"], figures["sigma_m"]


def random_orbits(runs: int) -> None:
    """Table 1's range, clean and then noisy at each length of arc."""
    print_heading("random orbits")
    cases = [random_case(number) for number in range(runs)]
    for method in ("paper", "lines"):
        start_s = time.process_time()
        errors = [error_of(case, method, 0) for case in cases]
        print_row(f"{method}, clean ({time.process_time() - start_s:.0f} s of CPU)", errors)
    for method, orbits in [("paper", 80), *(("lines", length) for length in (80, 60, 40, 20, 10))]:
        noisy = [replace(case, noise_nT=500, lost_share=0.1, orbits=orbits) for case in cases]
        errors = [error_of(case, method, seed) for seed, case in enumerate(noisy)]
        print_row(f"{method}, 500 nT, {orbits} orbits", errors)


def printed_tables() -> None:
    """Our errors beside the paper's."""
    print(
        "\n| a (km) | e | i | told | noise (nT) | step d less the paper's (m) "
        "| the paper (m) | paper method (m) | default (m) |"
    )
    print("|---" * 9 + "|")
    clean = [replace(case, noise_nT=0, paper_a_km=case.paper_clean_a_km) for case in TABLE_3[2:]]
    for seed, case in enumerate([*TABLE_2, *clean, *TABLE_3]):
        paper, lines = run_case(case, "paper", seed), run_case(case, "lines", seed)
        first_km = case.paper_first_a_km
        first = "" if first_km is None else f"{1e3 * (paper['first_a_km'] - first_km):.0f}"
        print(
            f"| {case.a_km} | {case.e} | {case.i_deg} "
            f"| {case.told_e_factor:g} e, i + {case.told_i_error_deg:g} | {case.noise_nT:g} "
            f"| {first} | {1e3 * ((case.paper_a_km or 0) - case.a_km):.0f} "
            f"| {paper['error_m']:.0f} | {lines['error_m']:.0f} |"
        )


if __name__ == "__main__":
    printed_tables()
    random_orbits(int(sys.argv[1]) if len(sys.argv) > 1 else 300)
