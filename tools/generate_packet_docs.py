"""Rewrite the generated tables of docs/packets.md from the compiled core."""

import re
from pathlib import Path

from fsw.parameters import Parameter, parameters

PAGE = Path(__file__).resolve().parent.parent / "docs" / "packets.md"
_PARAMETER_HEADING = "| id | name | default | range | unit | meaning |\n|---|---|---|---|---|---|\n"


def _parameter_row(row: Parameter) -> str:
    default = row.choices[int(row.default)] if row.choices else f"{row.default:.7g}"
    allowed = ", ".join(row.choices) or row.allowed().split(" from ")[-1]
    return f"| {row.id} | `{row.name}` | {default} | {allowed} | {row.unit} | {row.description} |\n"


def refreshed(page: str) -> str:
    """The page with its parameter table as the core defines it."""
    table = _PARAMETER_HEADING + "".join(map(_parameter_row, parameters().values()))
    return re.sub(r"^\| id \| name \|.*\n(\|.*\n)+", lambda _: table, page, flags=re.MULTILINE)


if __name__ == "__main__":
    PAGE.write_text(refreshed(PAGE.read_text("utf-8")), "utf-8")
