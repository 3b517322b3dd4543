"""The readers that every command uses. Each takes any format that can hold what it returns."""

import re
from pathlib import Path

import numpy as np

from fsw.errors import InputError
from fsw.formats import cdf, tables, telemetry_file
from fsw.formats.cleaning import as_fixes, as_magnetometer_log, as_orbit
from fsw.formats.element_sets import omm, tle_text, wrapped
from fsw.formats.element_sets.catalogue import BadSets, one_satellite
from fsw.formats.ephemerides import itc, oem, sp3, stk
from fsw.formats.options import ReadOptions
from fsw.formats.other_formats import refuse_other_binary, refuse_other_text
from fsw.formats.receivers.log import is_receiver_log, read_receiver_log
from fsw.formats.records import StateRecords
from fsw.formats.rinex.header import NAVIGATION, OBSERVATIONS, rinex_kind
from fsw.formats.source import Source, open_source
from fsw.formats.state_labels import settle_states
from fsw.formats.tables.layout import has_header
from fsw.series import Fixes, MagnetometerLog, Orbit, Tle
from fsw.timescales import parse_utc

_STATE_READERS = {
    "table": tables.read_state_table,
    "SP3": sp3.read_sp3,
    "OEM": oem.read_oem,
    "STK": stk.read_stk,
    "ITC": itc.read_itc,
    "CDF": cdf.read_cdf_states,
}
_TEXT_FORMATS = {
    "SP3": sp3.is_sp3,
    "STK": stk.is_stk,
    "OEM": oem.is_oem,
    "ITC": itc.is_itc,
    "OMM": omm.is_omm,
    "TLE": tle_text.is_tle,
}
_CONTENTS = {
    "SP3": "an orbit (SP3)",
    "STK": "an orbit (STK ephemeris)",
    "OEM": "an orbit (OEM)",
    "ITC": "an orbit (Modified ITC)",
    "OMM": "element sets (OMM)",
    "TLE": "element sets (TLE)",
    "CDF": "magnetic data (CDF)",
    "receiver": "a GPS receiver's output",
    "telemetry": "telemetry",
    OBSERVATIONS: "raw GPS measurements (RINEX)",
    NAVIGATION: "the GPS satellites' ephemerides (RINEX)",
    "table": "text in no form of TLE or OMM",
}
_WAYS_TO_AN_ORBIT = {
    **dict.fromkeys(("TLE", "OMM"), "; `fsw convert` can make an OEM of them"),
    OBSERVATIONS: "; `fsw orbit FILE --ephemeris NAV --out DIR` makes an orbit of them",
    NAVIGATION: "; give it with --ephemeris, beside the observation file",
}


def recognise(source: Source) -> str:
    """The name of a file's format, from its content."""
    if cdf.is_cdf(source.head):
        return "CDF"
    refuse_other_binary(source)
    if form := rinex_kind(source):
        return form
    if telemetry_file.is_telemetry(source):
        return "telemetry"
    return "receiver" if is_receiver_log(source.head) else _text_format(source)


def _text_format(source: Source) -> str:
    text = source.head_text
    if not text.strip():
        raise source.error("is empty")
    if source.is_binary:
        raise source.error(
            "is binary, in an unknown format: not telemetry, CDF or a GPS receiver's output"
        )
    if name := next((name for name, test in _TEXT_FORMATS.items() if test(text)), None):
        return name
    is_markup = re.match(r'\s*(<[?!a-zA-Z]|\[?\s*\{\s*")', text)
    if wrapped.has_wrapped_lines(text) and (is_markup or not has_header(source)):
        return "TLE"
    if text.lstrip()[:14].lower().startswith(("<!doctype html", "<html")):
        raise source.error("is a web page, not data; the download may have failed")
    if re.match(r'\s*(<\?xml|\[?\s*\{\s*")', text):
        refuse_other_text(source)
        raise source.error("is XML or JSON, but no OEM or OMM; export a table as CSV")
    return "table"


