"""Files that the release wrote open whole, with the values that the release read from them."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from released.stored import READERS, command_packets, plain
from released.surface import RELEASE

from fsw.campaign import load_campaign, run_campaign
from fsw.campaign.plan import Plan
from fsw.errors import FswWarning, InputError
from fsw.sim.mission import fly
from fsw.sim.scenario import load_scenario

# No released file states a ZXY6005S's unit, and the release took one ten times too small.
CORRECTION = ('"voltage_unit_V": 0.001', '"voltage_unit_V": 0.01')
VALUES = json.loads((RELEASE / "values.json").read_text("utf-8").replace(*CORRECTION))


def differences(old, new, where=""):
    """What `new` lacks or has changed. It may have more keys."""
    if isinstance(old, dict) and isinstance(new, dict):
        lost = [f"{where}.{key} is gone" for key in old if key not in new]
        pairs = [(old[key], new[key], f"{where}.{key}") for key in old if key in new]
        return lost + [found for pair in pairs for found in differences(*pair)]
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [found for pair in zip(old, new, strict=True) for found in differences(*pair, where)]
    expected = pytest.approx(old, rel=1e-12, nan_ok=True) if isinstance(old, float) else old
    return [] if new == expected else [f"{where}: {old!r} became {new!r}"]


@pytest.mark.parametrize("name", VALUES)
def test_a_file_gives_the_released_values(name, monkeypatch):
    monkeypatch.chdir(RELEASE)
    (read,) = (reader for pattern, reader in READERS.items() if Path(name).match(pattern))
    assert differences(VALUES[name], plain(read(Path(name)))) == []


def test_commands_are_the_released_bytes():
    assert b"".join(command_packets(RELEASE)) == (RELEASE / "commands.bin").read_bytes()


def test_a_summary_keeps_its_keys(tmp_path):
    fly(load_scenario(RELEASE / "scenarios" / "nominal.toml", {"duration_s": 600}), tmp_path)
    old, new = (json.loads((folder / "summary.json").read_text()) for folder in (RELEASE, tmp_path))
    assert old.keys() <= new.keys()


@pytest.fixture
def campaign(monkeypatch):
    monkeypatch.chdir(RELEASE)
    return load_campaign("campaigns/dispersion.toml", {"duration_s": 300}, runs=2)


def test_a_campaign_draws_the_same_runs_and_keeps_its_columns(campaign, tmp_path):
    run_campaign(campaign, tmp_path, jobs=1)
    for table in ("summary.csv", "runs.csv"):
        old, new = (
            list(csv.DictReader((folder / table).read_text("utf-8").splitlines()))
            for folder in (RELEASE / "campaign_results", tmp_path)
        )
        assert old[0].keys() <= new[0].keys()
    drawn = [{key: row[key] for key in campaign.file.random} for row in old]
    assert differences(drawn, new) == []


@pytest.mark.parametrize("path", sorted((RELEASE / "scenarios").iterdir()), ids=lambda p: p.stem)
def test_a_campaign_on_a_built_in_scenario_flies_the_one_that_it_was_written_for(path, tmp_path):
    """Any other has another digest, and the campaign's stored runs would be refused."""
    (tmp_path / "c.toml").write_text(f'scenario = "{path.stem}"\nnotes = "no clock, no pps"')
    flown, released = load_campaign(tmp_path / "c.toml").scenario, load_scenario(path)
    assert flown.model_dump(exclude_unset=True) == released.model_dump(exclude_unset=True)


@pytest.mark.parametrize("path", sorted((RELEASE / "campaigns").iterdir()), ids=lambda p: p.stem)
def test_a_released_campaign_is_still_built_in_with_the_same_runs(path):
    name = {"dispersion": "dispersion-v1"}.get(path.stem, path.stem)
    assert Plan(load_campaign(name)).digest() == Plan(load_campaign(path)).digest()


def test_a_journal_is_recognised_and_its_runs_are_kept(campaign, tmp_path):
    """Runs of two builds are never mixed, so another build reports them but adds none."""
    folder = shutil.copytree(RELEASE / "campaign_results", tmp_path / "results")
    journal = (folder / "journal.jsonl").read_bytes()
    more = load_campaign("campaigns/dispersion.toml", {"duration_s": 300}, runs=3)
    with pytest.raises(InputError, match="another build"):
        run_campaign(more, folder, jobs=1)
    with pytest.warns(FswWarning, match="another build"):
        result = run_campaign(campaign, folder, jobs=1)
    stored = [json.loads(line)["metrics"] for line in journal.splitlines()[2:]]
    assert [run.metrics for run in result.runs] == stored and result.resumed == 2
    assert (folder / "report.html").exists()
    assert (folder / "journal.jsonl").read_bytes() == journal
