"""The manual's examples run, its links lead somewhere, and its tables match the code."""

import ast
import importlib
import re
from pathlib import Path

import pytest

from fsw._native import ffi, lib
from fsw.parameters import parameters

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


def read(page):
    return (ROOT / page).read_text("utf-8")


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", read(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page", [p for p in PAGES if PYTHON_BLOCK.search(read(p))], ids=lambda p: p.name
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for block in PYTHON_BLOCK.findall(read(page)):
        exec(compile(block, page.name, "exec"), names)
    assert len(names) > 2


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    broken = []
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", read(page)):
        path = page.parent / target if target else page
        if not path.exists() or (anchor and anchor not in anchors(path)):
            broken.append(f"{target}#{anchor}")
    assert not broken


def test_the_start_page_lists_every_page():
    others = [page.name for page in PAGES[1:] if page.name != "index.md"]
    assert [name for name in others if f"]({name})" not in read("docs/index.md")] == []


def test_the_operations_guide_answers_every_event():
    listed = read("docs/packets.md").split("## Events")[1].split("\n## ")[0]
    events = re.findall(r"^\| \d+ \| `(\w+)`", listed, re.MULTILINE)
    first_cells = re.findall(r"^\| (`.+?) \|", read("docs/operations.md"), re.MULTILINE)
    assert len(events) > 30
    assert [name for name in events if f"`{name}`" not in " ".join(first_cells)] == []


def test_each_measured_table_has_its_benchmark():
    page = read("docs/measurements.md")
    named = re.findall(r"^\|.*\n\n`python -m bench (\w+)\.(\w+)`$", page, re.MULTILINE)
    assert len(named) == len(set(named)) == len(re.findall(r"^\|---", page, re.MULTILINE))
    for module, function in named:
        assert f"def {function}() -> Table:" in read(f"bench/{module}.py")


def test_each_requirement_names_a_test_that_exists():
    rows = re.findall(r"^\| [A-Z]+-\d+ \|.*$", read("docs/requirements.md"), re.MULTILINE)
    assert rows
    for row in rows:
        tests = re.findall(r"`(tests/[\w/]+\.(?:py|c))(?:::(\w+))?`", row)
        assert tests, row
        for path, name in tests:
            assert (f"def {name}(" if name else "int main(") in read(path), row


def needs_flight_data(path, name):
    """By its own mark or fixture, or by its module's mark."""
    source = read(path)
    if re.search(r"^pytestmark = .*flight_data", source, re.MULTILINE):
        return True
    return "flight_data" in source and any(
        "flight_data" in ast.unparse(node)
        for node in ast.parse(source).body
        if isinstance(node, ast.FunctionDef) and node.name == name
    )


def test_each_requirement_names_a_test_that_runs_without_the_flight_data():
    for row in re.findall(r"^\| [A-Z]+-\d+ \|.*$", read("docs/requirements.md"), re.MULTILINE):
        tests = re.findall(r"`(tests/[\w/]+\.(?:py|c))(?:::(\w+))?`", row)
        assert any(not name or not needs_flight_data(path, name) for path, name in tests), row


def test_the_parameter_table_is_the_flight_programs():
    rows = re.findall(
        r"^\| (\d+) \| `(\w+)` \| (\S+) \|",
        read("docs/packets.md").split("## Parameters")[1].split("\n## ")[0],
        re.MULTILINE,
    )
    documented = {
        name: (int(number), parameters()[name].number(default)) for number, name, default in rows
    }
    assert documented == {p.name: (p.id, pytest.approx(p.default)) for p in parameters().values()}


def test_the_task_table_is_the_executives():
    rows = re.findall(r"^\| `(\w+)` \| (\d+) s \|", read("docs/architecture.md"), re.MULTILINE)
    tasks = [lib.fsw_task_at(index) for index in range(len(rows))]
    assert rows == [(ffi.string(task.name).decode(), str(task.period_ticks)) for task in tasks]
    assert not lib.fsw_task_at(len(rows))


def test_the_python_api_is_there():
    rows = re.findall(
        r"^\| `((?:fsw|hil)\.[\w.]+)` \| (.+?) \|", read("docs/python-api.md"), re.MULTILINE
    )
    assert rows
    for module, names in rows:
        for name in re.findall(r"`(\w+)`", names):
            assert hasattr(importlib.import_module(module), name)
