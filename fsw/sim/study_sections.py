"""The tables of a scenario that add a chief, or judge an injection."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fsw.sim.sections import Positive, Section, SpacecraftSettings
from fsw.sim.timeline import Second

Offset = Annotated[float, Field(ge=-5e4, le=5e4)]


class FormationSettings(Section):
    """A coasting chief, placed by the relative elements at which the deputy starts."""

    start_da_m: Offset = 0.0
    start_dlambda_m: Annotated[float, Field(ge=-1e6, le=1e6)] = 300.0
    start_dl_m: Offset = 0.0
    start_dh_m: Offset = 0.0
    start_dix_m: Offset = 0.0
    start_diy_m: Offset = 0.0
    hold_from_s: Second = 0
    relay_period_s: Annotated[int, Field(ge=1, le=3600)] = 60
    link_outages_s: tuple[tuple[Second, Second], ...] = ()
    chief: SpacecraftSettings = Field(default_factory=SpacecraftSettings)

    @model_validator(mode="after")
    def _outages_run_forwards(self) -> Self:
        if any(end_s <= start_s for start_s, end_s in self.link_outages_s):
            raise ValueError("each of link_outages_s is [start, end], with the end the later")
        return self


class InjectionSettings(Section):
    """The mean elements that a burn should end on, and when to judge it."""

    cutoff_s: Second
    judge_after_s: Annotated[int, Field(ge=1, le=86400)] = 60
    accelerometer: bool = True
    a_km: Annotated[float, Field(ge=6478, le=50_000)]
    e: Annotated[float, Field(ge=0, le=0.8)] = 0.0
    i_deg: Annotated[float, Field(ge=0, le=180)]
    a_tolerance_km: Positive = 5.0
    e_tolerance: Positive = 0.001
    i_tolerance_deg: Positive = 0.05
