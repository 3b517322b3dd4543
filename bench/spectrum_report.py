"""The table that the spectrum's benchmarks print."""

from collections.abc import Sequence

import numpy as np

Error = tuple[float, float]  # an answer's error and its sigma, in metres


def print_heading(title: str) -> None:
    """Start a Markdown table."""
    print(
        f"\n| {title} | answered | rms (m) | worst (m) | median sigma (m) "
        "| within 2 sigma | worst / sigma |"
    )
    print("|---" * 7 + "|")


def print_row(name: str, errors: Sequence[Error | None]) -> None:
    """Sum up some runs. A refusal is None."""
    error_m, sigma_m = np.abs([error for error in errors if error] or [(np.nan, np.nan)]).T
    answered = sum(error is not None for error in errors)
    ratio = error_m / sigma_m
    print(
        f"| {name} | {answered} of {len(errors)} | {np.sqrt(np.mean(error_m**2)):.1f} "
        f"| {error_m.max():.0f} | {np.median(sigma_m):.0f} | {100 * np.mean(ratio < 2):.1f} % "
        f"| {ratio.max():.1f} |",
        flush=True,
    )
