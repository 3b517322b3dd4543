"""Compressed files and archives of one member."""

import io
import re
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from fsw.errors import InputError

_PACKINGS = re.compile(
    rb"(?s)(?P<gzip>\x1f\x8b\x08)|(?P<compress>\x1f\x9d)|(?P<bzip2>BZh[1-9](?:1AY&SY|\x17rE8P))"
    rb"|(?P<xz>\xfd7zXZ)|(?P<zip>PK\x03\x04)|(?P<tar>.{257}ustar(?:\x0000|  \0))"
)


def packing_of(head: bytes) -> str | None:
    """How a file that starts like this is packed, if it is."""
    match = _PACKINGS.match(head)
    return match.lastgroup if match else None


def _only_member(name: str, members: Sequence[str]) -> str:
    # ESA's archives carry a header file beside the data, and macOS adds files of its own.
    data = [m for m in members if not re.search(r"(?i)/$|\.HDR$|^__MACOSX|(^|/)\._", m)]
    if len(data) != 1:
        raise InputError(f"{name}: holds {len(data)} files; unpack it and name one")
    return data[0]


def _copy_member(name: str, path: Path, packing: str, target: io.BufferedWriter) -> None:
    import tarfile
    import zipfile

    stream: IO[bytes] | None
    if packing == "tar":
        with tarfile.open(path, "r:") as tar:
            stream = tar.extractfile(_only_member(name, [m.name for m in tar if m.isfile()]))
            assert stream is not None
            shutil.copyfileobj(stream, target)
        return
    with zipfile.ZipFile(path) as archive:
        if {"[Content_Types].xml", "mimetype"}.intersection(archive.namelist()):
            raise InputError(f"{name}: is a spreadsheet or document; save the table as CSV")
        with archive.open(_only_member(name, archive.namelist())) as stream:
            shutil.copyfileobj(stream, target)


class _Uncompressor:
    """Both streams of ncompress, which aborts the process if one of them raises an exception."""

    def __init__(self, packed: IO[bytes], target: io.BufferedWriter) -> None:
        self._packed, self._target = packed, target
        self._failure: BaseException | None = None

    def read(self, size: int) -> bytes:
        return b"" if self._failure else self._packed.read(size)

    def write(self, data: bytes) -> None:
        try:
            if not self._failure:
                self._target.write(data)
        except BaseException as failure:
            self._failure = failure

    def run(self) -> None:
        import ncompress

        try:
            ncompress.decompress(self, self)
        finally:
            if self._failure:
                raise self._failure


def unpack(name: str, path: Path, packing: str, target: io.BufferedWriter) -> None:
    """Write the content a piece at a time, so that `target` can stop one that is too large."""
    import bz2
    import gzip
    import lzma
    import tarfile
    import zipfile
    import zlib

    damage = (OSError, EOFError, RuntimeError, ValueError, zlib.error, lzma.LZMAError)
    try:
        if packing in ("zip", "tar"):
            _copy_member(name, path, packing, target)
        elif packing == "compress":
            with path.open("rb") as packed:
                _Uncompressor(packed, target).run()
        else:
            with {"gzip": gzip, "bzip2": bz2, "xz": lzma}[packing].open(path) as stream:
                shutil.copyfileobj(stream, target)
    except InputError:
        raise
    except (*damage, zipfile.BadZipFile, tarfile.TarError) as error:
        raise InputError(f"{name}: cannot be unpacked: {error}") from None