def kinds_in(source: Source, options: ReadOptions, wanted: str | None) -> list[str]:
    """Which of "orbit", "fixes", "magnetometer" and "tle" a file holds."""
    form = recognise(source)
    if form in (OBSERVATIONS, NAVIGATION):
        raise wrong_content(source, form, "an orbit or fixes")
    if form == "table":
        return tables.kinds_in_table(source, options, wanted)
    if form == "telemetry":
        return ["magnetometer" if wanted == "magnetometer" else "orbit"]
    if form == "CDF":
        return ["magnetometer" if wanted in (None, "magnetometer") else "fixes"]
    return [{"receiver": "fixes", "TLE": "tle", "OMM": "tle"}.get(form, "orbit")]


def wrong_content(source: Source, form: str, wanted: str) -> InputError:
    """The error for a file in this format, given where something else was wanted."""
    advice = _WAYS_TO_AN_ORBIT.get(form, "") * ("orbit" in wanted)
    return source.error(f"holds {_CONTENTS[form]}, where {wanted} should be{advice}")


def _as_records(fixes: Fixes) -> StateRecords:
    return StateRecords(
        gps_ns=fixes.gps_ns,
        lines=np.zeros(len(fixes.gps_ns), np.int32),
        position=fixes.position_m,
        velocity=fixes.velocity_mps,
        valid=fixes.valid,
        length_unit="m",
        velocity_unit="m/s",
        frame="itrf",
    )


def states_in(source: Source, options: ReadOptions, *, copying: bool = False) -> StateRecords:
    """A file's states in metres and ITRF, with nothing dropped but unreadable rows.

    When `copying` from one file to another, what the file says of its frame and of the validity of
    its fixes stands.
    """
    form = recognise(source)
    if form == "receiver":
        origin_ns = parse_utc(options.time_origin) if options.time_origin else None
        return _as_records(read_receiver_log(source, origin_ns, as_flown=not copying))
    if form == "telemetry":
        return _as_records(telemetry_file.read_telemetry_states(source, options))
    if form not in _STATE_READERS:
        raise wrong_content(source, form, "an orbit or fixes")
    records = _STATE_READERS[form](source, options)
    source.warn_of_code_page(records.name)
    settle_states(source, records, options, lenient=copying)
    return records


def field_in(source: Source, options: ReadOptions) -> MagnetometerLog:
    """A file's magnetometer samples."""
    form = recognise(source)
    if form == "table":
        records = tables.read_field_table(source, options)
    elif form == "telemetry":
        records = telemetry_file.read_telemetry_field(source, options)
    elif form == "CDF":
        records = cdf.read_cdf_field(source, options)
    else:
        raise wrong_content(source, form, "a magnetometer log")
    return as_magnetometer_log(source, records, options)


def tles_in(source: Source, options: ReadOptions, every_satellite: bool) -> list[Tle]:
    """A file's element sets."""
    form, bad = recognise(source), BadSets(source, options)
    if form == "OMM":
        tles = omm.read_omm(source, bad)
    elif form == "TLE":
        tles = tle_text.read_tle_text(source, bad)
    else:
        refuse_other_text(source)
        raise wrong_content(source, form, "element sets")
    bad.report()
    source.warn_of_code_page("".join(tle.name for tle in tles))
    if tles and every_satellite and options.satellite is None:
        return tles
    return one_satellite(source, tles, options.satellite, bad)


def read_orbit(path: Path | str, options: ReadOptions | None = None) -> Orbit:
    """Earth-fixed states at increasing times. Missing velocities are derived from positions."""
    options = options or ReadOptions()
    with open_source(path, options.encoding) as source:
        return as_orbit(source, states_in(source, options))


def read_fixes(path: Path | str, options: ReadOptions | None = None) -> Fixes:
    """Earth-fixed fixes as recorded, with their bad rows for the flight program to judge."""
    options = options or ReadOptions()
    with open_source(path, options.encoding) as source:
        return as_fixes(source, states_in(source, options))


def read_magnetometer(path: Path | str, options: ReadOptions | None = None) -> MagnetometerLog:
    """Field samples at increasing times."""
    options = options or ReadOptions()
    with open_source(path, options.encoding) as source:
        return field_in(source, options)


def read_tles(
    path: Path | str, options: ReadOptions | None = None, *, every_satellite: bool = False
) -> list[Tle]:
    """One satellite's element sets, from TLEs or OMMs, in the file's order."""
    options = options or ReadOptions()
    with open_source(path, options.encoding) as source:
        return tles_in(source, options, every_satellite)
