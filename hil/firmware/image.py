"""A linked program: the bytes that go into flash, and the symbols that describe them."""

import io
import re
from dataclasses import dataclass

from fsw.errors import FswError, MissingExtraError
from hil.firmware.features import FEATURES, PROTOCOLS

_CONFIGURATION_FIELD = slice(0x400, 0x410)
# lodestar_config.h lengthens some functions' names by the switches that are off.
_SWITCHES_IN_A_NAME = re.compile(rf"(_no_({'|'.join(FEATURES + PROTOCOLS)})|_one_receiver)+$")
_ERASED = b"\xff"


@dataclass(frozen=True)
class Symbol:
    """A function, a variable or a label. A function's address lacks the Thumb bit."""

    name: str
    address: int
    size: int
    is_function: bool


@dataclass(frozen=True)
class Image:
    """`flash` starts at address 0, and is the content of the BIN file."""

    elf: bytes
    flash: bytes
    symbols: tuple[Symbol, ...]

    @classmethod
    def from_elf(cls, elf: bytes) -> "Image":
        """Lay out the loadable segments as a flash programmer would."""
        # Imported here, since exporting the library needs no extra.
        try:
            import bincopy
            from elftools.elf.elffile import ELFFile
            from elftools.elf.sections import SymbolTableSection
        except ImportError:
            raise MissingExtraError("firmware") from None

        reader = ELFFile(io.BytesIO(elf))
        memory = bincopy.BinFile()
        for segment in reader.iter_segments("PT_LOAD"):
            if segment["p_filesz"] > 0:
                memory.add_binary(segment.data(), segment["p_paddr"])
        table = reader.get_section_by_name(".symtab")
        assert isinstance(table, SymbolTableSection)
        symbols = []
        for entry in table.iter_symbols():
            is_function = entry["st_info"]["type"] == "STT_FUNC"
            address = entry["st_value"] & ~int(is_function)
            name = _SWITCHES_IN_A_NAME.sub("", entry.name)
            symbols.append(Symbol(name, address, entry["st_size"], is_function))
        return cls(elf, bytes(memory.as_binary(padding=_ERASED)), tuple(symbols))

    def symbol(self, name: str) -> Symbol:
        """The first symbol of that name."""
        for symbol in self.symbols:
            if symbol.name == name:
                return symbol
        raise KeyError(name)

    def word(self, address: int) -> int:
        """The 32 bits at a flash address."""
        return int.from_bytes(self.flash[address : address + 4], "little")

    def files(self) -> dict[str, bytes]:
        """The image in each format that a flash programmer may want, by suffix."""
        import bincopy

        memory = bincopy.BinFile()
        memory.add_binary(self.flash)
        memory.execution_start_address = self.word(4)
        memory.header = "lodestar"
        return {
            "elf": self.elf,
            "bin": self.flash,
            "hex": memory.as_ihex(number_of_data_bytes=16).encode(),
            "srec": memory.as_srec(number_of_data_bytes=16).encode(),
        }


def check_configuration_field(flash: bytes) -> None:
    """Refuse an image that could lock the chip, or make it hard to flash again."""
    field = flash[_CONFIGURATION_FIELD]
    if len(field) < 16:
        raise FswError("image refused: it has no flash configuration field at 0x400")
    protection, security, options = field[8:12], field[12], field[13]
    dangers = {
        f"FSEC {security:#04x} secures the chip": security & 0x03 != 0x02,
        f"FSEC {security:#04x} forbids mass erase": security & 0x30 == 0x20,
        f"FPROT {protection.hex()} write-protects flash": protection != _ERASED * 4,
        f"FOPT {options:#04x} disables the reset pin": not options & 0x08,
    }
    found = [danger for danger, present in dangers.items() if present]
    if found:
        raise FswError("image refused: it could lock the chip: " + "; ".join(found))
