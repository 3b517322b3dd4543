"""Every Python name, argument, command and flag of the release is still offered."""

import ast
import json
import re

import pytest
from released import surface

LISTING = json.loads((surface.RELEASE / "surface.json").read_text("utf-8"))


def broken_calls(old, new):
    """Why a call that fitted the arguments `old` may not fit `new`."""

    def bare(argument):
        return argument.strip(":=")

    def positional(arguments):
        return [bare(argument) for argument in arguments if argument[0] not in ":*"]

    if new is None:
        return ["is no longer a method"]
    faults = [f"lost {a}" for a in old if bare(a) not in map(bare, new)]
    if positional(new)[: len(positional(old))] != positional(old):
        faults.append(f"takes {positional(new)}, not {positional(old)}")
    required = {bare(a) for a in old if not a.endswith("=")}
    needed = [bare(a) for a in new if not a.endswith("=") and a[0] != "*"]
    return faults + [f"now needs {name}" for name in needed if name not in required]


def losses(old, new):
    faults = [f"lost {name}" for name in old if name not in new]
    for name in old.keys() & new.keys():
        if old[name] is not None:
            faults += [f"{name}: {fault}" for fault in broken_calls(old[name], new[name])]
    return faults


@pytest.mark.parametrize(
    ("new", "breaks"),
    [
        ("a b= :c=", False),
        ("a= b= c= d= :e=", False),
        ("a b=", True),
        ("b= a= :c=", True),
        ("a d= b= :c=", True),
        ("a :b= :c=", True),
        ("a b :c=", True),
        ("a b= :c= :d", True),
    ],
)
def test_only_changes_that_break_a_call_are_refused(new, breaks):
    assert bool(broken_calls(["a", "b=", ":c="], new.split())) == breaks


def test_the_released_names_take_the_released_calls():
    faults = {
        name: losses(old, surface.describe(surface.resolve(name)))
        for name, old in LISTING["names"].items()
    }
    assert {name: found for name, found in faults.items() if found} == {}


def test_an_argument_that_is_left_out_means_what_it_did():
    released = json.loads((surface.RELEASE / "defaults.json").read_text("utf-8"))
    today = surface.defaults(LISTING["names"])
    assert {name: today.get(name) for name in released} == released


def test_returned_objects_keep_their_fields_and_methods():
    today = surface.returned_classes(LISTING["names"])
    faults = [
        (name, min((losses(old, new) for new in today.get(name, [{}])), key=len))
        for name, namesakes in LISTING["returned"].items()
        for old in namesakes
    ]
    assert [fault for fault in faults if fault[1]] == []


def accepts(old, new):
    wider = {None: ("?", "+", "*"), "?": ("*",), "+": ("*",)}.get(old["values"], ())
    return (
        new["values"] in (old["values"], *wider)
        and (old["required"] or not new["required"])
        and (not new["choices"] or set(old["choices"] or [None]) <= set(new["choices"]))
    )


def test_the_commands_keep_their_flags_and_choices():
    today, faults = surface.commands(), []
    for command, old in LISTING["commands"].items():
        new = today[command]
        faults += [(command, f) for f in old if f not in new or not accepts(old[f], new[f])]
        faults += [(command, f) for f in new if f not in old and new[f]["required"]]
    assert faults == []


def test_the_page_lists_every_released_name_and_only_names_that_exist():
    names = surface.documented_names()
    assert set(LISTING["names"]) - set(names) == set()
    for name in names:
        surface.resolve(name)
    cage = {f"hil.cage.{name}" for name in surface.resolve("hil.cage.__all__")}
    assert cage - set(names) == set()


def test_the_manuals_examples_import_only_public_names():
    names = surface.documented_names()
    public = {*names, *(name.rpartition(".")[0] for name in names)}
    used = {
        f"{node.module}.{alias.name}"
        for page in [surface.ROOT / "README.md", *(surface.ROOT / "docs").glob("*.md")]
        for block in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
        for node in ast.walk(ast.parse(block))
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] in ("fsw", "hil")
        for alias in node.names
    }
    assert used
    assert used - public == set()
