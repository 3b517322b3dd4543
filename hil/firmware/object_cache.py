"""Compiled objects, kept under a digest of everything that went into them."""

import contextlib
import hashlib
import os
import re
import time
from collections.abc import Iterable
from pathlib import Path

from fsw.formats.atomic import write_whole
from hil.firmware.sources import csrc_folder

_KEPT_S = 14 * 86400
_INCLUDE = re.compile(rb'^\s*#\s*include\s+"(.+)"', re.MULTILINE)


def _folder() -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache / "lodestar-fsw" / "objects"


def digest_of(source: Path, options: Iterable[str]) -> str:
    """Covers the options, the source and every header of ours that it includes."""
    digest = hashlib.sha256("\0".join(options).encode())
    files = [csrc_folder() / source]
    for path in files:
        text = path.read_bytes()
        digest.update(b"\0" + path.name.encode() + b"\0" + text)
        for name in _INCLUDE.findall(text):
            for header in (path.parent / name.decode(), csrc_folder() / name.decode()):
                if header not in files and header.is_file():
                    files.append(header)
    return digest.hexdigest()


def recall(digest: str) -> bytes | None:
    """The object, unless it is missing or damaged."""
    try:
        entry = (_folder() / digest).read_bytes()
    except (OSError, RuntimeError):
        return None
    check, content = entry[:32], entry[32:]
    return content if hashlib.sha256(content).digest() == check else None


def remember(digest: str, content: bytes) -> None:
    """Keep an object if that is possible; without it the next build only takes longer."""
    with contextlib.suppress(OSError, RuntimeError):
        write_whole(_folder() / digest, hashlib.sha256(content).digest() + content)


def forget_old() -> None:
    """Delete what was compiled more than two weeks ago."""
    with contextlib.suppress(OSError, RuntimeError):
        for entry in _folder().iterdir():
            if entry.stat().st_mtime < time.time() - _KEPT_S:
                entry.unlink()
