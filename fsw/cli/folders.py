"""Keeps a command that fills a folder from losing the results of another."""

import itertools
import json
import shutil
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from fsw.errors import FswWarning, InputError

# A key that only this command's summary has, in every release.
_MARKS = {
    "run": "scenario",
    "campaign": "campaign",
    "cage rehearse": "true_rms_uT",
    "orbit": "last_fix_utc",
}


def _summary(folder: Path) -> dict[str, Any]:
    try:
        found = json.loads((folder / "summary.json").read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) else {}


def listed_files(folder: Path, names: Iterable[str]) -> list[str]:
    """Those of `names` that the summary of an earlier `fsw orbit` lists as its own."""
    listed = _summary(folder).get("files")
    return [name for name in names if isinstance(listed, list) and name in listed]


def _owner(folder: Path) -> str | None:
    if not (folder / "summary.json").exists():
        return "campaign" if (folder / "journal.jsonl").exists() else None
    summary = _summary(folder)
    return next((command for command, key in _MARKS.items() if key in summary), None)


def refuse_foreign_folder(folder: Path, command: str) -> None:
    """Only `fsw orbit` never shares. Scripts may rely on the other three taking turns in one."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file; name a folder for the results")
    owner = _owner(folder)
    if owner not in (None, command) and "orbit" in (owner, command):
        raise InputError(
            f"{folder}: holds the results of `fsw {owner}`, whose report.html and summary.json "
            f"would be lost; give --out another folder, such as {folder / command.split()[-1]}"
        )


def make_room(folder: Path, command: str, names: Iterable[str]) -> None:
    """Copy aside what the command will replace, unless its own earlier run wrote that."""
    refuse_foreign_folder(folder, command)
    names = sorted({*names, "summary.json", "report.html"})
    own = []
    if _owner(folder) == command:
        own = listed_files(folder, names) if command == "orbit" else names
    in_the_way = [name for name in names if name not in own and (folder / name).is_file()]
    if not in_the_way:
        return
    numbered = (folder / f"replaced-{number}" for number in itertools.count(1))
    kept = next(path for path in numbered if not path.exists())
    kept.mkdir()
    for name in in_the_way:
        shutil.copy2(folder / name, kept)
    message = (
        f"{folder}: holds files that `fsw {command}` did not write and will replace; "
        f"{kept} keeps a copy of {', '.join(in_the_way)}"
    )
    warnings.warn(message, FswWarning, stacklevel=1)
