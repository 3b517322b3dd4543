"""CCSDS orbit mean-elements messages as JSON, CSV, XML or KVN."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from pathlib import Path

from fsw.cells import bare
from fsw.errors import InputError
from fsw.formats.atomic import write_whole
from fsw.formats.element_sets.catalogue import BadSets
from fsw.formats.ephemerides.oem import check_ccsds_version
from fsw.formats.ephemerides.oem_output import creation_date, kvn_value
from fsw.formats.source import Source
from fsw.formats.table_writer import text_cell
from fsw.formats.tables.layout import is_decoration, split_line
from fsw.formats.tables.rows import wrong_width
from fsw.formats.xml_text import xml_elements
from fsw.series import Tle
from fsw.tle_lines.omm_fields import (
    FieldError,
    fields_from_tle,
    tle_from_fields,
)

# Each field's line and value.
Message = dict[str, tuple[int, str]]
Fields = Mapping[str, str | int | float]

_SIGN = re.compile(r"(?i)RA[_ ]OF[_ ]ASC[_ ]NODE|CCSDS_OMM_VERS")
_MOST_JSON_BYTES = 2**28
_XML_BLOCKS = {
    "metadata": slice(0, 6),
    "meanElements": slice(6, 13),
    "tleParameters": slice(13, None),
}
_HEADER = ("CCSDS_OMM_VERS", "2.0")


def is_omm(head_text: str) -> bool:
    """Whether a file that starts like this holds OMMs."""
    return _SIGN.search(head_text) is not None and not re.search("CCSDS_O[PC]M_VERS", head_text)


def _key(text: str) -> str:
    return "_".join(bare(text).upper().split())


def _grouped(entries: Iterable[tuple[int, str, str]]) -> Iterator[Message]:
    """A message ends where one of its keys comes again."""
    message: Message = {}
    for line, key, value in entries:
        if (
            key in message
            and key in ("CCSDS_OMM_VERS", "OBJECT_NAME", "EPOCH")
            and "MEAN_ANOMALY" in message
        ):
            yield message
            message = {}
        message.setdefault(key, (line, value))
    if message:
        yield message


def _kvn_entries(source: Source) -> Iterator[tuple[int, str, str]]:
    for number, line in source.lines():
        key, equals, value = line.partition("=")
        if equals and not _key(key).startswith(("COMMENT", "#")):
            yield number, _key(key), value.strip()


def _json_messages(source: Source) -> Iterator[Message]:
    """An array of objects, one object, or an object on each line."""
    text, decoder = source.text(_MOST_JSON_BYTES), json.JSONDecoder(parse_float=str, parse_int=str)
    between = re.compile(r"[\s,\[\]]*")
    line, start, end = 1, 0, 0
    while (gap := between.match(text, end)) and gap.end() < len(text):
        line += text.count("\n", start, gap.end())
        start = gap.end()
        try:
            item, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise source.error(f"not valid JSON ({error.msg.lower()})", error.lineno) from None
        except RecursionError:
            raise source.error("not valid JSON (nested too deeply)", line) from None
        if not isinstance(item, dict):
            raise source.error("an OMM in JSON is an object of fields", line)
        # Some services wrap the array in an object.
        inner = [o for v in item.values() if isinstance(v, list) for o in v if isinstance(o, dict)]
        for fields in inner or [item]:
            yield {_key(k): (line, "" if v is None else str(v).strip()) for k, v in fields.items()}


def _csv_messages(source: Source, bad: BadSets) -> Iterator[Message]:
    keys: list[str] = []
    delimiter = ","
    for number, line in source.lines():
        if _SIGN.search(line):
            delimiter = max(",;\t|", key=line.count)
            keys = [
                _key(cell.lstrip("# ")) for cell in split_line(line.rstrip(delimiter), delimiter)
            ]
        elif keys:
            cells = split_line(line, delimiter)
            # A name may start like a comment.
            if is_decoration(line) and (len(cells) < len(keys) or not "".join(cells).strip("-: ")):
                continue
            if len(cells) < len(keys) or "".join(cells[len(keys) :]).strip():
                bad.reject_set(number, wrong_width(len(cells), len(keys)), cells)
            else:
                yield {
                    key: (number, cell.strip().removeprefix("'"))
                    for key, cell in zip(keys, cells, strict=False)
                }


def _messages(source: Source, bad: BadSets) -> Iterator[Message]:
    start = source.head_text.lstrip()[:1]
    if start == "<":
        return _grouped(xml_elements(source))
    if start in "[{" or re.search(r"""(?i)RA_OF_ASC_NODE["']\s*:""", source.head_text):
        return _json_messages(source)
    if re.search(r"(?im)^\s*(RA_OF_ASC_NODE|CCSDS_OMM_VERS)\s*=", source.head_text):
        return _grouped(_kvn_entries(source))
    return _csv_messages(source, bad)


