"""Flash, RAM, stack and instructions a tick, for each set of features on each QEMU processor."""

import re
import statistics
import tempfile
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from bench.tables import Table
from fsw.sim.mission import fly
from fsw.sim.scenario import make_scenario
from hil.firmware import Features, choose_features
from hil.firmware.features import FEATURES
from hil.qemu import qemu_target
from hil.qemu.processors import PROCESSORS, Processor
from hil.qemu.program import build_program, run_tool, static_sizes

_FLOWN_S = 7200
_COLUMNS = (
    *("processor", "features", "flash", "static RAM", "stack, bound", "stack, seen"),
    *("instructions a tick, mean", "worst"),
)


def stack_bound_bytes(processor: Processor, folder: Path) -> int:
    """The deepest chain of calls from a tick, by GCC's call graph. It leaves out libgcc's frames.

    The schedule's call through a pointer may reach any task. The other such calls are the port's.
    """
    options = ("-Os", "-ffreestanding", "-fcallgraph-info=su", "-S", "-o", folder / "graph.s")
    run_tool([processor.compiler, *processor.flags, *options, folder / "lodestar.c"])
    graph = (folder / "graph.ci").read_text("utf-8")
    frames = dict(re.findall(r'node: \{ title: "(\S+)" label: "[^"]*\\n(\d+) bytes', graph))
    calls = set(re.findall(r'sourcename: "(\S+)" targetname: "(\S+)"', graph))
    step = next(name for name in frames if name.startswith("fsw_flight_step"))
    calls |= {(step, name) for name in frames if re.match(r"fsw_task_(?!at$)", name)}

    @cache
    def depth(name: str) -> int:
        below = (depth(callee) for caller, callee in calls if caller == name)
        return int(frames.get(name, 0)) + max(below, default=0)

    return max(depth(name) for name in frames if name.startswith(("fsw_flight_", "fsw_inbox_")))


def measure(processor: Processor, chosen: Features) -> list[int]:
    with tempfile.TemporaryDirectory() as folder:
        sizes = static_sizes(processor, build_program(processor, chosen, Path(folder)))
        bound = stack_bound_bytes(processor, Path(folder))
    commands = [{"at_s": 1, "upload_tle": "truth"}]
    keys = {"version": 2, "duration_s": _FLOWN_S, "command": commands}
    scenario = make_scenario(keys, {"gps1.raw": {}} if "raw" in chosen.names else {})
    with qemu_target(processor.name, chosen) as target:
        fly(scenario, target=target)
        counts = target.instructions
        return [*sizes, bound, target.stack_bytes(), round(statistics.mean(counts)), max(counts)]


def rows(cases: Iterable[tuple[str, str]]) -> Table:
    yield _COLUMNS
    for name, names in cases:
        figures = measure(PROCESSORS[name], choose_features(names))
        yield f"`{name}`", f"`{names}`", *(f"{figure:,}" for figure in figures)


def features() -> Table:
    return rows(("cortex-m4", names) for names in (*FEATURES, "all"))


def processors() -> Table:
    return rows(
        (name, names) for name in PROCESSORS if name != "cortex-m4" for names in ("gps", "all")
    )
