"""What a table says of its times: their scale and their zone."""

import re

from fsw.formats.labels import frames_mentioned, unit_named
from fsw.formats.options import ReadOptions
from fsw.formats.source import Source
from fsw.formats.tables.layout import Layout
from fsw.formats.tables.time_columns import TimeColumns
from fsw.formats.time_scales import scale_named, scales_mentioned

_LOCAL = re.compile(
    r"\b(local|lcl[gj]?|[cew]es?t|[cemp][sd]t|[bhijk]st|ak[sd]t|a[cew][sd]t|nz[sd]t|sast|msk|mes?z"
    r"|brt|hkt|sgt|pkt(?! time)|wib|eastern|central|mountain|pacific|beijing|moscow|daylight|summer"
    r"|(?:europe|america|asia|africa|australia|us)/\w+)\b|(utc|gmt) ?[-+] ?(?!0+:?0*\b)\d"
)
# GLONASS time is written both as UTC and three hours ahead, and ET is also Eastern Time.
_UNREAD_SCALES = re.compile(r"\b(tc[bg]g?|ut ?[02]r?|et|glo|glonass\w*|g[am]st|lm?st|loran|tcl)\b")
# Short words that describe a time's source or style, and say nothing of its scale.
_HARMLESS = re.compile(
    r"(?i)iso.*|rfc.*|[ymdhsft]+|z|doy|obc|obt|obdh|cdh|rtc|pc|sys|host|sat|sc|gs|rx|tx|gnss|ntp"
    r"|unix|posix|epoch|m?jd.*|j?2000|sod|[st]ow|week|text|str|int|raw|date|time|scet|met|ert"
    r"|am|pm|\d+h?|j?date|modjdate|ep(sec|min|hr|day)|utc.*|log|tag|of|day|fix|tlm|hk|in|at|mag"
    r"|obs|meas|rec|recv|rcvd?|sent|send|recd|read|acq|samp|gen|pub|msg|pkt|beg|end|stop|now|last"
    r"|boot|up|on|off|out|abs|rel|ref|base|val|num|no|id|idx|col|key|unit|fmt|full|long|true|real"
    r"|wall|mono|tick|clk|ts|new|old|orig|corr|cal|est|avg|mean|mid|data|file|and|or|the|to|from"
    r"|past|year|hour|eps|adcs|acs|aocs|com|imu|mcu|cpu|nav|pos|sim|sol|gnd|ros|dt|[xyz]|tm|dev"
    r"|sync|nmea|ubx|pps|[ot]cxo|r?pi|db|curr?|act|init|meta|info|cam|sens|exp|test|run|save|seen|diff"
)
# Longer words, and words before "time", mostly say whose time it is.
_BESIDE_TIME = re.compile(r"\b(?:(?:date ?)?time(?: ?stamp)?|epoch|date|t|m?jd) (?=([a-z]{2,4})\b)")
_LONG_SCALES = re.compile(r"\b(sidereal|solar(?= time|$)|dynamical)\b")
_ORIGIN_WORDS = re.compile(r"\b(?:since|past|after|from)\b")
_SCALE_KEY = r"time[ _-]?(?:system|scale|sys|standard|zone)|tz"
_KEYED_NOTE = re.compile(
    rf"(?im)\b(?:{_SCALE_KEY})(?:[\"']?[ \t]*[:=,;\t]|[ \t]+is\b)[ \t\"',;]*(\w[^\n,;\"']*)"
)
_PROSE_NOTES = re.compile(
    rf"(?i)\b(?:(?:{_SCALE_KEY})\W+|(?:time|epoch|date)(?: ?stamp| ?tag)?s?"
    r"(?:\s*[:=(]\s*|(?: are| is)?(?: given| expressed)? (?:in |on )?))"
    r"(?P<after>[a-z][\w.+/-]*)|\b(?P<before>gps|tai|tt|tdt|tdb|ut1|bdt|local)[ -]time\b"
)
# What follows these words is a scale if we know it or if it is an acronym.
_LOOSE_NOTES = re.compile(
    r"(?m)(?i:\b(?:time|epoch|date)[ _-]?(?:ref\w*|bas(?:e|is)|format|type|frame)\W+"
    r"|^\W*(?P<vague>scale) *[:=] *|\b(?:time|epoch|date)(?: ?stamp| ?tag)?s? (?:are|is) "
    r"(?:given |expressed )?in )(?P<label>[A-Za-z]\w*?)(?:Gregorian|ModJulian)?\b(?![-/:.]\w)"
)
# No ordinary word looks like these, wherever in the notes they stand.
_PLAIN_SCALES = re.compile(
    r"\b(TAI|TT(?!&)|TDT|TDB|TC[BG]|BDT|GPST|(?i:(atomic|terrestrial) time))\b"
)


def _may_be_scale(label: str) -> bool:
    return not (_HARMLESS.fullmatch(label) or unit_named(label, "time") or frames_mentioned(label))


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
            elif re.fullmatch("scale|time (ref(erence)?|base|type)", column.phrase):
                found += filter(scale_named, dict.fromkeys(self._layout.cells(column)))
        for match in _LOOSE_NOTES.finditer(self._layout.notes):
            label = match["label"]
            is_acronym = re.fullmatch("[A-Z]{2,4}", label) and _may_be_scale(label)
            if scale_named(label) or (is_acronym and not match["vague"]):
                found.append(label)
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
        name = _ORIGIN_WORDS.split(self._name)[0]
        scales = scales_mentioned(name)
        unknown = [match[0].upper() for match in _UNREAD_SCALES.finditer(name)]
        for column in () if scales else self._time.columns:
            label = column.unit or ""
            if gmat := re.search(r"\.(\w+)(Gregorian|ModJulian)$", column.title):
                label = gmat[1]
            label = re.sub(r"(?i) time$", "", label)
            is_acronym = re.fullmatch(r"[A-Z][A-Z\d.]{1,7}|[A-Za-z]{2,4}|[-+]\d[\d:]*", label)
            if is_acronym and _may_be_scale(label):
                unknown.append(label)
            own = _ORIGIN_WORDS.split(column.label)[0]
            words = [*filter(_may_be_scale, _BESIDE_TIME.findall(own)), *_LONG_SCALES.findall(own)]
            unknown += map(str.upper, words)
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
        if not (named or stated):
            self._check_stray_mentions()
        return named or stated

    def _check_stray_mentions(self) -> None:
        """Notes that speak of one scale, in words that we cannot follow, rule out a guess."""
        notes = self._layout.notes
        is_dated_otherwise = self._time.form in ("number", "week") or self._options.utc_offset
        match = _PLAIN_SCALES.search(notes)
        if match and not is_dated_otherwise and "utc" not in scales_mentioned(notes):
            raise self._source.error(
                f"the notes mention {match[0]}, but {self._title!r} names no time scale; "
                "give --time-scale"
            )
