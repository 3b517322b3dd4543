"""Where the C sources are."""

from pathlib import Path

import fsw


def csrc_folder() -> Path:
    """Inside the package once installed, beside it in a checkout."""
    package = Path(fsw.__file__).resolve().parent
    installed = package / "csrc"
    return installed if installed.is_dir() else package.parent / "csrc"
