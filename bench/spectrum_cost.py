"""The spectrum job's time and memory beside a plain numpy FFT's."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from bench.tables import Table, cpu_s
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


def least_cpu_ms(work: Callable[[], object]) -> str:
    return f"{1e3 * min(cpu_s(work) for _ in range(9)):.1f}"


def desktop() -> Table:
    field_nT = case_log(CASE).field_nT
    store = ffi.new("fsw_mag_store *")
    for slot, magnitude_nT in enumerate(field_nT):
        lib.fsw_mag_store_add(store, slot, [magnitude_nT, 0, 0], True)

    yield (
        "80 orbits",
        "processor time, ms",
        "samples, bytes",
        "working memory, bytes",
        "ticks on board",
    )
    sizes = [f"{ffi.sizeof(name):,}" for name in ("fsw_mag_store", "fsw_spectrum_job")]
    for name, method in (("lines", lib.FSW_SPECTRUM_LINE_FIT), ("paper", lib.FSW_SPECTRUM_PAPER)):
        job = partial(calls_to_finish, store, method)
        yield f"`{name}`", least_cpu_ms(job), *sizes, job()
    fft_ms = least_cpu_ms(partial(plain_fft, field_nT))
    tracemalloc.start()
    plain_fft(field_nT)
    peak = tracemalloc.get_traced_memory()[1]
    yield "numpy, the 131,072-point FFT alone", fft_ms, f"{field_nT.nbytes:,}", f"{peak:,}", ""
