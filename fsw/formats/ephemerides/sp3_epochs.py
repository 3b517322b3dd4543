"""SP3 epochs whose writer rounded a field and did not carry it properly, such as second 60.

Some writers leave the next field as it was, and others advance it too, so hour 24 may be either
midnight of its date. The epochs on both sides and the header's interval tell which.
"""

import re
from datetime import datetime, timedelta

import numpy as np

from fsw.formats.records import BadRows, Lines, Mask, rows_text
from fsw.formats.source import Source
from fsw.series import Times
from fsw.timescales import NOT_A_TIME, NS_PER_S, parse_times

_FIELDS = re.compile(r"\s*(\d{4})" + r"(?:\s+|(?=-))(-?\d\d?)" * 5 + r"(?:\.(\d*))?\s*")
_INTERVAL = re.compile(r"(?m)^##\s*\d+\s+[\d.]+\s+(\d{1,6}\.\d*)")
_CARRIES_S = (60, 3600, 86400)
_TOLERANCE_NS = 1000


class Epochs:
    """Turns epoch lines into text for `parse_times`, and afterwards settles the doubtful ones."""

    def __init__(self, source: Source) -> None:
        self._source = source
        # For each line with a field out of range, what the carries added to its time.
        self._carried_s: dict[int, list[int]] = {}

    def text(self, line: int, epoch: str, is_utc: bool) -> str:
        """The time with every field carried."""
        match = _FIELDS.fullmatch(epoch)
        if not match:
            return epoch
        year, month, day, hour, minute, second = map(int, match.groups()[:6])
        fraction = match[7] or "0"
        plain = f"{year}-{month}-{day} {hour}:{minute:02d}:{second:02d}.{fraction}"
        in_range = "-" not in epoch and hour < 24 and minute < 60 and 1 <= month <= 12 and day > 0
        if in_range and second < 60 and day <= 28:
            return plain
        may_be_leap = in_range and is_utc and (hour, minute, second) == (23, 59, 60)
        if may_be_leap and parse_times(np.array([plain.encode()]))[0] != NOT_A_TIME:
            return plain
        if not 1972 <= year < 2200:
            return epoch
        exact_s = float(f"{match[6]}.{fraction}")
        moment = datetime(year + (month - 1) // 12, (month - 1) % 12 + 1, 1)
        moment += timedelta(days=day - 1, hours=hour, minutes=minute, seconds=exact_s)
        if not in_range or (moment.day, moment.second) != (day, second):
            carries = (int(exact_s // 60) * 60, minute // 60 * 3600, hour // 24 * 86400)
            self._carried_s[line] = [carry for carry in carries if carry]
        return moment.isoformat()

    def _step_ns(self, gps_ns: Times) -> int:
        stated = _INTERVAL.search(self._source.head_text)
        usual_ns = int(np.median(np.diff(gps_ns))) if len(gps_ns) > 1 else 0
        return (round(float(stated[1]) * NS_PER_S) if stated else 0) or usual_ns

    def _choice(self, line: int, time_ns: int, around: tuple[int, int], step_ns: int) -> int | None:
        before_ns, after_ns = around
        readings = [time_ns, *(time_ns - carry * NS_PER_S for carry in self._carried_s[line])]

        def misfit(reading_ns: int) -> tuple[int, int]:
            from_before = abs(reading_ns - before_ns - step_ns)
            return min(from_before, abs(after_ns - reading_ns - step_ns)), from_before

        best_ns = min(readings, key=misfit)
        if misfit(best_ns)[0] <= _TOLERANCE_NS:
            return best_ns
        between = [reading for reading in readings if before_ns < reading < after_ns]
        return between[0] if len(between) == 1 else None

    def settle(self, lines: Lines, gps_ns: Times, start_ns: int, bad: BadRows) -> Mask:
        """Put the times right in place. Returns the rows to keep."""
        step_ns, keep = self._step_ns(gps_ns), np.ones(len(lines), bool)
        doubtful = np.flatnonzero(np.isin(lines, list(self._carried_s))).tolist()
        for row in doubtful:
            before_ns = int(gps_ns[row - 1]) if row else start_ns - step_ns
            after_ns = int(gps_ns[row + 1]) if row + 1 < len(lines) else before_ns + 2 * step_ns
            line = int(lines[row])
            chosen_ns = self._choice(line, int(gps_ns[row]), (before_ns, after_ns), step_ns)
            if chosen_ns is None:
                bad.reject(line, "the epoch is not a valid time")
            keep[row], gps_ns[row] = chosen_ns is not None, chosen_ns or before_ns + step_ns
        # A field that went round to zero without advancing the next looks valid by itself.
        off_ns = np.abs(gps_ns[1:-1] - gps_ns[:-2] - step_ns)
        is_lone = (gps_ns[2:] - gps_ns[:-2] == 2 * step_ns) & (step_ns > 0)
        lone = np.flatnonzero(is_lone & np.isin(off_ns, np.array(_CARRIES_S) * NS_PER_S)) + 1
        gps_ns[lone] = gps_ns[lone - 1] + step_ns
        if mended := sorted(row for row in {*doubtful, *lone.tolist()} if keep[row]):
            self._source.warn(
                f"the time of {rows_text(len(mended))} has a field that was not carried, and was "
                f"placed by the epochs around it (first at line {lines[mended[0]]})"
            )
        return keep
