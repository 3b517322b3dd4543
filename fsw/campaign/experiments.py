"""What one run does: fly a mission, or estimate a semi-major axis from a spectrum."""

import shlex
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any, ClassVar, Protocol

from pydantic import Field

from fsw.campaign.definition import Campaign, Case
from fsw.campaign.keys import dotted, toml_value
from fsw.errors import InputError
from fsw.formats.atomic import write_whole
from fsw.formats.settings import check_settings
from fsw.sim import spectrum_cases
from fsw.sim.mission import fly
from fsw.sim.outcome import Metrics
from fsw.sim.scenario import make_scenario
from fsw.sim.sections import Section
from fsw.sim.vehicle import Vehicle
from fsw.spectrum import METHODS

Settings = Mapping[str, Any]


class Experiment(Protocol):
    """A run's result depends on its settings and its seed alone."""

    columns: ClassVar[tuple[str, ...]]

    def cases(self) -> tuple[Case, ...]:
        """The cases that it brings itself."""

    def draw(self, repeat: int, seed: int) -> Settings:
        """The random settings that it brings itself."""

    def check(self, settings: Settings) -> list[Path]:
        """Raise InputError unless these can be run. Returns the files that they read."""

    def rehearse(self, settings: Settings) -> None:
        """Raise and warn as the start of a run would."""

    def run(self, settings: Settings, seed: int) -> Metrics:
        """One run."""

    def command(self, settings: Settings, seed: int, folder: Path, number: int) -> str:
        """The shell command that repeats one run."""

    def save(self, folder: Path) -> None:
        """Write what those commands need."""


@dataclass(frozen=True)
class Mission:
    """Flies a scenario, which is held as plain tables so that it can be sent to any worker."""

    tables: dict[str, Any]
    columns: ClassVar[tuple[str, ...]] = ("rms_error_m", "max(max_error_m)", "energy_wh_per_day")
    _FILE: ClassVar[str] = "base-scenario.toml"

    def cases(self) -> tuple[Case, ...]:
        return ()

    def draw(self, repeat: int, seed: int) -> Settings:
        return {}

    def check(self, settings: Settings) -> list[Path]:
        try:
            orbit = make_scenario(self.tables, settings).orbit
        except InputError as error:
            name = self.tables.get("name", "scenario")
            raise InputError(str(error).removeprefix(f"{name}: ")) from None
        return [path for path in (orbit.file, orbit.tle_file) if path]

    def rehearse(self, settings: Settings) -> None:
        Vehicle(make_scenario(self.tables, settings))

    def run(self, settings: Settings, seed: int) -> Metrics:
        scenario = make_scenario(self.tables, {**settings, "seed": seed})
        metrics = fly(scenario).metrics
        for device in ("gps1", "gps2"):
            faults = [f for f in scenario.fault if f.strikes_a_sensor and f.device == device]
            failed_s = metrics[f"{device}_failed_s"]
            is_timed = faults and isinstance(failed_s, float)
            metrics[f"{device}_detection_s"] = (
                float(failed_s or 0) - min(fault.at_s for fault in faults) if is_timed else None
            )
        return {key: value for key, value in metrics.items() if key not in ("version", "seed")}

    def command(self, settings: Settings, seed: int, folder: Path, number: int) -> str:
        words = ["fsw", "run", str(folder / self._FILE), "--seed", str(seed)]
        for key, value in settings.items():
            words += ["--set", f"{key}={toml_value(value)}"]
        return shlex.join([*words, "--out", str(folder / f"run-{number}")])

    def save(self, folder: Path) -> None:
        tables = dotted({"version": 1} | self.tables)
        lines = [f"{key} = {toml_value(value)}\n" for key, value in tables.items()]
        write_whole(folder / self._FILE, "".join(lines))


