"""A self-contained HTML page of text, tables and figures. All text is escaped here."""

import base64
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from fsw.formats.atomic import write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fsw.report.chart import Chart

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; max-width: 62rem;
       margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #d5dae1; }
img, svg { max-width: 100%; }
figure { margin: 1rem 0; break-inside: avoid; }
figcaption, .headline span { color: #566070; font-size: 0.9em; }
table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums; }
th, td { text-align: left; padding: 0.2rem 0.9rem 0.2rem 0; border-bottom: 1px solid #e4e8ed; }
pre { background: #f3f5f8; padding: 0.8rem; overflow-x: auto; }
.headline { display: flex; flex-wrap: wrap; gap: 0.7rem; }
.headline div { background: #f3f5f8; border-radius: 6px; padding: 0.6rem 1rem; }
.headline b { display: block; font-size: 1.35em; }
"""


class Page:
    """Blocks appear in the order in which they are added."""

    def __init__(self, title: str) -> None:
        self._title = escape(title)
        self._blocks: list[str] = []

    def heading(self, text: str) -> None:
        self._blocks.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        self._blocks.append(f"<p>{escape(text)}</p>")

    def listing(self, text: str) -> None:
        self._blocks.append(f"<pre>{escape(text)}</pre>")

    def headline(self, values_by_label: Mapping[str, str]) -> None:
        cards = "".join(
            f"<div><b>{escape(value)}</b><span>{escape(label)}</span></div>"
            for label, value in values_by_label.items()
        )
        self._blocks.append(f'<div class="headline">{cards}</div>')

    def table(self, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        lines = [_row("th", header), *(_row("td", row) for row in rows)]
        self._blocks.append("<table>" + "\n".join(lines) + "</table>")

    def figure(self, figure: "Figure", caption: str) -> None:
        # A page of charts alone is spared the second that matplotlib takes to load.
        from fsw.report.figure import figure_bytes

        image = base64.b64encode(figure_bytes(figure)).decode()
        self._blocks.append(
            f'<figure><img alt="{escape(caption)}" src="data:image/png;base64,{image}">'
            f"<figcaption>{escape(caption)}</figcaption></figure>"
        )

    def chart(self, chart: "Chart", caption: str) -> None:
        self._blocks.append(
            f"<figure>{chart.svg()}<figcaption>{escape(caption)}</figcaption></figure>"
        )

    def write(self, path: Path) -> None:
        body = "\n".join(self._blocks)
        write_whole(
            path,
            f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
            f'<meta name="viewport" content="width=device-width">'
            f"<title>{self._title}</title><style>{_STYLE}</style></head>\n"
            f"<body><h1>{self._title}</h1>\n{body}\n</body></html>\n",
        )


def _row(tag: str, cells: Sequence[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"
