"""The compiled core, and the passing of arrays and status codes to and from it."""

from functools import cache
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsw import _core  # type: ignore[attr-defined]
from fsw.errors import InputError, NoAnswerError

ffi: Any = _core.ffi
lib: Any = _core.lib
CORE_LIBRARY = Path(_core.__file__)

_C_TYPES = {"float64": "double", "float32": "float", "bool": "bool"}


@cache
def _array_type(dtype: np.dtype[Any], c_type: str | None) -> Any:
    return ffi.typeof(f"{c_type or _C_TYPES.get(dtype.name, dtype.name + '_t')}[]")


def pointer(array: NDArray[Any], c_type: str | None = None) -> Any:
    """A C pointer into a contiguous array, typed by its dtype unless `c_type` names a struct."""
    return ffi.from_buffer(_array_type(array.dtype, c_type), array)


def texts(text_of_row: Any) -> tuple[str, ...]:
    """A column of one of the core's tables, from a function that gives NULL past the last row."""
    rows = takewhile(bool, map(text_of_row, count()))
    return tuple(ffi.string(text).decode() for text in rows)


def check(status: int, subject: str) -> None:
    """Raise for a negative `fsw_status`."""
    if status >= 0:
        return
    cause = ffi.string(lib.fsw_status_text(status)).decode()
    no_answer = status in (lib.FSW_NO_DATA, lib.FSW_NOT_CONVERGED, lib.FSW_AMBIGUOUS)
    raise (NoAnswerError if no_answer else InputError)(f"{subject}: {cause}")
