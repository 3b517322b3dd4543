import json
from dataclasses import replace

import pytest

from fsw.formats import write_magnetometer
from fsw.series import MagnetometerLog
from fsw.sim.spectrum_cases import Case, case_log

CASE = Case(7050.0, 0.01, 98.0, orbits=80, noise_nT=50)


@pytest.fixture(scope="module")
def log_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("sma") / "log.csv"
    write_magnetometer(path, case_log(CASE))
    return path


@pytest.mark.parametrize("method", ["lines", "paper"])
def test_json_and_plot(run_fsw, log_file, tmp_path, method):
    known = ("--guess-km", 7100, "--inclination-deg", 98, "--eccentricity", 0.01)
    plot = tmp_path / "lines.svg"
    done = run_fsw("sma", log_file, *known, "--method", method, "--json", "--plot", plot)
    result = json.loads(done.out)
    assert (done.code, done.err, result["method"]) == (0, "", method)
    assert abs(result["a_km"] - 7050) < 3 * result["sigma_km"] < 0.75
    assert f"a = {result['a_km']:.3f}" in plot.read_text()


def test_a_window_in_utc_or_in_seconds(run_fsw, log_file):
    done = run_fsw("sma", log_file, "--start", "2016-01-02T00:00:00Z", "--end", 259_200)
    assert done.code == 0
    assert "2016-01-02T00:00:00Z to 2016-01-04T00:00:00Z" in done.out


def test_relative_time_is_enough(run_fsw, tmp_path):
    log = case_log(replace(CASE, orbits=20))
    write_magnetometer(
        tmp_path / "log.csv", MagnetometerLog(log.gps_ns - log.gps_ns[0], log.field_nT, False)
    )
    result = json.loads(run_fsw("sma", tmp_path / "log.csv", "--json").out)
    assert result["arcs"][0]["start_s"] == 0
    assert abs(result["a_km"] - 7050) < 3 * result["sigma_km"] < 0.5


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        (("--guess-km", 500), 2, "not the altitude"),
        (("--inclination-deg", "nan"), 2, "inclination"),
        (("--eccentricity", 0.7), 2, "eccentricity"),
        (("--start", "2017-01-01T00:00:00Z"), 2, "the log runs from 2016-01-01"),
        (("--end", "tomorrow"), 2, "tomorrow"),
        (("--end", 7200), 3, "log.csv: the samples span 2.0 h"),
    ],
)
def test_failures_give_one_message(run_fsw, log_file, options, code, words):
    done = run_fsw("sma", log_file, "--json", *options)
    assert (done.code, done.out, done.err.count("\n")) == (code, "", 1)
    assert words in done.err
