"""The KL46Z firmware in the emulator: its size, its load, and its bytes beside the host's."""

import io
from collections.abc import Iterator
from dataclasses import dataclass

from bench.tables import HOUR_S, Table
from fsw import commands
from fsw._native import lib
from fsw.sim.scenario import Scenario, load_scenario
from fsw.sim.vehicle import Vehicle
from hil.emulator import EmulatedBoard, EmulatedTarget, kl46z_target
from hil.firmware import build_firmware, choose_features
from hil.firmware.builder import RAW_BOARD_FEATURES
from hil.link import BoardLink, Housekeeping, Packet

CORE_HZ = 48e6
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
    hours: float
    first_commands: tuple[bytes, ...] = ()
    has_chief: bool = True


def ladder_mission() -> tuple[Scenario, list[Stage]]:
    faults = [
        {"at_s": 2 * HOUR_S, "device": "gps1", "kind": "frozen"},
        {"at_s": 6 * HOUR_S, "device": "gps2", "kind": "silence"},
    ]
    return load_scenario("default", {"fault": faults}), [
        Stage("GPS for 60 s in 1800 s; receiver 1 fails", 4),
        Stage(
            "GPS always on, formation control, telemetry every second",
            1,
            (*commands.set_parameters(EVERYTHING_ON),),
        ),
        Stage("receiver 2 fails; coasting", 2, (*commands.set_parameters(DUTY_CYCLED),)),
        Stage("SGP4", 10, (commands.reset_filter(),)),
        Stage("an estimate from the spectrum", 1, (commands.start_spectrum(),)),
    ]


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
    for _ in range(round(stage.hours * HOUR_S / LEG_S)):
        telemetry.append(vehicle.advance(LEG_S))
        housekeeping.append(vehicle.take_leg().housekeeping)
        for report in packets_in(telemetry[-1]):
            if stage.has_chief and report.apid == lib.FSW_APID_MEAN_ELEMENTS:
                vehicle.send(commands.chief_report(report.raw))
    return b"".join(telemetry), b"".join(housekeeping)


def cycles_so_far(board: EmulatedBoard) -> tuple[int, int]:
    return board.busy_cycles, board.call_cycles()["fsw_task_jobs"].total


def stage_rows(scenario: Scenario, stages: list[Stage], target: EmulatedTarget) -> Table:
    board = target.board
    board.time_calls("fsw_task_jobs")
    on_host, on_board = Vehicle(scenario), Vehicle(scenario, target=target)
    for stage in stages:
        busy_before, jobs_before = cycles_so_far(board)
        telemetry, housekeeping = fly(on_board, stage)
        if telemetry != fly(on_host, stage)[0]:
            raise RuntimeError(f"{stage.name}: the board's telemetry is not the host's")
        busy, jobs = cycles_so_far(board)
        available = stage.hours * HOUR_S * CORE_HZ
        load, jobs_load = (busy - busy_before) / available, (jobs - jobs_before) / available
        health = [Housekeeping.decode(packet) for packet in packets_in(housekeeping)]
        yield (
            f"{stage.name} ({stage.hours} h)",
            f"{100 * (load - jobs_load):.1f} %",
            f"{100 * load:.1f} %",
            f"{max(second.tick_cycles for second in health) / CORE_HZ:.2f} s",
            f"{len(telemetry):,}",
        )


LOAD_HEADER = ("stage", "load without jobs", "load", "worst tick", "bytes of telemetry compared")


def ladder() -> Table:
    yield LOAD_HEADER
    yield from stage_rows(*ladder_mission(), kl46z_target())


def other_missions() -> Table:
    yield LOAD_HEADER
    outage = {"fault": [{"at_s": 1000, "kind": "power-loss", "duration_s": 300}]}
    for scenario, stage, compiler in (
        (load_scenario("default", outage), Stage("five minutes without power", 1), "zig"),
        (load_scenario("default", outage), Stage("the same, compiled by GCC", 1), "gcc"),
        (
            load_scenario("no-receiver", {}),
            Stage("the orbit from the magnetometer alone", 8),
            "zig",
        ),
    ):
        yield from stage_rows(scenario, [stage], kl46z_target(compiler))


def raw_missions() -> Table:
    """The receiver is always on, and sends a fix and an epoch every second."""
    yield LOAD_HEADER
    two_bands = {"gps1.raw.frequencies": 2, "gps1.raw.measurements": "range"}
    for name, keys, label, hours in (
        ("zenith-antenna", {}, "an antenna that faces the zenith, one frequency", 0.25),
        ("zenith-antenna", two_bands, "two frequencies, in the longest messages", 0.1),
        ("tumbling", {}, "a tumbling antenna", 0.15),
    ):
        stage = Stage(label, hours, has_chief=False)  # this image has no formation control
        scenario = load_scenario(name, {**keys, "magnetometer.fitted": False})
        target = kl46z_target(features=choose_features(RAW_BOARD_FEATURES))
        yield from stage_rows(scenario, [stage], target)


def tasks() -> Table:
    """The first hours of the default mission, with the first fit of an element set."""
    target = kl46z_target()
    board = target.board
    names = [s.name for s in board.image.symbols if s.name.startswith("fsw_task_")]
    board.time_calls(*sorted(names), *BOARD_FUNCTIONS)
    Vehicle(load_scenario("default", {}), target=target).advance(3 * HOUR_S)
    counted = sorted(board.call_cycles().items(), key=lambda pair: -pair[1].total)
    yield "task or function", "mean cycles in a second", "cycles in the worst call"
    for name, cycles in counted:
        if cycles.total >= 1000 * board.time_s:
            mean = cycles.total / board.time_s
            yield f"`{name.removeprefix('fsw_task_')}`", f"{mean:,.0f}", f"{cycles.worst:,}"
    rest = board.busy_cycles - sum(cycles.total for _, cycles in counted)
    yield "seals, interrupts, parsers and the main loop", f"{rest / board.time_s:,.0f}", ""


def sizes() -> Table:
    yield "image", "compiler", "flash", "RAM with the stack", "of that, the stack's bound"
    for name, flight in (("flight", True), ("bench", False)):
        for compiler in ("zig", "gcc"):
            firmware = build_firmware(compiler, flight=flight)
            size = firmware.footprint
            counts = size.flash_bytes, size.ram_bytes, size.deepest.bytes
            yield name, firmware.compiler, *(f"{count:,}" for count in counts)


def raw_sizes() -> Table:
    yield "features", "image", "flash", "RAM with the stack", "of that, the stack's bound"
    for names, flight in (("gps,raw", True), (",".join(RAW_BOARD_FEATURES), False)):
        size = build_firmware(flight=flight, features=choose_features(names)).footprint
        counts = size.flash_bytes, size.ram_bytes, size.deepest.bytes
        yield f"`{names}`", "flight" if flight else "bench", *(f"{count:,}" for count in counts)
