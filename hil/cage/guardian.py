"""A second process, which turns the coils off if this one dies. guardian_process.py is its code."""

import os
import subprocess
import sys
from contextlib import suppress

from hil.cage.config import Cage
from hil.cage.errors import DeviceError

READY, DISMISSED = "ready", "dismissed"


class Guardian:
    """However this process ends, the system closes its pipe to the guardian."""

    def __init__(self, cage: Cage) -> None:
        """Returns once the guardian has loaded all that it needs."""
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "hil.cage.guardian_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            # What ends this process's group or terminal must spare the guardian.
            start_new_session=True,
            creationflags=getattr(subprocess, "DETACHED_PROCESS", 0),
        )
        self._tell(cage.model_dump_json())
        assert self._process.stdout is not None
        if self._process.stdout.readline().strip() != READY.encode():
            self.dismiss()
            raise DeviceError("the guardian process did not start, so the outputs stay off")

    def require_alive(self) -> None:
        if self._process.poll() is not None:
            raise DeviceError("the guardian process has ended, and a crash would leave coils on")

    def dismiss(self) -> None:
        with self._process:
            self._tell(DISMISSED)

    def _tell(self, line: str) -> None:
        assert self._process.stdin is not None
        with suppress(OSError):
            self._process.stdin.write(line.encode() + b"\n")
