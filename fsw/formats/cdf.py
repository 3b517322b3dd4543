"""Magnetic data in NASA's Common Data Format, as Swarm, CHAMP and the VirES service give it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import erfa
import numpy as np
from numpy.typing import NDArray

from fsw.errors import FswError
from fsw.formats.labels import unit_named
from fsw.formats.options import ReadOptions
from fsw.formats.records import FieldRecords, Mask, StateRecords, choose_satellite, report_dropped
from fsw.formats.source import Source
from fsw.series import Floats, Times
from fsw.timescales import NS_PER_S, from_clock

_MAGIC_NUMBERS = (b"\xcd\xf3\x00\x01", b"\xcd\xf2\x60\x02")
_TIME_NAMES = ("timestamp", "epoch", "time")
# The sensor's own axes come first: they do not depend on the attitude being known.
_FIELD_NAMES = ("b_vfm", "b_fgm", "b_nec", "f")
_NO_MEASUREMENT = 255
_YEAR_ZERO_TO_1970_S = 62_167_219_200
# 2000-01-01 12:00 TT, as `gps_ns`.
_TT2000_ORIGIN_NS = 630_763_148_816_000_000
_SPAN_S = (2 * 365 * 86400, 230 * 365 * 86400)


def is_cdf(head: bytes) -> bool:
    """Whether a file that starts like this is a CDF."""
    return head.startswith(_MAGIC_NUMBERS)


class _File:
    def __init__(self, source: Source, library_file: Any, options: ReadOptions) -> None:
        self._source, self._file, self._options = source, library_file, options
        info = library_file.cdf_info()
        own = [*info.zVariables, *info.rVariables]
        self._names = {name.lower(): name for name in own}
        self._renamed = {
            ours.lower(): self._names[theirs.lower()]
            for theirs, ours in options.columns.items()
            if theirs.lower() in self._names
        }

    def find(self, *names: str) -> str | None:
        pools = (self._renamed, self._names)
        return next((pool[name] for pool in pools for name in names if name in pool), None)

    def need(self, *names: str) -> str:
        if found := self.find(*names):
            return found
        raise self._source.error(
            f"has no variable {' or '.join(names)} among {', '.join(self._names.values())[:300]}; "
            f"name one with --column NAME={names[-1]}"
        )

    def values(self, name: str) -> NDArray[Any]:
        return np.atleast_1d(self._file.varget(name))

    def unit(self, name: str) -> str | None:
        return str(self._file.varattsget(name).get("UNITS", "")).strip(" -") or None

    def numbers(self, name: str, count: int) -> Floats:
        """Shape (count, k), with NaN for the fill value."""
        raw = self.values(name).reshape(count, -1)
        is_fill = np.isin(raw, np.ravel(self._file.varattsget(name).get("FILLVAL", [])))
        return np.where(is_fill, np.nan, raw.astype(float))

    def times(self) -> tuple[Times, Mask]:
        """The times, and which rows have one and are of the chosen satellite."""
        name = self.need(*_TIME_NAMES)
        raw, kind = self.values(name), self._file.varinq(name).Data_Type_Description
        if kind == "CDF_TIME_TT2000":
            known = np.abs(raw.astype(float)) < 3e18
            gps_ns = np.where(known, raw, 0) + _TT2000_ORIGIN_NS
        elif kind in ("CDF_EPOCH", "CDF_EPOCH16"):
            is_ms = kind == "CDF_EPOCH"
            whole_s, part = np.divmod(raw, 1e3) if is_ms else (raw.real, raw.imag / 1e9)
            unix_s = whole_s - _YEAR_ZERO_TO_1970_S
            known = (unix_s > _SPAN_S[0]) & (unix_s < _SPAN_S[1])
            clock_ns = np.where(known, unix_s, 0).astype(np.int64) * NS_PER_S
            clock_ns += np.rint(np.where(known, part, 0) * 1e3).astype(np.int64) * 1000
            gps_ns = from_clock(clock_ns, self._options.time_scale or "utc")
        else:
            raise self._source.error(f"the variable {name} is a {kind}, not a CDF time")
        report_dropped(self._source, [0] * int((~known).sum()), "without a time")
        if (craft := self.find("spacecraft")) and len(cells := self.values(craft)) == len(known):
            labels = np.unique(cells).tolist()
            chosen = choose_satellite(
                self._source, [(str(s),) for s in labels], self._options.satellite
            )
            known &= cells == labels[chosen]
        if not known.any():
            raise self._source.error("holds no records")
        return gps_ns, known


def _stated_size(head: bytes) -> int:
    """From the global descriptor of an uncompressed version 3 file. The library does not check."""
    if not head.startswith(_MAGIC_NUMBERS[0] + b"\0\0\xff\xff"):
        return 0
    descriptor = int.from_bytes(head[20:28], "big")
    return int.from_bytes(head[descriptor + 36 : descriptor + 44], "big")


@contextmanager
def _opened(source: Source, options: ReadOptions) -> Iterator[_File]:
    import cdflib

    if _stated_size(source.head) > source.path.stat().st_size:
        raise source.error("the CDF file is cut short")

    try:
        yield _File(source, cdflib.CDF(source.path.resolve()), options)
    except (FswError, Warning):
        raise
    except Exception as error:  # the library raises many kinds for a damaged file
        raise source.error(f"the CDF file is damaged or cut short ({error})") from None


def read_cdf_field(source: Source, options: ReadOptions) -> FieldRecords:
    """The vector field if the file has one, or else the magnitude."""
    with _opened(source, options) as cdf:
        name = cdf.need(*_FIELD_NAMES)
        gps_ns, keep = cdf.times()
        field, unit = cdf.numbers(name, len(gps_ns)), cdf.unit(name)
        if field.shape[1] not in (1, 3):
            raise source.error(f"the variable {name} has {field.shape[1]} components, not 1 or 3")
        if flags := cdf.find("flags_f" if name.lower() == "f" else "flags_b"):
            field[cdf.values(flags) == _NO_MEASUREMENT] = np.nan
        if name.lower() == "b_nec" and (flags := cdf.find("flags_q")):
            field[cdf.values(flags) == _NO_MEASUREMENT] = np.nan
    return FieldRecords(
        gps_ns=gps_ns[keep],
        lines=np.zeros(keep.sum(), np.int32),
        field=field[keep],
        unit=unit and (unit_named(unit, "field") or unit),
    )


def read_cdf_states(source: Source, options: ReadOptions) -> StateRecords:
    """The positions, from geocentric latitude, longitude and radius."""
    with _opened(source, options) as cdf:
        names = [cdf.need(name) for name in ("latitude", "longitude", "radius")]
        gps_ns, keep = cdf.times()
        latitude, longitude, radius = (cdf.numbers(name, len(gps_ns))[keep, 0] for name in names)
        unit = cdf.unit(names[-1])
    position = erfa.s2p(np.radians(longitude), np.radians(latitude), radius)
    return StateRecords(
        gps_ns=gps_ns[keep],
        lines=np.zeros(len(position), np.int32),
        position=position,
        velocity=np.full_like(position, np.nan),
        valid=np.ones(len(position), bool),
        length_unit=unit and (unit_named(unit, "position") or unit),
        velocity_unit=None,
        frame="itrf",
    )
