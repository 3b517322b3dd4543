"""Units that the notes above a table give to columns that have none."""

import re

from fsw.formats.labels import unit_named

_SUBJECTS = {
    "position": r"pos(?:ition)?s?|coordinates|distances?|lengths?|x\W+y\W+z",
    "velocity": r"vel(?:ocity|ocities)?|vx\W+vy\W+vz",
    "field": r"field|mag\w*|b|bx\W+by\W+bz",
}
_LENGTHS = r"ft|feet|foot|mi|miles?|nmi|nautical|re|er|radii|au"
# Units that we do not convert, which must not be mistaken for ones that we do.
_OTHER_UNITS = {
    "position": rf"{_LENGTHS}|[cd]m",
    "velocity": rf"(?:{_LENGTHS})/\w+|km/h|mph|knots",
    "field": r"counts?|lsbs?|adu|pt|oe|oersted|a/m",
}


def unit_in_notes(notes: str, quantity: str) -> str | None:
    """Our name for the unit, or the file's if we have none. None unless the notes name just one."""
    subject = rf"\b(?:{_SUBJECTS[quantity]})(?:[ _]units?)?(?: are| is)?(?: in |\s*[:=(\[]\s*)"
    for pattern in (rf"{subject}([^\s,;)\]]+)", r"^\W*(?:output )?units?\s*[:=,;\t](.*)"):
        words = re.split(r"[\s,;()\[\]\"']+", " ".join(re.findall(f"(?im){pattern}", notes)))
        units = {
            unit_named(word, quantity) or word
            for word in (word.rstrip(".") for word in words)
            if unit_named(word, quantity) or re.fullmatch(_OTHER_UNITS[quantity], word.lower())
        }
        if len(units) == 1:
            return units.pop()
    return None