class _SpectrumKeys(Section):
    method: str = "paper"
    a_km: float = Field(gt=0)
    e: float = Field(ge=0, lt=1)
    i_deg: float = Field(ge=0, le=180)
    raan_deg: float = 0
    argp_deg: float = 0
    mean_anomaly_deg: float = 0
    orbits: float = Field(80, gt=0, le=1000)
    noise_nT: float = Field(0, ge=0)
    lost_share: float = Field(0, ge=0, lt=1)
    told_e_factor: float = Field(1, ge=0)
    told_i_error_deg: float = 0


@dataclass(frozen=True)
class Spectrum:
    """Runs the test orbits of the spectrum paper's Table 1, 2 or 3."""

    table: str
    columns: ClassVar[tuple[str, ...]] = ("error_m", "rms(error_m)", "rms(sigma_m)")

    def cases(self) -> tuple[Case, ...]:
        if self.table == "table-2":
            return tuple(map(_table_2_case, spectrum_cases.TABLE_2))
        if self.table == "table-3":
            rows = enumerate(spectrum_cases.TABLE_3, 1)
            return tuple(case for number, row in rows for case in _table_3_cases(number, row))
        return ()

    def draw(self, repeat: int, seed: int) -> Settings:
        return _stated(spectrum_cases.random_case(repeat, seed)) if self.table == "table-1" else {}

    def check(self, settings: Settings) -> list[Path]:
        method = check_settings(settings, _SpectrumKeys, "spectrum").method
        if method not in METHODS:
            raise InputError(f"method should be {' or '.join(METHODS)}, not {method!r}")
        return []

    def rehearse(self, settings: Settings) -> None:
        pass

    def run(self, settings: Settings, seed: int) -> Metrics:
        self.check(settings)
        keys = _SpectrumKeys(**settings).model_dump()
        method = keys.pop("method")
        figures = spectrum_cases.run_case(spectrum_cases.Case(**keys), method, seed)
        return {**figures, "error_over_sigma": figures["error_m"] / figures["sigma_m"]}

    def command(self, settings: Settings, seed: int, folder: Path, number: int) -> str:
        keys = ", ".join(f"{key}={value!r}" for key, value in settings.items() if key != "method")
        call = f'run_case(Case({keys}), "{settings.get("method", "paper")}", {seed})'
        script = f"from fsw.sim.spectrum_cases import Case, run_case; print({call})"
        return shlex.join(["python", "-c", script])

    def save(self, folder: Path) -> None:
        pass


def _stated(case: spectrum_cases.Case) -> dict[str, Any]:
    """The settings in which a case departs from the defaults."""
    defaults = {field.name: field.default for field in fields(case)}
    return {
        key: value
        for key, value in asdict(case).items()
        if value != defaults[key] and not key.startswith("paper_")
    }


def _table_2_case(row: spectrum_cases.Case) -> Case:
    paper = {"a_km": row.paper_a_km}
    if row.told_i_error_deg:
        told = f"i + {row.told_i_error_deg:g}°"
    elif row.told_e_factor != 1:
        told = f"{row.told_e_factor:g} e"
    else:
        told, paper["first_a_km"] = "the truth", row.paper_first_a_km
    name = f"i = {row.i_deg:g}°, told {told}"
    return Case.model_validate({"name": name, "set": _stated(row), "paper": paper})


def _table_3_cases(number: int, row: spectrum_cases.Case) -> list[Case]:
    signals = (("numerical", 0, row.paper_clean_a_km), ("cage", row.noise_nT, row.paper_a_km))
    return [
        Case(
            name=f"test {number}, {signal}",
            set=_stated(row) | {"noise_nT": noise_nT},
            paper={"a_km": a_km, "error_m": round(1e3 * (a_km - row.a_km))},
        )
        for signal, noise_nT, a_km in signals
        if a_km
    ]


def experiment_of(campaign: Campaign) -> Experiment:
    if campaign.file.spectrum:
        return Spectrum(campaign.file.spectrum)
    tables = campaign.scenario.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    return Mission(tables)
