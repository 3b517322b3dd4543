"""Hatanaka's compact RINEX, expanded by his own program."""

import os
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import resources
from pathlib import Path

from fsw.formats.rinex.header import is_compact
from fsw.formats.source import Source


@contextmanager
def expanded(source: Source, skip_damage: bool) -> Iterator[Source]:
    """The file as plain RINEX."""
    if not is_compact(source.head_text):
        yield source
        return
    # The package's own functions hold the result in memory, and lose it if the file is cut short.
    program = resources.files("hatanaka.bin") / ("crx2rnx.exe" if os.name == "nt" else "crx2rnx")
    with tempfile.TemporaryDirectory() as folder:
        packed, plain = Path(folder, "packed"), Path(folder, "plain")
        with packed.open("w", encoding="ascii", errors="replace") as stream:
            stream.writelines(block for _, block in source.blocks())
        with packed.open("rb") as text, plain.open("wb") as output:
            command = [str(program), "-", *["-s"] * skip_damage]
            run = subprocess.run(
                command, stdin=text, stdout=output, stderr=subprocess.PIPE, check=False
            )
        said = " ".join(run.stderr.decode("ascii", "replace").split())[:200]
        if "truncated" in said:
            source.warn("is cut short; it was read up to its last whole epoch")
        elif run.returncode and skip_damage:
            source.warn(f"was expanded only in part: {said}")
        elif run.returncode:
            raise source.error(f"is damaged compact RINEX: {said}; --skip-bad-rows reads the rest")
        yield replace(source, name=f"{source.name} (expanded)", path=plain, encoding="utf-8-sig")
