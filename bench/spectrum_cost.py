"""The job's time and memory beside a plain numpy FFT's: python -m bench.spectrum_cost."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from fsw._native import ffi, lib
from fsw.series import Floats
from fsw.sim.spectrum_cases import Case, case_log

CASE = Case(7013.2, 7.3e-3, 97.71, noise_nT=500)
UNITS_A_CALL = 10_000


def plain_fft(field_nT: Floats) -> float:
    """The paper's transform, and no more."""
    return float(np.abs(np.fft.rfft(np.blackman(len(field_nT)) * field_nT**2, 131_072)).max())


def calls_to_finish(store: Any, method: int) -> int:
    """Run a job as the executive does."""
    samples, job = ffi.new("fsw_mag_samples *", {"store": store}), ffi.new("fsw_spectrum_job *")
    lib.fsw_spectrum_start(job, ffi.new("fsw_spectrum_settings *", {"method": method}), samples)
    calls = 1
    while not lib.fsw_spectrum_advance(job, samples, UNITS_A_CALL):
        calls += 1
    if job.result.outcome != lib.FSW_SPECTRUM_FOUND:
        raise RuntimeError(f"the job ended with outcome {job.result.outcome}")
    return calls


def least_cpu_ms(work: Callable[[], object]) -> float:
    times_s = []
    for _ in range(9):
        start_s = time.process_time()
        work()
        times_s.append(time.process_time() - start_s)
    return 1e3 * min(times_s)


def main() -> None:
    field_nT = case_log(CASE).field_nT
    store = ffi.new("fsw_mag_store *")
    for slot, magnitude_nT in enumerate(field_nT):
        lib.fsw_mag_store_add(store, slot, [magnitude_nT, 0, 0], True)

    print("| 80 orbits | CPU (ms) | samples (B) | working memory (B) | calls of 10,000 units |")
    print("|---" * 5 + "|")
    sizes = f"{ffi.sizeof('fsw_mag_store')} | {ffi.sizeof('fsw_spectrum_job')}"
    for name, method in (("default", lib.FSW_SPECTRUM_LINE_FIT), ("paper", lib.FSW_SPECTRUM_PAPER)):
        job = partial(calls_to_finish, store, method)
        print(f"| {name} method | {least_cpu_ms(job):.1f} | {sizes} | {job()} |")
    fft_ms = least_cpu_ms(partial(plain_fft, field_nT))
    tracemalloc.start()
    plain_fft(field_nT)
    peak = tracemalloc.get_traced_memory()[1]
    print(f"| numpy, the 131,072-point FFT alone | {fft_ms:.1f} | {field_nT.nbytes} | {peak} | |")


if __name__ == "__main__":
    main()