def read_omm(source: Source, bad: BadSets) -> list[Tle]:
    """Every element set, in the file's order."""
    found = []
    for message in _messages(source, bad):
        check_ccsds_version(source, *message.get(_HEADER[0], (0, "")))
        fields = {key: value for key, (_, value) in message.items()}
        try:
            found.append(tle_from_fields(fields))
        except FieldError as error:
            place = message.get(error.key) or next(iter(message.values()), (1, ""))
            labels = [fields.get(key, "") for key in ("NORAD_CAT_ID", "OBJECT_NAME")]
            bad.reject_set(place[0], str(error), labels)
    return found


def _as_json(messages: Sequence[Fields]) -> str:
    return (
        json.dumps([dict([_HEADER]) | _origin() | dict(fields) for fields in messages], indent=2)
        + "\n"
    )


def _as_csv(messages: Sequence[Fields]) -> str:
    rows = [[text_cell(v) if isinstance(v, str) else str(v) for v in m.values()] for m in messages]
    return "".join(",".join(row) + "\n" for row in [list(messages[0]), *rows])


def _origin() -> dict[str, str]:
    return {"CREATION_DATE": creation_date(), "ORIGINATOR": "LODESTAR"}


def _as_kvn(messages: Sequence[Fields]) -> str:
    def lines(fields: Fields) -> str:
        pairs = (_HEADER, *_origin().items(), *fields.items())
        return "".join(f"{key} = {kvn_value(str(value))}\n" for key, value in pairs)

    return "\n".join(map(lines, messages))


def _as_xml(messages: Sequence[Fields]) -> str:
    def block(name: str, pairs: Iterable[tuple[str, object]]) -> str:
        texts = ((key, "".join(filter(str.isprintable, str(value)))) for key, value in pairs)
        return (
            f"<{name}>\n"
            + "".join(f"  <{k}>{escape(v, quote=False)}</{k}>\n" for k, v in texts)
            + f"</{name}>\n"
        )

    def message(fields: Fields) -> str:
        metadata, *data = (
            block(name, list(fields.items())[part]) for name, part in _XML_BLOCKS.items()
        )
        return (
            f'<omm id="{_HEADER[0]}" version="{_HEADER[1]}">\n{block("header", _origin().items())}'
            f"<body><segment>\n{metadata}<data>\n{''.join(data)}</data>\n</segment></body>\n</omm>\n"
        )

    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<ndm>\n{"".join(map(message, messages))}</ndm>\n'
    )


OMM_WRITERS = {
    ".json": _as_json,
    ".csv": _as_csv,
    ".xml": _as_xml,
    ".omm": _as_kvn,
    ".kvn": _as_kvn,
}


def write_omm(path: Path | str, tles: Sequence[Tle]) -> None:
    """Write element sets in the form that the suffix names: .json, .csv, .xml, .omm or .kvn."""
    writer = OMM_WRITERS.get(Path(path).suffix.lower())
    if writer is None or not tles:
        raise InputError(
            f"{path}: an OMM needs an element set, and a suffix from {', '.join(OMM_WRITERS)}"
        )
    write_whole(Path(path), writer([fields_from_tle(tle) for tle in tles]))
