"""Rows of a time and some numbers, gathered from a file's lines and parsed in blocks."""

from collections.abc import Callable, Sequence

import numpy as np

from fsw.cells import parse_numbers
from fsw.formats.records import BLOCK_ROWS, BadRows, Lines
from fsw.series import Floats, Times
from fsw.timescales import NOT_A_TIME

TimeParser = Callable[[Sequence[str]], Times]


class StateLines:
    """Collects rows of one time and three numbers for each of `vectors` vectors."""

    def __init__(self, parse_time: TimeParser, vectors: int, bad: BadRows) -> None:
        self._parse_time, self._bad = parse_time, bad
        self._width = 1 + 3 * vectors
        self._lines: list[int] = []
        self._cells: list[str] = []
        self._line_blocks: list[Lines] = [np.zeros(0, np.int32)]
        self._time_blocks: list[Times] = [np.zeros(0, np.int64)]
        self._vector_blocks: list[list[Floats]] = [[np.zeros((0, 3))] for _ in range(vectors)]

    def add(self, line: int, cells: Sequence[str]) -> None:
        """Take a row of the right width."""
        self._lines.append(line)
        self._cells += cells
        if len(self._lines) == BLOCK_ROWS:
            self._parse()

    def _parse(self) -> None:
        lines, times = np.array(self._lines, np.int32), self._cells[:: self._width]
        del self._cells[:: self._width]
        gps_ns = self._parse_time(times)
        numbers, unread = parse_numbers(self._cells)
        faults = {
            row: f"{times[row][:40]!r} is not a valid time"
            for row in np.flatnonzero(gps_ns == NOT_A_TIME).tolist()
        }
        for cell in unread:
            faults.setdefault(
                cell // (self._width - 1), f"{self._cells[cell][:40]!r} is not a number"
            )
        for row in sorted(faults):
            self._bad.reject(int(lines[row]), faults[row])
        keep = np.delete(np.arange(len(lines)), list(faults))
        self._line_blocks.append(lines[keep])
        self._time_blocks.append(gps_ns[keep])
        for place, blocks in enumerate(self._vector_blocks):
            blocks.append(numbers.reshape(len(lines), -1, 3)[keep, place])
        self._lines, self._cells = [], []

    def finish(self) -> tuple[Lines, Times, list[Floats]]:
        """The lines, times and vectors of all the readable rows."""
        if self._lines:
            self._parse()
        vectors = []
        while self._vector_blocks:
            vectors.append(np.concatenate(self._vector_blocks.pop(0)))
        return np.concatenate(self._line_blocks), np.concatenate(self._time_blocks), vectors
