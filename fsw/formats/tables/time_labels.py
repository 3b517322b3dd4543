"""What a table says of its times: their scale, their zone and the origin of a count."""

import calendar
import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from fsw.formats.labels import UNIT_SUFFIX, unit_named
from fsw.formats.options import ReadOptions
from fsw.formats.source import Source
from fsw.formats.tables.layout import Layout
from fsw.formats.tables.time_columns import TimeColumns
from fsw.formats.time_scales import scale_named, scales_mentioned
from fsw.timescales import NS_PER_DAY
from fsw.timescales.calendar_text import read_calendar

_LOCAL = re.compile(
    r"\b(local|lcl[gj]?|[cew]es?t|[cemp][sd]t|[bhijk]st|ak[sd]t|a[cew][sd]t|nz[sd]t|sast|msk|mes?z"
    r"|brt|hkt|sgt|pkt|wib|eastern|central|mountain|pacific|beijing|moscow|daylight|summer"
    r"|(?:europe|america|asia|africa|australia|us)/\w+)\b|(utc|gmt) ?[-+] ?(?!0+:?0*\b)\d"
)
# GLONASS time is written both as UTC and three hours ahead, and ET is also Eastern Time.
_UNREAD_SCALES = re.compile(r"\b(tc[bg]g?|ut ?[02]r?|et|glo|glonass\w*|g[am]st|lm?st|loran|tcl)\b")
# Short words that describe a time's source or style, and say nothing of its scale.
_HARMLESS = re.compile(
    r"(?i)iso.*|rfc.*|[ymdhsft]+|z|doy|obc|obt|obdh|cdh|rtc|pc|sys|host|sat|sc|gs|rx|tx|gnss|ntp"
    r"|unix|posix|epoch|m?jd.*|j?2000|sod|[st]ow|week|text|str|int|raw|date|time|scet|met|ert"
    r"|am|pm|\d+h?|j?date|modjdate|ep(sec|min|hr|day)|utc.*|log|tag|of|day|fix|tlm|hk|in|at|mag"
)
_SCALE_KEY = r"time[ _-]?(?:system|scale|sys|standard|zone)|tz"
_KEYED_NOTE = re.compile(
    rf"(?im)\b(?:{_SCALE_KEY})(?:[\"']?[ \t]*[:=,;\t]|[ \t]+is\b)[ \t\"',;]*(\w[^\n,;\"']*)"
)
_PROSE_NOTES = re.compile(
    rf"(?i)\b(?:(?:{_SCALE_KEY})\W+|(?:time|epoch|date)(?: ?stamp| ?tag)?s?"
    r"(?:\s*[:=(]\s*|(?: are| is)?(?: given| expressed)? (?:in |on )?))"
    r"(?P<after>[a-z][\w.+/-]*)|\b(?P<before>gps|tai|tt|tdt|tdb|ut1|bdt|local)[ -]time\b"
)
_SINCE = re.compile(
    r"(?i)(?:\b(?P<unit>[a-z]+)\W*(?:elapsed\s+|counted\s+)?)?"
    r"\b(?P<word>since|past|after|from|relative to)\s+(?:the\s+)?(?P<origin>[^\n]*)"
)
_ORIGIN_KEY = re.compile(
    r"(?im)^\W*(?:time[ _](?:origin|epoch|zero)|(?:ref(?:erence)?|scenario)[ _]?(?:epoch|time)"
    r"|epoch(?:[ _]time)?|t_?0)[\"']?\s*[:=,;\t]\s*(?P<origin>\S[^\n]*)"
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


class TimeLabels:
    """A label is understood or refused. An option overrules it."""

    def __init__(
        self, source: Source, layout: Layout, time: TimeColumns, options: ReadOptions
    ) -> None:
        self._source, self._layout, self._time, self._options = source, layout, time, options
        self._title = time.columns[0].title
        self._name = " ".join(f"{c.phrase} {c.unit or ''}" for c in time.columns).lower()

    def _refuse(self, label: str, line: int | None = None) -> Exception:
        cause = f"the time scale {label!r} is unknown; give --time-scale, or --utc-offset for a zone"
        return self._source.error(cause, line)

    def _stated(self) -> list[str]:
        """The labels in a column of their own, and in notes that are surely about the scale."""
        found = [match[1].strip() for match in _KEYED_NOTE.finditer(self._layout.notes)]
        for column in self._layout.columns:
            if re.fullmatch(rf"{_SCALE_KEY}|zone|utc offset", column.phrase):
                cells = list(dict.fromkeys(self._layout.cells(column)))
                if column.phrase != "zone" or all(map(str.isalpha, cells)):
                    found += [c for c in cells if not re.fullmatch(r"Z|[-+]?[0:.]+", c)]
        return found

    def _in_prose(self) -> list[str]:
        matches = _PROSE_NOTES.finditer(self._layout.notes)
        return [(match["after"] or match["before"]).rstrip(".").lower() for match in matches]

    def check_zone(self) -> None:
        """Refuse local times whose offset nobody has given."""
        titles = " ".join(column.title for column in self._time.columns).lower().replace("_", " ")
        if self._options.utc_offset:
            return
        labels = [titles, self._name, *map(str.lower, self._stated())]
        if not scales_mentioned(self._name) and self._time.form != "number":
            labels += self._in_prose()
        if match := next(filter(None, map(_LOCAL.search, labels)), None):
            raise self._source.error(
                f"{self._title!r} is a local time ({match[0].upper()}); "
                "give its offset: --utc-offset=+HH:MM",
                self._layout.header_line,
            )

    def _in_names(self) -> str | None:
        name = re.split(r"\b(?:since|past|after|from)\b", self._name)[0]
        scales = scales_mentioned(name)
        unknown = [match[0].upper() for match in _UNREAD_SCALES.finditer(name)]
        for column in () if scales else self._time.columns:
            label = column.unit or ""
            if gmat := re.search(r"\.(\w+)(Gregorian|ModJulian)$", column.title):
                label = gmat[1]
            label = re.sub(r"(?i) time$", "", label)
            is_acronym = re.fullmatch(r"[A-Z][A-Z\d.]{1,7}|[A-Za-z]{2,4}|[-+]\d[\d:]*", label)
            if is_acronym and not (_HARMLESS.fullmatch(label) or unit_named(label, "time")):
                unknown.append(label)
        if unknown and not self._options.utc_offset:
            raise self._refuse(unknown[0], self._layout.header_line)
        # The receiver's name may stand beside the scale, as in gps_time_utc.
        return min(scales, key=lambda scale: scale == "gps", default=None)

    def _in_notes(self, is_named: bool) -> str | None:
        stated, prose = self._stated(), self._in_prose()
        if not (is_named or self._options.utc_offset):
            unknown = [label for label in stated if not scales_mentioned(label)]
            if unknown := unknown + [word for word in prose if _UNREAD_SCALES.fullmatch(word)]:
                raise self._refuse(unknown[0].upper())
        keyed = {scale for label in stated for scale in scales_mentioned(label)[:1]}
        if len(keyed) > 1 and not is_named:
            cause = f"the times are on several scales ({', '.join(sorted(keyed)).upper()})"
            raise self._source.error(f"{cause}; split the file, or give --time-scale")
        return next(iter(sorted(keyed)), None) or next(filter(None, map(scale_named, prose)), None)

    def scale(self) -> str | None:
        """None if neither the file nor the user names one."""
        if self._options.time_scale:
            return self._options.time_scale
        named = self._in_names()
        stated = self._in_notes(named is not None)
        if named and stated and named != stated:
            self._source.warn(
                f"the table's notes mention {stated.upper()} time, but {self._title!r} "
                f"was read as {named.upper()}; if that is wrong, give --time-scale"
            )
        return named or stated

    def _notes_on_time(self) -> Iterator[str]:
        """The lines of the notes, but for those that describe another column."""
        own = self._time.columns[0]
        others = {UNIT_SUFFIX.sub("", c.title).lower() for c in self._layout.columns if c != own}
        others |= {column.title.lower() for column in self._layout.columns if column != own}
        lines = self._layout.notes.split("\n")
        for line in sorted(lines, key=lambda line: own.title.lower() not in line.lower()):
            subject = re.match(r"\W*(\w*)", line.lower())
            if not (subject and subject[1] in others):
                yield line

    def origin(self, *, from_any_note: bool) -> Origin | None:
        """The zero that the column's name or a note gives to a count."""
        title = self._title.replace("_", " ")
        for text in (title, *self._notes_on_time()):
            for match in _SINCE.finditer(text):
                unit = unit_named(match["unit"] or "", "time")
                is_time = match["word"].lower() == "since" and re.search("(?i)time", text)
                is_bare = re.match(r"(?i)epoch\W*$", match["origin"])
                if (unit or is_time or text is title) and not is_bare:
                    origin = _origin(match["origin"], unit, f"{self._name} {text}")
                    is_dated = origin.clock_ns is not None or _YEAR.search(origin.words)
                    is_own = text is title or re.search(rf"\b{re.escape(self._title)}\b", text)
                    if (is_dated and is_own) or (from_any_note and (is_dated or is_own)):
                        return origin
        if from_any_note and re.search(r"\bj ?2000\b", self._name):
            return _origin("J2000", None, self._name)
        return None

    def epoch_note(self) -> Origin | None:
        """A date under a key such as `epoch`, which may be the zero or only the first time."""
        match = _ORIGIN_KEY.search(self._layout.notes)
        origin = _origin(match["origin"], None, self._name) if match else None
        return origin if origin and origin.clock_ns is not None else None
