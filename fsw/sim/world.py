"""A scenario's orbit, sensors and faults as the C world."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from fsw._native import ffi, lib
from fsw.errors import FswWarning
from fsw.sim.scenario import Scenario
from fsw.sim.sections import THERMAL_KEYS, TIMING_KEYS, MagnetometerSettings, ReceiverSettings
from fsw.sim.sky import Sky
from fsw.sim.target import Mark, Stimulus
from fsw.sim.timeline import Fault
from fsw.sim.truth import Truth

_BYTE_S = 10 / 115200
_DRIFT_PPM = (10, 50)
_LATENCY_ERROR_S = 0.01
# Far from the streams of the weather and the sensors, which count up from 0.
_TIMING_STREAM = 1 << 32
_THERMAL_STREAM = 2 << 32


def _constant(prefix: str, name: str) -> Any:
    return getattr(lib, f"SIM_{prefix}_{name.upper().replace('-', '_')}")


class World:
    """Owns a `sim_world`. Worlds of one seed share their air, and differ by `noise_stream`."""

    def __init__(self, scenario: Scenario, noise_stream: int = 0) -> None:
        self.c = world = ffi.new("sim_world *")
        self._truth = Truth(ffi.addressof(world.truth), scenario)
        self._faults = ffi.new("sim_fault[]", list(_c_faults(scenario)))
        self._stimulus = ffi.new("sim_stimulus *")
        world.faults = [self._faults, len(self._faults)]
        world.start_time = self._truth.start_ns
        world.thrust_scale = scenario.spacecraft.thrust_scale
        for index, settings in enumerate(scenario.receivers):
            world.receivers[index].config = _receiver_config(settings)
            if settings.export_limits:
                warnings.warn(
                    f"gps{index + 1} keeps the export limits, as a stock u-blox does, and gives no "
                    f"fix in orbit; for one without them, set gps{index + 1}.export_limits = false",
                    FswWarning,
                    stacklevel=2,
                )
        world.magnetometer.config = _magnetometer_config(scenario.magnetometer)
        devices = (*world.receivers, world.magnetometer)
        # Stream 0 is the weather's.
        for stream, device in enumerate(devices, 1 + len(devices) * noise_stream):
            lib.sim_random_seed(ffi.addressof(device.random), scenario.seed, stream)
        if not scenario.has_ideal_clock:
            self._start_timing(scenario, noise_stream)
            self._start_warmth(scenario, noise_stream)
        self.sky = Sky(world, scenario, noise_stream)

    def _start_warmth(self, scenario: Scenario, noise_stream: int) -> None:
        sensor = self.c.magnetometer
        for key, value in scenario.magnetometer.model_dump(include=set(THERMAL_KEYS)).items():
            setattr(sensor.config, "has_thermometer" if key == "thermometer" else key, value)
        sensor.config.orbit_s = self._truth.period_s()
        random = ffi.addressof(sensor.warmth.random)
        lib.sim_random_seed(random, scenario.seed, _THERMAL_STREAM + noise_stream)

    def _start_timing(self, scenario: Scenario, noise_stream: int) -> None:
        world, clock = self.c, scenario.clock
        devices = (world.crystal, *world.wires)
        for stream, device in enumerate(devices, _TIMING_STREAM + len(devices) * noise_stream):
            lib.sim_random_seed(ffi.addressof(device.random), scenario.seed, stream)
        phase, size, sign = (
            lib.sim_random_uniform(ffi.addressof(world.crystal.random)) for _ in range(3)
        )
        drift_ppm = math.copysign(np.interp(size, (0, 1), _DRIFT_PPM), sign - 0.5)
        world.crystal.config = {
            "phase_s": phase if clock.phase_s is None else clock.phase_s,
            "drift_ppm": drift_ppm if clock.drift_ppm is None else clock.drift_ppm,
            "swing_ppm": clock.swing_ppm,
            "walk_ppm": clock.walk_ppm,
            "orbit_s": self._truth.period_s(),
            "has_timer": clock.timer,
        }
        lib.sim_crystal_start(ffi.addressof(world.crystal))
        for wire, gps in zip(world.wires, scenario.receivers, strict=False):
            byte_s = 10 / gps.raw.baud if gps.raw else _BYTE_S
            wire.config = [gps.pps, gps.latency_s, gps.latency_jitter_s, byte_s]

    @property
    def tick_ns(self) -> int:
        """The real instant of the next tick."""
        return int(lib.sim_world_tick_time(self.c))

    def sense(self, commands: bytes = b"") -> Stimulus | None:
        """What the sensors send at the next tick, or None after re-entry."""
        sensed = self._stimulus
        if not lib.sim_world_sense(self.c, sensed):
            return None
        first, second = (bytes(ffi.buffer(sent.bytes, sent.count)) for sent in sensed.receivers)
        marks = tuple(
            Mark(receiver, "pulse" if mark.is_pulse else "arrival", mark.index, mark.timer_us)
            for receiver, sent in enumerate(sensed.receivers)
            for mark in sent.marks[0 : sent.mark_count]
        )
        x, y, z = sensed.field_counts
        counts = (x, y, z) if sensed.has_field else None
        timer_us = sensed.timer_us if sensed.has_timer else None
        temperature_c = sensed.temperature_c if sensed.has_temperature else None
        return Stimulus(commands, (first, second), counts, timer_us, marks, temperature_c)

    def act(self, receiver_power: tuple[bool, bool], thrust_mps2: tuple[float, ...]) -> None:
        """Switch the receivers, thrust for a second, and move on to the next tick."""
        lib.sim_world_act(self.c, ffi.new("fsw_actuators *", [receiver_power, thrust_mps2]))


def stated_latency_s(scenario: Scenario, index: int) -> float:
    """What a receiver's data sheet says. Unless the error is given, the seed picks its sign."""
    gps = scenario.receivers[index]
    usual_s = _LATENCY_ERROR_S * (1 if scenario.seed >> index & 1 else -1)
    error_s = usual_s if gps.latency_error_s is None else gps.latency_error_s
    return min(max(gps.latency_s - error_s, 0.001), 0.95)


