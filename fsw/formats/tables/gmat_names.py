"""The titles in GMAT's reports: Object.Parameter or Object.Frame.Parameter."""

import re
from collections.abc import Sequence
from dataclasses import replace

from fsw.formats.records import answers_to
from fsw.formats.tables.column_names import Column, name_column

_TIME = re.compile(r"\w+\.(\w+(?:Gregorian|ModJulian)|Elapsed(?:Secs|Days))")
_STATE = re.compile(r"(\w+)\.(?:(\w+)\.)?(V?)([XYZ])")


def with_gmat_names(columns: Sequence[Column], satellite: str | None) -> list[Column]:
    """The columns, with the object's name out of their words, since it may be any word at all."""
    if not any(_TIME.fullmatch(column.title) for column in columns):
        return list(columns)
    objects = {match[1] for column in columns if (match := _STATE.fullmatch(column.title))}
    chosen = {name for name in objects if answers_to([name], satellite)} or objects
    found = []
    for column in columns:
        time, state = _TIME.fullmatch(column.title), _STATE.fullmatch(column.title)
        if time and not column.renamed:
            name = name_column(column.index, time[1].replace("Elapsed", "Elapsed_"))
            found.append(replace(name, title=column.title))
        elif state and not column.renamed and state[1] in chosen:
            frame = name_column(0, state[2] or "").words
            words = ("velocity" if state[3] else "position", *frame, state[4].lower())
            found.append(replace(column, words=words, gmat_frame=state[2] or ""))
        else:
            found.append(replace(column, words=("ignore",)) if state else column)
    return found
