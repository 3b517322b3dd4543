"""Which of a file's observation types are used, and the reading of their columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from fsw._native import lib
from fsw.formats.raw_records import Records
from fsw.formats.source import Source
from fsw.series import Floats

FIELD_WIDTH = 16
FIELDS_PER_LINE = 5  # in RINEX 2
_VALUE_WIDTH, _POINT_COLUMN = 14, 10
_SLIPPED, _HALF_CYCLE = 1, 2
_WAVELENGTHS_M = (lib.FSW_LIGHT_MPS / lib.FSW_L1_HZ, lib.FSW_LIGHT_MPS / lib.FSW_L2_HZ)
_TYPE_LABELS = ("# / TYPES OF OBSERV", "SYS / # / OBS TYPES")

# One satellite at one epoch. `carrier_column` tells when the carrier changes to another signal.
ROW = np.dtype(
    [
        ("code_m", "f8", 2),
        ("carrier_m", "f8", 2),
        ("slipped", "?", 2),
        ("carrier_column", "u1", 2),
        ("range_rate_mps", "f4"),
        ("strength", "f4"),
    ]
)


def _preferred(kind: str, band: int, in_version_2: str) -> list[str]:
    # C/A is tracked without loss from the encryption; on L2 only P(Y) comes from every satellite.
    attributes = "CWPYLXSN" if band == 1 else "WPYDLXSCN"
    return [*in_version_2.split(), *(f"{kind}{band}{attribute}" for attribute in attributes)]


_CODES = (_preferred("C", 1, "C1 CA P1"), _preferred("C", 2, "P2 C2 CC"))
_CARRIERS = (_preferred("L", 1, "LA L1"), _preferred("L", 2, "L2 LC"))
_DOPPLERS = _preferred("D", 1, "DA D1")
_STRENGTHS = _preferred("S", 1, "SA S1")


@dataclass
class Signals:
    """The GPS observation types of the lines that follow."""

    source: Source
    version: int
    types: list[str] = field(default_factory=list)
    scales: dict[str, int] = field(default_factory=dict)

    def take_header(self, records: Iterable[tuple[int, str, str]]) -> None:
        """Follow the header, or header records inside the body."""
        system, factor, declared = "G", 1, None
        for number, label, text in records:
            if label.startswith("SYS /"):
                system = text[:1].strip() or system
            if system != "G":
                continue
            try:
                if label in _TYPE_LABELS:
                    if text[1:6].strip():
                        declared, self.types = (int(text[1:6]), number), []
                    self.types += text[6:].upper().split()
                elif label.endswith("SCALE FACTOR"):
                    factor = self._take_scales(text, factor)
            except ValueError:
                raise self.source.error(f"{label} does not start with a count", number) from None
        if declared and declared[0] != len(self.types):
            cause = f"declares {declared[0]} observation types, but names {len(self.types)}"
            raise self.source.error(cause, declared[1])

    def _take_scales(self, text: str, factor: int) -> int:
        """A line without a factor continues the last. One without types is for all of them."""
        words = text[1:].upper().split()
        if text[1:6].strip():
            factor = int(words[0])
        if factor <= 0:
            raise ValueError(factor)
        self.scales |= dict.fromkeys([word for word in words if not word.isdigit()] or [""], factor)
        return factor

    @property
    def lines_per_satellite(self) -> int:
        """RINEX 2 folds a satellite's record."""
        return -(-len(self.types) // FIELDS_PER_LINE) if self.version == 2 else 1

    def check_for_code(self) -> None:
        """Refuse a file that cannot give a range."""
        if not self.types:
            raise self.source.error("names no GPS observation types; only GPS is used")
        if set(self.types).isdisjoint(_CODES[0]):
            raise self.source.error(
                f"has no GPS code on L1 (such as C1, P1 or C1C), only {' '.join(self.types)}"
            )

    def read(self, texts: Sequence[str]) -> tuple[Records, NDArray[np.intp]]:
        """A `ROW` for each satellite's fields, and the column of each one's bad field, or -1."""
        width = FIELD_WIDTH * len(self.types)
        content = "".join([text[:width].ljust(width) for text in texts]).encode("ascii", "replace")
        cells = np.frombuffer(content, np.uint8).reshape(len(texts), len(self.types), FIELD_WIDTH)
        rows, bad_column = np.zeros(len(texts), ROW), np.full(len(texts), -1)

        def first_given(names: list[str]) -> tuple[Floats, NDArray[np.intp]]:
            values, columns = np.zeros(len(texts)), np.zeros(len(texts), np.intp)
            for name in filter(self.types.__contains__, names):
                column, lacking = self.types.index(name), np.flatnonzero(values == 0)
                found = _numbers(cells[lacking, column, :_VALUE_WIDTH])
                bad_column[lacking[np.isnan(found) & (bad_column[lacking] < 0)]] = column
                values[lacking] = np.nan_to_num(found) / self.scales.get(
                    name, self.scales.get("", 1)
                )
                columns[lacking] = column
            return values, columns

        for band, wavelength_m in enumerate(_WAVELENGTHS_M):
            rows["code_m"][:, band] = first_given(_CODES[band])[0]
            cycles, columns = first_given(_CARRIERS[band])
            digit = cells[np.arange(len(texts)), columns, _VALUE_WIDTH]
            flags = np.where(digit == ord(" "), 0, digit)
            # A carrier whose half cycle is unresolved may jump by it without a further flag.
            rows["carrier_m"][:, band] = np.where(flags & _HALF_CYCLE, 0, cycles * wavelength_m)
            rows["slipped"][:, band] = flags & _SLIPPED
            rows["carrier_column"][:, band] = columns
        rows["range_rate_mps"] = -_WAVELENGTHS_M[0] * first_given(_DOPPLERS)[0]
        rows["strength"] = first_given(_STRENGTHS)[0]
        return rows, bad_column


def _numbers(cells: NDArray[np.uint8]) -> Floats:
    """Fortran's F14.3. Blanks and the stars of an overflow give zero, and anything else NaN."""
    digits = cells - np.uint8(ord("0"))
    is_digit, is_minus, is_blank = digits < 10, cells == ord("-"), cells == ord(" ")
    powers = np.insert(10.0 ** np.arange(_VALUE_WIDTH - 2, -1, -1), _POINT_COLUMN, 0)
    values: Floats = np.einsum("ij,j->i", digits * is_digit, powers) / 1000
    values[is_minus.any(axis=1)] *= -1
    # Left of the point, only blanks may stand before a blank or a sign.
    whole = slice(1, _POINT_COLUMN)
    sound = (is_digit[:, whole] | is_blank[:, : _POINT_COLUMN - 1]).all(axis=1)
    sound &= (is_digit | is_minus | is_blank | (cells == ord("+")))[:, :_POINT_COLUMN].all(axis=1)
    sound &= (cells[:, _POINT_COLUMN] == ord(".")) & is_digit[:, _POINT_COLUMN + 1 :].all(axis=1)
    odd = np.flatnonzero(~sound)
    values[odd[~np.isin(cells[odd], list(b" *0.")).all(axis=1)]] = np.nan
    return values
