"""The services beside ERFA, ppigrf and brahe, and the on-board forecasts beside the truth.

Run `python -m bench.services`. The rows on real orbits need the folder FSW_FLIGHT_DATA.
"""

import os
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fsw import commands, telemetry
from fsw._native import ffi, lib
from fsw.formats import read_magnetometer, read_orbit
from fsw.interpolation import covers, interpolate
from fsw.series import Floats, Orbit
from fsw.services import Station, eclipses, passes, references
from fsw.sim.scenario import load_scenario
from fsw.sim.vehicle import Vehicle
from fsw.timescales import NS_PER_S, parse_utc
from hil.emulator import kl46z_target
from tests.support import sky

STATIONS = [
    Station(78.2, 15.4, 500, 5),
    Station(48.1, 11.6, 520),
    Station(-33.9, 18.4, 50, 10),
    Station(1.3, 103.8, 0, 30),
]
ORBITS = {
    "500 km, sun-synchronous": {},
    "420 km, 51.6 deg": {"turns_per_day": 15.5, "i_deg": 51.6},
    "e = 0.3": {"turns_per_day": 8, "e": 0.3, "i_deg": 63},
}
LEADS_S = {"under 10 min": (0, 600), "10 min to 3 h": (600, 10800), "3 to 24 h": (10800, 9e4)}
GRAZING_NODE_DEG = 50.0
DURATION_S = 3 * 86400
PEERS: Any = sky


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def vectors() -> None:
    ends = (parse_utc(f"{year}-01-01T00:00:00Z") for year in (2000, 2041))
    times = np.linspace(*ends, 5000).astype(np.int64)  # type: ignore[call-overload]
    orbit = PEERS.scattered_states(times, 1)
    found, rotations = references(orbit), PEERS.itrf_to_eme2000(times)
    position_m = np.einsum("nij,nj->ni", rotations, orbit.position_m)
    field_rad = []
    for time_ns in times[:3650:120]:
        states = PEERS.scattered_states(np.full(100, time_ns), 2)
        expected = PEERS.igrf_nT(time_ns, states.position_m) @ PEERS.itrf_to_eme2000(time_ns).T
        field_rad.append(PEERS.angle_rad(references(states).field_nT, expected))
    for name, errors_rad in {
        "frame": PEERS.angle_rad(found.position_m, position_m),
        "Sun": PEERS.angle_rad(found.sun, PEERS.apparent_sun_m(times) - position_m),
        "field": np.concatenate(field_rad),
    }.items():
        arcsec = 3600 * np.degrees(errors_rad)
        print(f"{name}: rms {rms(arcsec):.2f}, worst {arcsec.max():.2f} arcseconds")


def beside_brahe() -> None:
    for name, shape in ORBITS.items():
        peer = PEERS.Peer(48, **shape)
        errors_s, grazing_s = [], []
        for station in STATIONS:
            expected = peer.passes(station)
            errors_s.append(PEERS.pass_times_s(passes(peer.orbit, station)) - expected[:, :3])
            if len(expected):
                grazed = replace(station, mask_deg=expected[:, 3].min() - 0.005)
                ours = PEERS.pass_times_s(passes(peer.orbit, grazed))
                grazing_s.append(ours - peer.passes(grazed, step_s=1.0)[:, :3])
        edges_s = PEERS.edge_times_s(eclipses(peer.orbit)) - peer.shadow_edges_s()
        print(
            f"{name}: {sum(map(len, errors_s))} passes, worst {abs(np.vstack(errors_s)).max():.3f} "
            f"s, grazing {abs(np.vstack(grazing_s)).max():.3f} s; {len(edges_s)} shadow edges, "
            f"worst {abs(edges_s).max():.3f} s"
        )
    peer = PEERS.Peer(36, node_deg=GRAZING_NODE_DEG)
    found = eclipses(peer.orbit)
    errors = abs(PEERS.edge_times_s(found) - peer.shadow_edges_s(5.0))
    lengths_s = [each.duration_s for each in found]
    print(
        f"{len(found)} grazing eclipses of {min(lengths_s):.0f} to {max(lengths_s):.0f} s: "
        f"median {np.median(errors):.2f} s, worst {errors.max():.2f} s, "
        f"{(errors > 1).sum()} edges over 1 s"
    )


def score(name: str, truth: Orbit, raw: bytes) -> None:
    """Every new forecast of a beginning, against the nearest true one."""
    table = telemetry.decode(raw).tables["forecast"]
    table = table[(table["entry_ns"] > table["gps_ns"]) & (table["entry_ns"] < truth.gps_ns[-1])]
    table = table[np.unique(table["entry_ns"], return_index=True)[1]]
    table = table[table["gps_ns"] > truth.gps_ns[0] + 3 * 3600 * NS_PER_S]
    errors_s = np.zeros(len(table))
    for subject, found in enumerate([*(passes(truth, s) for s in STATIONS), eclipses(truth)]):
        rows = table["subject"] == subject
        if found and rows.any():
            all_s = (table["entry_ns"][rows, None] - [each.start_ns for each in found]) / NS_PER_S
            errors_s[rows] = np.abs(all_s).min(axis=1)
    lead_s = (table["entry_ns"] - table["gps_ns"]) / NS_PER_S
    for label, (least_s, most_s) in LEADS_S.items():
        rows = (lead_s > least_s) & (lead_s <= most_s) & (errors_s < 600)
        if rows.any():
            ratios = errors_s[rows] / table["entry_sigma_s"][rows]
            print(
                f"{name}, {label}: {rows.sum()} forecasts, rms {rms(errors_s[rows]):.3f} s, worst "
                f"{errors_s[rows].max():.2f} s, error over sigma {rms(ratios):.2f} (worst "
                f"{ratios.max():.1f})"
            )
    for row in table[errors_s >= 600][-1:]:
        print(
            f"{name}: {(errors_s >= 600).sum()} forecasts of a pass that never came, the last to "
            f"{row['peak_elevation_deg']:.2f} deg over station {row['subject']}"
        )


