"""Choosing one satellite from a file of element sets, whatever is wrong with the others."""

from collections.abc import Sequence

from fsw.formats.options import ReadOptions
from fsw.formats.records import BadRows, answers_to, choose_satellite, report_dropped
from fsw.formats.source import Source
from fsw.series import Tle
from fsw.tle_lines.omm_fields import catalogue_number


class BadSets(BadRows):
    """Unreadable element sets. Those of a satellite that was not asked for stop nothing."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        super().__init__(source, options.skip_bad_rows)
        self._wanted = options.satellite
        self.of_others: list[tuple[int, str]] = []

    def reject_set(self, line: int, cause: str, labels: Sequence[str]) -> None:
        """Raise for this set or count it. `labels` are its satellite's name and numbers."""
        if self._wanted and any(labels) and not answers_to(labels, self._wanted):
            self.of_others.append((line, cause))
        else:
            self.reject(line, cause)


def _identity(tle: Tle) -> tuple[int, str]:
    """Sets without a number are of one satellite only if the designator, or else the name, is."""
    number = catalogue_number(tle)
    return number, "" if number else tle.line1[9:17].strip() or tle.name


def one_satellite(source: Source, tles: list[Tle], wanted: str | None, bad: BadSets) -> list[Tle]:
    """The sets of the satellite that is wanted, or of the only one."""
    labels: dict[tuple[int, str], dict[str, None]] = {}
    for tle in tles:
        names = (str(catalogue_number(tle)), tle.line1[2:7].strip(" ").lstrip("0"), tle.name)
        labels.setdefault(_identity(tle), {}).update(dict.fromkeys(names))
    if not any(answers_to(list(names), wanted) for names in labels.values()):
        for line, cause in bad.of_others:
            bad.reject(line, cause)
    lines = [line for line, _ in bad.of_others]
    report_dropped(source, lines, "of other satellites that could not be read")
    if not tles:
        raise source.error("holds no element set")
    chosen = list(labels)[choose_satellite(source, list(map(tuple, labels.values())), wanted)]
    return [tle for tle in tles if _identity(tle) == chosen]
