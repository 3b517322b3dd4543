"""The ways in which files spell units and frames."""

import re

_LENGTHS = {
    "m": "m|met(?:er|re)s?",
    "km": "km|kilomet(?:er|re)s?",
    "dm": "dm",
    "cm": "cm",
}
_PER_SECOND = r"(?:[ _/.*\xb7]?(?:per|p)?[ _]?(?:s|sec|second)(?:\^?[-\u2212]1)?)"
_UNITS = {
    "position": {unit: _LENGTHS[unit] for unit in ("m", "km")},
    "velocity": {f"{unit}/s": f"(?:{length}){_PER_SECOND}" for unit, length in _LENGTHS.items()},
    "field": {
        "nT": "n ?t|nano[ _]?teslas?|gammas?",
        "uT": "[u\xb5\u03bc] ?t|micro[ _]?t(?:eslas?)?",
        "mT": "mt|milli[ _]?teslas?",
        "T": "t|teslas?",
        "mG": "mg|mgs|mgauss|milli[ _]?gauss",
        "gauss": "g|gs|ga|gauss",
    },
    "time": {
        "s": "s|secs?|seconds?",
        "ms": "ms|msecs?|millis|millisec(?:ond)?s?",
        "us": "us|usecs?|micros|microsec(?:ond)?s?",
        "ns": "ns|nsecs?|nanos|nanosec(?:ond)?s?",
        "min": "mins?|minutes?",
        "h": "h|hrs?|hours?",
        "d": "d|days?",
    },
    "angle": {"deg": "deg|degrees?|\xb0", "rad": "rad|radians?"},
}
_ANY_UNIT = "|".join(spelling for units in _UNITS.values() for spelling in units.values())
_FRAMES = {
    "ecliptic": r"eclip\w*(?: ?j ?2000)?|(?:earth)?m?j ?2000 ?ec\b",
    "itrf": r"itr[fs]|ecef|ecf\b|ecr\b|earth[- ]?fixed|wgs[- ]?84",
    "teme": r"teme\b|true equator,? mean equinox",
    "eme2000": r"(?:earth)?m?j ?2000(?! ?ec)|eme ?(?:20)?00|j ?2 ?k\b",
    "gcrf": r"(?:earth)?[gi]cr[fs]",
    "mod": r"mean[- ]?of[- ]?date",
    "tod": r"true[- ]?of[- ]?date",
    "ECI": r"eci\b|gei\b|inertial",
}
_FRAME_WORDS = re.compile("|".join(rf"\b(?P<{name}>{sign})" for name, sign in _FRAMES.items()))
# Frames and centres that we do not convert from.
_OTHER_FRAMES = re.compile(
    r"\b(lvlh|vvlh|rtn|ric|rsw|uvw|qsw|vn[bc]|ntw|tnw|hill|gs[em]|sm|hci|hee|heeq|[bm] ?(19)?50"
    r"|eme ?50|fk ?4|pef|[ct]ir[sf]|gtod|tdr|efg|[mt]oe|mci|ned|enu|sez|moon|luna|lunar|mars|venus"
    r"|helio\w*|bary\w*|ssb|sun[- ]?cent\w*|topo\w*|of ?epoch)\b"
)
_WHOLE_LABELS = {"mod": "mod", "tod": "tod", "fixed": "itrf", "temeofdate": "teme"}

UNIT_SUFFIX = re.compile(rf"(?<=[^\W_])(?:[ _/.,-]+(?:in[ _])?)({_ANY_UNIT})$", re.IGNORECASE)


def is_unit(text: str) -> bool:
    """Whether the text is a unit that we know."""
    return re.fullmatch(_ANY_UNIT, text, re.IGNORECASE) is not None


def unit_named(text: str, quantity: str) -> str | None:
    """Our spelling of a unit of "position", "velocity", "field", "time" or "angle"."""
    spellings = _UNITS[quantity].items()
    return next((unit for unit, sign in spellings if re.fullmatch(sign, text, re.IGNORECASE)), None)


def frames_mentioned(text: str) -> list[str]:
    """The frames that some text names. "ECI" is among them only if no inertial frame is named."""
    matches = _FRAME_WORDS.finditer(text.lower().replace("_", " "))
    found = list(dict.fromkeys(str(match.lastgroup) for match in matches))
    is_specific = set(found) - {"ECI", "itrf"}
    return [frame for frame in found if frame != "ECI" or not is_specific]


def frame_in_words(words: str) -> str | None:
    """A frame that a short name mentions and `frames_mentioned` leaves out, known to us or not."""
    match = _OTHER_FRAMES.search(words.lower()) or re.search(r"\b[mt]od\b", words.lower())
    return match[0].upper() if match else None


def frame_named(label: str) -> str:
    """Our name for the frame that a label stands for, or else the label."""
    whole = _WHOLE_LABELS.get(label.lower())
    is_other = re.search("(?i)epoch|moon|mars|luna|venus|sun|helio|bary", label)
    if whole is None and (is_other or _OTHER_FRAMES.search(label.lower().replace("_", " "))):
        return label
    found = [whole] if whole else frames_mentioned(label)
    return found[0] if len(found) == 1 else label
