"""The built-in campaigns against the papers, and the recommendation."""

import pytest

from fsw.campaign import Row, Run, load_campaign, report, run_campaign
from fsw.campaign.plots import figures
from fsw.campaign.trade import recommend
from fsw.campaign.wording import terminal_summary
from fsw.sim.mission import fly


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr(report, "figures", lambda _: ())

    def make(name, overrides=None, runs=1):
        return run_campaign(load_campaign(name, overrides, runs=runs), tmp_path, jobs=1)

    return make


def test_the_spectrum_papers_table_2_is_met_within_150_m(run):
    result = run("spectrum-table-2")
    cells = [row.cell("a_km") for row in result.rows]
    assert [cell.paper for cell in cells[4:8]] == [7200.10, 7200.09, 7199.77, 7199.42]
    assert max(abs(cell.value - cell.paper) for cell in cells) < 0.15
    assert "7199.42" in terminal_summary(result)


def test_the_gps_papers_table_3_is_met_by_a_filter_that_hardly_follows(run):
    result = run("gps-faults", {"duration_s": 7300, "solution_step_s": 60})
    for row in result.rows:
        cell = row.cell("gps1_detection_s")
        is_fast_ramp = row.case in ("ramp 10 km/s", "ramp 8 km/s")
        if is_fast_ramp and row.swept["flight.position_sigma_m"] == 100:
            assert 1800 < cell.value < 1807
        elif row.case != "bias 5 %":
            assert cell.value == pytest.approx(cell.paper, abs=5 if is_fast_ramp else 0)
    captions = [caption for _, caption in figures(result)]
    assert captions == ["Each dot is a run. A diamond is the paper's figure."]


def test_j2_is_far_better_than_two_body_and_about_as_good_as_j4(run):
    rows = run("gps-gravity", {"solution_step_s": 10}).rows
    fixed = [row for row in rows if row.swept["flight.power_mode"] == "fixed"]
    two_body_m, j2_m, _, j4_m, _ = (row.cell("rms_error_m").value for row in fixed)
    assert two_body_m > 10 * j2_m
    assert 0.5 < j4_m / j2_m < 1.5


def test_a_recommended_duty_cycle_holds_on_a_fresh_seed(run, tmp_path):
    text = load_campaign("duty-cycle").text.partition("[[case]]")[0]
    sweep = "[sweep]\nflight.period_s = [1800, 43200]"
    (tmp_path / "mine.toml").write_text(text + sweep)
    result = run(tmp_path / "mine.toml", {"duration_s": 86400}, runs=3)
    (choice,) = result.recommendations
    assert choice.holds
    assert choice.row.settings == {"flight.period_s": 1800}
    # 48 windows of a 30 s search and 60 s of fixes, at 1 W.
    assert choice.energy_wh_per_day == pytest.approx(48 * 90 / 3600, rel=0.05)
    keys = result.campaign.file.set | choice.row.settings | {"seed": 99}
    assert fly(result.campaign.scenario.changed(keys)).metrics["max_error_m"] < 100


def row(case, energy_wh, *worst_m, **metrics):
    metrics = {"energy_wh_per_day": energy_wh, "solution_fraction": 1.0} | metrics
    runs = [
        Run(1, 1, {}, metrics | {"max_error_m": m} if m else {}, None if m else "failed", "")
        for m in worst_m
    ]
    return Row(case, case, {}, {}, {}, tuple(runs))


def test_a_row_that_passes_by_luck_or_by_omission_is_not_recommended():
    rows = [
        row("fixed", 0.1, 50, 99, 70),
        row("fixed", 0.2, 50, 50, None),
        row("fixed", 0.3, 50, 50, 50, solution_fraction=0.9),
        row("fixed", 0.4, 50, 50, 50, reentered=True),
        row("fixed", 0.9, 10, 11, 12),
        row("fixed", 0.5, 70, 75, 80),
        row("driven", 0.01, 300, 300, 300),
        row("driven", 0.02, 200, 200, 200),
    ]
    found = [(c.row.case, c.holds, c.bound_m, c.energy_wh_per_day) for c in recommend(rows, 100)]
    assert found == [("fixed", True, 90, 0.5), ("driven", False, 200, pytest.approx(0.02))]
