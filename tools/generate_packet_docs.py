"""Rewrite the generated tables of docs/packets.md from the compiled core."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from fsw import wire
from fsw.parameters import Parameter, parameters

PAGE = Path(__file__).resolve().parent.parent / "docs" / "packets.md"
_EVENTS = "fsw_event_code"
_BLOCK = re.compile(r"(<!-- generated: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)


def _table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    first, *rest = ("| " + " | ".join(map(str, cells)) + " |\n" for cells in (heading, *rows))
    return first + "|---" * len(heading) + "|\n" + "".join(rest)


def _parameter_row(row: Parameter) -> Sequence[object]:
    default = row.choices[int(row.default)] if row.choices else f"{row.default:.7g}"
    allowed = ", ".join(row.choices) or row.allowed().split(" from ")[-1]
    return row.id, f"`{row.name}`", default, allowed, row.unit, row.description


def _values(field: wire.Field) -> str:
    if field.enumeration:
        anchor = "events" if field.enumeration == _EVENTS else field.enumeration
        return f"{'bits of ' * field.is_flags}[`{field.enumeration}`](#{anchor})"
    digits = 7 if field.type == "f32" else 12
    return " to ".join(f"{limit:.{digits}g}" for limit in field.limits or ())


def _layout(layout: wire.Layout) -> str:
    opcode = f", opcode {layout.opcode}" if layout.opcode else ""
    kind = "Command" if layout.opcode else "Packet"
    text = f"### {kind} `{layout.name}`\n\nAPID {layout.apid:#x}{opcode}. {layout.description}\n"
    rows = [(f"`{f.name}`", f.type, f.unit, _values(f), f.description) for f in layout.fields]
    table = _table(("name", "type", "unit", "values", "meaning"), rows)
    return f"{text}\n{table}" if rows else text


def _words(enumeration: str) -> str:
    words = wire.enumerations()[enumeration].values()
    rows = ((word.number, f"`{word.name}`", word.description) for word in words)
    return _table(("value", "name", "meaning"), rows)


def _blocks() -> dict[str, str]:
    parameter_heading = ("id", "name", "default", "range", "unit", "meaning")
    return {
        "commands": "\n".join(map(_layout, wire.commands().values())),
        "flight packets": "\n".join(map(_layout, wire.flight_packets().values())),
        "board packets": "\n".join(map(_layout, wire.board_packets().values())),
        "events": _words(_EVENTS),
        "parameters": _table(parameter_heading, map(_parameter_row, parameters().values())),
        "enumerations": "\n".join(
            f"### `{name}`\n\n{_words(name)}" for name in wire.enumerations() if name != _EVENTS
        ),
    }


def refreshed(page: str) -> str:
    """The page with each generated block as the core defines it."""
    blocks = _blocks()
    return _BLOCK.sub(lambda found: f"{found[1]}\n{blocks[found[2]]}\n{found[3]}", page)


if __name__ == "__main__":
    PAGE.write_text(refreshed(PAGE.read_text("utf-8")), "utf-8")
