"""Formation flight: a second flight program as the chief, the link to it, and the score."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fsw import commands
from fsw._native import ffi, lib
from fsw.elements import mean_elements, orbit_from_elements, osculating_elements, relative_elements
from fsw.errors import InputError
from fsw.frames import teme_states
from fsw.parameters import parameters
from fsw.report.page import Page
from fsw.series import Floats, Orbit, Times
from fsw.sim.outcome import Metrics
from fsw.sim.report.formation import FormationTrack, add_formation
from fsw.sim.scenario import Scenario
from fsw.sim.study_sections import FormationSettings
from fsw.sim.truth import truth_orbit
from fsw.sim.vehicle import Leg, Vehicle
from fsw.telemetry import decode
from fsw.timescales import NS_PER_S, format_utc

_ELEMENTS = ("dlambda_m", "dl_m", "dh_m", "dix_m", "diy_m")
_MOST_SAMPLES = 1500
# Below this radius a re-entering orbit may have no elements.
_FALLING_M = 6.52e6
# What the conversion leaves out is the same for both spacecraft, so a low degree does.
_SCORING_DEGREE = 6


class FormationStudy:
    """The scenario's spacecraft is the deputy. It is scored on both true orbits."""

    def __init__(self, scenario: Scenario, settings: FormationSettings) -> None:
        self._scenario, self._settings = scenario, settings
        self._chief = Vehicle(_chief_scenario(scenario, settings), noise_stream=1)
        self._sample_s = math.ceil(scenario.duration_s / _MOST_SAMPLES)
        self._samples: list[Floats] = [np.empty((9, 0))]
        self._closest_m = math.inf
        self._delta_v_mps = self._acquisition_mps = 0.0
        self._states: list[tuple[float, str]] = [(0.0, "idle")]
        self._end_s = -1
        self._unrelayed: list[bytes] = []

    def advance(self, vehicle: Vehicle, ticks: int) -> None:
        # A leg that nobody has observed would pile up.
        self._chief.take_leg()
        end_s = vehicle.time_s + ticks
        while vehicle.time_s < end_s and not vehicle.has_reentered:
            period_s = self._settings.relay_period_s
            step = min(period_s - vehicle.time_s % period_s, end_s - vehicle.time_s)
            vehicle.advance(step)
            self._unrelayed += _reports(self._chief.advance(step))
            if vehicle.time_s % period_s:
                continue
            if not any(a <= vehicle.time_s < b for a, b in self._settings.link_outages_s):
                for report in self._unrelayed:
                    vehicle.send(commands.chief_report(report))
            self._unrelayed.clear()

    def observe(self, leg: Leg) -> None:
        chief = self._chief.take_leg().truth_now
        self._states += [
            ((event.gps_ns - self._chief.start_ns) / NS_PER_S, event.detail)
            for event in decode(leg.telemetry).events()
            if event.event == "formation_state"
        ]
        # A target logs only when it sends a solution, and either spacecraft may have re-entered.
        deputy = leg.truth_now
        shared, chief = _at_same_instants(chief, deputy.gps_ns)
        if not len(shared):
            return
        time_s, spent_mps = leg.time_s[shared], leg.delta_v_mps[shared]
        positions_m = np.array([chief.position_m, deputy.position_m[shared]])
        range_m = np.linalg.norm(positions_m[1] - positions_m[0], axis=1)
        self._closest_m = min(self._closest_m, float(range_m.min()))
        acquiring = time_s <= self._settings.hold_from_s
        self._acquisition_mps = float(spent_mps[acquiring].max(initial=self._acquisition_mps))
        is_due = np.diff(time_s // self._sample_s, prepend=self._end_s // self._sample_s) > 0
        aloft = np.linalg.norm(positions_m, axis=2).min(axis=0) > _FALLING_M
        rows = np.flatnonzero(is_due & aloft)
        self._end_s, self._delta_v_mps = int(time_s[-1]), float(spent_mps[-1])
        pair = [_rows_of(chief, rows), _rows_of(deputy, shared[rows])]
        relative = relative_elements(*(mean_elements(o, degree=_SCORING_DEGREE) for o in pair))
        columns = [time_s[rows], spent_mps[rows], _along_track_m(*pair), *relative.columns.values()]
        self._samples.append(np.array(columns))

    def metrics(self) -> Metrics:
        track = self._track()
        held = track.time_s >= self._settings.hold_from_s
        error_m = (track.relative_m - track.target_m)[:, held]

        def rms(errors_m: Floats) -> float | None:
            return math.sqrt(np.sum(errors_m**2) / held.sum()) if held.any() else None

        active_s = sum(end - start for start, end, state in track.states if state == "active")
        return {
            "formation_rms_m": rms(error_m[1]),
            "formation_max_m": float(np.abs(error_m[1]).max()) if held.any() else None,
            "formation_along_track_rms_m": rms((track.along_track_m - track.target_m[1])[held]),
            "formation_e_rms_m": rms(error_m[2:4]),
            "formation_i_rms_m": rms(error_m[4:6]),
            "formation_closest_m": self._closest_m if self._end_s >= 0 else None,
            "formation_active_fraction": active_s / max(self._end_s, 1),
            "delta_v_mps": self._delta_v_mps,
            "hold_delta_v_mps": self._delta_v_mps - self._acquisition_mps,
        }

    def add_to_report(self, page: Page) -> None:
        add_formation(page, self._track(), self.metrics(), self._settings.hold_from_s)

    def _track(self) -> FormationTrack:
        time_s, spent_mps, along_m, *relative_m = np.hstack(self._samples)
        ends_s = [start_s for start_s, _ in self._states[1:]] + [self._end_s]
        states = [(s, e, name) for (s, name), e in zip(self._states, ends_s, strict=True) if e > s]
        target_m = _target_m(self._scenario, time_s)
        return FormationTrack(time_s, np.array(relative_m), target_m, along_m, spent_mps, states)


def _chief_scenario(scenario: Scenario, settings: FormationSettings) -> Scenario:
    deputy = mean_elements(truth_orbit(scenario, time_s=[0]))
    a_m = deputy.a_m - settings.start_da_m
    i_deg = deputy.i_deg - np.degrees(settings.start_dix_m / a_m)
    sin_i = float(np.sin(np.radians(i_deg[0])))
    if sin_i <= 0 or abs(settings.start_diy_m) > 0.05 * a_m[0] * sin_i:
        raise InputError(
            f"{scenario.name}: formation: so near the equator start_dix_m and start_diy_m place "
            "no chief; give the orbit more inclination"
        )
    node_deg = np.degrees(settings.start_diy_m / (a_m * sin_i))
    ahead_deg = np.degrees(settings.start_dlambda_m / a_m) - node_deg * np.cos(np.radians(i_deg))
    mean = replace(
        deputy,
        a_m=a_m,
        h=deputy.h - settings.start_dh_m / a_m,
        l=deputy.l - settings.start_dl_m / a_m,
        i_deg=i_deg,
        raan_deg=deputy.raan_deg - node_deg,
        lambda_deg=deputy.lambda_deg - ahead_deg,
    )
    chief = osculating_elements(orbit_from_elements(mean))
    keys = ("e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg")
    orbit = {key: float(getattr(chief, key)[0]) for key in keys}
    return scenario.changed(
        {
            "start": format_utc(chief.gps_ns[0]),
            "orbit": orbit | {"a_km": float(chief.a_m[0]) / 1e3},
            "solution_step_s": 1,
            "spacecraft": settings.chief.model_dump(),
            "flight.formation_controller": "off",
            "magnetometer": {"fitted": False},
            "clock.phase_s": None,
            "clock.drift_ppm": None,
            "fault": None,
            "command": None,
        }
    )


def _reports(telemetry: bytes) -> Iterator[bytes]:
    """The mean-elements packets among whole packets."""
    packet, start = ffi.new("fsw_packet *"), 0
    while lib.fsw_packet_parse(telemetry[start:], len(telemetry) - start, packet) == lib.FSW_OK:
        if packet.apid == lib.FSW_APID_MEAN_ELEMENTS:
            yield telemetry[start : start + packet.total_bytes]
        start += packet.total_bytes


def _rows_of(orbit: Orbit, rows: Any) -> Orbit:
    return Orbit(orbit.gps_ns[rows], orbit.position_m[rows], orbit.velocity_mps[rows])


def _at_same_instants(chief: Orbit, gps_ns: Times) -> tuple[Times, Orbit]:
    """Which of these times have a row of the chief's within a second, and its states at them."""
    _, shared, rows = np.intersect1d(gps_ns, chief.gps_ns, True, True)
    if len(shared) == len(gps_ns) or len(chief.gps_ns) < 3:
        return shared, _rows_of(chief, rows)
    rows = np.minimum(np.searchsorted(chief.gps_ns, gps_ns), len(chief.gps_ns) - 1)
    shared = np.flatnonzero(np.abs(gps_ns - chief.gps_ns[rows]) < NS_PER_S)
    rows = rows[shared]
    ahead_s = (gps_ns[shared] - chief.gps_ns[rows])[:, None] / NS_PER_S
    time_s = (chief.gps_ns - chief.gps_ns[0]) / NS_PER_S
    # A first-order difference at a leg's ends would put the semi-major axis metres off there.
    acceleration_mps2 = np.gradient(chief.velocity_mps, time_s, axis=0, edge_order=2)
    jerk_mps3 = np.gradient(acceleration_mps2, time_s, axis=0)[rows]
    gained_mps = ahead_s * (acceleration_mps2[rows] + ahead_s * jerk_mps3 / 2)
    moved_m = ahead_s * (chief.velocity_mps[rows] + gained_mps / 2)
    return shared, Orbit(
        gps_ns[shared], chief.position_m[rows] + moved_m, chief.velocity_mps[rows] + gained_mps
    )


def _along_track_m(chief: Orbit, deputy: Orbit) -> Floats:
    """The arc from chief to deputy in the chief's plane, which owes nothing to any elements."""
    states = teme_states(chief)
    position_m, other_m = states[:, :3], teme_states(deputy)[:, :3]
    normal = np.cross(position_m, states[:, 3:])
    ahead = np.cross(normal / np.linalg.norm(normal, axis=1, keepdims=True), position_m)
    angle_rad = np.arctan2(np.sum(other_m * ahead, axis=1), np.sum(other_m * position_m, axis=1))
    return np.asarray(angle_rad * np.linalg.norm(position_m, axis=1))


def _target_m(scenario: Scenario, time_s: Floats) -> Floats:
    """The six relative elements that the deputy has been told to hold, at each time."""
    defaults = {name: parameter.default for name, parameter in parameters().items()}
    changes = [(0, defaults | scenario.flight)]
    changes += [
        (c.at_s, c.parameters or {}) for c in sorted(scenario.command, key=lambda c: c.at_s)
    ]
    target_m = np.zeros((6, len(time_s)))
    for at_s, values in changes:
        for row, name in enumerate(_ELEMENTS, 1):
            if f"formation_{name}" in values:
                target_m[row, time_s >= at_s] = values[f"formation_{name}"]
    return target_m
