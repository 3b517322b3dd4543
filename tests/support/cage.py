"""Simulated cages, and short profiles to play on them."""

import tomllib
from functools import cache

import numpy as np

from fsw.formats.settings import check_settings
from hil.cage import Cage, Profile, ProfileInfo, calibrate, example_path, run_experiment
from hil.cage.simulators.cage import SimulatedCage

OFFSET_UT = [40.0, -75.0, 90.0]


def example(name="korad", **changes):
    """An example cage; a change is named like limits__max_current_A, and None removes a key."""
    values = tomllib.loads(example_path(name).read_text("utf-8"))
    for dotted, value in changes.items():
        *tables, key = dotted.split("__")
        table = values
        for each in tables:
            table = table[each]
        table[key] = value
        if value is None:
            del table[key]
    return check_settings(values, Cage, name)


def simulated(name="korad", **changes):
    return SimulatedCage(example(name, board__offset_uT=OFFSET_UT, **changes))


@cache
def calibration(name="korad"):
    return calibrate(simulated(name).bench())


def circling(updates=40, step_rad=0.15, **info):
    """A field of 55 µT that takes every coil through zero."""
    angle = step_rad * np.arange(updates)
    field = np.column_stack([0.6 * np.cos(angle), 0.8 * np.cos(angle), -np.sin(angle)])
    return Profile(ProfileInfo(source="circle", **info), 55 * field)


def play(cage, path, profile=None, at=None, name="korad", **options):
    """`at` maps an update's number to what happens just after it."""

    def on_update(update):
        (at or {}).get(update.index, lambda: None)()

    profile = profile or circling()
    return run_experiment(
        cage.bench(), calibration(name), profile, path, on_update=on_update, **options
    )


def live_coils(cage):
    now_s = cage.clock.now_s()
    circuits = zip("xyz", cage.circuits, strict=True)
    return [axis for axis, each in circuits if each.on or abs(each.coil_A(now_s)) > 0.002]


def errors_uT(log):
    return np.linalg.norm(log.field_uT - log.set_uT, axis=1)
