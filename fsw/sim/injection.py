"""An upper stage's injection, judged from the mean elements that it sends after cut-off."""

from collections import defaultdict
from typing import Any

import numpy as np

from fsw import commands
from fsw._native import lib
from fsw.elements import Elements, mean_elements, osculating_elements
from fsw.errors import NoAnswerError
from fsw.report.page import Page
from fsw.series import Floats, Orbit
from fsw.sim.outcome import Metrics
from fsw.sim.report.injection import InjectionTrack, add_injection
from fsw.sim.scenario import Scenario
from fsw.sim.study_sections import InjectionSettings
from fsw.sim.vehicle import Leg, Vehicle
from fsw.telemetry import decode
from fsw.timescales import NS_PER_S

_NAMES = ("a_km", "e", "i_deg")
_SHOWN_S = 6 * 3600
_SAMPLE_S = 10
_SIGMAS = 3
_ACCELEROMETER_SCALE = 1.005
# What the paper method leaves in a, and in e and i times a; the default method leaves less.
_CONVERSION_ERROR_M = (60.0, 200.0, 200.0)


class InjectionStudy:
    """The verdict uses only telemetry. The true orbit shows whether it was right."""

    def __init__(self, scenario: Scenario, settings: InjectionSettings) -> None:
        self._settings = settings
        self._target = np.array([settings.a_km, settings.e, settings.i_deg])
        self._tolerance = np.array(
            [settings.a_tolerance_km, settings.e_tolerance, settings.i_tolerance_deg]
        )
        self._sensed_mps = _sensed_mps(scenario) if settings.accelerometer else {}
        self._cutoff_ns = 0
        self._reports: list[Floats] = []
        self._truth: list[Floats] = []

    def advance(self, vehicle: Vehicle, ticks: int) -> None:
        self._cutoff_ns = vehicle.start_ns + self._settings.cutoff_s * NS_PER_S
        end_s = vehicle.time_s + ticks
        for tick, gain_mps in self._sensed_mps.items():
            if vehicle.time_s <= tick < end_s:
                vehicle.advance(tick - vehicle.time_s)
                vehicle.send(commands.announce_burn(gain_mps.tolist()))
        vehicle.advance(end_s - vehicle.time_s)

    def observe(self, leg: Leg) -> None:
        table = decode(leg.telemetry).tables["mean_elements"]
        after_s = (table["gps_ns"] - self._cutoff_ns) / NS_PER_S
        coasting = (after_s > 0) & (after_s <= self._settings.judge_after_s + _SHOWN_S)
        table, after_s = table[coasting], after_s[coasting]
        values = [
            table["a_m"] / 1e3,
            np.hypot(table["h"], table["l"]),
            np.degrees(table["inclination_rad"]),
        ]
        self._reports.append(np.array([after_s, *values, *_sigmas(table, after_s)]))

        after_s = leg.time_s - self._settings.cutoff_s
        is_due = np.diff(after_s // _SAMPLE_S, prepend=-1) != 0
        rows = (after_s >= 0) & (after_s <= _SHOWN_S) & is_due
        orbit = Orbit(
            leg.truth.gps_ns[rows], leg.truth.position_m[rows], leg.truth.velocity_mps[rows]
        )
        # A stage that falls short has a perigee below the surface, and so no elements.
        both = (_or_nan(convert, orbit) for convert in (mean_elements, osculating_elements))
        self._truth.append(np.vstack([after_s[rows], *both]))

    def metrics(self) -> Metrics:
        track = self._track()
        row, verdict = self._verdict(track)
        metrics: Metrics = {"injection_verdict": verdict, "injection_judged_after_s": None}
        for k, name in enumerate(_NAMES):
            true = track.true_mean[k, np.isfinite(track.true_mean[k])]
            metrics[f"injection_{name}"] = None if row is None else float(track.mean[k, row])
            metrics[f"injection_sigma_{name}"] = None if row is None else float(track.sigma[k, row])
            metrics[f"injection_true_{name}"] = float(true[0]) if len(true) else None
        if row is not None:
            metrics["injection_judged_after_s"] = float(track.report_s[row])
        return metrics

    def add_to_report(self, page: Page) -> None:
        add_injection(page, self._track(), self.metrics())

    def _track(self) -> InjectionTrack:
        reports, truth = np.hstack(self._reports), np.hstack(self._truth)
        return InjectionTrack(
            target=self._target,
            tolerance=self._tolerance,
            report_s=reports[0],
            mean=reports[1:4],
            sigma=reports[4:],
            true_s=truth[0],
            true_mean=truth[1:4],
            true_osculating=truth[4:],
        )

    def _verdict(self, track: InjectionTrack) -> tuple[int | None, str]:
        """The first report that is clearly inside every tolerance, or clearly outside one."""
        margin = self._tolerance[:, None] - np.abs(track.mean - self._target[:, None])
        inside = (margin > _SIGMAS * track.sigma).all(axis=0)
        outside = (margin < -_SIGMAS * track.sigma).any(axis=0)
        due = track.report_s >= self._settings.judge_after_s
        for row in np.flatnonzero(due & (inside | outside))[:1]:
            return int(row), "on target" if inside[row] else "off target"
        return (len(due) - 1, "too close to call") if due.any() else (None, "no elements")


def _sensed_mps(scenario: Scenario) -> dict[int, Floats]:
    """What an accelerometer gives at each tick of the burns, for the second that ends there."""
    sensed: defaultdict[int, Floats] = defaultdict(lambda: np.zeros(3))
    for burn in (fault for fault in scenario.fault if fault.kind == "burn"):
        seconds = burn.duration_s or 1
        gain_mps = _ACCELEROMETER_SCALE * np.array(burn.delta_v_mps) / seconds
        for tick in range(burn.at_s, min(burn.at_s + seconds, scenario.duration_s)):
            sensed[tick + 1] += gain_mps
    return dict(sorted(sensed.items()))


def _sigmas(table: Any, coasted_s: Floats) -> list[Floats]:
    """Bounds from the position's sigma: a coast gives velocity to that over the coast's length."""
    motion_radps = np.array([lib.fsw_mean_motion_radps(a_m) for a_m in table["a_m"]])
    navigation_m = table["sigma_m"] * np.hypot(1, 1 / (motion_radps * coasted_s))
    a_m, e_m, i_m = (
        np.hypot(factor * navigation_m, error_m)
        for factor, error_m in zip((2, 2, 1), _CONVERSION_ERROR_M, strict=True)
    )
    return [a_m / 1e3, e_m / table["a_m"], np.degrees(i_m / table["a_m"])]


def _or_nan(convert: Any, orbit: Orbit) -> Floats:
    try:
        elements: Elements = convert(orbit)
    except NoAnswerError:
        return np.full((3, len(orbit.gps_ns)), np.nan)
    return np.array([elements.a_m / 1e3, elements.e, elements.i_deg])
