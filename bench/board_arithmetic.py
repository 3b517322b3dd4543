"""The firmware's own arithmetic run-time beside GCC's library, in the same emulated flight."""

import subprocess
from dataclasses import replace

from bench.tables import Table
from fsw.sim.scenario import load_scenario
from fsw.sim.vehicle import Vehicle
from hil.emulator import EmulatedBoard, EmulatedTarget
from hil.firmware import choose_features
from hil.firmware.builder import firmware_sources
from hil.firmware.compilers import compile_and_link, find_compiler
from hil.firmware.image import Image

SECONDS = 600
OPERATIONS = [f"__aeabi_{kind}{name}" for kind in "fd" for name in ("add", "mul", "div")]


def images() -> dict[str, Image]:
    gcc, sources = find_compiler("gcc"), firmware_sources()
    # With every feature, the image with the larger library would not fit.
    gcc = replace(gcc, options=(*gcc.options, *choose_features("gps,tle").compiler_flags()))
    where = [*gcc.compile, *gcc.options, "-print-libgcc-file-name"]
    library = subprocess.run(where, capture_output=True, text=True, check=True).stdout.strip()
    # A group that is left open takes in the objects that follow.
    with_library = replace(gcc, link=(*gcc.link, "--start-group", library))
    core = [path for path in sources if path.parent.name != "armv6m" or path.stem == "memory"]
    return {
        "GCC's library": Image.from_elf(compile_and_link(with_library, core).elf),
        "`csrc/board/armv6m`": Image.from_elf(compile_and_link(gcc, sources).elf),
    }


def cycles() -> Table:
    scenario = load_scenario("nominal", {})
    sent = set()
    names = (f"{kind} {sign}" for kind in ("float", "double") for sign in "+×÷")
    yield "mean cycles", *names, "all cycles in a second"
    for name, image in images().items():
        board = EmulatedBoard(image)
        board.run(0.1)
        board.time_calls(*OPERATIONS)
        sent.add(Vehicle(scenario, target=EmulatedTarget(board)).advance(SECONDS))
        if len(sent) > 1:
            raise RuntimeError("the two libraries give different telemetry")
        means = (round(each.total / each.calls) for each in board.call_cycles().values())
        yield name, *means, f"{board.busy_cycles / SECONDS:,.0f}"
