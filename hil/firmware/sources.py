"""Where the C sources are."""

from pathlib import Path

import fsw


def csrc_folder() -> Path:
    """Inside the package once installed, beside it in a checkout."""
    package = Path(fsw.__file__).resolve().parent
    installed = package / "csrc"
    return installed if installed.is_dir() else package.parent / "csrc"


def core_sources() -> list[Path]:
    """The portable flight code, relative to csrc: all but the boards' and the desktop's."""
    root = csrc_folder()
    found = (path.relative_to(root) for path in root.rglob("*.c"))
    return sorted(path for path in found if path.parts[0] not in ("board", "host"))
