"""Helmholtz-cage experiments, from an orbit to a result. docs/cage.md is the guide."""

from hil.cage.analysis import Analysis, analyse
from hil.cage.bench import Bench
from hil.cage.calibration import Calibration, load_calibration, save_calibration
from hil.cage.config import Cage, example_path, load_cage
from hil.cage.diagnosis import CheckResult, check
from hil.cage.errors import DeviceError, UnsafeError
from hil.cage.experiment import run_experiment
from hil.cage.log import RunLog, load_log
from hil.cage.plan import plan_run
from hil.cage.profile import Profile, ProfileInfo, load_profile, save_profile
from hil.cage.rehearsal import rehearse
from hil.cage.sources import (
    ProfileOptions,
    profile_from_field,
    profile_from_orbit,
    profile_from_paper,
    profile_from_scenario,
    profile_from_tle,
)
from hil.cage.sweep import calibrate

__all__ = [
    "Analysis",
    "Bench",
    "Cage",
    "Calibration",
    "CheckResult",
    "DeviceError",
    "Profile",
    "ProfileInfo",
    "ProfileOptions",
    "RunLog",
    "UnsafeError",
    "analyse",
    "calibrate",
    "check",
    "example_path",
    "load_cage",
    "load_calibration",
    "load_log",
    "load_profile",
    "plan_run",
    "profile_from_field",
    "profile_from_orbit",
    "profile_from_paper",
    "profile_from_scenario",
    "profile_from_tle",
    "rehearse",
    "run_experiment",
    "save_calibration",
    "save_profile",
]
