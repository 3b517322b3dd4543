"""What a table says of its times: their scale and their zone."""

import re

from fsw.formats.labels import unit_named
from fsw.formats.options import ReadOptions
from fsw.formats.source import Source
from fsw.formats.tables.layout import Layout
from fsw.formats.tables.time_columns import TimeColumns
from fsw.formats.time_scales import scale_named, scales_mentioned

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


class TimeLabels:
    """A label is understood or refused. An option overrules it."""

    def __init__(
        self, source: Source, layout: Layout, time: TimeColumns, options: ReadOptions
    ) -> None:
        self._source, self._layout, self._time, self._options = source, layout, time, options
        self._title = time.columns[0].title
        self._name = " ".join(c.label for c in time.columns).lower()

    def _refuse(self, label: str, line: int | None = None) -> Exception:
        cause = (
            f"the time scale {label!r} is unknown; give --time-scale, or --utc-offset for a zone"
        )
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
