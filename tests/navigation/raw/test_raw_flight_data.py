"""GRACE's measurements, through the path of `fsw navigate`."""

import numpy as np
import pytest
from support.flight import rms

from bench import raw
from bench.raw_receivers import nearest

pytestmark = pytest.mark.flight_data


@pytest.fixture(autouse=True)
def data_folder(flight_data, monkeypatch):
    monkeypatch.setattr(raw, "DATA", flight_data)


@pytest.mark.parametrize(
    ("case", "limit_m"),
    [
        (raw.Case(), 0.6),
        (raw.Case(phases_s=(0, 600, 1200)), 1.5),
        (raw.Case(lambda epochs: nearest(epochs, 3, 3600)), 3.0),
    ],
    ids=["continuous", "windows", "three satellites"],
)
def test_one_frequency_on_grace_b(case, limit_m):
    error_m, sigma_m = case.errors("b")
    assert rms(error_m) < limit_m
    assert 0.5 < rms(error_m / sigma_m) < 1.5


def test_one_frequency_stays_near_two_in_a_storm():
    apart_m, sigma_m = raw.storm_errors(lambda epochs: epochs)
    assert rms(apart_m) < 2
    assert np.max(apart_m / sigma_m) < 3
