"""Keeps a command from writing over a file that it reads, or writing one file twice."""

from collections.abc import Iterable
from pathlib import Path

from fsw.errors import InputError


def _is_same(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return first.resolve() == second.resolve()


def refuse_overwriting(outputs: Iterable[Path | None], inputs: Iterable[Path | str | None]) -> None:
    """None stands for an option that was not given. A device such as /dev/null may repeat."""
    read = [Path(each) for each in inputs if each]
    written: list[Path] = []
    for output in filter(None, outputs):
        if output.is_dir():
            raise InputError(f"{output}: is a folder; name a file to write")
        if output.is_char_device():
            continue
        if any(_is_same(output, path) for path in read):
            raise InputError(f"{output}: is also an input, and would be overwritten")
        if any(_is_same(output, path) for path in written):
            raise InputError(f"{output}: is named for two outputs; give each its own file")
        written.append(output)
