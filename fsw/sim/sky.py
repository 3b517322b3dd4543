"""The GPS satellites and the ionosphere of a scenario, and the receivers that measure them."""

import math
from typing import Any

import numpy as np

from fsw._native import ffi, lib, pointer
from fsw.sim.outcome import Metrics
from fsw.sim.raw_output import raw_output
from fsw.sim.scenario import Scenario
from fsw.sim.sections import RawSettings
from fsw.timescales import NS_PER_S

_USUAL_FLUX_SFU = 150
_STREAM = 3 << 32  # far from those of the other devices
_BINS = 360
_TRACKER_KEYS = {name for name, _ in ffi.typeof("sim_tracker_config").fields}


class SatelliteCounts:
    """`seconds[k, n]` is for how long in the k-th `bin_s` a receiver measured n satellites."""

    def __init__(self, duration_s: int) -> None:
        self.bin_s = math.ceil((duration_s + 1) / _BINS)
        self.seconds = np.zeros((_BINS, lib.SIM_MOST_CHANNELS + 1), np.int32)

    def metrics(self) -> Metrics:
        """Over the time that a receiver with a raw table was on, after its search."""
        seconds = self.seconds.sum(axis=0)
        total = seconds.sum()
        values = {
            "satellites_mean": seconds @ np.arange(len(seconds)),
            "under_four_satellites_fraction": seconds[:4].sum(),
        }
        return {key: float(value / total) if total else None for key, value in values.items()}


class Sky:
    """Gives a sky to each receiver of `world` that has a raw table. One seed has one sky."""

    def __init__(self, world: Any, scenario: Scenario, noise_stream: int) -> None:
        self.counts = SatelliteCounts(scenario.duration_s)
        self._borrowed: list[Any] = []
        if not any(gps.raw for gps in scenario.receivers):
            return
        sky = self._start(world, scenario)
        for index, gps in enumerate(scenario.receivers):
            if gps.raw:
                members = {
                    "sky": sky,
                    "tracker": {"config": _tracker_config(gps.raw, world.magnetometer.config)},
                    "output": raw_output(gps),
                    "baud": gps.raw.baud,
                    "latency_s": gps.latency_s,
                    "backup_power": gps.raw.backup_power,
                    "tallies": pointer(self.counts.seconds, "sim_tally"),
                    "tally_count": _BINS,
                    "tally_s": self.counts.bin_s,
                }
                world.receivers[index].raw = raw = ffi.new("sim_raw_receiver *", members)
                self._borrowed.append(raw)
                stream = _STREAM + 2 * noise_stream + index
                lib.sim_random_seed(ffi.addressof(raw.tracker.random), scenario.seed, stream)

    def _start(self, world: Any, scenario: Scenario) -> Any:
        settings = scenario.sky
        faults = [
            {
                "prn": fault.prn,
                "start_s": fault.at_s,
                "end_s": fault.at_s + (fault.duration_s or math.inf),
                "range_m": fault.range_m or 0,
                "rate_mps": fault.range_rate_mps or 0,
                "code_only": fault.code_only,
                "is_unhealthy": fault.kind == "unhealthy",
            }
            for fault in scenario.fault
            if fault.prn
        ]
        c_faults = ffi.new("sim_satellite_fault[]", faults)
        start_gps_s = world.start_time // NS_PER_S
        # From solar minimum to maximum, the flux trebles and the electron content grows fivefold.
        density_scale = (settings.solar_flux_sfu / _USUAL_FLUX_SFU) ** 1.5
        members = [
            [settings.satellites, settings.range_error_m, start_gps_s],
            [density_scale, settings.irregularities, lib.sim_noise_key(scenario.seed, 1)],
            ffi.addressof(world.truth, "environment"),
            c_faults,
            len(faults),
        ]
        sky = ffi.new("sim_sky *", members)
        lib.sim_constellation_start(ffi.addressof(sky.constellation), scenario.seed)
        self._borrowed += [c_faults, sky]
        return sky


def _tracker_config(raw: RawSettings, magnetometer: Any) -> dict[str, Any]:
    antenna = {
        "boresight": [part / math.hypot(*raw.boresight) for part in raw.boresight],
        "offset_m": raw.offset_m,
        "half_angle_rad": math.radians(raw.half_angle_deg),
        "attitude": magnetometer.attitude,
        "tumble_radps": magnetometer.tumble_radps,
    }
    clock = getattr(lib, f"SIM_CLOCK_{raw.clock.upper().replace('-', '_')}")
    return raw.model_dump(include=_TRACKER_KEYS) | {"antenna": antenna, "clock": clock}
