"""The record of finished runs from which an interrupted campaign resumes."""

import hashlib
import json
from collections.abc import Iterable, Set
from functools import cache
from pathlib import Path
from typing import Any

from fsw._native import CORE_LIBRARY
from fsw.errors import InputError
from fsw.formats.atomic import write_whole
from fsw.sim.outcome import Metrics

_VERSION = 1
_ADVICE = "choose another folder, or discard them with --restart"


def _digest(paths: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


@cache
def source_digest() -> str:
    """Tells one Lodestar from another, whichever machine compiled it."""
    return _digest(sorted(Path(__file__).parent.parent.rglob("*.py")))


class Journal:
    """A header, then one line of JSON for each run that succeeded, in the order of finishing."""

    def __init__(
        self, folder: Path, campaign_digest: str, restart: bool, wanted: Set[tuple[int, int]]
    ) -> None:
        """`wanted` holds each run's row and repeat. Another build's journal must have them all."""
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is a file; name a folder for the results")
        self._path = folder / "journal.jsonl"
        self.finished: dict[tuple[int, int], Metrics] = {}
        build = source_digest()[:32] + _digest([CORE_LIBRARY])[:32]
        header = {"version": _VERSION, "campaign": campaign_digest, "build": build}
        self._tag = _tag(header)
        self.is_foreign = False
        if self._path.exists() and not restart:
            self._read(header)
        if self.is_foreign and (missing := wanted - self.finished.keys()):
            raise InputError(
                f"{folder}: holds the runs of another build of Lodestar, and this one may not add "
                f"the {len(missing)} that are missing; {_ADVICE}"
            )
        if not self.finished:
            write_whole(self._path, json.dumps(header) + "\n")

    def add(self, row: int, repeat: int, metrics: Metrics) -> None:
        self.finished[row, repeat] = metrics
        entry = {"tag": self._tag, "row": row, "repeat": repeat, "metrics": metrics}
        with self._path.open("ab", buffering=0) as stream:
            # The leading newline closes a line that a crash left unfinished.
            stream.write(b"\n" + json.dumps(entry).encode())

    def _read(self, header: dict[str, Any]) -> None:
        stated, *entries = map(_parsed, self._path.read_bytes().split(b"\n"))
        folder = self._path.parent
        if not isinstance(stated.get("version"), int):
            raise InputError(f"{self._path}, line 1: not a campaign's journal; {_ADVICE}")
        if stated["version"] > _VERSION:
            raise InputError(f"{folder}: holds the runs of a newer Lodestar; {_ADVICE}")
        if any(entries) and stated.get("campaign") != header["campaign"]:
            raise InputError(f"{folder}: holds the runs of a different campaign; {_ADVICE}")
        self.is_foreign = any(entries) and stated.get("build") != header["build"]
        self._tag = _tag(stated) if self.is_foreign else self._tag
        for entry in entries:
            # The tag shuts out a second campaign that was started in this folder meanwhile.
            match entry:
                case {"tag": self._tag, "row": int(row), "repeat": int(repeat), "metrics": dict()}:
                    self.finished[row, repeat] = entry["metrics"]


def _tag(header: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(header).encode()).hexdigest()[:8]


def _parsed(line: bytes) -> dict[str, Any]:
    try:
        entry = json.loads(line)
    except ValueError:
        return {}
    return entry if isinstance(entry, dict) else {}
