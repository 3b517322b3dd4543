"""The distributions that a campaign draws its settings from."""

import math
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from fsw.sim.sections import Section

Range = tuple[float, float]
KINDS = ("uniform", "log_uniform", "normal", "integer", "choice")
Whole = Annotated[int, Field(gt=-(2**62), lt=2**62)]


class Distribution(Section):
    """Exactly one kind. With `size` it gives a list of that many independent draws."""

    uniform: Range | None = None
    log_uniform: Range | None = None
    normal: tuple[float, Annotated[float, Field(ge=0)]] | None = None
    integer: tuple[Whole, Whole] | None = None
    choice: Annotated[tuple[Any, ...], Field(min_length=1)] | None = None
    size: Annotated[int, Field(ge=1, le=100)] | None = None

    def draw(self, random: np.random.Generator) -> Any:
        if self.size is None:
            return self._one(random)
        return [self._one(random) for _ in range(self.size)]

    def _one(self, random: np.random.Generator) -> Any:
        if self.choice:
            return self.choice[random.integers(len(self.choice))]
        if self.integer:
            return int(random.integers(*self.integer, endpoint=True))
        if self.normal:
            return random.normal(*self.normal)
        if self.log_uniform:
            low, high = self.log_uniform
            return low * math.pow(high / low, random.random())
        assert self.uniform
        return random.uniform(*self.uniform)

    @model_validator(mode="before")
    @classmethod
    def _is_a_table(cls, given: object) -> object:
        if not isinstance(given, dict | Distribution):
            raise ValueError(
                f"give one of {', '.join(KINDS)}, as in orbit.i_deg = {{ uniform = [0, 98] }}"
            )
        return given

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in KINDS) != 1:
            raise ValueError(f"give exactly one of {', '.join(KINDS)}")
        low, high = self.uniform or self.log_uniform or self.integer or (0, 0)
        if not 0 <= high - low < math.inf:
            raise ValueError("give the lower limit first")
        if self.log_uniform and low <= 0:
            raise ValueError("the limits of log_uniform must be above zero")
        return self
