"""Element lines inside something else: JSON, settings such as Gpredict's, a table or a page."""

import html
import json
import re
from collections.abc import Iterator

from fsw.formats.source import Source
from fsw.formats.tables.layout import COMMENT_MARKS, split_line

# A name, and one or two numbered element lines.
ElementLines = tuple[str, list[tuple[int, str]]]

_LINE = re.compile(
    r"(?<![\w.])(?:1 +[A-Z]?\d{1,5}[A-Z]? [ \w]{0,14}\d\.\d{8} +[-+0]?\.\d{8} "
    r"|2 +[A-Z]?\d{1,5}(?: +\d+\.\d{4}){2} +\d{7} )[-+. \d]*\d"
)
_NAME_KEY = r"(?:(?:sat(?:ellite)?|object)[ _]?)?name|(?:tle)?[ _]?(?:line)?[ _]?0|title"
_NAME = re.compile(rf"""(?i)(?:^|[<"'\s])(?:{_NAME_KEY})["']?\s*[=:>]\s*["']?([^"'<]*)""")
_MOST_BYTES = 2**28


def has_wrapped_lines(head_text: str) -> bool:
    """Whether an element line stands anywhere but in a comment."""
    lines = (line for line in head_text.split("\n") if not line.lstrip().startswith(COMMENT_MARKS))
    return any(_LINE.search(line.replace("\\n", " ")) for line in lines)


def _plain_name(text: str) -> str:
    return text.strip().removeprefix("0 ").strip()


def _json_name(item: dict[str, object]) -> str:
    inner = [pair for v in item.values() if isinstance(v, dict) for pair in v.items()]
    named = (v for key, v in (*item.items(), *inner) if re.fullmatch(_NAME_KEY, key.lower()))
    return _plain_name(next((value for value in named if isinstance(value, str)), ""))


def _in_json(item: object, name: str) -> Iterator[tuple[str, str]]:
    """Each element line with its name. An object's keys may be in any order."""
    if isinstance(item, dict):
        name = _json_name(item) or name
        found = [pair for value in item.values() for pair in _in_json(value, name)]
        yield from sorted(found, key=lambda pair: pair[1][0]) if len(found) == 2 else found
    elif isinstance(item, list):
        for value in item:
            yield from _in_json(value, name)
    elif isinstance(item, str) and (lines := _LINE.findall(item)):
        name = name or _plain_name(item[: item.index(lines[0])])
        yield from ((name, line) for line in lines)


def _json_lines(text: str) -> list[tuple[int, str, str]] | None:
    for documents in ([text], text.strip().split("\n")):
        try:
            found = [pair for part in documents for pair in _in_json(json.loads(part), "")]
        except (ValueError, RecursionError):
            continue
        places = {
            match[0]: number
            for number, line in enumerate(text.replace("\\n", '"').split("\n"), 1)
            for match in _LINE.finditer(line)
        }
        return [(places.get(line, 0), name, line) for name, line in found]
    return None


def _text_lines(text: str) -> Iterator[tuple[int, str, str]]:
    header = text.lstrip().partition("\n")[0]
    delimiter = max(",;\t|", key=header.count)
    titles = [title.strip().lower() for title in split_line(header, delimiter)]
    column = next((n for n, title in enumerate(titles) if re.fullmatch(_NAME_KEY, title)), None)
    name = ""
    for number, line in enumerate(text.split("\n"), 1):
        if line.lstrip().startswith(COMMENT_MARKS):
            continue
        if match := _NAME.search(line):
            name = _plain_name(html.unescape(match[1]))
        elif column is not None and len(cells := split_line(line, delimiter)) == len(titles):
            name = _plain_name(cells[column])
        for element_line in _LINE.findall(line.replace("\\n", '"')):
            yield number, name, element_line
            name = "" if element_line[0] == "2" else name


def wrapped_sets(source: Source) -> Iterator[ElementLines]:
    """Each name with the one or two element lines that belong to it."""
    text = source.text(_MOST_BYTES)
    pending: ElementLines | None = None
    for number, name, line in _json_lines(text) or _text_lines(text):
        if pending and line[0] == "2":
            yield pending[0], [*pending[1], (number, line)]
            pending = None
            continue
        if pending:
            yield pending
        pending = name, [(number, line)]
    if pending:
        yield pending
