"""Build the flight firmware, or reuse the last build of the same sources."""

import contextlib
import hashlib
import os
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path

from fsw._sources import csrc_folder
from fsw.errors import InputError
from fsw.formats.atomic import atomic_output, write_whole
from hil.firmware.compilers import Compiler, Linked, compile_and_link, find_compiler
from hil.firmware.footprint import Footprint, check_budgets, measure
from hil.firmware.image import Image, check_configuration_field

# Those that the receivers' UARTs can make to 0.2 %.
RECEIVER_BAUDS = (4800, 9600, 19200, 38400, 57600, 115200)
_FOLDERS = ("numerics", "orbit", "link", "magnetics", "navigation", "executive", "board")
_BUILDS_KEPT = 12


@dataclass(frozen=True)
class Firmware:
    """An image for the FRDM-KL46Z. Its housekeeping packets carry `build_id`."""

    image: Image
    footprint: Footprint
    compiler: str
    build_id: int
    receiver_baud: int

    def check(self) -> None:
        """Raise FswError if it is over budget or could lock the chip."""
        check_configuration_field(self.image.flash)
        check_budgets(self.footprint)

    def write(self, folder: Path) -> list[Path]:
        """Check the image, then write firmware.elf, .bin, .hex and .srec."""
        self.check()
        files = {folder / f"firmware.{end}": data for end, data in self.image.files().items()}
        for path, data in files.items():
            write_whole(path, data)
        return list(files)


def _inputs() -> list[Path]:
    root = csrc_folder()
    found = (path for folder in _FOLDERS for path in (root / folder).rglob("*"))
    return sorted(p.relative_to(root) for p in found if p.suffix in (".c", ".S", ".h", ".ld"))


def _digest(compiler: Compiler, flags: list[str]) -> str:
    digest = hashlib.sha256(repr((compiler.version, flags)).encode())
    # That file holds the compilers' options.
    digest.update(Path(__file__).with_name("compilers.py").read_bytes())
    for path in _inputs():
        digest.update(f"\0{path.as_posix()}\0".encode() + (csrc_folder() / path).read_bytes())
    return digest.hexdigest()


def _cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "lodestar-fsw"


def _recall(entry: Path) -> Linked | None:
    try:
        with zipfile.ZipFile(entry) as archive:
            return Linked(archive.read("elf"), archive.read("map").decode())
    except (OSError, zipfile.BadZipFile, KeyError):
        return None


def _remember(entry: Path, linked: Linked) -> None:
    # Without a cache the next build only takes longer.
    with contextlib.suppress(OSError):
        with atomic_output(entry) as stream, zipfile.ZipFile(stream, "w") as archive:
            archive.writestr("elf", linked.elf)
            archive.writestr("map", linked.link_map)
        by_age = sorted(entry.parent.glob("firmware-*.zip"), key=lambda path: path.stat().st_mtime)
        for stale in by_age[:-_BUILDS_KEPT]:
            stale.unlink()


def build_firmware(compiler: str = "zig", receiver_baud: int = 115200) -> Firmware:
    """Cross-compile the whole flight program with "zig" or "gcc" (arm-none-eabi-gcc)."""
    if receiver_baud not in RECEIVER_BAUDS:
        choices = ", ".join(map(str, RECEIVER_BAUDS))
        raise InputError(f"the receivers' UARTs cannot run at {receiver_baud} baud, only {choices}")
    tools = find_compiler(compiler)
    flags = [f"-DRECEIVER_BAUD={receiver_baud}U"]
    digest = _digest(tools, flags)
    build_id = int(digest[:8], 16)
    entry = _cache_folder() / f"firmware-{digest[:32]}.zip"
    linked = _recall(entry)
    if linked is None:
        sources = [path for path in _inputs() if path.suffix in (".c", ".S")]
        with tempfile.TemporaryDirectory() as work:
            linked = compile_and_link(tools, sources, Path(work), flags, build_id)
        _remember(entry, linked)
    image = Image.from_elf(linked.elf)
    return Firmware(image, measure(image, linked.link_map), tools.version, build_id, receiver_baud)
