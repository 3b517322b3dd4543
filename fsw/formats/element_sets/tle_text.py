"""Files of two-line element sets."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from sgp4.alpha5 import from_alpha5

from fsw.errors import FswWarning
from fsw.formats.atomic import write_whole
from fsw.formats.element_sets.catalogue import BadSets
from fsw.formats.element_sets.wrapped import ElementLines, wrapped_sets
from fsw.formats.source import Source
from fsw.series import Tle
from fsw.tle_lines.columns import line_fault, with_checksum
from fsw.tle_lines.omm_fields import LARGEST_CATALOGUE_NUMBER, catalogue_number

_LINE = re.compile(r"(?m)^[ \t\"']*([12])\s+(?:[A-Z]\d{4}|\d{1,5})[A-Z]?[ \t].*\d\.\d{4}")
_FIRST_LINE = re.compile(r"(?m)^[ \t\"']*1\s+[A-Z]?\d+[A-Z]?\s.*\d\.\d{8}\s+[-+0]?\.\d{8}\s")
_SECOND_LINE = re.compile(r"(?m)^[ \t\"']*2\s+[A-Z]?\d+(\s+\d+\.\d{4}){2}\s+\d{7}\s")


def is_tle(head_text: str) -> bool:
    """Whether a file that starts like this holds element sets."""
    return bool(_FIRST_LINE.search(head_text) or _SECOND_LINE.search(head_text))


def _sets(source: Source) -> Iterator[ElementLines]:
    """Each name with the one or two element lines that follow it."""
    name, pending = "", list[tuple[int, str]]()
    for number, raw in source.lines():
        text = raw.replace("\u2212", "-").strip()
        is_element = _LINE.match(text) is not None
        if not text or text.startswith("#"):
            continue
        text = text.strip("\"',") if is_element else text
        if pending and not (is_element and text[0] == "2"):
            yield name, pending
            name, pending = "", []
        if not is_element:
            name = text.removeprefix("0 ").strip()
            continue
        pending.append((number, text))
        if text[0] == "2":
            yield name, pending
            name, pending = "", []
    if pending:
        yield name, pending


def _set_fault(lines: Sequence[tuple[int, str]]) -> tuple[int, str] | None:
    for number, text in lines:
        if fault := line_fault(text):
            return number, fault
    number, last = lines[-1]
    if len(lines) == 1:
        return number, f"line {last[0]} of an element set stands without line {3 - int(last[0])}"
    first_id, second_id = (text[2:7].strip().zfill(5) for _, text in lines)
    if first_id != second_id:
        return number, f"the satellite number is {second_id}, but {first_id} on the line before"
    return None


def _labels(name: str, lines: Sequence[tuple[int, str]]) -> list[str]:
    labels = [name, *(text[1:].split()[0][:5].rstrip("UCS") for _, text in lines)]
    with suppress(ValueError, IndexError):
        labels.append(str(from_alpha5(labels[-1])))
    return labels


def read_tle_text(source: Source, bad: BadSets) -> list[Tle]:
    """Every element set, in the file's order. A missing checksum is supplied."""
    found = []
    head = source.head_text
    is_plain = _FIRST_LINE.search(head) or (_SECOND_LINE.search(head) and "<" not in head)
    is_json = re.match(r'\s*\[?\s*\{\s*"', head)
    for name, lines in _sets(source) if is_plain and not is_json else wrapped_sets(source):
        if fault := _set_fault(lines):
            bad.reject_set(*fault, _labels(name, lines))
        else:
            found.append(Tle(with_checksum(lines[0][1]), with_checksum(lines[1][1]), name))
    return found


def write_tles(path: Path | str, tles: Sequence[Tle]) -> None:
    """Write element sets, each under its name if it has one."""
    lines, too_large = [], []
    for tle in tles:
        name = " ".join("".join(c if c.isprintable() else " " for c in tle.name).split())
        if catalogue_number(tle) > LARGEST_CATALOGUE_NUMBER:
            too_large.append(catalogue_number(tle))
            name = name or str(too_large[-1])
        if name:
            # The prefix keeps a name from being taken for an element line or a comment.
            lines.append(f"0 {name}" if re.match("[012] |#", name) else name)
        lines += [tle.line1, tle.line2]
    if too_large:
        warnings.warn(
            f"{path}: catalogue numbers above {LARGEST_CATALOGUE_NUMBER}, such as {too_large[0]}, "
            "do not fit a TLE, and are written as 0; an OMM (.json) keeps them",
            FswWarning,
            stacklevel=2,
        )
    write_whole(Path(path), "".join(f"{line}\n" for line in lines))
