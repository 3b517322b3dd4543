"""Check in a few seconds that the exported library compiles with each feature alone, and as C++."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from hil.firmware import Features, choose_features, export_library
from hil.firmware.features import FEATURES

WARNINGS = (
    *("-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Wconversion", "-Wundef"),
    *("-Wdouble-promotion", "-Werror"),
)


def feature_sets() -> list[Features]:
    return [Features(), *map(choose_features, FEATURES), choose_features("gps", 1, "nmea")]


def faults(folder: Path) -> Iterator[str]:
    for features in feature_sets():
        export = folder / f"{'-'.join(features.names)}-{features.receivers}"
        header, source = export_library(export, features)
        for command in (["cc", "-std=c11", source], ["c++", "-std=c++11", "-xc++", header]):
            arguments = [*map(str, command), *WARNINGS, "-fsyntax-only", "-fmax-errors=5"]
            done = subprocess.run(arguments, capture_output=True, text=True, check=False)
            if done.returncode != 0:
                yield f"With {features}:\n{done.stderr}"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(next(faults(Path(folder)), 0))


if __name__ == "__main__":
    main()
