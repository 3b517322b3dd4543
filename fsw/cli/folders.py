"""Keeps a command that fills a folder from losing the results of another."""

import filecmp
import itertools
import json
import shutil
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from fsw.errors import FswWarning, InputError

# Keys that only this command's summary has together, in every release.
_MARKS = {
    "run": {"scenario", "gps1_on_time_s"},
    "campaign": {"campaign", "recommendations"},
    "cage rehearse": {"true_rms_uT", "violations"},
    "orbit": {"last_fix_utc", "files"},
}
# A command closes its last file well within this time of writing its summary.
_CLOSING_S = 30.0
RECORDING = ("gps1.log", "gps2.log", "magnetometer.csv")


def _summary(folder: Path) -> dict[str, Any]:
    try:
        found = json.loads((folder / "summary.json").read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return found if isinstance(found, dict) else {}


def _has_journal(folder: Path) -> bool:
    try:
        with (folder / "journal.jsonl").open("rb") as journal:
            return b'"campaign"' in journal.readline(200)
    except OSError:
        return False


def _owner(folder: Path) -> str | None:
    if not (folder / "summary.json").exists():
        return "campaign" if _has_journal(folder) else None
    keys = _summary(folder).keys()
    return next((command for command, marks in _MARKS.items() if marks <= keys), None)


def own_files(folder: Path, command: str, names: Iterable[str]) -> list[str]:
    """Those of `names` that an earlier run of the command wrote, and nothing has written since."""
    if _owner(folder) != command:
        return []
    found = {name for name in names if (folder / name).is_file()}
    if command == "orbit":
        listed = _summary(folder)["files"]
        found = {name for name in found if isinstance(listed, list) and name in listed}
    if not all((folder / name).exists() for name in RECORDING):
        found -= set(RECORDING)
    last_written = (folder / "summary.json", folder / "journal.jsonl")
    end_s = max(path.stat().st_mtime for path in last_written if path.exists()) + _CLOSING_S
    return [name for name in found if (folder / name).stat().st_mtime <= end_s]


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
    own = own_files(folder, command, names)
    in_the_way = [name for name in names if name not in own and (folder / name).is_file()]
    if not in_the_way:
        return
    numbered = (folder / f"replaced-{number}" for number in itertools.count(1))
    # A command that failed may have made the copies already.
    kept = next(
        path
        for path in numbered
        if not path.exists() or filecmp.cmpfiles(folder, path, in_the_way, False)[0] == in_the_way
    )
    if not kept.exists():
        kept.mkdir()
        for name in in_the_way:
            shutil.copy2(folder / name, kept)
    message = (
        f"{folder}: holds files that `fsw {command}` did not write and will replace; "
        f"{kept} keeps a copy of {', '.join(in_the_way)}"
    )
    warnings.warn(message, FswWarning, stacklevel=1)
