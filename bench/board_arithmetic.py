"""The firmware's own arithmetic run-time against GCC's library, in the same emulated flight.

python -m bench.board_arithmetic
"""

import subprocess
from dataclasses import replace

from fsw.sim.scenario import load_scenario
from fsw.sim.vehicle import Vehicle
from hil.emulator import EmulatedBoard, EmulatedTarget
from hil.firmware.builder import firmware_sources
from hil.firmware.compilers import compile_and_link, find_compiler
from hil.firmware.image import Image

SECONDS = 600
OPERATIONS = [f"__aeabi_{kind}{name}" for kind in "fd" for name in ("add", "mul", "div")]


def images() -> dict[str, Image]:
    gcc, sources = find_compiler("gcc"), firmware_sources()
    where = [*gcc.compile, *gcc.options, "-print-libgcc-file-name"]
    library = subprocess.run(where, capture_output=True, text=True, check=True).stdout.strip()
    # A group that is left open takes in the objects that follow.
    with_library = replace(gcc, link=(*gcc.link, "--start-group", library))
    core = [path for path in sources if path.parent.name != "armv6m" or path.stem == "memory"]
    return {
        "GCC's": Image.from_elf(compile_and_link(with_library, core).elf),
        "ours": Image.from_elf(compile_and_link(gcc, sources).elf),
    }


def main() -> None:
    scenario = load_scenario("nominal", {})
    expected = Vehicle(scenario).advance(SECONDS)
    names = " | ".join(name.removeprefix("__aeabi_") for name in OPERATIONS)
    print(f"| mean cycles | {names} | a second | telemetry |\n{'|---' * 9}|")
    for name, image in images().items():
        board = EmulatedBoard(image)
        board.run(0.1)
        board.time_calls(*OPERATIONS)
        same = Vehicle(scenario, target=EmulatedTarget(board)).advance(SECONDS) == expected
        means = " | ".join(f"{c.total / c.calls:.0f}" for c in board.call_cycles().values())
        verdict = "identical" if same else "DIFFERENT"
        print(f"| {name} | {means} | {board.busy_cycles / SECONDS:,.0f} | {verdict} |")


if __name__ == "__main__":
    main()
