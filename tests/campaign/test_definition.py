"""Campaign files, and the runs that they come to."""

import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fsw.campaign import builtin_campaigns, load_campaign
from fsw.campaign.keys import toml_value
from fsw.campaign.plan import Plan
from fsw.errors import InputError


@pytest.fixture
def plan(tmp_path):
    def make(text, **changes):
        (tmp_path / "c.toml").write_text(text)
        return Plan(load_campaign(tmp_path / "c.toml", **changes))

    return make


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 3\nfuture = 1", "line 1: the file is version 3"),
        ("runs = 3\nrusn = 4", "line 2: unknown key 'rusn'; did you mean 'runs'"),
        ("runs = 0", "line 1: runs: should be greater"),
        ('\ncolumns = ["worst(rms_error_m)"]', "line 2: .*neither a metric"),
        ("[sweep]\nflight.period_s = 600", "line 2: .*should be a valid list"),
        ("[sweep]\nflight.period_s = []", "line 2: .*at least 1 item"),
        ("[sweep]\nflight.perod_s = [600]", "with flight.perod_s=600: .*period_s"),
        ("[sweep]\norbit.altitude_km = [500, 50]", "with orbit.altitude_km=50: .*perigee"),
        ("[random]\norbit.incl = {uniform = [0, 1]}", "unknown key 'orbit.incl'"),
        ("[random]\n\norbit.i_deg = {uniform = [9, 1]}", "line 3: .*lower limit first"),
        ("[random]\norbit.i_deg = {log_uniform = [0, 1]}", "line 2: .*above zero"),
        ("[random]\norbit.i_deg = {gauss = [0, 1]}", "line 2: .*give one of uniform"),
        ("[random]\norbit.e = {uniform = [0, 1], choice = [0]}", "exactly one"),
        ("sweep.orbit.e = [0]\nrandom.orbit.e.choice = [0]", "orbit.e is varied in two places"),
        ("[sweep]\nseed = [1, 2]", "a seed of its own"),
        ("[[case]]\n[[case]]", "a name of its own"),
        ("[scenario.orbit]\ni_deg = 200", "line 2: scenario.orbit.i_deg"),
        ('scenario = "nomnal"', "did you mean 'nominal'"),
        ('[set]\norbit.file = "absent.csv"', "absent.csv"),
        ("duration_s = 60\n[orbit]\ne = 0", "flown with `fsw run`"),
        ('spectrum = "table-1"\nset.method = "fft"', "lines or paper"),
        ('spectrum = "table-1"\nset.noise = 5', "did you mean 'noise_nT'"),
        ("runs = 1000000", "1,000,000 runs"),
    ],
)
def test_a_mistake_is_refused_before_any_run(plan, text, message):
    with pytest.raises(InputError, match=message):
        plan(text)


@pytest.mark.parametrize("name", builtin_campaigns())
def test_every_builtin_makes_a_plan(name):
    campaign = load_campaign(name)
    assert campaign.file.description
    assert len(list(Plan(campaign).tasks())) >= 16


def test_rows_are_each_case_times_its_sweeps(plan):
    text = """
        runs = 2
        set = {orbit.e = 0.01, orbit.i_deg = 1}
        sweep."gps1.power_w" = [1, 2]
        case = [{name = "a", set.orbit.i_deg = 5}, {name = "b", sweep.flight.period_s = [60, 90]}]
    """
    tasks = list(plan(text).tasks())
    assert [tuple(task.settings.values()) for task in tasks] == 2 * [
        (0.01, 5, 1),
        (0.01, 5, 2),
        (0.01, 1, 1, 60),
        (0.01, 1, 1, 90),
        (0.01, 1, 2, 60),
        (0.01, 1, 2, 90),
    ]
    assert [len({task.seed for task in part}) for part in (tasks[:6], tasks)] == [1, 2]


def test_draws_follow_their_distributions_independently(plan):
    text = """
        runs = 600
        [random]
        orbit.i_deg = {uniform = [10, 90]}
        orbit.raan_deg = {normal = [30, 5]}
        spacecraft.mass_kg = {log_uniform = [1, 100]}
        flight.on_time_s = {integer = [1, 3]}
        gps1.protocol = {choice = ["nmea", "ubx-pvt"]}
        magnetometer.bias_nT = {normal = [0, 100], size = 3}
    """
    i_deg, raan_deg, mass_kg, on_s, protocol, bias_nT = zip(
        *(task.drawn.values() for task in plan(text).tasks()), strict=True
    )
    x_nT, y_nT, _ = zip(*bias_nT, strict=True)
    for values, law in (
        (i_deg, stats.uniform(10, 80)),
        (raan_deg, stats.norm(30, 5)),
        (mass_kg, stats.loguniform(1, 100)),
        (y_nT, stats.norm(0, 100)),
    ):
        assert stats.kstest(values, law.cdf).pvalue > 0.001
    assert (set(on_s), set(protocol)) == ({1, 2, 3}, {"nmea", "ubx-pvt"})
    assert abs(stats.spearmanr(i_deg, mass_kg).statistic) < 0.15
    assert abs(stats.spearmanr(x_nT, y_nT).statistic) < 0.15


def test_a_draw_changes_with_the_seed_but_not_with_other_keys_or_more_runs(plan):
    def inclinations(more="", **changes):
        tasks = plan(f"[random]\n{more}\norbit.i_deg.uniform = [0, 90]", **changes).tasks()
        return [task.drawn["orbit.i_deg"] for task in tasks]

    first = inclinations(runs=3)
    assert inclinations("orbit.e.uniform = [0, 0.01]", runs=5)[:3] == first
    assert not set(inclinations(runs=5, seed=2)) & set(first)


def test_paths_count_from_the_campaigns_folder(tmp_path):
    (tmp_path / "mine.toml").write_text("orbit.i_deg = 12")
    (tmp_path / "c.toml").write_text('scenario = "mine.toml"\nsweep.orbit.file = ["a.csv"]')
    campaign = load_campaign(tmp_path / "c.toml")
    assert campaign.scenario.orbit.i_deg == 12
    assert campaign.file.sweep == {"orbit.file": [str(tmp_path / "a.csv")]}


@pytest.mark.parametrize("scenario", ["", 'scenario = "nominal"', "scenario.orbit.i_deg = 3"])
def test_the_campaigns_version_says_whether_the_clock_is_ideal(plan, scenario):
    assert plan(scenario).campaign.scenario.has_ideal_clock
    assert not plan(f"version = 2\n{scenario}").campaign.scenario.has_ideal_clock


def test_an_override_that_the_sweep_would_undo_is_refused():
    with pytest.raises(InputError, match=r"varies flight\.period_s"):
        load_campaign("gps-period", {"flight.period_s": 5})


@given(
    st.recursive(
        st.booleans()
        | st.integers()
        | st.floats(allow_nan=False, allow_infinity=False)
        | st.text('a"\\ \né😀'),
        lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(["at_s", "kind"]), inner),
        max_leaves=8,
    )
)
def test_a_value_is_read_back_exactly(value):
    assert tomllib.loads(f"value = {toml_value(value)}")["value"] == value
