"""Build the flight firmware."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from fsw.errors import InputError
from fsw.formats.atomic import write_whole
from hil.firmware.compilers import STACK_BYTES, compile_and_link, find_compiler
from hil.firmware.features import FEATURES, Features, choose_features
from hil.firmware.footprint import (
    BENCH_RAM_BUDGET_BYTES,
    FLIGHT_RAM_BUDGET_BYTES,
    Footprint,
    check_budgets,
    check_flash_blocks,
    measure,
)
from hil.firmware.image import Image, check_configuration_field
from hil.firmware.sources import core_sources, csrc_folder

# Those that the receivers' UARTs can make to 0.2 %.
RECEIVER_BAUDS = (4800, 9600, 19200, 38400, 57600, 115200)
# The board has no room for all the features at once.
BOARD_FEATURES = tuple(name for name in FEATURES if name != "raw")
RAW_BOARD_FEATURES = ("gps", "tle", "elements", "raw")
_RAW_STACK_BYTES = 5632
_BOARD_FOLDERS = ("armv6m", "kl46z", "bench")


@dataclass(frozen=True)
class Firmware:
    """An image for the FRDM-KL46Z. Its housekeeping packets carry `build_id`."""

    image: Image
    footprint: Footprint
    compiler: str
    build_id: int
    flight: bool = False
    features: Features = field(default_factory=Features)

    @property
    def ram_budget_bytes(self) -> int:
        """The most RAM that this kind of image may take."""
        return FLIGHT_RAM_BUDGET_BYTES if self.flight else BENCH_RAM_BUDGET_BYTES

    def check(self) -> None:
        """Raise FswError if it is over budget, could lock the chip or is laid out wrongly."""
        check_configuration_field(self.image.flash)
        check_budgets(self.footprint, self.ram_budget_bytes)
        check_flash_blocks(self.image)

    def write(self, folder: Path) -> list[Path]:
        """Check the image, then write firmware.elf, .bin, .hex and .srec."""
        self.check()
        files = {folder / f"firmware.{end}": data for end, data in self.image.files().items()}
        for path, data in files.items():
            write_whole(path, data)
        return list(files)


def firmware_sources(flight: bool = False) -> list[Path]:
    """Relative to csrc."""
    root = csrc_folder()
    found = (path for name in _BOARD_FOLDERS for path in (root / "board" / name).rglob("*.[cS]"))
    sources = sorted([*core_sources(), *(path.relative_to(root) for path in found)])
    return [path for path in sources if not (flight and path.is_relative_to("board/bench"))]


def build_firmware(
    compiler: str = "zig",
    receiver_baud: int = 115200,
    *,
    flight: bool = False,
    features: Features | None = None,
) -> Firmware:
    """Cross-compile the whole flight program with "zig" or "gcc" (arm-none-eabi-gcc).

    `flight` leaves out the bench: cage mode, driven mode and the test commands. Without
    `features` it has all but raw.
    """
    if receiver_baud not in RECEIVER_BAUDS:
        choices = ", ".join(map(str, RECEIVER_BAUDS))
        raise InputError(f"the receivers' UARTs cannot run at {receiver_baud} baud, only {choices}")
    tools = find_compiler(compiler)
    flags = [f"-DRECEIVER_BAUD={receiver_baud}U", *(["-DFLIGHT_IMAGE"] if flight else [])]
    features = features or choose_features(BOARD_FEATURES)
    tools = replace(tools, options=(*tools.options, *features.compiler_flags()))
    stack_bytes = _RAW_STACK_BYTES if "raw" in features.names else STACK_BYTES
    linked = compile_and_link(tools, firmware_sources(flight), flags, stack_bytes)
    image = Image.from_elf(linked.elf)
    footprint = measure(image, linked.link_map)
    return Firmware(image, footprint, tools.version, linked.build_id, flight, features)
