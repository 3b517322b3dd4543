"""Write the hashes that the self-test expects. Run it, after build.py, when the results change."""

import argparse
import sys
from pathlib import Path

from fsw._native import ffi, lib

HEADER = Path(__file__).resolve().parent.parent / "csrc/executive/self_test_hashes_internal.h"


def header_text() -> str:
    scratch = ffi.new("fsw_flight *")
    lines = []
    for part in range(lib.FSW_SELF_TEST_PARTS):
        name = ffi.string(ffi.cast("fsw_self_test_part", part)).removeprefix("FSW_SELF_TEST_")
        value = lib.fsw_self_test_hash_of(scratch, part)
        lines.append(f"#define FSW_HASH_OF_{name} 0x{value:08X}U\n")
    guard = "FSW_EXECUTIVE_SELF_TEST_HASHES_INTERNAL_H"
    return (
        "/* Written by `python -m tools.generate_self_test`. */\n"
        f"#ifndef {guard}\n#define {guard}\n\n{''.join(lines)}\n#endif\n"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="fail if the file is out of date")
    if not parser.parse_args().check:
        HEADER.write_text(header_text(), "utf-8")
    elif HEADER.read_text("utf-8") != header_text():
        sys.exit("The core's results have changed: run `python -m tools.generate_self_test`.")


if __name__ == "__main__":
    main()
