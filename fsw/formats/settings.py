"""TOML settings files (scenarios, cages, calibrations), checked against a pydantic model."""

import difflib
import re
import tomllib
import typing
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from fsw.errors import InputError
from fsw.formats.source import open_source

Model = TypeVar("Model", bound=BaseModel)
KeyPath = tuple[str | int, ...]

_MAX_BYTES = 2**20
_TABLE_LINE = re.compile(r"\s*(\[\[?)([^\[\]=,]+)\]\]?\s*(#.*)?")
_KEY_LINE = re.compile(r"""\s*([\w."' -]+?)\s*=""")
_TOML_HINTS = (
    ("[“”‘’]", "use straight quotes"),  # noqa: RUF001
    (r"=\s*[-+]?\d+,\d", "write numbers with a decimal point"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
    (r'=\s*".*\\', "put a Windows path in single quotes"),
    (r"=\s*[-+.\d]+\s*[^\W\d_eET]", "give the number alone: the key names its unit"),
    (r"=\s*[^\W\d]", "put text in quotes"),
    (r"^\s*\w+\s*:", "write key = value"),
)


def load_settings(path: Path | str, model: type[Model], *, version: int = 1) -> Model:
    """Read a settings file. `version` is the newest value of its `version` key that we know."""
    return parse_settings(read_settings_text(path), model, str(path), version=version)


def read_settings_text(path: Path | str) -> str:
    """The text of a settings file in UTF-8, UTF-16 or Windows-1252."""
    with open_source(path) as source:
        text = source.text(_MAX_BYTES)
        if source.is_binary:
            raise source.error("is not a text file; settings are written in TOML")
        source.warn_of_code_page(text)
    return text


def parse_settings(text: str, model: type[Model], name: str, *, version: int = 1) -> Model:
    """Check TOML text. Messages call it `name`."""
    return check_settings(parse_toml(text, name), model, name, text=text, version=version)


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """The tables of TOML text, unchecked."""
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{name}: not valid TOML: nested too deeply") from None
    except ValueError as error:
        cause, _, place = str(error).partition(" (at ")
        lines = text.rstrip("\n").split("\n")
        found = re.match(r"line (\d+)", place)
        number = min(int(found[1]), len(lines)) if found else len(lines)
        line = lines[number - 1].strip()
        hint = next((f"; {hint}" for sign, hint in _TOML_HINTS if re.search(sign, line)), "")
        raise InputError(
            f"{name}, line {number}: not valid TOML ({cause.lower()}): {line[:80]!r}{hint}"
        ) from None


def check_settings(
    values: Mapping[str, Any], model: type[Model], name: str, *, text: str = "", version: int = 1
) -> Model:
    """Check parsed values. `text`, the TOML that they came from, gives messages their line."""

    def refusal(key: KeyPath, cause: str) -> InputError:
        line = _line_of(key, text)
        return InputError(f"{name}{f', line {line}' if line else ''}: {cause}")

    stated = values.get("version", version)
    if type(stated) is not int or stated < 1:
        raise refusal(("version",), f"version must be a whole number from 1, not {stated!r}")
    if stated > version:
        cause = f"is version {stated}, and this Lodestar reads up to version {version}: upgrade it"
        raise refusal(("version",), f"the file {cause}")
    if "version" not in model.model_fields:
        values = {key: value for key, value in values.items() if key != "version"}
    try:
        return model.model_validate(values, extra="forbid")
    except ValidationError as error:
        # A misspelt key is the cause of the missing key that goes with it.
        problem = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        key = _key_in(values, problem["loc"], problem["type"] == "missing")
        raise refusal(key, _explain(problem, key, model)) from None


def _key_in(values: Any, location: Sequence[str | int], is_missing: bool) -> KeyPath:
    """Pydantic's location without the labels that it adds for the members of a union."""
    key: list[str | int] = []
    for part in location:
        in_list = isinstance(values, list) and isinstance(part, int) and part < len(values)
        if in_list or (isinstance(values, Mapping) and part in values):
            values = values[part]
            key.append(part)
        elif isinstance(part, str) and "." in part:
            # A model may join nested tables into one dotted key.
            key += _key_in(values, part.split("."), False)
    return (*key, location[-1]) if is_missing else tuple(key)


def _dotted(key: KeyPath) -> str:
    return "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in key).lstrip(".")


def _explain(problem: Mapping[str, Any], key: KeyPath, model: type[BaseModel]) -> str:
    if problem["type"] == "extra_forbidden":
        return f"unknown key {_dotted(key)!r}{_suggest_key(key, model)}"
    if problem["type"] == "missing":
        return f"{_dotted(key)} is missing"
    cause = re.sub("^(Value error|Assertion failed), ", "", problem["msg"])
    cause = re.sub("a valid dictionary.*", "a table", cause.replace("Input should", "should"))
    given = problem["input"]
    if problem["type"] != "value_error" and isinstance(given, str | int | float):
        cause += f", not {given!r}"
        choices = re.findall("'([^']*)'", problem.get("ctx", {}).get("expected", ""))
        for close in difflib.get_close_matches(str(given).lower(), choices, 1):
            cause += f"; did you mean {close!r}?"
    return f"{_dotted(key)}: {cause}" if key else cause


def _known_keys(annotation: Any, above: tuple[Any, ...] = ()) -> Iterator[tuple[str, ...]]:
    is_class = isinstance(annotation, type) and not typing.get_origin(annotation)
    if is_class and issubclass(annotation, BaseModel) and annotation not in above:
        for name, field in annotation.model_fields.items():
            yield (field.alias or name,)
            for inner in _known_keys(field.annotation, (*above, annotation)):
                yield (field.alias or name, *inner)
    for argument in typing.get_args(annotation):
        yield from _known_keys(argument, above)


def _suggest_key(key: KeyPath, model: type[BaseModel]) -> str:
    *table, word = (part for part in key if isinstance(part, str))
    known = list(dict.fromkeys(_known_keys(model)))
    # Tables with names of the user's choosing are not in the model's paths.
    named = [part for part in table if any(part in path for path in known)]
    siblings = {path[-1].lower(): path[-1] for path in known if list(path[:-1]) == named}
    elsewhere = [path[:-1] for path in known if path[-1] == word and list(path[:-1]) != named]
    close = difflib.get_close_matches(word.lower(), siblings, 1, 0.8 if elsewhere else 0.6)
    close = close or [name for name in siblings if name.startswith(word.lower() + "_")]
    if close and siblings[close[0]] != word:
        return f"; did you mean {siblings[close[0]]!r}?"
    if elsewhere:
        home = ".".join(elsewhere[0])
        return f"; it belongs {f'under [{home}]' if home else 'above the first table'}"
    return f"; the keys here are {', '.join(siblings.values())}" if siblings else ""


def _line_of(key: KeyPath, text: str) -> int | None:
    """The line that sets the key, or else the nearest table around it. tomllib keeps no lines."""
    key = tuple(p for part in key for p in (part.split(".") if isinstance(part, str) else [part]))
    lines: dict[KeyPath, int] = {}
    repeats: dict[KeyPath, int] = {}
    table: KeyPath = ()
    for number, line in enumerate(text.split("\n"), 1):
        if header := _TABLE_LINE.fullmatch(line):
            *parents, last = _split_key(header[2])
            table = ()
            for part in parents:
                table += (part,)
                table += (repeats[table],) if table in repeats else ()
            table += (last,)
            if header[1] == "[[":
                repeats[table] = repeats.get(table, -1) + 1
                table += (repeats[table],)
            found = table
        elif assignment := _KEY_LINE.match(line):
            found = (*table, *_split_key(assignment[1]))
        else:
            continue
        for depth in range(1, len(found) + 1):
            lines.setdefault(found[:depth], number)
    return next((lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in lines), None)


def _split_key(dotted: str) -> list[str]:
    return [part.strip(" \"'") for part in dotted.split(".")]
