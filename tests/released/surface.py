"""Describe the Python names and the commands of whichever Lodestar is imported, as plain data."""

import argparse
import dataclasses
import enum
import importlib
import inspect
import re
import typing
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).parents[2]
RELEASE = Path(__file__).parent / "8ffe49c"


def documented_names():
    page = (ROOT / "docs" / "python-api.md").read_text("utf-8")
    rows = re.findall(r"^\| `((?:fsw|hil)\.[\w.]+)` \| (.+?) \|", page, re.MULTILINE)
    return [f"{module}.{name}" for module, names in rows for name in re.findall(r"`(\w+)`", names)]


def resolve(dotted):
    module, _, name = dotted.rpartition(".")
    return getattr(importlib.import_module(module), name)


def is_ours(thing):
    return inspect.isclass(thing) and thing.__module__.split(".")[0] in ("fsw", "hil")


def arguments(function):
    """In order: `name` is required, `name=` optional, and a leading `:` marks keyword-only."""
    marks = {"KEYWORD_ONLY": ":", "VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}
    return [
        marks.get(p.kind.name, "") + p.name + ("" if p.default is p.empty else "=")
        for p in inspect.signature(function).parameters.values()
    ]


def members(cls):
    """Public fields, attributes, properties and methods, by name."""
    found = {}
    for base in filter(is_ours, reversed(cls.__mro__)):
        found |= dict.fromkeys(inspect.get_annotations(base)) | vars(base)
        if inspect.isfunction(start := vars(base).get("__init__")):
            assigned = set(start.__code__.co_names)
            if not dataclasses.is_dataclass(base) and is_written(start):
                assigned &= set(re.findall(r"self\.(\w+)[^=\n(]* = ", inspect.getsource(start)))
                found |= dict.fromkeys(assigned - set(found))
    return {name: found[name] for name in sorted(found) if not name.startswith(("_", "model_"))}


def is_written(function):
    return function.__module__.split(".")[0] in ("fsw", "hil")


def is_method(member):
    return inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)


def classes_in(hint):
    if is_ours(hint):
        yield hint
    for part in hint if isinstance(hint, list) else typing.get_args(hint):
        yield from classes_in(part)


def handed_out(thing):
    """The classes that a function returns or gives to a callback, or that a class leads to."""
    if inspect.isclass(thing):
        for name, member in members(thing).items():
            yield from handed_out(getattr(thing, name) if is_method(member) else member)
        for name, hint in typing.get_type_hints(thing).items():
            if name in members(thing):
                yield from classes_in(hint)
        return
    function = inspect.unwrap(getattr(thing, "fget", None) or getattr(thing, "func", thing))
    if inspect.isroutine(function):
        for name, hint in typing.get_type_hints(function).items():
            if name == "return" or typing.get_origin(hint) is Callable:
                yield from classes_in(hint)


def describe(thing, built_by_users=True):
    if not inspect.isclass(thing):
        return {"()": arguments(thing)} if callable(thing) else {}
    found = {
        name: arguments(getattr(thing, name)) if is_method(member) else None
        for name, member in members(thing).items()
    }
    if issubclass(thing, BaseException):
        return found | {f"is {base.__name__}": None for base in thing.__mro__[1:-2]}
    if (
        built_by_users
        and not issubclass(thing, enum.Enum)
        and typing.Protocol not in thing.__bases__
    ):
        found["()"] = arguments(thing)
    return found


def returned_classes(names):
    """Descriptions by class name alone, since such a class may move to another module."""
    listed = [resolve(name) for name in names]
    waiting, seen = list(listed), []
    while waiting:
        for cls in handed_out(waiting.pop()):
            if cls not in seen and not any(cls is other for other in listed):
                seen.append(cls)
                waiting.append(cls)
    found = {}
    for cls in sorted(seen, key=lambda cls: (cls.__name__, cls.__module__)):
        found.setdefault(cls.__name__, []).append(describe(cls, built_by_users=False))
    return found


def options(parser, command):
    """Each command's flags and numbered positional arguments, subcommands included."""
    found = {command: {}}
    positional = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, below in action.choices.items():
                found |= options(below, f"{command} {name}")
            continue
        for flag in action.option_strings or [f"#{positional.index(action) + 1}"]:
            found[command][flag] = {
                "values": action.nargs,
                "required": action.required and action.nargs != "*",
                "choices": action.choices and [str(choice) for choice in action.choices],
            }
    return found


def commands():
    main = importlib.import_module("fsw.cli.main")
    found = {}
    for name in main.COMMANDS:
        every = options(main._parser(name), "fsw")
        found |= {key: every[key] for key in every if key.split()[1:2] in ([], [name])}
    return found


def defaults(names):
    """The plain default of each argument of these functions and classes, and of their methods."""
    functions = {}
    for name in names:
        thing = resolve(name)
        if inspect.isclass(thing):
            methods = (key for key, member in members(thing).items() if is_method(member))
            functions |= {f"{name}.{key}": getattr(thing, key) for key in methods}
        if "()" in describe(thing):
            functions[name] = thing
    return {
        f"{name}({p.name})": p.default
        for name, function in functions.items()
        for p in inspect.signature(function).parameters.values()
        if isinstance(p.default, str | int | float)
    }
