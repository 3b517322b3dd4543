"""The worst-case stack, read from the linked machine code so that it holds for any compiler."""

import struct
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field

from fsw.errors import FswError
from hil.firmware.image import Image, Symbol

# Eight registers, and a word to keep the stack aligned.
_EXCEPTION_FRAME_BYTES = 36
# Vector numbers by priority: the main program, PendSV, the IRQs, and the fault handlers.
_LEVELS = (range(1, 2), range(14, 15), range(16, 48), range(2, 4))


@dataclass(frozen=True)
class Chain:
    """Nested calls, outermost first, each with the bytes of its own frame."""

    frames: tuple[tuple[str, int], ...] = ()

    @property
    def bytes(self) -> int:
        """The stack that the whole chain takes."""
        return sum(size for _, size in self.frames)


@dataclass
class _Function:
    symbol: Symbol
    frame_bytes: int = 0
    callees: set[int] = field(default_factory=set)
    calls_indirectly: bool = False
    pointers: set[int] = field(default_factory=set)  # functions whose address it can get at
    called: set[int] = field(default_factory=set)  # those of them that it loads only to call them


def _signed(value: int, bits: int) -> int:
    return value - (value >> (bits - 1) << bits)


def _branch_target(address: int, first: int, second: int) -> int | None:
    """Where a BL or a B leads."""
    if first >> 11 == 0b11100:
        return address + 4 + 2 * _signed(first & 0x7FF, 11)
    if first >> 12 == 0b1101 and first >> 9 != 0b1101111:
        return address + 4 + 2 * _signed(first & 0xFF, 8)
    if first >> 11 == 0b11110 and second & 0xD000 == 0xD000:
        # Within 4 MiB the two extension bits only repeat the sign.
        return address + 4 + 2 * _signed((first & 0x7FF) << 11 | second & 0x7FF, 22)
    return None


class StackAnalysis:
    """The call graph of an image.

    A call through a pointer is taken to reach any function that the nearest caller names, directly
    or in a constant table. That covers callbacks and the task table, not pointers kept in RAM.
    """

    def __init__(self, image: Image) -> None:
        self._image = image
        self._functions = {s.address: _Function(s) for s in image.symbols if s.is_function}
        self._starts = sorted(self._functions)
        self._tables = [s for s in image.symbols if not s.is_function and s.size > 0]
        # The ARM ELF convention: $t starts Thumb code and $d starts data, such as literals.
        marks = {s.address: s.name[1] for s in image.symbols if s.name[:2] in ("$t", "$d")}
        self._marks, self._mark_addresses = marks, sorted(marks)
        self._deepest: dict[tuple[int, frozenset[int]], Chain] = {}
        for function in self._functions.values():
            self._read(function)

    def _instructions(self, symbol: Symbol) -> Iterator[tuple[int, int, int]]:
        address, flash = symbol.address, self._image.flash + bytes(2)
        while address < symbol.address + symbol.size:
            mark = self._mark_addresses[bisect_right(self._mark_addresses, address) - 1]
            first, second = struct.unpack_from("<HH", flash, address)
            if self._marks[mark] == "t":
                yield address, first, second
                address += 2 * (first >= 0xE800)
            address += 2

    def _pointers_behind(self, value: int) -> set[int]:
        words = [value]
        for table in self._tables:
            if 0 < table.address <= value < table.address + table.size <= len(self._image.flash):
                words += map(self._image.word, range(table.address, table.address + table.size, 4))
        return {word - 1 for word in words if word - 1 in self._functions}

    def _read(self, function: _Function) -> None:
        literals: dict[int, int] = {}
        for address, first, second in self._instructions(function.symbol):
            if (target := _branch_target(address, first, second)) is not None:
                start = self._starts[bisect_right(self._starts, target) - 1]
                # A long jump within a function is a BL too.
                if start != function.symbol.address or (target == start and first >= 0xF000):
                    function.callees.add(start)
            elif first >> 11 == 0b01001:  # LDR Rt, [PC, #offset]
                value = self._image.word((address & ~3) + 4 + 4 * (first & 0xFF))
                literals[first >> 8 & 7] = _signed(value, 32)
                function.pointers |= self._pointers_behind(value)
            elif first >> 9 == 0b1011010:  # PUSH
                function.frame_bytes += 4 * (first & 0x1FF).bit_count()
            elif first >> 7 == 0b101100001:  # SUB SP, #size
                function.frame_bytes += 4 * (first & 0x7F)
            elif first & 0xFF87 == 0x4485:  # ADD SP, Rm
                function.frame_bytes += max(0, -literals.pop(first >> 3 & 15, 0))
            elif first >> 11 == 0b00100:  # MOVS Rd, #value
                literals.pop(first >> 8 & 7, None)
            elif first >> 7 == 0b010001111:  # BLX Rm
                function.calls_indirectly = True
                function.called.add(literals.get(first >> 3 & 15, 0) - 1)

    def _calls(self, start: int, handed: frozenset[int]) -> list[tuple[int, frozenset[int]]]:
        """Each function that this one can call, with the pointers that it can hand to it."""
        function = self._functions[start]
        known = function.pointers or handed
        if function.calls_indirectly and not known:
            name = function.symbol.name
            raise FswError(f"the stack has no bound: {name} calls through an unknown pointer")
        callees = function.callees | (known if function.calls_indirectly else set())
        # To save space, a compiler calls a function that it needs often through a register.
        passed = frozenset(function.pointers - function.called) or handed
        return [(callee, passed) for callee in sorted(callees)]

    def _descend(self, start: int, handed: frozenset[int], path: tuple[int, ...]) -> Chain:
        function = self._functions[start]
        name = function.symbol.name
        if start in path:
            raise FswError(f"the stack has no bound: {name} can call itself")
        if (start, handed) not in self._deepest:
            chains = (self._descend(*call, (*path, start)) for call in self._calls(start, handed))
            below = max(chains, key=lambda chain: chain.bytes, default=Chain())
            self._deepest[start, handed] = Chain(((name, function.frame_bytes), *below.frames))
        return self._deepest[start, handed]

    def worst_case(self) -> Chain:
        """The deepest calls of the main program, with the deepest handler of each priority."""
        frames: list[tuple[str, int]] = []
        for level in _LEVELS:
            entries = [word - 1 for number in level if (word := self._image.word(4 * number))]
            if frames and entries:
                frames.append(("(exception entry)", _EXCEPTION_FRAME_BYTES))
            chains = (self._descend(entry, frozenset(), ()) for entry in entries)
            frames += max(chains, key=lambda chain: chain.bytes, default=Chain()).frames
        return Chain(tuple(frames))

    def reachable(self, *names: str) -> list[Symbol]:
        """The functions that an exception can run, and those that these functions can."""
        handlers = (self._image.word(4 * number) for level in _LEVELS[1:] for number in level)
        starts = [word - 1 for word in handlers if word]
        starts += [self._image.symbol(name).address for name in names]
        waiting = [(start, frozenset[int]()) for start in starts]
        found = set()
        while waiting:
            if (call := waiting.pop()) not in found:
                found.add(call)
                waiting += self._calls(*call)
        return [self._functions[start].symbol for start in sorted({start for start, _ in found})]

    def depths(self) -> dict[int, int]:
        """The stack that a call of each reachable function can take, by its address."""
        self.worst_case()
        depths: dict[int, int] = {}
        for (start, _), chain in self._deepest.items():
            depths[start] = max(depths.get(start, 0), chain.bytes)
        return depths
