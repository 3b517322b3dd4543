"""Rewrite the docs' lists of sources and receiver protocols from the compiled core."""

import re
from collections.abc import Iterable
from pathlib import Path

from fsw._native import lib, texts
from fsw.series import SOURCES

DOCS = Path(__file__).resolve().parent.parent / "docs"


def _table(heading: str, rows: Iterable[tuple[str, str]]) -> tuple[str, str]:
    body = "".join(f"| {first} | {second} |\n" for first, second in rows)
    return rf"^{re.escape(heading)}\n(\|.*\n)+", f"{heading}\n|---|---|\n{body}"


def refreshed_pages() -> dict[Path, str]:
    """Each page, with its list as the core defines it."""
    sources = zip(map("`{}`".format, SOURCES), texts(lib.fsw_source_description), strict=True)
    protocols = zip(texts(lib.fsw_protocol_name), texts(lib.fsw_protocol_messages), strict=True)
    formats = ", ".join(map("`{}`".format, texts(lib.sim_receiver_format_name)))
    lists = {
        "faults.md": _table("| `source` | is |", sources),
        "receivers.md": _table("| protocol | least that a fix needs |", protocols),
        "scenarios.md": (r'(?<=`"ubx-ecef"` \| one of )[^;]*', formats),
    }
    pages = {}
    for name, (pattern, text) in lists.items():
        page = (DOCS / name).read_text("utf-8")
        place = re.search(pattern, page, flags=re.MULTILINE)
        if place is None:
            raise ValueError(f"docs/{name} has lost its generated list")
        pages[DOCS / name] = page[: place.start()] + text + page[place.end() :]
    return pages


if __name__ == "__main__":
    for path, refreshed in refreshed_pages().items():
        path.write_text(refreshed, "utf-8")
