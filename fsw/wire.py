"""The packets and commands as the tables in C define them, and their bytes."""

import itertools
import struct
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Protocol

from fsw._native import ffi, lib
from fsw.errors import InputError

HEADER_BYTES = 6
BASE_APID: int = lib.FSW_APID_SOLUTION
CAGE_NT_PER_COUNT: int = lib.FSW_CAGE_NT_PER_COUNT

_COMMAND_FLAG = 0x10
# CCSDS keeps the last of the 11-bit numbers for idle packets.
_APIDS = 0x7FF

# The codes of `struct`.
_FORMATS = {"u8": "B", "u16": "H", "u32": "I", "i16": "h", "i64": "q", "f32": "f", "f64": "d"}


@dataclass(frozen=True)
class Word:
    """A named value of an enumeration."""

    number: int
    name: str
    description: str


@dataclass(frozen=True)
class Field:
    """A field or an argument. One of the type `bytes` takes all that is left of a command."""

    name: str
    type: str
    unit: str
    description: str
    limits: tuple[float, float] | None = None
    enumeration: str = ""
    is_flags: bool = False  # the enumeration names its bits

    @property
    def format(self) -> str:
        """Its code for `struct`; empty for `bytes`."""
        return "" if self.type == "bytes" else _FORMATS[self.type]

    @property
    def dtype(self) -> str:
        """Its code for NumPy."""
        return f"{self.type[0]}{struct.calcsize('>' + self.format)}"

    def allows(self, value: float) -> bool:
        """Whether the value is within the limits."""
        return self.limits is None or self.limits[0] <= value <= self.limits[1]


@dataclass(frozen=True)
class Layout:
    """A kind of packet. A command's fields follow its opcode, and telemetry's its time."""

    name: str
    description: str
    apid: int
    opcode: int  # 0 in telemetry
    fields: tuple[Field, ...]

    @cached_property
    def packing(self) -> struct.Struct:
        """Of the fields that have a fixed size."""
        return struct.Struct(">" + "".join(field.format for field in self.fields))

    def field(self, name: str) -> Field:
        """The field of that name."""
        return {field.name: field for field in self.fields}[name]

    def pack(self, **values: Any) -> bytes:
        """The fields' bytes. Ranges are the receiver's to check; an enumeration takes words too."""
        names = [field.name for field in self.fields]
        if set(values) != set(names):
            raise InputError(f"{self.name} takes {', '.join(names) or 'no arguments'}")
        numbers = [_number(field, values[field.name]) for field in self.fields if field.format]
        rest = b"".join(values[field.name] for field in self.fields if not field.format)
        try:
            return self.packing.pack(*numbers) + rest
        except (struct.error, OverflowError) as error:
            raise InputError(f"{self.name}: {error}") from None

    def unpack(self, packet: "Packet") -> dict[str, Any]:
        """The values in a telemetry packet of this kind."""
        version = packet.raw[HEADER_BYTES]
        if version != lib.FSW_PACKET_VERSION or len(packet.payload) != self.packing.size:
            raise InputError(
                f"the board's {self.name} (version {version}, {len(packet.payload)} bytes) is "
                "from another release: upgrade lodestar-fsw, or flash this release's firmware"
            )
        values = self.packing.unpack(packet.payload)
        return {field.name: value for field, value in zip(self.fields, values, strict=True)}


@dataclass(frozen=True)
class Packet:
    """A packet whose CRC holds. `raw` is all of it."""

    apid: int
    time_ns: int
    payload: bytes
    raw: bytes

    @property
    def is_command(self) -> bool:
        """Whether it goes up to the satellite."""
        return bool(self.raw[0] & _COMMAND_FLAG)

    @property
    def is_housekeeping(self) -> bool:
        """Whether it is the board's own packet, which ends each second's telemetry."""
        return self.apid == board_packets()["housekeeping"].apid


def _text(pointer: Any) -> str:
    return str(ffi.string(pointer).decode())


@cache
def _all_sections() -> list[tuple[Any, list[Any]]]:
    sections: list[tuple[Any, list[Any]]] = []
    for entry in itertools.takewhile(bool, map(lib.fsw_dictionary_entry, itertools.count())):
        if entry.kind in (lib.FSW_ENTRY_FIELD, lib.FSW_ENTRY_VALUE):
            sections[-1][1].append(entry)
        else:
            sections.append((entry, []))
    return sections


@cache
def _sections(kind: int) -> dict[str, tuple[Any, list[Any]]]:
    """The entries of one kind by name, each with its fields or values."""
    return {_text(head.name): (head, rows) for head, rows in _all_sections() if head.kind == kind}


def _fields(entries: list[Any]) -> list[Field]:
    """With each group replaced by its own fields."""
    fields = []
    for entry in entries:
        kind, _, of = _text(entry.type).removesuffix(")").partition("(")
        if kind == "group":
            fields += _fields(_sections(lib.FSW_ENTRY_GROUP)[of][1])
            continue
        name, unit, description = map(_text, (entry.name, entry.unit, entry.description))
        limits = (entry.least, entry.most) if entry.has_range else None
        stored_as = "u8" if of else kind
        fields.append(Field(name, stored_as, unit, description, limits, of, kind == "flags8"))
    return fields


@cache
def _layouts(kind: int) -> Mapping[str, Layout]:
    layouts = {}
    for name, (head, rows) in _sections(kind).items():
        layouts[name] = Layout(
            name, _text(head.description), head.apid, head.number, (*_fields(rows),)
        )
    return layouts


def flight_packets() -> Mapping[str, Layout]:
    """The flight program's telemetry, by name."""
    return _layouts(lib.FSW_ENTRY_FLIGHT_PACKET)


