"""The precise orbits in the flight data. The first two are a pair."""

MEASURED_ORBITS = (
    "grace_a_2010-07-27",
    "grace_b_2010-07-27",
    "gracefo_d_2024-02",
    "jason2_2008-08",
    "sentinel3a_2018-12",
    "swarma_2018-10",
)
