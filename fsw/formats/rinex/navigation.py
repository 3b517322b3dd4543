"""RINEX navigation files: the ephemerides that GPS broadcasts with the C/A code."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain

import numpy as np

from fsw._native import ffi, lib, pointer
from fsw.formats.raw_records import DATED_EPHEMERIS, EPHEMERIS, WEEK_NS, Records, nearest_with
from fsw.formats.records import BadRows
from fsw.formats.rinex.header import SYSTEMS, Lines, clock_ns, read_header
from fsw.formats.source import Source
from fsw.timescales import NS_PER_S, from_clock

# Four fields to a line, by their names in `fsw_ephemeris_values`. The first holds the time.
_LAYOUT = (
    (None, "af0_s", "af1_sps", "af2_sps2"),
    ("iode", "crs_m", "delta_n_radps", "m0_rad"),
    ("cuc_rad", "e", "cus_rad", "sqrt_a"),
    ("toe_s", "cic_rad", "omega0_rad", "cis_rad"),
    ("i0_rad", "crc_m", "omega_rad", "omega_dot_radps"),
    ("i_dot_radps",),
    ("ura_m", "health", "tgd_s"),
    ("sent_s", "fit_h"),
)
_MAY_BE_BLANK = ("af2_sps2", "ura_m", "sent_s", "fit_h")
_WIDTH = 19
_SYSTEM_OF_VERSION_2_TYPE = {"N": "G", "G": "R", "H": "S", "L": "E", "E": "E"}
_EXPONENT = re.compile(r"[Dd]|(?<=\d)(?=[-+]\d{3}$)")
_USUAL_LEAD_NS = 7200 * NS_PER_S


class _BadRecordError(Exception):
    """Its arguments are the line and the cause."""


def _records(source: Source) -> Iterator[tuple[str, int, list[tuple[int, str]]]]:
    """Each record's system (empty for what is no ephemeris of ours), its indent and its lines."""
    lines: Lines = source.lines()
    header = read_header(source, lines)
    record: list[tuple[int, str]] = []
    system, is_wanted = "", True
    for number, line in lines:
        if not line.strip() or line[60:].startswith("COMMENT"):
            continue
        is_header = line[60:].startswith("RINEX VERSION")
        if line[:2].strip() or is_header:
            if record:
                yield system, min(header.version, 3) + 1, record
            record = []
            system = line[0] if header.version > 2 else _SYSTEM_OF_VERSION_2_TYPE[header.file_type]
            system *= is_wanted
        if is_header:
            header, is_wanted = read_header(source, chain([(number, line)], lines)), True
        elif line[0] == ">":
            system, is_wanted = "", bool(re.match(r"> EPH (G\d\d LNAV|[^G])", line))
        else:
            record.append((number, line))
    if record:
        yield system, min(header.version, 3) + 1, record


def _values(record: list[tuple[int, str]], indent: int) -> dict[str, float]:
    values = {}
    for (number, line), names in zip(record, _LAYOUT, strict=True):
        for column, name in enumerate(names):
            text = line[indent + _WIDTH * column :][:_WIDTH]
            if name is None or (not text.strip() and name in _MAY_BE_BLANK):
                continue
            try:
                values[name] = float(_EXPONENT.sub("e", text))
            except ValueError:
                values[name] = math.nan
            # A number that stops short of its field's end has lost its exponent.
            if not abs(values[name]) < 1e12 or (
                len(text.rstrip()) < _WIDTH and name not in _MAY_BE_BLANK
            ):
                raise _BadRecordError(number, f"{name} is {text!r}, not a number of 19 columns")
    return values


def _dated(record: list[tuple[int, str]], indent: int) -> Records | None:
    """One `DATED_EPHEMERIS`, or None for values that no satellite could have sent."""
    number, line = record[0]
    if len(record) != len(_LAYOUT):
        raise _BadRecordError(number, f"the ephemeris has {len(record)} lines, not {len(_LAYOUT)}")
    try:
        prn = int(line[: indent - 1].lstrip("G"))
        toc_ns = int(from_clock(clock_ns(line[indent - 1 : indent + _WIDTH]), "gps"))
    except ValueError:
        raise _BadRecordError(number, f"{line[:23]!r} is not a satellite and a time") from None
    values = _values(record, indent)
    # Writers disagree on the week's number, so the clock's calendar date gives it.
    toe_ns = nearest_with(round(values["toe_s"] * NS_PER_S), toc_ns)
    sent_s = values.pop("sent_s", 0.0)
    sent_ns = nearest_with(round(sent_s * NS_PER_S), toe_ns)
    if not sent_s or abs(toe_ns - sent_ns) > 2 * _USUAL_LEAD_NS:
        sent_ns = toe_ns - _USUAL_LEAD_NS
    values |= {"prn": prn, "week": toe_ns // WEEK_NS, "toc_s": toc_ns % WEEK_NS / NS_PER_S}
    ephemeris, dated = np.zeros(1, EPHEMERIS), np.zeros(1, DATED_EPHEMERIS)
    given = ffi.new("fsw_ephemeris_values *", values)
    if lib.fsw_ephemeris_from_values(given, pointer(ephemeris, "fsw_ephemeris")) != lib.FSW_OK:
        return None
    dated["toe_ns"], dated["sent_ns"], dated["ephemeris"] = toe_ns, sent_ns, ephemeris
    return dated


def read_navigation(source: Source, skip_bad: bool = False) -> Records:
    """A `DATED_EPHEMERIS` for each GPS record, in the file's order."""
    found, impossible, others = [], [], Counter[str]()
    bad, records = BadRows(source, skip_bad), list(_records(source))
    for system, indent, record in records:
        if system in SYSTEMS and system != "G":
            others[SYSTEMS[system]] += 1
        elif system:
            try:
                dated = _dated(record, indent)
            except _BadRecordError as error:
                if record is records[-1][2] and len(record) < len(_LAYOUT):
                    source.warn(
                        f"is cut short in the ephemeris at line {record[0][0]}, which was left out"
                    )
                else:
                    bad.reject(*error.args)
                continue
            if dated is None:
                impossible.append(record[0][0])
            else:
                found.append(dated)
    bad.report()
    if impossible:
        source.warn(
            f"left out {len(impossible)} of its ephemerides for values that GPS cannot broadcast, "
            f"the first at line {impossible[0]}"
        )
    if not found:
        only = f", only those of {' and '.join(others)}" if others else ""
        raise source.error(f"holds no GPS ephemeris{only}")
    return np.concatenate(found, dtype=DATED_EPHEMERIS)
