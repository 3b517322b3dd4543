"""What the names in a table's header mean."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from fsw.formats.labels import UNIT_SUFFIX, frames_mentioned, is_unit, unit_named

LOGGER_STAMP = "logger_stamp"  # our title for the time that a logger put before each line

_BRACKETS = re.compile(r"[(\[{]\s*([^()\[\]{}]*?)\s*[)\]}]")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")
_MEANINGS = {
    "velocity": {"v", "vel", "velocity", "dot", "speed"},
    "field": {"b", "h", "m", "mag", "bmag", "magn", "magnet", "magneto", "magnetic", "magnetometer"}
    | {"field", "compass", "mtm", "mgm", "mm", "tam", "vfm", "fgm", "magfield", "bfield"},
    "position": {"p", "r", "pos", "position"},
}
_TOTAL = {"total", "tot", "norm", "abs", "absolute", "magnitude", "strength", "intensity", "scalar"}
_OTHER_QUANTITIES = (
    {"acc", "accel", "acceleration", "accelerometer", "gyr", "gyro", "gyroscope", "angular"}
    | {"rate", "sigma", "sig", "std", "sd", "stdev", "err", "error", "var", "cov", "residual"}
    | {"sun", "moon", "torque", "dipole", "moment", "igrf", "wmm", "model", "bias", "offset"}
    | {"set", "cmd", "command", "target", "temp", "temperature", "flag", "flags", "valid"}
)
# Any other word after the axis is taken to be a unit.
_DESCRIPTIONS = (
    {"axis", "component", "value", "raw", "cal", "calib", "calibrated", "uncalibrated", "body"}
    | {"sensor", "meas", "measured", "avg", "mean", "filt", "filtered", "gps", "gnss", "sat"}
    | {"ecef", "eci", "itrf", "teme", "gcrf", "eme", "j", "wgs", "nec", "in", "sc", "est"}
).union(*_MEANINGS.values())
_KINDS_OF_STATE = {
    *("true", "truth", "ref", "pred", "prop", "obs", "nav", "fix", "sol", "sim", "orbit", "orb"),
    *("coord", "val", "data", "out", "rx", "obc", "ekf", "kf", "pod", "fit", "com", "cg", "comp"),
    *("loc", "vec", "iss", "state", "calc", "new", "old", "tle", "sgp", "pvt"),
}
_GLUED = re.compile(
    r"(gps|ecef|eci|)(pos|position|vel|velocity|b?mag|magn|magnetometer|[bhmprv]|)([xyz])"
    r"(pos|vel|dot|mag|ecef|eci|)|(b)([necd]|tot|total|mag|norm|abs)"
)
_DIRECTIONS = {"north": "n", "east": "e", "down": "d", "up": "u", "center": "c", "centre": "c"}
_AXIS_SETS = ("xyz", "nec", "ned", "enu", "012", "123")
_SIMPLE_NAMES = {
    "valid": r"((gps|gnss|fix|is|pos|position|nav) ?)?(valid|validity|fix ?ok)( flag)?",
    "segment": "segment",
    "frame": r"(ref |reference |coordinate )?frame",
    "satellite": r"(sat|satellite|spacecraft|object|norad( cat)?)( ?(id|name))?",
    "latitude": r"((gps|gnss|geodetic|sat|iss) )?(lat|latitude)",
    "longitude": r"((gps|gnss|geodetic|sat|iss) )?(lon|long|lng|longitude)",
    "geocentric latitude": r"((geocentric|gc) )?(lat|latitude)( geocentric| gc)?",
    "geocentric longitude": r"((geocentric|gc) )?(lon|long|lng|longitude)( geocentric| gc)?",
    "radius": r"((geocentric|gc) )?(radius|r)",
    "height": r"((gps|gnss|geodetic|ellipsoidal|sat|iss) )?(alt|altitude|height|elevation)",
}


@dataclass(frozen=True)
class Column:
    """A column of a table. `words` are those of its name, in lower case and without the unit."""

    index: int
    title: str
    words: tuple[str, ...]
    unit: str | None
    renamed: bool = False
    suffix: str = ""  # a unit that is written in every cell
    gmat_frame: str | None = None  # empty if GMAT's title leaves it out

    @property
    def phrase(self) -> str:
        """The words with spaces between them."""
        return " ".join(self.words)

    @property
    def label(self) -> str:
        """The words and the unit, in lower case."""
        return f"{self.phrase} {self.unit or ''}".lower().strip()


class Vector(NamedTuple):
    """Columns that hold one quantity: three components, or a magnitude."""

    columns: tuple[Column, ...]
    units: tuple[str | None, ...]
    frame: str | None = None
    extra_words: int = 0


@lru_cache(maxsize=4096)
def _words_and_unit(title: str) -> tuple[tuple[str, ...], str | None]:
    text = unicodedata.normalize("NFKC", title).replace("\xc2\u03bc", "u").replace("\u03bc", "u")
    text = re.sub(r"\|(\w+)\|", r"\1 total", text.replace("\u039c", "u").strip())
    unit = None
    for bracket in _BRACKETS.finditer(text):
        inside = bracket[1]
        is_word = re.fullmatch(r"(?i)\d*|[xyz]", inside) or inside.lower() in _DESCRIPTIONS
        if is_unit(inside) or not (is_word or frames_mentioned(inside)):
            unit, text = inside, text.replace(bracket[0], " ")
    if unit is None and (suffix := UNIT_SUFFIX.search(text)):
        unit, text = suffix[1], text[: suffix.start()]
    return tuple(word.lower() for word in _WORD.findall(text)), unit


def name_column(index: int, title: str, renamed: bool = False) -> Column:
    """Take a name apart."""
    return Column(index, title.strip(), *_words_and_unit(title[:200]), renamed)


def find_simple(columns: Sequence[Column], role: str) -> Column | None:
    """The column for a role that one name fills, such as "valid"."""
    found = [column for column in columns if re.fullmatch(_SIMPLE_NAMES[role], column.phrase)]
    return min(found, key=lambda column: (not column.renamed, len(column.phrase)), default=None)


def find_geodetic(columns: Sequence[Column]) -> list[Vector]:
    """The latitude, longitude and height, or else the geocentric latitude, longitude and radius."""
    for roles in (
        ("latitude", "longitude", "height"),
        ("geocentric latitude", "geocentric longitude", "radius"),
    ):
        found = tuple(filter(None, (find_simple(columns, role) for role in roles)))
        # A bare R may as well be a colour or a roll angle.
        if len(found) == 3 and found[2].label != "r":
            return [Vector(found, tuple(column.unit for column in found), "itrf")]
    return []


def _parts(column: Column) -> list[str]:
    """The words, with those like `magx` split up."""
    parts: list[str] = []
    for word in column.words:
        glued = _GLUED.fullmatch(word)
        parts += filter(None, glued.groups()) if glued else [_DIRECTIONS.get(word, word)]
    return parts


def possible_frame(column: Column) -> str | None:
    """A short word of no known meaning, where a frame would stand: `x_foo` or `pos_foo_x`."""
    parts = _parts(column)
    known = _DESCRIPTIONS | _KINDS_OF_STATE
    for place, word in enumerate(parts):
        follows_an_axis = set(parts[:place]) & {*"xyz", *_MEANINGS["position"]}
        is_placed = follows_an_axis or word.endswith(("rf", "rs"))
        if is_placed and re.fullmatch("[a-z]{2,5}", word) and not (word in known or is_unit(word)):
            return word.upper()
    return None


def _quantity(words: Sequence[str], unit: str | None, frame: str | None) -> str | None:
    """None if the name is of something else; "any" for a bare x, y or z."""
    if _OTHER_QUANTITIES.intersection(words) or words[:1] == ("a",):
        return None
    named = next((name for name, signs in _MEANINGS.items() if signs.intersection(words)), None)
    measured = next((name for name in _MEANINGS if unit and unit_named(unit, name)), None)
    if named and measured and min(map(len, words)) == 1:
        return measured  # one letter says less than a unit does
    if named or measured:
        return named or measured
    if frame or set(words) & {"gps", "gnss"}:
        return "position"
    return None if set(words) - _DESCRIPTIONS else "any"


def _component(column: Column, axes: str) -> tuple[str, tuple[str, ...], str | None] | None:
    """A column's axis, its other words and its unit."""
    parts, unit = _parts(column), column.unit
    places = [place for place, part in enumerate(parts) if len(part) == 1 and part in axes]
    if not places:
        return None
    last = parts[-1]
    is_description = last in _DESCRIPTIONS | _OTHER_QUANTITIES or frames_mentioned(last)
    if unit is None and places[-1] < len(parts) - 1 and last.isalpha() and not is_description:
        unit = parts.pop()
    return parts.pop(places[-1]), tuple(parts), unit


