"""Fly three missions on the emulated KL46Z: compare each with the host, and count cycles.

python -m bench.board [--compiler zig|gcc] [--mission ladder|no-receiver|power-loss] [--profile]
"""

import argparse
import io
from collections.abc import Iterator
from dataclasses import dataclass

from fsw import commands
from fsw._native import lib
from fsw.sim.scenario import Scenario, load_scenario
from fsw.sim.vehicle import Vehicle
from fsw.telemetry import decode
from hil.emulator import EmulatedBoard, kl46z_target
from hil.firmware import build_firmware
from hil.link import BoardLink, Housekeeping, Packet

CORE_HZ = 48e6
HOUR_S = 3600
LEG_S = 60
BOARD_FUNCTIONS = (
    "mag3110_read",
    "intake_collect",
    "checkpoint_save",
    "housekeeping_write",
    "loop_use_storage",
)
EVERYTHING_ON: dict[str, float | str] = {
    "power_mode": "continuous",
    "telemetry_period_s": 1,
    "magnetometer_period_s": 1,
    "formation_controller": "default",
    "elements_period_s": 300,
}
DUTY_CYCLED: dict[str, float | str] = {
    "power_mode": "fixed",
    "telemetry_period_s": 10,
    "magnetometer_period_s": 20,
    "formation_controller": "off",
    "elements_period_s": 600,
}


@dataclass(frozen=True)
class Stage:
    name: str
    hours: int
    first_commands: tuple[bytes, ...] = ()


def missions() -> dict[str, tuple[Scenario, list[Stage]]]:
    faults = [
        {"at_s": 3 * HOUR_S, "device": "gps1", "kind": "frozen"},
        {"at_s": 9 * HOUR_S, "device": "gps2", "kind": "silence"},
    ]
    ladder = [
        Stage("GPS 60 s in 1800 s; receiver 1 fails", 6),
        Stage(
            "GPS always on, formation, 1 Hz telemetry",
            2,
            (*commands.set_parameters(EVERYTHING_ON),),
        ),
        Stage("receiver 2 fails; coasting", 3, (*commands.set_parameters(DUTY_CYCLED),)),
        Stage("SGP4 fallback", 12, (commands.reset_filter(),)),
        Stage("a spectrum estimate", 1, (commands.start_spectrum(),)),
    ]
    outage = {
        "gps1.pps": True,
        "fault": [{"at_s": 1000, "kind": "power-loss", "duration_s": 300}],
    }
    return {
        "power-loss": (
            load_scenario("default", outage),
            [Stage("a pulse; 5 min without power", 1)],
        ),
        "ladder": (
            load_scenario("default", {"fault": faults}),
            ladder,
        ),
        "no-receiver": (load_scenario("no-receiver", {}), [Stage("magnetometer alone", 8)]),
    }


def packets_in(recording: bytes) -> Iterator[Packet]:
    class Recording(io.BytesIO):
        timeout = 1.0

    link = BoardLink(Recording(recording))
    while packet := link.receive(1.0):
        yield packet


def fly(vehicle: Vehicle, stage: Stage) -> tuple[bytes, bytes]:
    """The telemetry and the housekeeping. The spacecraft's own reports stand in for a chief's."""
    telemetry, housekeeping = [], []
    for packet in stage.first_commands:
        vehicle.send(packet)
    for _ in range(stage.hours * HOUR_S // LEG_S):
        telemetry.append(vehicle.advance(LEG_S))
        housekeeping.append(vehicle.take_leg().housekeeping)
        for report in packets_in(telemetry[-1]):
            if report.apid == lib.FSW_APID_MEAN_ELEMENTS:
                vehicle.send(commands.chief_report(report.raw))
    return b"".join(telemetry), b"".join(housekeeping)


def cycles_so_far(board: EmulatedBoard) -> tuple[int, int]:
    return board.busy_cycles, board.call_cycles()["fsw_task_jobs"].total


def compare(scenario: Scenario, stages: list[Stage], compiler: str) -> tuple[EmulatedBoard, bool]:
    target = kl46z_target(compiler)
    board = target.board
    tasks = [s.name for s in board.image.symbols if s.name.startswith("fsw_task_")]
    board.time_calls(*sorted(tasks), *BOARD_FUNCTIONS)
    on_host, on_board = Vehicle(scenario), Vehicle(scenario, target=target)
    print("| stage | telemetry | load, jobs aside | load | worst tick | stack used |")
    print("|---|---|---|---|---|---|")
    recording, identical = b"", True
    for stage in stages:
        busy_before, jobs_before = cycles_so_far(board)
        telemetry, housekeeping = fly(on_board, stage)
        same = telemetry == fly(on_host, stage)[0]
        recording, identical = recording + telemetry, identical and same
        busy, jobs = cycles_so_far(board)
        available = stage.hours * HOUR_S * CORE_HZ
        load, jobs_load = (busy - busy_before) / available, (jobs - jobs_before) / available
        health = [Housekeeping.decode(packet) for packet in packets_in(housekeeping)]
        print(
            f"| {stage.name}, {stage.hours} h "
            f"| {len(telemetry)} B, {'identical' if same else 'DIFFERENT'} "
            f"| {load - jobs_load:.2%} | {load:.2%} "
            f"| {max(second.tick_cycles for second in health) / CORE_HZ:.3f} s "
            f"| {health[-1].stack_bytes} B |",
            flush=True,
        )
    print()
    for event in decode(recording).events():
        if event.event in ("receiver_failed", "source_changed") or event.event.endswith("_done"):
            hours = (event.gps_ns - on_host.start_ns) / 1e9 / HOUR_S
            print(f"{hours:6.2f} h  {event.event}: {event.detail}")
    return board, identical


def print_cycles(board: EmulatedBoard, profile: bool) -> None:
    seconds = board.time_s
    print("\n| emulator's cycles | mean a second | worst call |\n|---|---|---|")
    counted = board.call_cycles()
    for name, cycles in counted.items():
        task = name.removeprefix("fsw_task_")
        print(f"| {task} | {cycles.total / seconds:,.0f} | {cycles.worst:,} |")
    rest = board.busy_cycles - sum(cycles.total for cycles in counted.values())
    print(f"| interrupts, parsers, main loop | {rest / seconds:,.0f} | |")
    if profile:
        for name, spent in board.profile().most_common(30):
            print(f"{spent / board.busy_cycles:6.1%}  {name}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--compiler", choices=("zig", "gcc"), action="append")
    parser.add_argument("--mission", choices=tuple(missions()), action="append")
    parser.add_argument("--profile", action="store_true", help="list the hottest functions")
    args = parser.parse_args()
    all_identical = True
    for compiler in args.compiler or ("zig", "gcc"):
        firmware = build_firmware(compiler)
        sizes = firmware.footprint
        print(
            f"\n# {firmware.compiler}: flash {sizes.flash_bytes} B, RAM {sizes.ram_bytes} B "
            f"with a worst-case stack of {sizes.deepest.bytes} B"
        )
        for name in args.mission or missions():
            print(f"\n## {name}\n")
            board, identical = compare(*missions()[name], compiler)
            print_cycles(board, args.profile)
            all_identical &= identical
    return 0 if all_identical else 1


if __name__ == "__main__":
    raise SystemExit(main())
