"""Times this tree and another on one core at once, so that both meet the same load."""

import os
import subprocess
import sys
import tarfile
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path

RELEASE = "8ffe49c"
ROOT = Path(__file__).resolve().parent.parent


def built_release(folder: Path) -> Path:
    """The built checkout that FSW_RELEASE names, or else one that is made in `folder`."""
    if named := os.environ.get("FSW_RELEASE"):
        return Path(named).resolve()
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    subprocess.run([sys.executable, "build.py"], cwd=folder, capture_output=True, check=True)
    return folder


def _start(tree: Path, arguments: Sequence[str], scratch: Path) -> subprocess.Popen[bytes]:
    scratch.mkdir(exist_ok=True)
    # An installed package has its bytecode, so both trees get to keep theirs.
    settings = {"PYTHONPATH": tree, "PYTHONPYCACHEPREFIX": scratch, "PYTHONDONTWRITEBYTECODE": ""}
    environment = os.environ | {name: str(value) for name, value in settings.items()}
    command = [sys.executable, *arguments]
    pipe = subprocess.PIPE
    child = subprocess.Popen(command, cwd=scratch, env=environment, stdout=pipe, stderr=pipe)
    os.sched_setaffinity(child.pid, {max(os.sched_getaffinity(0))})
    return child


def together(
    trees: Sequence[Path], arguments: Sequence[str], scratch: Path
) -> list[tuple[float, bytes]]:
    """Runs Python with these arguments on each tree. Gives its CPU time and what it printed."""
    children = [_start(tree, arguments, scratch / str(k)) for k, tree in enumerate(trees)]
    results = []
    for child in children:
        before_s = sum(os.times()[2:4])
        printed, complaint = child.communicate()
        if child.returncode:
            raise RuntimeError(complaint.decode())
        results.append((sum(os.times()[2:4]) - before_s, printed))
    return results
