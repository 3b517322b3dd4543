"""One look for every plot."""

import io
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from fsw.errors import InputError
from fsw.formats.atomic import write_whole
from fsw.report.colours import COLOURS

_DOTS_PER_INCH = 120


def new_figure(
    rows: int = 1, columns: int = 1, height_in: float = 3.2
) -> tuple[Figure, list[Axes]]:
    """A page-wide figure and its axes, row by row."""
    figure = Figure(figsize=(9.0, height_in), layout="constrained")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(rows * columns)]
    for panel in axes:
        panel.set_prop_cycle(color=COLOURS)
        panel.grid(alpha=0.25)
        panel.spines[["top", "right"]].set_visible(False)
    return figure, axes


def plain(text: str) -> str:
    """A user's text for a title or label, kept from being read as a formula."""
    return text.replace("$", r"\$")


def figure_bytes(figure: Figure, image_format: str = "png") -> bytes:
    """The figure as an image file's content."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=image_format, dpi=_DOTS_PER_INCH)
    return buffer.getvalue()


def save_figure(figure: Figure, path: Path) -> None:
    """Write the figure in the format that the suffix names."""
    image_format = path.suffix.lstrip(".").lower()
    if image_format not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"{path}: end a plot's name with .png, .svg or .pdf")
    write_whole(path, figure_bytes(figure, image_format))