def board_packets() -> Mapping[str, Layout]:
    """The telemetry of the board and of its cage mode, by name."""
    return _layouts(lib.FSW_ENTRY_BOARD_PACKET)


def commands() -> Mapping[str, Layout]:
    """The commands of the flight program, cage mode and the board, by name."""
    return _layouts(lib.FSW_ENTRY_COMMAND)


@cache
def enumerations() -> Mapping[str, Mapping[int, Word]]:
    """The words of each enumeration by their numbers, under the C enum's name."""
    return {
        name: {
            row.number: Word(row.number, _text(row.name), _text(row.description)) for row in rows
        }
        for name, (_, rows) in _sections(lib.FSW_ENTRY_ENUMERATION).items()
    }


def words(enumeration: str) -> tuple[str, ...]:
    """The names of an enumeration's values, in order."""
    return tuple(word.name for word in enumerations()[enumeration].values())


def word_for(enumeration: str, number: int) -> str:
    """A value's name, or `code_N` for one that a later release has added."""
    word = enumerations()[enumeration].get(number)
    return word.name if word else f"code_{number}"


def _number(field: Field, value: Any) -> Any:
    if not field.enumeration or not isinstance(value, str):
        return value
    numbers = {word.name: word.number for word in enumerations()[field.enumeration].values()}
    if value not in numbers:
        raise InputError(f"{field.name} is one of {', '.join(numbers)}, not {value!r}")
    return numbers[value]


def frame_command(apid: int, payload: bytes, sequence: int = 0) -> bytes:
    """A CCSDS telecommand with the format version and the CRC around a payload."""
    packet = ffi.new("uint8_t[]", lib.FSW_PACKET_MAX_BYTES)
    writer = ffi.new("fsw_writer *", {"bytes": packet, "capacity": len(packet)})
    lib.fsw_begin_command(writer, apid, sequence)
    for byte in payload:
        lib.fsw_put_integer(writer, byte, 1)
    if lib.fsw_end_packet(writer) != lib.FSW_OK:
        raise InputError(f"a command of {len(payload)} bytes does not fit in a packet")
    return bytes(ffi.buffer(packet, writer.length))


def frame(name: str, arguments: bytes) -> bytes:
    """The packet for a command whose arguments are already packed."""
    layout = commands()[name]
    return frame_command(layout.apid, struct.pack("B", layout.opcode) + arguments)


def encode(name: str, /, **arguments: Any) -> bytes:
    """The packet for any command in the tables."""
    return frame(name, commands()[name].pack(**arguments))


class Port(Protocol):
    """The part of pyserial's interface that a link to a board uses."""

    @property
    def timeout(self) -> float | None:
        """How long a read may wait."""

    def read(self, size: int = 1) -> bytes:
        """Up to `size` bytes; fewer only if the timeout has passed."""

    def write(self, data: bytes, /) -> int | None:
        """Send all of `data`."""


def silence_text(silent_s: float, noise_bytes: int) -> str:
    """What to tell a user whose board sends no packets."""
    noise = f", only {noise_bytes} bytes of noise" if noise_bytes else ""
    return (
        f"no packet from the board in {silent_s:g} s{noise}: is the firmware flashed, and is "
        "this its port?"
    )


class PacketFinder:
    """Finds packets in a stream. `skipped_bytes` counts what belonged to none."""

    def __init__(self) -> None:
        self.pending = b""
        self.skipped_bytes = 0
        self._parsed = ffi.new("fsw_packet *")

    def take(self, is_complete: bool = False) -> Packet | None:
        """Remove the first whole packet from `pending`. With `is_complete`, no more is to come."""
        parsed = self._parsed
        while True:
            status = lib.fsw_packet_parse(self.pending, len(self.pending), parsed)
            if status == lib.FSW_BUSY and not (is_complete and self.pending):
                return None
            if status == lib.FSW_OK:
                payload = bytes(ffi.buffer(parsed.payload.bytes, parsed.payload.remaining))
                raw = self.pending[: parsed.total_bytes]
                self.pending = self.pending[parsed.total_bytes :]
                return Packet(parsed.apid, parsed.time, payload, raw)
            self.pending = self.pending[1:]
            self.skipped_bytes += 1

    def missing_bytes(self) -> int:
        """How many more it takes to complete the header, or else the packet."""
        if len(self.pending) < HEADER_BYTES:
            return HEADER_BYTES - len(self.pending)
        return int.from_bytes(self.pending[4:6], "big") + HEADER_BYTES + 1 - len(self.pending)


def apid_shift(base_apid: int) -> int:
    """How far a build's APIDs lie from those of the tables. Refuses a base that leaves no room."""
    highest = _APIDS - 1 - max(command.apid for command in commands().values()) + BASE_APID
    if not 0 <= base_apid <= highest:
        raise InputError(f"the base APID is {base_apid:#x}; it must be from 0 to {highest:#x}")
    return base_apid - BASE_APID


def shift_apids(packets: bytes, shift: int) -> bytes:
    """Whole packets with their APIDs moved, a chief's report inside a command included."""
    if not shift:
        return packets
    report, finder, moved = commands()["chief_report"], PacketFinder(), b""
    finder.pending = packets
    while packet := finder.take():
        apid, body = (packet.apid + shift) & _APIDS, packet.raw[2:-2]
        is_report = report.apid in (apid, packet.apid) and packet.is_command
        if is_report and packet.payload[:1] == bytes([report.opcode]):
            inner = packet.payload[1:]
            if len(moved_inner := shift_apids(inner, shift)) == len(inner):
                body = body.removesuffix(inner) + moved_inner
        body = (int.from_bytes(packet.raw[:2]) & ~_APIDS | apid).to_bytes(2) + body
        moved += body + lib.fsw_crc16(lib.FSW_CRC16_START, body, len(body)).to_bytes(2)
    return moved
