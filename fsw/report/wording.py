"""Lengths, shares and times in words."""

from typing import Any


def length(metres: Any) -> str:
    """Metres or kilometres to about three digits; a dash for None."""
    if metres is None:
        return "-"
    value, unit = (metres / 1000, "km") if abs(metres) >= 999.5 else (metres, "m")
    return f"{value:.{2 if abs(value) < 9.995 else 1 if abs(value) < 99.95 else 0}f} {unit}"


def percent(fraction: Any) -> str:
    return "-" if fraction is None else f"{100 * fraction:.1f} %"


def span(seconds: Any) -> str:
    """A length of time in its natural unit."""
    for unit, unit_s in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * unit_s:
            return (
                f"{seconds / unit_s:.4g} {unit}"
                if seconds % unit_s == 0
                else f"{seconds / unit_s:.1f} {unit}"
            )
    return f"{seconds:g} s"


def elapsed(seconds: float) -> str:
    """Time since the start, as 1d 02:03:04."""
    days, rest_s = divmod(round(seconds), 86400)
    clock = f"{rest_s // 3600:02d}:{rest_s // 60 % 60:02d}:{rest_s % 60:02d}"
    return f"{days}d {clock}" if days else clock
