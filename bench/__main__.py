"""Measures the tables of docs/measurements.md again, and writes them into it.

A table is followed by the line that names its function: `python -m bench MODULE.FUNCTION`.
"""

import argparse
import os
import re
import sys
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

from bench.tables import measure

PAGE = Path(__file__).parent.parent / "docs" / "measurements.md"
_TABLE = re.compile(r"^(?:\|.*\n)*\n(`python -m bench (\w+\.\w+)`\n)", re.MULTILINE)


def names_in(text: str) -> list[str]:
    return [name for _, name in _TABLE.findall(text)]


def with_table(text: str, name: str, table: str) -> str:
    return _TABLE.sub(lambda old: f"{table}\n{old[1]}" if old[2] == name else old[0], text)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    parser.add_argument("names", nargs="*", help="MODULE or MODULE.FUNCTION (default: all)")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="tables at a time")
    parser.add_argument("--print", action="store_true", help="leave the page as it is")
    args = parser.parse_args()
    listed = names = names_in(PAGE.read_text("utf-8"))
    if args.names:
        names = []
        for asked in args.names:
            found = [asked] if "." in asked else [n for n in listed if n.startswith(f"{asked}.")]
            names += found or parser.error(f"{PAGE.name} has no table from {asked}")
    failed = []
    # Each table has a new process, so that no peer's global settings reach the next one.
    with ProcessPoolExecutor(args.jobs, max_tasks_per_child=1) as pool:
        for job in as_completed([pool.submit(measure, name) for name in names]):
            name, table, taken_s = job.result()
            print(f"{name} ({taken_s:.0f} s)\n\n{table}", flush=True)
            if not table:
                failed.append(name)
            elif not args.print:
                PAGE.write_text(with_table(PAGE.read_text("utf-8"), name, table), "utf-8")
    if failed:
        print("failed:", *failed, file=sys.stderr)
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
