"""Navigation on raw measurements in the simulator, beside that on the same receiver's fixes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bench.tables import HOUR_S, Table, figure, length, rms, share
from fsw.sim.mission import fly
from fsw.sim.scenario import load_scenario

Changes = Mapping[str, Any]

SEEDS = (1, 2, 3)
ZENITH, TUMBLING = "zenith-antenna", "tumbling"
SHORT = {"duration_s": 5 * HOUR_S, "score_from_s": 2 * HOUR_S}
DUTY = {"flight.power_mode": "fixed", "duration_s": 12 * HOUR_S, "score_from_s": 3 * HOUR_S}
FAULT_S = 2 * HOUR_S


def flights(name: str, changes: Changes, seeds: Sequence[int]) -> dict[str, Any]:
    """Each metric, as a list with one value for each seed."""
    scenario = load_scenario(name, {"solution_step_s": 10, **changes})
    runs = [fly(scenario.changed({"seed": seed})).metrics for seed in seeds]
    return {key: [run[key] for run in runs] for key in runs[0]}


def honesty(metrics: Mapping[str, Any]) -> tuple[str, str]:
    return figure(rms(metrics["rms_error_over_sigma"])), share(metrics["within_3_sigma_fraction"])


def receivers() -> Table:
    yield "case", "under four satellites", "fixes", "raw", "error/sigma", "within 3 sigma"
    storm = {"sky.solar_flux_sfu": 250, "sky.irregularities": 3}
    cases: list[tuple[str, str, Changes]] = [
        ("zenith antenna", ZENITH, SHORT),
        ("the same, two frequencies", ZENITH, SHORT | {"gps1.raw.frequencies": 2}),
        ("the same, one frequency in a storm", ZENITH, SHORT | storm),
        ("zenith antenna, 60 s in 1800 s", ZENITH, DUTY),
        ("tumbling", TUMBLING, SHORT),
        ("tumbling, 60 s in 1800 s", TUMBLING, DUTY),
    ]
    for label, name, changes in cases:
        raw = flights(name, changes, SEEDS)
        fixes = flights(name, {**changes, "flight.raw_navigation": "off"}, SEEDS)
        yield (
            label,
            f"{100 * np.mean(raw['under_four_satellites_fraction']):.0f} %",
            length(rms(fixes["rms_error_m"])),
            length(rms(raw["rms_error_m"])),
            *honesty(raw),
        )


def mishaps() -> Table:
    yield "what happens", "rms error", "worst", "error/sigma", "within 3 sigma"

    def fault(kind: str, **keys: object) -> Changes:
        return {"fault": [{"kind": kind, "at_s": FAULT_S, **keys}]}

    def satellites(kind: str, **keys: object) -> Changes:
        return {"fault": [fault(kind, prn=prn, **keys)["fault"][0] for prn in (3, 14, 25)]}

    cases = {
        "nothing": {},
        "three satellites' codes are 15 m long": satellites(
            "satellite", range_m=15, code_only=True
        ),
        "three satellites drift at 2 cm/s": satellites("satellite", range_rate_mps=0.02),
        "three are 3 km wrong, and unhealthy": satellites("unhealthy", range_m=3000),
        "an announced burn of 0.5 m/s": {"command": [{"at_s": FAULT_S, "burn_mps": [0, 0.5, 0]}]},
        "an unannounced burn of 0.1 m/s": fault("burn", delta_v_mps=[0, 0.1, 0]),
        "an unannounced burn of 5 mm/s": fault("burn", delta_v_mps=[0, 0.005, 0]),
        "the tags are a second late for 10 min": fault("time-jump", jump_s=1, duration_s=600),
        "no power for 10 min": fault("power-loss", duration_s=600),
        "500 upsets a day": fault("upsets", per_day=500),
    }
    span = {"duration_s": FAULT_S + HOUR_S, "score_from_s": FAULT_S}
    for label, changes in cases.items():
        metrics = flights(ZENITH, {**span, **changes}, SEEDS)
        errors_m = rms(metrics["rms_error_m"]), max(metrics["max_error_m"])
        yield label, *map(length, errors_m), *honesty(metrics)