def _receiver_config(settings: ReceiverSettings) -> dict[str, Any]:
    apart = {"protocol", "raw", "own_setup", "power_w", "time_to_first_fix_spread_s", *TIMING_KEYS}
    return settings.model_dump(exclude=apart) | {
        "format": _constant("RECEIVER", settings.protocol),
        "export_limits": bool(settings.export_limits),
        "stale_leap_s": settings.stale_leap_s,
        "spread_s": settings.time_to_first_fix_spread_s,
    }


def _magnetometer_config(settings: MagnetometerSettings) -> dict[str, Any]:
    xy, xz, yz = np.sin(np.radians(settings.skew_deg))
    axes = np.array([[1, 0, 0], [xy, 1, 0], [xz, yz, 1]])
    axes *= (1 + np.array(settings.scale_error))[:, None] / np.linalg.norm(axes, axis=1)[:, None]
    return settings.model_dump(exclude={"scale_error", "skew_deg", "tumble_dps", *THERMAL_KEYS}) | {
        "response": axes.tolist(),
        "attitude": _constant("ATTITUDE", settings.attitude),
        "tumble_radps": math.radians(settings.tumble_dps),
    }


def _c_faults(scenario: Scenario) -> Iterator[dict[str, Any]]:
    for fault in scenario.fault:
        if fault.delta_v_mps:
            yield _burn(fault.at_s, fault.duration_s or 1, fault.delta_v_mps, 1.0)
        elif fault.strikes_a_sensor:
            yield from _sensor_faults(fault)
    for command in scenario.command:
        if command.burn_mps:
            yield _burn(command.at_s, 1, command.burn_mps, scenario.spacecraft.thrust_scale)


def _burn(at_s: int, span_s: int, delta_v_mps: tuple[float, ...], scale: float) -> dict[str, Any]:
    return {
        "kind": lib.SIM_FAULT_BURN,
        "device": lib.SIM_DEVICE_SPACECRAFT,
        "start_s": at_s,
        "end_s": at_s + span_s,
        "vector": [scale * part / span_s for part in delta_v_mps],
    }


def _sensor_faults(fault: Fault) -> Iterator[dict[str, Any]]:
    common = {
        "device": _constant("DEVICE", fault.device),
        "start_s": fault.at_s,
        "end_s": fault.at_s + (fault.duration_s or math.inf),
        "amount": fault.factor or fault.jump_s or fault.probability or float(fault.freeze_time),
    }

    if fault.kind == "bias":
        yield from (
            common | {"kind": kind, "vector": vector}
            for kind, vector in (
                (lib.SIM_FAULT_BIAS, fault.position_m),
                (lib.SIM_FAULT_VELOCITY_BIAS, fault.velocity_mps),
                (lib.SIM_FAULT_FIELD_BIAS, fault.field_nT),
            )
            if vector
        )
    else:
        vector = fault.rate_mps or (fault.growth_s, 0, 0)
        yield common | {"kind": _constant("FAULT", fault.kind), "vector": vector}
