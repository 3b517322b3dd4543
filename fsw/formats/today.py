"""The one place where a reader consults the date. docs/formats.md lists the cases."""

import time

_MARGIN_S = 365 * 86400


def now_s() -> float:
    """Unix time."""
    return time.time()


def is_far_ahead(unix_s: float) -> bool:
    """Whether no recording, and hardly any forecast, can have this time."""
    return unix_s > now_s() + _MARGIN_S
