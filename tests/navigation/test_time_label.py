import warnings

import numpy as np
import pytest
from support.files import GPS_NS, LINE1, LINE2, STATES

from fsw.navigation.time_label import warn_of_time_scale
from fsw.series import Fixes, Tle


@pytest.mark.parametrize(
    ("late_s", "scale"),
    [
        (0, None),
        (4, None),
        (18, "gps"),
        (15, "gps"),
        (37, "tai"),
        (-18, "utc"),
        (900, None),
        (1e6, None),
    ],
)
def test_only_the_gap_between_two_time_scales_draws_a_warning(late_s, scale):
    position_m = STATES[:, :3].copy()
    position_m[::7], position_m[3] = 0, np.nan
    fixes = Fixes(GPS_NS + int(late_s * 1e9), position_m, STATES[:, 3:], np.ones(80, bool))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert warn_of_time_scale(fixes, [Tle(LINE1, LINE2)]) == scale
    assert [f"--time-scale {scale}" in str(w.message) for w in caught] == [True] * bool(scale)
