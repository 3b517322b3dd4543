import math

import numpy as np
import pytest

from fsw.tle.identity import judge


@pytest.mark.parametrize(
    ("sigmas", "verdict", "identified"),
    [
        ([9, 1, 7], "identified", 1),
        ([1], "identified", 0),
        ([1, math.nan, math.inf], "identified", 0),
        ([1, 2], "not yet separable", None),
        ([4, 30], "not yet separable", None),
        ([6, 30], "none of these", None),
        ([], "none of these", None),
    ],
)
def test_verdicts(sigmas, verdict, identified):
    judgement = judge(np.square(sigmas))
    assert (judgement.verdict, judgement.identified) == (verdict, identified)


def test_a_vague_candidate_is_not_named():
    assert judge([0.1, 900], sharp=[False, True]).verdict == "not yet separable"


@pytest.mark.parametrize("spacing_sigmas", [1, 3, 4, 5, 6, 10])
def test_a_neighbour_is_not_named_whether_ours_is_listed_or_not(spacing_sigmas):
    random = np.random.default_rng(1)
    misses = spacing_sigmas * np.arange(-3, 4) + random.normal(size=(500, 7))
    named = [judge(row**2).identified for row in misses]
    assert set(named) <= {3, None}
    assert sum(judge(np.delete(row, 3) ** 2).identified is not None for row in misses) <= 1
    if spacing_sigmas == 10:
        assert named.count(3) > 480
