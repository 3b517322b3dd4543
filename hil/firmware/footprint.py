"""What an image takes of the board, in all and by module, and the budgets that it must keep."""

import re
from collections import defaultdict
from dataclasses import dataclass

from fsw.errors import FswError
from hil.firmware.image import Image
from hil.firmware.stack import Chain, StackAnalysis

FLASH_BUDGET_BYTES = 192 * 1024  # the other 64 KiB are kept for storage
FLIGHT_RAM_BUDGET_BYTES = 28 * 1024
BENCH_RAM_BUDGET_BYTES = 30 * 1024
_FLASH_BLOCK_BYTES = 128 * 1024
_RAM_START = 0x1FFFE000
_OBJECT = r"(?P<path>\w+(?:-\w+)+)\.o"
# One input section, as GNU ld and as LLD list it.
_MAP_ROWS = (
    rf"^ (?!\.comment|\.ARM)\.\S+\s+0x(?P<address>\w+) +0x(?P<size>\w+) .*?{_OBJECT}$",
    rf"^ *(?P<address>\w+) +\w+ +(?P<size>\w+) +\d+ .*?{_OBJECT}:\((?!\.comment|\.ARM)",
)


@dataclass(frozen=True)
class Share:
    """One module's or file's part. The stack is its deepest call's, callees included."""

    flash_bytes: int = 0
    ram_bytes: int = 0
    stack_bytes: int = 0

    def joined(self, other: "Share") -> "Share":
        """Both parts as one."""
        return Share(
            self.flash_bytes + other.flash_bytes,
            self.ram_bytes + other.ram_bytes,
            max(self.stack_bytes, other.stack_bytes),
        )


@dataclass(frozen=True)
class Footprint:
    """`files` is keyed by FOLDER/STEM, and `variables` holds the bytes of RAM that each takes."""

    flash_bytes: int
    static_ram_bytes: int
    stack_room_bytes: int
    deepest: Chain
    files: dict[str, Share]
    variables: dict[str, int]

    @property
    def ram_bytes(self) -> int:
        """With the worst-case stack."""
        return self.static_ram_bytes + self.deepest.bytes

    @property
    def modules(self) -> dict[str, Share]:
        """The files of each folder together."""
        modules: dict[str, Share] = defaultdict(Share)
        for name, share in self.files.items():
            folder = name.split("/")[0]
            modules[folder] = modules[folder].joined(share)
        return dict(modules)


def _shares(link_map: str, depths: dict[int, int]) -> dict[str, Share]:
    files: dict[str, Share] = defaultdict(Share)
    # GNU ld first lists what it discarded.
    kept = link_map.split("Linker script and memory map")[-1]
    for pattern in _MAP_ROWS:
        for row in re.finditer(pattern, kept, re.MULTILINE):
            address, size = int(row["address"], 16), int(row["size"], 16)
            stack = max((depths.get(a, 0) for a in range(address, address + size, 2)), default=0)
            share = Share(0, size, 0) if address >= _RAM_START else Share(size, 0, stack)
            name = row["path"].removeprefix("board-").replace("-", "/")
            files[name] = files[name].joined(share)
    return {name: share for name, share in sorted(files.items()) if share != Share()}


def measure(image: Image, link_map: str) -> Footprint:
    """Sizes from the linker, and the stack from the machine code."""
    analysis = StackAnalysis(image)
    stack_top = image.symbol("stack_top").address
    in_ram = [s for s in image.symbols if s.address >= _RAM_START and s.size > 0]
    return Footprint(
        flash_bytes=len(image.flash),
        static_ram_bytes=image.symbol("bss_end").address - stack_top,
        stack_room_bytes=stack_top - image.symbol("stack_bottom").address,
        deepest=analysis.worst_case(),
        files=_shares(link_map, analysis.depths()),
        variables={s.name: s.size for s in sorted(in_ram, key=lambda s: -s.size)},
    )


def check_flash_blocks(image: Image) -> None:
    """Refuse an image that would read the upper block of flash while the storage there changes."""
    running = StackAnalysis(image).reachable("flash_command")
    misplaced = [s.name for s in running if s.address + s.size > _FLASH_BLOCK_BYTES]
    if image.symbol("constants_end").address > _FLASH_BLOCK_BYTES:
        misplaced.append("the constants")
    if misplaced:
        raise FswError(
            "image refused: kl46z.ld must put in the lower 128 KiB of flash " + ", ".join(misplaced)
        )


def check_budgets(footprint: Footprint, ram_budget_bytes: int) -> None:
    """Refuse an image that is over a budget."""
    limits = (
        ("flash", footprint.flash_bytes, FLASH_BUDGET_BYTES),
        ("RAM", footprint.ram_bytes, ram_budget_bytes),
        ("stack", footprint.deepest.bytes, footprint.stack_room_bytes),
    )
    over = [f"{name} takes {used} bytes of {limit}" for name, used, limit in limits if used > limit]
    if over:
        raise FswError("image refused: it is over budget: " + "; ".join(over))
