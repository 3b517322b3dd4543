"""Prints what an extra needs, so that it can be installed without compiling the core again."""

import re
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

_PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))[
    "project"
]


def requirements(extra: str) -> Iterator[str]:
    for requirement in _PROJECT["optional-dependencies"][extra]:
        if own := re.fullmatch(rf"{_PROJECT['name']}\[(.+)\]", requirement):
            for other in own[1].split(","):
                yield from requirements(other.strip())
        else:
            yield requirement


if __name__ == "__main__":
    print(*requirements(sys.argv[1]), sep="\n")