def settings() -> Iterator[bytes]:
    yield from commands.set_parameters({"shadow_forecast": "on"})
    yield from (commands.set_station(index, place) for index, place in enumerate(STATIONS))


def simulated(name: str, changes: dict[str, Any]) -> None:
    vehicle = Vehicle(load_scenario(name, {"duration_s": DURATION_S} | changes))
    for packet in settings():
        vehicle.send(packet)
    vehicle.advance(DURATION_S)
    leg = vehicle.take_leg()
    score(name + " with a TLE" * bool(changes), leg.truth_now, leg.telemetry)


def real_orbit(path: Path) -> None:
    """The default duty cycle, on fixes with 5 m and 0.05 m/s of white noise on each axis."""
    truth = read_orbit(path)
    seconds = min(DURATION_S, int(truth.gps_ns[-1] - truth.gps_ns[0]) // NS_PER_S - 1)
    times = (truth.gps_ns[0] // NS_PER_S + 1 + np.arange(seconds)) * NS_PER_S
    orbit, random = interpolate(truth, times), np.random.default_rng(1)
    flight, inputs, outputs = (ffi.new(f"fsw_{name} *") for name in ("flight", "inputs", "outputs"))
    lib.fsw_flight_init(flight)
    packets, raw = b"".join([*settings(), *commands.set_ideal_time(int(times[0]))]), []
    inputs.commands[0 : len(packets)] = packets
    for row, time_ns in enumerate(times):
        inputs.command_bytes = 0 if row else len(packets)
        inputs.fix_count[0] = outputs.actuators.receiver_on[0]
        if inputs.fix_count[0]:
            position_m = random.normal(orbit.position_m[row], 5)
            velocity_mps = random.normal(orbit.velocity_mps[row], 0.05)
            inputs.fixes[0][0] = [time_ns, [list(position_m), list(velocity_mps)], True, True]
        lib.fsw_flight_step(flight, inputs, outputs)
        raw.append(bytes(ffi.buffer(outputs.telemetry, outputs.telemetry_bytes)))
    score(path.parent.name, orbit, b"".join(raw))


def measured_field(folder: Path) -> None:
    """The field's direction against a satellite's own record of it, in north, east and down."""
    log, truth = read_magnetometer(folder / "series.csv"), read_orbit(folder / "truth.csv")
    rows = covers(truth, log.gps_ns)
    orbit = interpolate(truth, log.gps_ns[rows])
    down = -orbit.position_m / np.linalg.norm(orbit.position_m, axis=1, keepdims=True)
    east = np.cross(down, [0, 0, 1])
    east /= np.linalg.norm(east, axis=1, keepdims=True)
    axes = np.stack([np.cross(east, down), east, down], axis=2)
    measured = PEERS.itrf_to_eme2000(orbit.gps_ns) @ axes @ log.field_nT[rows, :, None]
    found = references(orbit)
    errors_rad = PEERS.angle_rad(found.field_nT, measured[..., 0])
    print(
        f"{folder.name}: field's direction, rms {np.degrees(rms(errors_rad)):.3f} deg, "
        f"error over sigma {rms(errors_rad / found.field_sigma_rad):.2f}"
    )


def on_the_board(duration_s: int = 600) -> None:
    """The emulated KL46Z with everything on, beside the desktop."""
    scenario, target = load_scenario("nominal", {}), kl46z_target()
    target.board.time_calls("fsw_task_forecasts", "fsw_task_services")
    sent = []
    for vehicle in (Vehicle(scenario), Vehicle(scenario, target=target)):
        for packet in [*settings(), *commands.set_parameters({"references_period_s": 1})]:
            vehicle.send(packet)
        sent.append(vehicle.advance(duration_s))
    health = telemetry.decode(sent[1]).tables["health"][-1]
    print(
        f"KL46Z: {'the same' if sent[0] == sent[1] else 'DIFFERENT'} bytes, "
        f"{health['overruns']} overruns, {health['packets_dropped']} packets dropped"
    )
    for name, cycles in target.board.call_cycles().items():
        print(f"{name}: {cycles.total / duration_s:,.0f} cycles a second, worst {cycles.worst:,}")


def main() -> None:
    warnings.simplefilter("ignore")
    vectors()
    beside_brahe()
    for name in ("nominal", "no-receiver"):
        simulated(name, {})
    upload = {"at_s": 0, "upload_tle": "truth"}
    simulated("no-receiver", {"magnetometer.fitted": False, "command": [upload]})
    on_the_board()
    data = Path(os.environ.get("FSW_FLIGHT_DATA", "../shared/data"))
    for name in ("gracefo_d_2024-02", "sentinel3a_2018-12", "swarma_2018-10"):
        if (path := data / "orbits" / name / "truth.csv").exists():
            real_orbit(path)
    for name in ("magsat_19800101", "swarm_a_20140908_rebuilt"):
        if (folder := data / "magnetometer" / name).exists():
            measured_field(folder)


if __name__ == "__main__":
    main()
