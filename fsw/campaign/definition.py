"""Campaign files: read from TOML and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fsw.campaign.distributions import KINDS, Distribution
from fsw.campaign.keys import dotted
from fsw.campaign.statistics import split_column
from fsw.errors import InputError
from fsw.formats.settings import check_settings, parse_toml, read_settings_text
from fsw.sim.scenario import (
    Scenario,
    builtin_or_file,
    builtin_scenarios,
    load_scenario,
)
from fsw.sim.sections import Positive, Section

_VERSION = 2
_BUILTIN_FOLDER = Path(__file__).parent / "builtin"
# The built-in scenarios as version 1 knew them. Never edit these: stored results hold their digest.
_VERSION_1_SCENARIOS = Path(__file__).parent / "version_1"
_PATH_KEYS = ("orbit.file", "orbit.tle_file")


def _checked_column(column: str) -> str:
    split_column(column)
    return column


Column = Annotated[str, AfterValidator(_checked_column)]
Settings = Annotated[dict[str, Any], BeforeValidator(dotted)]
Sweep = Annotated[dict[str, Annotated[list[Any], Field(min_length=1)]], BeforeValidator(dotted)]
Draws = Annotated[dict[str, Distribution], BeforeValidator(lambda tables: dotted(tables, KINDS))]


class Case(Section):
    """A named variant, with a sweep of its own and the figures published for it."""

    name: str = ""
    set: Settings = Field(default_factory=dict)
    sweep: Sweep = Field(default_factory=dict)
    paper: dict[Column, float | str] = Field(default_factory=dict)


class Trade(Section):
    """Asks for the cheapest setting of each case that holds an accuracy."""

    accuracy_m: Positive


class CampaignFile(Section):
    """The file's tables, apart from its scenario."""

    version: int = 1
    name: str = "campaign"
    description: str = ""
    notes: str = ""
    spectrum: Literal["table-1", "table-2", "table-3"] | None = None
    runs: Annotated[int, Field(ge=1)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    columns: tuple[Column, ...] = ()
    set: Settings = Field(default_factory=dict)
    sweep: Sweep = Field(default_factory=dict)
    random: Draws = Field(default_factory=dict)
    case: tuple[Case, ...] = ()
    trade: Trade | None = None

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if len({case.name for case in self.case}) < len(self.case):
            raise ValueError("each [[case]] needs a name of its own")
        if self.spectrum and self.trade:
            raise ValueError("a spectrum campaign has no receiver to trade")
        if self.case and self.spectrum in ("table-2", "table-3"):
            raise ValueError(f"the rows of {self.spectrum} are the cases; remove [[case]]")
        for case in self.case or (Case(),):
            varied = [*self.sweep, *case.set, *case.sweep, *self.random]
            if twice := [key for key in varied if varied.count(key) > 1]:
                raise ValueError(f"{twice[0]} is varied in two places; keep one")
            if "seed" in (*varied, *self.set):
                raise ValueError("each run gets a seed of its own; put seed above the first table")
        return self


class _InlineScenario(Section):
    scenario: Scenario


@dataclass(frozen=True)
class Campaign:
    """A checked campaign, as `load_campaign` returns it."""

    file: CampaignFile
    scenario: Scenario
    source: str  # what messages call it
    text: str = field(repr=False)

    @property
    def runs(self) -> int:
        """How many times each row of the table is run."""
        return self.file.runs or (20 if self.file.random else 5)


def builtin_campaigns() -> list[str]:
    """The names of the campaigns that come with the package."""
    return sorted(path.stem for path in _BUILTIN_FOLDER.glob("*.toml"))


def campaign_path(name_or_path: str | Path) -> Path:
    """The file behind a built-in name, or else the path itself."""
    return builtin_or_file(name_or_path, _BUILTIN_FOLDER, "campaign")


def load_campaign(
    name_or_path: str | Path,
    overrides: Mapping[str, Any] | None = None,
    *,
    scenario: Scenario | None = None,
    runs: int | None = None,
    seed: int | None = None,
    accuracy_m: float | None = None,
) -> Campaign:
    """A built-in campaign or a TOML file, whose paths count from its folder.

    `overrides` adds to its [set] table, and the other arguments replace what the file says.
    """
    path, source = campaign_path(name_or_path), str(name_or_path)
    text = read_settings_text(path)
    values = {"name": path.stem} | parse_toml(text, source)
    stated = values.pop("scenario", None)
    if {"orbit", "duration_s", "flight", "fault"} & values.keys():
        raise InputError(
            f"{source}: scenario keys go under [scenario] or [set]; "
            "a scenario file itself is flown with `fsw run`"
        )
    file = check_settings(
        _anchored(values, path), CampaignFile, source, text=text, version=_VERSION
    )
    if file.spectrum and (stated or scenario):
        raise InputError(f"{source}: a spectrum campaign takes no scenario")
    _refuse_varied(overrides or {}, file, source)
    changes = {"runs": runs, "seed": seed, "trade": accuracy_m and {"accuracy_m": accuracy_m}}
    values = file.model_dump(exclude_unset=True) | {"set": file.set | dict(overrides or {})}
    values |= {key: value for key, value in changes.items() if value is not None}
    file = check_settings(values, CampaignFile, source, version=_VERSION)
    scenario = scenario or _scenario(stated, file.version, path, source, text)
    return Campaign(file, scenario, source, text)


def _anchored(values: Any, path: Path, key: str = "") -> Any:
    """The tables with their orbit files' paths made absolute."""
    if isinstance(values, dict):
        return {name: _anchored(item, path, f"{key}.{name}") for name, item in values.items()}
    if isinstance(values, list):
        return [_anchored(item, path, key) for item in values]
    if isinstance(values, str) and key.removesuffix(".choice").endswith(_PATH_KEYS):
        return str(path.absolute().parent / Path(values).expanduser())
    return values


def _refuse_varied(overrides: Mapping[str, Any], file: CampaignFile, source: str) -> None:
    tables: list[Mapping[str, Any]] = [
        file.sweep,
        file.random,
        *(case.set | case.sweep for case in file.case),
    ]
    for key in overrides:
        if any(key in table for table in tables):
            raise InputError(
                f"{source}: the campaign varies {key}; change it in a copy of the file"
            )


def _scenario(stated: object, version: int, path: Path, source: str, text: str) -> Scenario:
    if isinstance(stated, str):
        if stated in builtin_scenarios():
            older = _VERSION_1_SCENARIOS / f"{stated}.toml"
            return load_scenario(older if version == 1 and older.exists() else stated)
        beside = path.absolute().parent / Path(stated).expanduser()
        return load_scenario(beside if beside.suffix else stated)
    tables = _anchored({} if stated is None else stated, path)
    if version > 1 and isinstance(tables, dict):
        tables = {"version": version} | tables
    return check_settings({"scenario": tables}, _InlineScenario, source, text=text).scenario
