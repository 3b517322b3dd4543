"""The services beside ERFA, ppigrf and brahe, and the on-board forecasts beside the truth."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bench.tables import DATA, REAL_ORBITS, Row, Table, figure, real_orbit, rms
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
from tests.support import sun_and_passes as sky

STATIONS = [
    Station(78.2, 15.4, 500, 5),
    Station(48.1, 11.6, 520),
    Station(-33.9, 18.4, 50, 10),
    Station(1.3, 103.8, 0, 30),
]
ORBITS = {
    "500 km, sun-synchronous": {},
    "420 km, 51.6°": {"turns_per_day": 15.5, "i_deg": 51.6},
    "e = 0.3": {"turns_per_day": 8, "e": 0.3, "i_deg": 63},
}
LEADS_S = {"under 10 min ahead": (0, 600), "up to 3 h": (600, 10800), "up to 24 h": (10800, 9e4)}
GRAZING_NODE_DEG = 50.0
DURATION_S = 3 * 86400


def vectors() -> Table:
    ends = (parse_utc(f"{year}-01-01T00:00:00Z") for year in (2000, 2041))
    times = np.linspace(*ends, 5000).astype(np.int64)  # type: ignore[call-overload]
    orbit = sky.scattered_states(times, 1)
    found, rotations = references(orbit), sky.itrf_to_eme2000(times)
    position_m = np.einsum("nij,nj->ni", rotations, orbit.position_m)
    field_rad = []
    for time_ns in times[:3650:120]:
        states = sky.scattered_states(np.full(100, time_ns), 2)
        expected = sky.igrf_nT(time_ns, states.position_m) @ sky.itrf_to_eme2000(time_ns).T
        field_rad.append(sky.angle_rad(references(states).field_nT, expected))
    errors_rad = {
        ("a position in EME2000", "ERFA, IAU 2006/2000A"): sky.angle_rad(
            found.position_m, position_m
        ),
        ("the Sun's direction", "ERFA"): sky.angle_rad(
            found.sun, sky.apparent_sun_m(times) - position_m
        ),
        ("the field's direction", "ppigrf, turned by ERFA"): np.concatenate(field_rad),
    }
    yield "vector", "against", "rms", "worst"
    for labels, error_rad in errors_rad.items():
        arcsec = 3600 * np.degrees(error_rad)
        yield *labels, f"{figure(rms(arcsec))}″", f"{figure(arcsec.max())}″"
    error_rad, sigma_rad = measured_field(DATA / "magnetometer/magsat_19800101")
    yield (
        "the field's direction",
        "one orbit of Magsat's vector data (flight data)",
        f"{np.degrees(rms(error_rad)):.2f}°, which is {rms(error_rad / sigma_rad):.1f} sigma",
        f"{np.degrees(error_rad.max()):.2f}°",
    )


def worst_s(errors_s: Floats) -> str:
    return f"{np.abs(errors_s).max():.3f} s"


def beside_brahe() -> Table:
    yield (
        "orbit",
        "rise, culmination and set",
        "the same for grazing passes",
        "shadow entry and exit",
    )
    for name, shape in ORBITS.items():
        peer = sky.Peer(48, **shape)
        errors_s, grazing_s = [], []
        for station in STATIONS:
            expected = peer.passes(station)
            errors_s.append(sky.pass_times_s(passes(peer.orbit, station)) - expected[:, :3])
            if len(expected):
                grazed = replace(station, mask_deg=expected[:, 3].min() - 0.005)
                ours = sky.pass_times_s(passes(peer.orbit, grazed))
                grazing_s.append(ours - peer.passes(grazed, step_s=1.0)[:, :3])
        edges_s = sky.edge_times_s(eclipses(peer.orbit)) - peer.shadow_edges_s()
        yield name, *map(worst_s, (np.vstack(errors_s), np.vstack(grazing_s), edges_s))
    peer = sky.Peer(36, node_deg=GRAZING_NODE_DEG)
    found = eclipses(peer.orbit)
    edges_s = sky.edge_times_s(found) - peer.shadow_edges_s(5.0)
    shortest_s = min(each.duration_s for each in found)
    yield (
        f"the last {len(found)} eclipses of a season, down to {shortest_s:.0f} s",
        "",
        "",
        worst_s(edges_s),
    )


def score(truth: Orbit, raw: bytes) -> Row:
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
    came = errors_s < 600
    by_lead = [
        came & (lead_s > least_s) & (lead_s <= most_s) for least_s, most_s in LEADS_S.values()
    ]
    return (
        *(f"{figure(rms(errors_s[rows]))} s" for rows in by_lead),
        f"{figure(errors_s[came].max())} s",
        f"{rms(errors_s[came] / table['entry_sigma_s'][came]):.2f}",
        f"{np.sum(~came)} of {len(came)}",
    )


def settings() -> Iterator[bytes]:
    yield from commands.set_parameters({"shadow_forecast": "on"})
    yield from (commands.set_station(index, place) for index, place in enumerate(STATIONS))


def simulated(name: str, changes: dict[str, Any]) -> Row:
    vehicle = Vehicle(load_scenario(name, {"duration_s": DURATION_S} | changes))
    for packet in settings():
        vehicle.send(packet)
    vehicle.advance(DURATION_S)
    leg = vehicle.take_leg()
    return score(leg.truth_now, leg.telemetry)


def on_real_orbit(truth: Orbit) -> Row:
    """The default duty cycle, on fixes with 5 m and 0.05 m/s of white noise on each axis."""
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
    return score(orbit, b"".join(raw))


def measured_field(folder: Path) -> tuple[Floats, Floats]:
    """The field's direction against a satellite's own record of it, in north, east and down."""
    log, truth = read_magnetometer(folder / "series.csv"), read_orbit(folder / "truth.csv")
    rows = covers(truth, log.gps_ns)
    orbit = interpolate(truth, log.gps_ns[rows])
    down = -orbit.position_m / np.linalg.norm(orbit.position_m, axis=1, keepdims=True)
    east = np.cross(down, [0, 0, 1])
    east /= np.linalg.norm(east, axis=1, keepdims=True)
    axes = np.stack([np.cross(east, down), east, down], axis=2)
    measured = sky.itrf_to_eme2000(orbit.gps_ns) @ axes @ log.field_nT[rows, :, None]
    found = references(orbit)
    return sky.angle_rad(found.field_nT, measured[..., 0]), found.field_sigma_rad


def forecasts() -> Table:
    yield "source of the orbit", *LEADS_S, "worst", "error over sigma", "passes that never came"
    for folder in ("sentinel3a_2018-12", "swarma_2018-10"):
        yield (
            f"fixes on the real orbit of {REAL_ORBITS[folder]}",
            *on_real_orbit(real_orbit(folder)),
        )
    yield "fixes, in `nominal`", *simulated("nominal", {})
    upload = {"magnetometer.fitted": False, "command": [{"at_s": 0, "upload_tle": "truth"}]}
    yield "one uploaded TLE", *simulated("no-receiver", upload)
    yield "the magnetometer", *simulated("no-receiver", {})


def board() -> Table:
    """Four stations, the shadow, and reference vectors every second."""
    scenario, target, duration_s = load_scenario("nominal", {}), kl46z_target(), 600
    target.board.time_calls("fsw_task_forecasts", "fsw_task_services")
    sent = []
    for vehicle in (Vehicle(scenario), Vehicle(scenario, target=target)):
        for packet in [*settings(), *commands.set_parameters({"references_period_s": 1})]:
            vehicle.send(packet)
        sent.append(vehicle.advance(duration_s))
    if sent[0] != sent[1]:
        raise RuntimeError("the board's telemetry is not the host's")
    yield "task", "mean cycles in a second", "cycles in the worst tick"
    for name, cycles in target.board.call_cycles().items():
        task = name.removeprefix("fsw_task_")
        yield f"`{task}`", f"{cycles.total / duration_s:,.0f}", f"{cycles.worst:,}"
