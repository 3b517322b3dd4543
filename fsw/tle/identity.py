"""Which of several catalogued objects is ours: one of them, none, or too soon to say."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

__all__: list[str] = []

Verdict = Literal["identified", "none of these", "not yet separable"]

_FITS_SIGMAS = 3.0
_EXCLUDED_SIGMAS = 4.5
# Our object may be missing from the list, and lie between two that are in it. Both then miss alike,
# and their own errors make one lead by this much about once in 10,000 times.
_LEAD_SIGMAS = 5.5


@dataclass(frozen=True)
class Judgement:
    """`order` indexes the candidates, best first. `sigmas` is each one's miss, as given."""

    verdict: Verdict
    order: tuple[int, ...]
    sigmas: tuple[float, ...]

    @property
    def identified(self) -> int | None:
        """The index of the candidate that is named, if one is."""
        return self.order[0] if self.verdict == "identified" else None


def judge(misfits: ArrayLike, degrees_of_freedom: int = 1, *, sharp: ArrayLike = True) -> Judgement:
    """Name a candidate only if it fits and every other one misses by far more.

    A misfit is a chi-square that allows for the correlated errors of both the data and the element
    set. From likelihoods, it is -2 log of the candidate's over that of an orbit left free. The
    right candidate's averages `degrees_of_freedom`. Infinity or NaN excludes a candidate. One that
    is not `sharp` is too vague to be named, as its neighbours in the sky would fit as well.
    """
    chi_square = np.nan_to_num(np.asarray(misfits, float), nan=math.inf, posinf=math.inf)
    # Objects of one launch differ along the track; the other freedoms add the same to every misfit.
    sigmas = np.sqrt(np.maximum(chi_square - (degrees_of_freedom - 1), 0.0))
    order = np.argsort(chi_square, kind="stable")
    best, second = np.append(sigmas[order], [math.inf, math.inf])[:2]
    verdict: Verdict = "not yet separable"
    if best > _EXCLUDED_SIGMAS:
        verdict = "none of these"
    elif best <= _FITS_SIGMAS and second - best >= _LEAD_SIGMAS:
        verdict = "identified" if np.broadcast_to(sharp, sigmas.shape)[order[0]] else verdict
    return Judgement(verdict, tuple(order.tolist()), tuple(sigmas.tolist()))
