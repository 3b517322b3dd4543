"""Line charts as SVG. With matplotlib a report takes ten times as long as its flight."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from fsw.report.colours import INK
from fsw.series import Floats

WIDTH = 960
_LEFT, _RIGHT, _TOP, _BOTTOM = 104, 20, 28, 42
_GRID = "#e4e8ed"


@dataclass(frozen=True)
class Axis:
    """A range, and the values along it that carry a label."""

    label: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    is_log: bool = False

    def fraction(self, values: ArrayLike) -> Floats:
        """Where values lie from 0 to 1; those beyond the range stay at its edge."""
        inside = np.minimum(np.maximum(values, self.low), self.high)
        if self.is_log:
            return np.asarray(np.log(inside / self.low) / math.log(self.high / self.low))
        return np.asarray((inside - self.low) / (self.high - self.low))


def linear_axis(label: str, values: ArrayLike, margin: float = 0.05) -> Axis:
    """An axis around the finite values, with ticks at round numbers."""
    low, high = _extent(values)
    pad = margin * (high - low) if high > low else max(1e-3 * abs(high), 1e-6) if high else 1.0
    low, high = (0.0 if low == 0 else low - pad), high + pad
    decade = 10.0 ** math.floor(math.log10((high - low) / 8))
    step = next(decade * k for k in (1, 2, 5, 10) if (high - low) / (decade * k) <= 8)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    ticks = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
    return Axis(label, low, high, [(tick, f"{tick:.{decimals}f}") for tick in ticks])


def length_axis(label: str, values_m: ArrayLike) -> Axis:
    """A logarithmic axis of whole decades in metres and kilometres."""
    low, high = (math.log10(max(end, 0.1)) for end in _extent(values_m))
    decades = [10.0**k for k in range(math.floor(low), math.floor(high) + 2)]
    ticks = [(d, f"{d:g} m" if d < 1000 else f"{d / 1000:g} km") for d in decades]
    return Axis(label, decades[0], decades[-1], ticks, is_log=True)


def lane_axis(names: Sequence[str]) -> Axis:
    """One lane for each name, the first on top. Lane k is centred on the value -k."""
    return Axis("", 0.5 - len(names), 0.5, [(-k, name) for k, name in enumerate(names)])


def _extent(values: ArrayLike) -> tuple[float, float]:
    finite = np.asarray(values, float)[np.isfinite(values)]
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)


class Chart:
    """One pair of axes. What is drawn later lies on top. Text is escaped here."""

    def __init__(self, x: Axis, y: Axis, height: int = 280) -> None:
        self._x, self._y, self._height = x, y, height
        self._shapes: list[str] = []
        self._legend: dict[str, str] = {}

    def line(
        self, x: ArrayLike, y: ArrayLike, colour: str, label: str = "", width: float = 1.2
    ) -> None:
        """Join the points; a NaN lifts the pen, and a point that stands alone is a dot."""
        points = np.column_stack([self._across(x), self._down(y)])
        drawn = np.isfinite(points).all(axis=1)
        starts = np.flatnonzero(np.diff(drawn, prepend=False) & drawn)
        # Whole tenths of a pixel print several times faster than decimals.
        tenths = np.rint(10 * points[drawn]).astype(int)
        runs = np.split(tenths, np.cumsum(drawn)[starts[1:]] - 1) if len(starts) else []
        path = "".join(f"M{' '.join(map(str, run.ravel().tolist()))}h0" for run in runs)
        self._path(path, colour, 10 * width, "scale(.1)", label)

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str, label: str = "", size: int = 5) -> None:
        """Mark each point."""
        points = zip(self._across(x).tolist(), self._down(y).tolist(), strict=True)
        self._path("".join(f"M{u:.1f} {v:.1f}h0" for u, v in points), colour, size, "", label)

    def spans(self, spans: Iterable[tuple[float, float]], y: float, colour: str) -> None:
        """Thick bars at one height, none too short to see."""
        edges, top = self._across(list(spans)).reshape(-1, 2).tolist(), self._down(y) - 7
        bars = (f"M{a:.1f} {top:.1f}h{max(b - a, 1):.1f}v14H{a:.1f}z" for a, b in edges)
        self._shapes.append(f'<path d="{"".join(bars)}" fill="{colour}"/>')

    def flag(self, x: float, text: str, row: int = 0) -> None:
        """A dashed upright line with a note beside it; rows keep notes apart."""
        u = float(self._across(x))
        self._shapes.append(
            f'<path d="M{u:.1f} {_TOP}V{self._height - _BOTTOM}" stroke="{INK}" '
            'stroke-dasharray="3 4" opacity=".5"/>'
        )
        side, anchor = (4, "start") if u < WIDTH - 190 else (-4, "end")
        self._shapes.append(_text(u + side, _TOP + 13 + 15 * row, text, anchor))

    def area(self, path: str, colour: str) -> None:
        """Fill an SVG path in the units of two linear axes, with y reversed."""
        (u0, u1), (v0, v1) = self._across([0, 1]), self._down([0, -1])
        transform = f"matrix({u1 - u0:.4f} 0 0 {v1 - v0:.4f} {u0:.2f} {v0:.2f})"
        self._shapes.append(
            f'<path d="{path}" transform="{transform}" fill="{colour}" opacity=".2"/>'
        )

    def svg(self) -> str:
        """The markup of the whole chart."""
        bottom, right = self._height - _BOTTOM, WIDTH - _RIGHT
        grid, labels = "", [_text((_LEFT + right) / 2, self._height - 6, self._x.label)]
        for value, text in self._x.ticks:
            u = float(self._across(value))
            grid += f"M{u:.1f} {_TOP}V{bottom}"
            labels.append(_text(u, bottom + 17, text))
        for value, text in self._y.ticks:
            v = float(self._down(value))
            grid += f"M{_LEFT} {v:.1f}H{right}"
            labels.append(_text(_LEFT - 7, v + 4, text, "end"))
        upright = _text(-(_TOP + bottom) / 2, 16, self._y.label)
        return (
            f'<svg viewBox="0 0 {WIDTH} {self._height}" role="img" font-size="13" fill="{INK}">'
            f'<path d="{grid}" stroke="{_GRID}"/>{"".join(self._shapes)}'
            f'<path d="M{_LEFT} {_TOP}V{bottom}H{right}" stroke="{INK}" fill="none"/>'
            f'{"".join(labels)}<g transform="rotate(-90)">{upright}</g>{self._key()}</svg>'
        )

    def _across(self, x: ArrayLike) -> Floats:
        return _LEFT + (WIDTH - _LEFT - _RIGHT) * self._x.fraction(x)

    def _down(self, y: ArrayLike) -> Floats:
        return _TOP + (self._height - _TOP - _BOTTOM) * (1 - self._y.fraction(y))

    def _path(self, path: str, colour: str, width: float, transform: str, label: str) -> None:
        if label and path:
            self._legend[label] = colour
        self._shapes.append(
            f'<path d="{path}" transform="{transform}" fill="none" stroke="{colour}" '
            f'stroke-width="{width:g}" stroke-linecap="round" stroke-linejoin="round"/>'
        )

    def _key(self) -> str:
        parts, u = [], _LEFT
        for label, colour in self._legend.items():
            parts.append(f'<path d="M{u} 12h18" stroke="{colour}" stroke-width="4"/>')
            parts.append(_text(u + 23, 16, label, "start"))
            u += 42 + 7 * len(label)
        return "".join(parts)


def _text(u: float, v: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{u:.1f}" y="{v:.1f}" text-anchor="{anchor}">{escape(text)}</text>'
