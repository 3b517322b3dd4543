"""`fsw firmware`: the image for the FRDM-KL46Z, and the library for any other board."""

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from fsw.cli.console import add_base_apid_option, print_json

if TYPE_CHECKING:
    from hil.firmware import Firmware


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the actions and their options."""
    purpose = "write ELF, BIN, HEX and SREC files, and print what the image takes of the board"
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)
    build = actions.add_parser("build", help=purpose, description=purpose)
    build.add_argument(
        "--out", type=Path, default=Path("out/firmware"), metavar="DIR", help="default: %(default)s"
    )
    build.add_argument(
        "--flight",
        action="store_true",
        help="leave out cage mode, driven mode and the test commands, which can stop navigation",
    )
    build.add_argument(
        "--compiler",
        choices=("zig", "gcc"),
        default="zig",
        help="zig comes with the firmware extra (default); gcc is arm-none-eabi-gcc on the PATH",
    )
    build.add_argument(
        "--receiver-baud", type=int, default=115200, metavar="BAUD", help="default: %(default)s"
    )
    build.add_argument(
        "--detail", action="store_true", help="list each file and variable, and the deepest calls"
    )
    build.add_argument("--json", action="store_true", help="print one JSON object")
    _add_feature_options(build, "all but raw")
    purpose = "write the C library as one lodestar.c and one lodestar.h, for your own project"
    export = actions.add_parser("export", help=purpose, description=purpose)
    export.add_argument("folder", type=Path, metavar="DIR", help="where the two files go")
    _add_feature_options(export, "all")
    export.add_argument("--json", action="store_true", help="print one JSON object")


def _add_feature_options(parser: argparse.ArgumentParser, default: str) -> None:
    from hil.firmware.features import FEATURES, PROTOCOLS

    parser.add_argument(
        "--features",
        metavar="LIST",
        help=f"any of {', '.join(FEATURES)}, with commas between (default: {default})",
    )
    parser.add_argument(
        "--receivers", type=int, choices=(1, 2), default=2, help="how many can be fitted (2)"
    )
    parser.add_argument(
        "--protocols", metavar="LIST", help=f"any of {', '.join(PROTOCOLS)} (default: all)"
    )
    add_base_apid_option(parser)


def _export(args: argparse.Namespace) -> None:
    from hil.firmware import choose_features, export_library

    features = choose_features(args.features, args.receivers, args.protocols, args.base_apid)
    paths = [str(path) for path in export_library(args.folder, features)]
    if args.json:
        print_json(
            {
                "features": list(features.names),
                "receivers": features.receivers,
                "protocols": list(features.protocols),
                "files": paths,
            }
        )
        return
    print(f"Wrote {' and '.join(paths)}, with {features}.")
    print("Compile lodestar.c as C11, and link with unused sections removed (--gc-sections).")


def _print_sizes(firmware: "Firmware", detail: bool) -> None:
    from hil.firmware.footprint import FLASH_BUDGET_BYTES

    footprint = firmware.footprint
    kind = "the flight image" if firmware.flight else "the bench image (to fly, use --flight)"
    print(f"Build {firmware.build_id:08x}, by {firmware.compiler}: {kind}")
    print(f"Features: {firmware.features}\n")
    print(f"{'bytes':<32}{'flash':>8}{'RAM':>8}{'stack':>8}")
    for name, share in (footprint.files if detail else footprint.modules).items():
        print(f"{name:<32}{share.flash_bytes:>8}{share.ram_bytes:>8}{share.stack_bytes:>8}")
    rest = footprint.flash_bytes - sum(share.flash_bytes for share in footprint.files.values())
    print(f"{'padding, shared constants':<32}{rest:>8}")
    print("\nThe board's code owns every module's state. A stack figure includes the callees.")
    if detail:
        for title, rows in (
            ("Variables", footprint.variables.items()),
            ("The deepest calls, with interrupts on top", footprint.deepest.frames),
        ):
            print(f"\n{title}", *(f"  {name:<38}{size:>8}" for name, size in rows), sep="\n")
    flash, ram, ram_budget = footprint.flash_bytes, footprint.ram_bytes, firmware.ram_budget_bytes
    print(f"\nFlash {flash:>7} of {FLASH_BUDGET_BYTES:>6} ({flash / FLASH_BUDGET_BYTES:.0%})")
    print(
        f"RAM   {ram:>7} of {ram_budget:>6} ({ram / ram_budget:.0%}), "
        f"with a worst-case stack of {footprint.deepest.bytes}"
    )


def _build(args: argparse.Namespace) -> None:
    """Build, print the sizes, and write the files unless the image is refused."""
    from hil.firmware import build_firmware, choose_features
    from hil.firmware.builder import BOARD_FEATURES

    names = BOARD_FEATURES if args.features is None else args.features
    features = choose_features(names, args.receivers, args.protocols, args.base_apid)
    firmware = build_firmware(
        args.compiler, args.receiver_baud, flight=args.flight, features=features
    )
    if not args.json:
        _print_sizes(firmware, args.detail)
    paths = firmware.write(args.out)
    if not args.json:
        print("Wrote", ", ".join(map(str, paths)))
        return
    footprint = firmware.footprint
    parts = footprint.files if args.detail else footprint.modules
    print_json(
        {
            "flash_bytes": footprint.flash_bytes,
            "ram_bytes": footprint.ram_bytes,
            "stack_bytes": footprint.deepest.bytes,
            "flight": firmware.flight,
            "features": list(firmware.features.names),
            "compiler": firmware.compiler,
            "build_id": f"{firmware.build_id:08x}",
            "modules": {name: asdict(share) for name, share in parts.items()},
            "files": [str(path) for path in paths],
        }
    )


def run(args: argparse.Namespace) -> None:
    (_export if args.action == "export" else _build)(args)
