"""Opening an input file: its size limit, its compression and its text encoding."""

import codecs
import io
import re
import shutil
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Any, TextIO

from fsw.errors import FswWarning, InputError
from fsw.formats.unpacking import packing_of, unpack

MAX_FILE_BYTES = 4 * 2**30
MAX_LINES = 20_000_000
_HEAD_BYTES = 2**17
_BLOCK_SIZE = 2**20
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MOST_PACKINGS = 3
_DECLARED_ENCODING = re.compile(rb"<\?xml[^>]*encoding=.([\w-]+)")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*[mK]")
_WINDOWS_FALLBACK = "fsw.windows-1252"


def _decode_as_windows(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WINDOWS_FALLBACK, _decode_as_windows)


def _detect_encoding(head: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = head[0:512:2], head[1:512:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.7 * len(high) and low.count(0) < 0.05 * len(low):
            return encoding
    declared = _DECLARED_ENCODING.match(head)
    if declared and not _is_utf8(head):
        with suppress(LookupError, UnicodeError):
            if "<".encode(declared[1].decode()) == b"<" and b"utf" not in declared[1].lower():
                return declared[1].decode()
    return "utf-8-sig"


def _is_utf8(head: bytes) -> bool:
    # The last character may be cut in two.
    return "\ufffd" not in head.decode(errors="replace")[:-1]


def _plain(text: str) -> str:
    """Text without what web pages, terminals and memory cards add to it."""
    text = text.replace("\ufeff", "").replace("\xa0", " ").replace("\0", "").replace("\x1a", "")
    return _COLOUR_CODE.sub("", text) if "\x1b" in text else text


@dataclass(frozen=True)
class Source:
    """An input that can be read more than once. `name` is what the user called it."""

    name: str
    path: Path
    head: bytes
    encoding: str

    def error(self, cause: str, line: int | None = None) -> InputError:
        """An error that names the file and, if given, the line."""
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {cause}")

    def warn(self, message: str) -> None:
        """Tell the user something about this file."""
        warnings.warn(f"{self.name}: {message}", FswWarning, stacklevel=2)

    def _decoded(self, stream: IO[bytes]) -> TextIO:
        errors = _WINDOWS_FALLBACK if self.encoding == "utf-8-sig" else "replace"
        return io.TextIOWrapper(stream, self.encoding, errors)

    @cached_property
    def head_text(self) -> str:
        """The start of the file as text, with every line ending as a line feed."""
        try:
            return _plain(self._decoded(io.BytesIO(self.head)).read())
        except UnicodeError:
            raise self.error(f"is not {self.encoding} text; check --encoding") from None

    @property
    def is_binary(self) -> bool:
        """Whether the start of the file has more control characters than text would."""
        start = self.head_text[:4096]
        return len(re.findall("[\x01-\x08\x0e-\x1f]", start)) > len(start) // 50

    @property
    def is_all_in_head(self) -> bool:
        """Whether `head` is the whole file."""
        return len(self.head) < _HEAD_BYTES

    def check_line_count(self) -> None:
        """Refuse a file of very many short lines before the slow work of parsing it."""
        if self.path.stat().st_size < MAX_LINES:
            return
        count = 0
        with self.path.open("rb") as stream:
            while count <= MAX_LINES and (block := stream.read(_BLOCK_SIZE)):
                count += block.count(b"\n") or block.count(b"\r")
        if count > MAX_LINES:
            raise self.error(f"has more than the limit of {MAX_LINES:,} lines; split it into parts")

    def warn_of_code_page(self, kept_text: str) -> None:
        """Warn if text that reaches the user was decoded by a guess."""
        if self.encoding == "utf-8-sig" and not kept_text.isascii() and not _is_utf8(self.head):
            self.warn("is not UTF-8, so it was read as Windows-1252; check any accented text")

    def content(self, max_bytes: int) -> bytes:
        """The whole of a binary file."""
        _check_size(self.name, self.path.stat().st_size, max_bytes)
        return self.path.read_bytes()

    def text(self, max_bytes: int) -> str:
        """The whole text of a kind of file that is never large."""
        return _plain(self._decoded(io.BytesIO(self.content(max_bytes))).read())

    def blocks(self, *, any_length: bool = False) -> Iterator[tuple[int, str]]:
        """Whole lines, about a megabyte at a time, with the number of the first."""
        line = 1
        with self._decoded(self.path.open("rb")) as stream:
            while block := stream.read(_BLOCK_SIZE):
                rest = stream.readline(_BLOCK_SIZE)
                block += rest
                if len(rest) == _BLOCK_SIZE and rest.strip("\0") and not any_length:
                    raise self.error("the line is over 1 MiB long", line + block.count("\n"))
                yield line, _plain(block)
                line += block.count("\n")

    def lines(self) -> Iterator[tuple[int, str]]:
        """Numbered lines, without their endings."""
        for first, block in self.blocks():
            yield from enumerate(block.removesuffix("\n").split("\n"), first)


def _check_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        amount = f"{limit >> 30} GiB" if limit >= 2**30 else f"{limit >> 20} MiB"
        raise InputError(f"{name}: is larger than the limit of {amount}; split it into parts")


class _Spool(io.BufferedWriter):
    """A temporary file that refuses to grow past the size limit."""

    def __init__(self, name: str, cleanup: ExitStack) -> None:
        import tempfile

        self._input_name = name
        self.path = Path(cleanup.enter_context(tempfile.TemporaryDirectory())) / "input"
        super().__init__(io.FileIO(self.path, "w"))

    def write(self, data: Any, /) -> int:
        _check_size(self._input_name, self.tell() + len(data), MAX_FILE_BYTES)
        return super().write(data)


def _head(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(_HEAD_BYTES)


def _plain_file(name: str, cleanup: ExitStack) -> Path:
    path = Path(name)
    if path.is_dir():
        raise InputError(f"{name}: is a folder; name a file in it")
    if not path.exists():
        raise InputError(f"{name}: no such file")
    if not path.is_file():
        with path.open("rb") as pipe, _Spool(name, cleanup) as copy:
            shutil.copyfileobj(pipe, copy)
        path = copy.path
    _check_size(name, path.stat().st_size, MAX_FILE_BYTES)
    for _ in range(_MOST_PACKINGS + 1):
        if not (packing := packing_of(_head(path))):
            return path
        with _Spool(name, cleanup) as content:
            unpack(name, path, packing, content)
        path = content.path
    raise InputError(f"{name}: is packed more than {_MOST_PACKINGS} times over; unpack it")


@contextmanager
def open_source(path: Path | str, encoding: str | None = None) -> Iterator[Source]:
    """Yield a file, a pipe, or the content of a compressed file or archive."""
    name = str(path)
    with ExitStack() as cleanup:
        try:
            plain = _plain_file(name, cleanup)
        except PermissionError as error:
            raise InputError(f"{name}: {error.strerror}") from None
        head = _head(plain)
        yield Source(name, plain, head, encoding or _detect_encoding(head))
