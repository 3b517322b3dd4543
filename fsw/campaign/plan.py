"""From a campaign to its runs, each fixed before any is started."""

import hashlib
import itertools
import json
import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fsw.campaign.definition import Campaign, Case
from fsw.campaign.experiments import experiment_of
from fsw.campaign.keys import shown
from fsw.errors import InputError

_MOST_RUNS = 200_000
_TRIAL_DRAWS = 20


@dataclass(frozen=True)
class Point:
    """A row of the table: a case, and one value of each swept key."""

    case: Case
    swept: dict[str, Any]

    @property
    def label(self) -> str:
        parts = [self.case.name, *(f"{key}={shown(value)}" for key, value in self.swept.items())]
        return ", ".join(filter(None, parts))


@dataclass(frozen=True)
class Task:
    """A run to be made. `row` and `repeat` count from 0."""

    row: int
    repeat: int
    seed: int
    drawn: dict[str, Any]
    settings: dict[str, Any]


class Plan:
    """Every row gets the same seeds and draws, so rows differ only by their settings.

    Raises InputError if a row cannot be run at all.
    """

    def __init__(self, campaign: Campaign) -> None:
        self.campaign, self._file = campaign, campaign.file
        self.experiment = experiment_of(campaign)
        cases = self.experiment.cases() or self._file.case or (Case(),)
        sweeps = [self._file.sweep | case.sweep for case in cases]
        count = campaign.runs * sum(math.prod(map(len, sweep.values())) for sweep in sweeps)
        if count > _MOST_RUNS:
            raise InputError(
                f"{campaign.source}: that is {count:,} runs; a campaign has at most {_MOST_RUNS:,}"
            )
        self.points = [
            Point(case, dict(zip(sweep, values, strict=True)))
            for case, sweep in zip(cases, sweeps, strict=True)
            for values in itertools.product(*sweep.values())
        ]
        self._inputs: set[Path] = set()
        for row in range(len(self.points)):
            self._check(row)

    def tasks(self) -> Iterator[Task]:
        """Every row's first run, then every row's second: more runs only add to the end."""
        for repeat in range(self.campaign.runs):
            for row in range(len(self.points)):
                yield self._task(row, repeat)

    def digest(self) -> str:
        """Of all that a run's result depends on. How many there are, or are shown, is no part."""
        file = self._file
        recipe = [
            vars(self.experiment),
            file.model_dump(include={"seed", "set", "random"}),
            [[point.case.set, point.swept] for point in self.points],
        ]
        digest = hashlib.sha256(json.dumps(recipe, sort_keys=True, default=str).encode())
        for path in sorted(self._inputs):
            digest.update(path.read_bytes())
        return digest.hexdigest()

    def _task(self, row: int, repeat: int) -> Task:
        file, point = self._file, self.points[row]
        fixed = file.set | point.case.set | point.swept
        own = self.experiment.draw(repeat, file.seed)
        drawn = {key: value for key, value in own.items() if key not in fixed}
        for key, distribution in file.random.items():
            # A stream for each key: adding a key leaves the others' draws as they were.
            stream = [file.seed, repeat, zlib.crc32(key.encode())]
            drawn[key] = distribution.draw(np.random.default_rng(stream))
        seed = int(np.random.SeedSequence([file.seed, repeat]).generate_state(1)[0])
        return Task(row, repeat, seed, drawn, fixed | drawn)

    def _check(self, row: int) -> None:
        """One impossible draw is a failed run; a row of nothing else is a mistake in the file."""
        for repeat in range(_TRIAL_DRAWS):
            settings = self._task(row, repeat).settings
            try:
                inputs = self.experiment.check(settings)
                if row == 0 or not self._inputs.issuperset(inputs):
                    self.experiment.rehearse(settings)
            except InputError as error:
                if repeat == 0:
                    cause = str(error)
            else:
                self._inputs.update(inputs)
                return
        label = self.points[row].label
        raise InputError(f"{self.campaign.source}: {f'with {label}: ' if label else ''}{cause}")
