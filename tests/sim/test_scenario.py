import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fsw.errors import InputError
from fsw.sim import sections, timeline
from fsw.sim.scenario import builtin_scenarios, load_scenario, make_scenario

MANUAL = (Path(__file__).parents[2] / "docs" / "scenarios.md").read_text("utf-8")


def load_text(folder, text):
    (folder / "mine.toml").write_text(text)
    return load_scenario(folder / "mine.toml")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[orbit]\ne = 0\naltitud_km = 600", "line 3.*did you mean 'altitude_km'"),
        ("version = 3", "line 1.*version 3"),
        ("[orbit]\na_km = 500", "line 1.*perigee.*Earth's centre"),
        ("[orbit]\ne = 0.1\nfile = 'x.csv'", "file or e, not both"),
        ("[orbit]\nmodel = 'recorded'", "needs a file"),
        ("duration_s = -1", "line 1.*duration_s"),
        ("start = 'noon'", "line 1.*not a UTC time"),
        ("start = 2150-01-01", "line 1.*2088"),
        ("[gps1]\nposition_noise_m = nan", "line 2.*finite"),
        ("[gps1]\nprotocol = 'nmae'", "line 2.*did you mean 'nmea'"),
        ("[[fault]]\nat_s = 5\nkind = 'bias'", "line 1.*needs position_m or velocity_mps"),
        ("[[fault]]\nat_s = 5\nkind = 'frozen'\njump_s = 1", "takes no jump_s"),
        ("[[fault]]\nat_s = 5\nkind = 'no-lock'\ndevice = 'magnetometer'", "strikes gps1 or gps2"),
        (
            "[[fault]]\nat_s = 5\nkind = 'zeros'\ndevice = 'gps2'\n[gps2]\nfitted = false",
            "not fitted",
        ),
        ("[[command]]\nat_s = 5", "exactly one of"),
        ("orbit.model = 'kepler'\n[[command]]\nat_s = 5\nburn_mps = [0, 1, 0]", "cannot move"),
        ("[flight]\nprofile = 'paper'\nperiod = 60", "line 3.*period_s"),
        ("[flight]\nperiod_s = -4", "line 2.*period_s"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=f"mine.toml.*{message}"):
        load_text(tmp_path, text)


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'paper'"):
        load_scenario("papr")


def test_paths_count_from_the_scenario_file(tmp_path):
    scenario = load_text(tmp_path, "orbit.file = 'data/truth.csv'")
    assert scenario.changed({"seed": 2}).orbit.file == tmp_path / "data" / "truth.csv"


def test_dotted_keys_change_a_copy():
    original = load_scenario("default")
    changed = original.changed({"orbit.i_deg": 98, "fault.3.at_s": 60, "fault.1": None})
    assert (changed.orbit.i_deg, changed.orbit.e) == (98, original.orbit.e)
    assert [(fault.kind, fault.at_s) for fault in changed.fault] == [
        ("silence", 57600),
        ("frozen", 60),
    ]
    assert original == load_scenario("default") == original.changed({})
    for key in ("fault.4.at_s", "fault.at_s", "seed.x", "orbit.inclination"):
        with pytest.raises(InputError, match=key.split(".")[0]):
            original.changed({key: 1})


def test_a_semi_major_axis_replaces_an_altitude():
    assert load_scenario("default", {"orbit.a_km": 7100}).orbit.semi_major_axis_km == 7100


@given(
    st.sampled_from(
        ["orbit", "orbit.e", "orbit.tle", "fault", "fault.1.kind", "start", "flight.period_s"]
    ),
    st.recursive(
        st.floats() | st.integers() | st.text(max_size=3) | st.booleans(), st.lists, max_leaves=3
    ),
)
def test_any_value_is_taken_or_refused_in_one_line(key, value):
    try:
        scenario = make_scenario({"fault": [{"at_s": 1, "kind": "zeros"}]}, {key: value})
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert scenario == scenario.changed({})


def test_the_manual_covers_every_key_and_its_example_loads(tmp_path):
    tables = [t for m in (sections, timeline) for t in vars(m).values() if isinstance(t, type)]
    keys = {key for t in tables if issubclass(t, sections.Section) for key in t.model_fields}
    assert [key for key in keys if f"`{key}" not in MANUAL and f" {key} =" not in MANUAL] == []
    assert load_text(tmp_path, re.search("```toml(.*?)```", MANUAL, re.S)[1]).gps1.power_w == 1.3


@pytest.mark.parametrize("name", builtin_scenarios())
def test_a_printed_scenario_is_the_built_in_one(run_fsw, tmp_path, name):
    printed = load_text(tmp_path, run_fsw("scenarios", name).out)
    assert printed.changed({"name": name}) == load_scenario(name)
    assert printed.description


def test_the_list_has_a_line_for_each(run_fsw):
    assert set(builtin_scenarios()) <= set(re.findall(r"^\S+", run_fsw("scenarios").out, re.M))
