"""The zero that a table's notes or titles give to a count of time."""

import calendar
import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from fsw.formats.labels import UNIT_SUFFIX, unit_named
from fsw.formats.tables.column_names import Column
from fsw.formats.tables.layout import Layout
from fsw.formats.time_scales import scales_mentioned
from fsw.timescales import NS_PER_DAY
from fsw.timescales.calendar_text import read_calendar

_SINCE = re.compile(
    r"(?i)(?:(?<!\d )\b(?P<unit>[a-z]+)\W*(?:elapsed\s+|counted\s+)?)?"
    r"\b(?P<word>since|past|after|from|relative to|referred to|w\.?r\.?t\.?|starting(?: at| on)?)"
    r"\s+(?:the\s+)?(?P<origin>[^\n]*)"
)
_ORIGIN_KEY = re.compile(
    r"(?im)^\W*(?:the )?(?:(?:gps[ _])?time[ _]?(?:origin|epoch|zero|ref(?:erence)?|base)"
    r"|(?:ref(?:erence)?|scenario|base|zero)[ _]?(?:epoch|time|date)|(?:zero|origin) of time"
    r"|epoch(?:[ _](?:time|date))?|origin|t_?0)(?![^\W_])[ \t]*(?:[(\[](?P<scale>[^)\]\n]*)[)\]])?"
    r"[\"']?[ \t]*(?:[:=,;]|is\b)?[ \t]*"
    r"(?P<origin>[\"']?(?:\d|[a-z]+\W*\d|(?:unix|posix|gps) )[^\n]*)"
)
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d|\d[-/.]\d+[-/.]\d")
_GPS_EPOCH = "1980-01-06"


class Origin(NamedTuple):
    """The zero of a count. `clock_ns` is None if the words give no date."""

    words: str
    clock_ns: int | None = None
    scale: str | None = None
    unit: str | None = None
    is_continuous: bool = False  # leap seconds are counted


def _clock_reading(text: str) -> int | None:
    """Of a date and time of any year: origins are older than the times that we read."""
    year = re.search(r"(?<![\d.])(1[89]|2[01])\d\d", text)
    if not year:
        return None
    stand_in = 2000 if calendar.isleap(int(year[0])) else 2001
    cell = f"{text[: year.start()]}{stand_in}{text[year.end() :]}".encode(errors="replace")
    shift_ns = (date(int(year[0]), 1, 1) - date(stand_in, 1, 1)).days * NS_PER_DAY
    readings = {
        int(group.clock_ns[0])
        for order in ("dmy", "mdy")
        for group in read_calendar(np.array([cell]), order)
        if len(group.rows)
    }
    return readings.pop() + shift_ns if len(readings) == 1 else None


def _dated(words: str) -> int | None:
    """The time that some words start with, or that follows a name as in `J2000 (2000-01-01)`."""
    text = re.sub(r"(?i)(?<=\d)(st|nd|rd|th)\b", "", words)
    text = re.sub(r"(?i)\b(at|of|on)\b|[()\"']", " ", text)
    text = re.sub(r"(?i)\b(\d\d?) ?h\b", r"\1:00", text)
    for name, clock in (("noon", "12:00"), ("midnight", "00:00")):
        text = re.sub(rf"(?i)\b{name}\b", clock, text)
    parts = text.split()[:12]
    clock_first = next((part.strip(",") for part in parts if re.match(r"\d\d?:\d\d", part)), "")
    for start in range(min(len(parts), 5)):
        for stop in range(len(parts), start, -1):
            moment = " ".join(parts[start:stop]).strip(",.;:=")
            if (clock_ns := _clock_reading(moment)) is not None:
                if ":" in moment or re.search(r"\dT\d", moment):
                    return clock_ns
                # A clock time that cannot be joined to its date must not be lost.
                has_clock = clock_first or re.search(r"\d:\d", text)
                return _clock_reading(f"{moment} {clock_first or '?'}") if has_clock else clock_ns
    return None


def _origin(words: str, unit: str | None, context: str) -> Origin:
    text = words.lower().replace("_", " ")
    scale = next(iter(scales_mentioned(re.sub(r"\dz\b", " utc", text))), None)
    clock_ns = _dated(words)
    if clock_ns is None and not re.search(r"\d[-/.:]\d", text):
        if re.match(r"(unix|posix)|1970\b", text):
            clock_ns, scale = 0, scale or "utc"
        elif re.match(r"gps (time )?(epoch|origin|zero)|start of gps time|1980\b", text):
            clock_ns, scale = _clock_reading(_GPS_EPOCH), "gps"
        elif re.match(r"j ?2000", text) and scales_mentioned(context):
            clock_ns = _clock_reading("2000-01-01 12:00")
    is_continuous = bool(re.search(r"(?i)continuous|including leap", context))
    return Origin(words.strip(" #\"')]")[:60], clock_ns, scale, unit, is_continuous)


def without_time_origins(notes: str) -> str:
    """Notes without the phrases in which J2000 is a time, and not a frame."""
    return re.sub(
        r"(?i)\b(since|past|after|from)\s+(the\s+)?j ?2000|j ?2000 (sec|day|epoch)", "", notes
    )


def _notes_on(layout: Layout, own: Column) -> Iterator[str]:
    """The lines of the notes, but for those that describe another column."""
    others = {UNIT_SUFFIX.sub("", c.title).lower() for c in layout.columns if c != own}
    others |= {column.title.lower() for column in layout.columns if column != own}
    lines = layout.notes.split("\n")
    for line in sorted(lines, key=lambda line: own.title.lower() not in line.lower()):
        subject = re.match(r"\W*(\w*)", line.lower())
        if not (subject and subject[1] in others):
            yield line


def stated_origin(layout: Layout, column: Column, *, from_any_note: bool) -> Origin | None:
    """The zero that the column's name or a note gives to a count."""
    title = column.title.replace("_", " ")
    for text in (title, *_notes_on(layout, column)):
        for match in _SINCE.finditer(text):
            unit = unit_named(match["unit"] or "", "time")
            is_time = match["word"].lower() == "since" and re.search("(?i)time", text)
            is_bare = re.match(r"(?i)epoch\W*$", match["origin"])
            if (unit or is_time or text is title) and not is_bare:
                origin = _origin(match["origin"], unit, f"{column.label} {text}")
                is_dated = origin.clock_ns is not None or _YEAR.search(origin.words)
                is_own = text is title or re.search(rf"\b{re.escape(column.title)}\b", text)
                if (is_dated and is_own) or (from_any_note and (is_dated or is_own)):
                    return origin
    if from_any_note and re.search(r"\bj ?2000\b", column.label):
        return _origin("J2000", None, column.label)
    for text in _notes_on(layout, column) if from_any_note else ():
        if counted := re.search(r"(?i)\bj ?2000[ _](sec(?:ond)?s?|days?)\b", text):
            return _origin("J2000", unit_named(counted[1], "time"), f"{column.label} {text}")
    return None


def epoch_note(layout: Layout, column: Column) -> Origin | None:
    """A date under a key such as `epoch`, which may be the zero or only the first time."""
    for match in _ORIGIN_KEY.finditer(layout.notes):
        in_key = match["scale"] or ""
        origin = _origin(match["origin"], None, f"{column.label} {in_key}")
        if origin.clock_ns is not None:
            return origin._replace(scale=origin.scale or next(iter(scales_mentioned(in_key)), None))
    return None