def _triples(columns: Sequence[Column], axes: str, quantity: str) -> list[Vector]:
    groups: dict[tuple[str, ...], list[tuple[str, Column, str | None]]] = defaultdict(list)
    for column in columns:
        if component := _component(column, axes):
            axis, words, unit = component
            frame = next(iter(frames_mentioned(" ".join(words))), None)
            if _quantity(words, unit, frame) == quantity:
                groups[words].append((axis, column, unit))
    vectors = []
    for words, members in groups.items():
        by_axis = [[member for member in members if member[0] == axis] for axis in axes]
        is_local_velocity = axes.isalpha() and axes != "xyz" and quantity != "field"
        if all(by_axis) and not is_local_velocity:
            frame = next(iter(frames_mentioned(" ".join(words))), None)
            extra = len(set(words) - _MEANINGS.get(quantity, set()))
            for place in range(max(map(len, by_axis))):
                _, found, units = zip(*(m[min(place, len(m) - 1)] for m in by_axis), strict=True)
                vectors.append(Vector(found, units, frame, extra))
    return vectors


def find_vectors(columns: Sequence[Column], quantity: str) -> list[Vector]:
    """Each set of three columns that may hold a position, a velocity, a field or "any"."""
    for axes in _AXIS_SETS[:1] if quantity == "any" else _AXIS_SETS:
        for pool in ([column for column in columns if column.renamed], columns):
            if vectors := _triples(pool, axes, quantity):
                return vectors
    return []


def find_magnitudes(columns: Sequence[Column]) -> list[Vector]:
    """Each column that may hold the field's magnitude."""
    found = []
    for column in columns:
        words = set(_parts(column))
        has_field_unit = bool(column.unit and unit_named(column.unit, "field"))
        is_field = words & (_MEANINGS["field"] - {"m", "h", "mm", "compass"}) or words == {"f"}
        rest = words - _MEANINGS["field"] - _TOTAL - {"f", "bt"}
        if words and not rest and (is_field or has_field_unit):
            found.append(Vector((column,), (column.unit,)))
    return [vector for vector in found if vector.columns[0].renamed] or found
