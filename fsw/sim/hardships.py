"""The faults that strike the flight computer itself: loss of power, and upsets."""

from typing import Any

from fsw._native import ffi, lib
from fsw.sim.scenario import Scenario

KINDS = ("power-loss", "upsets")
_FOR_GOOD_S = 10**12
_DAY_S = 86400


def afflict(computer: Any, scenario: Scenario) -> tuple[Any, ...]:
    """Gives a `sim_computer` these faults and a flash memory. Keep what this returns alive."""
    rows = [
        (
            fault.at_s,
            fault.at_s + (fault.duration_s or _FOR_GOOD_S),
            fault.kind == "power-loss",
            (fault.per_day or 0) / _DAY_S,
        )
        for fault in scenario.fault
        if fault.kind in KINDS
    ]
    if not rows:
        return ()
    faults, hardships = ffi.new("sim_hardship[]", rows), ffi.new("sim_hardships *")
    lib.sim_hardships_init(hardships, faults, len(rows), scenario.seed)
    computer.hardships = hardships
    return faults, hardships
