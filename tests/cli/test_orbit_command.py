import json
from dataclasses import replace

import brahe
import numpy as np
import pytest
from oem import OrbitEphemerisMessage
from sgp4.api import Satrec
from support.orbit_fixes import brahe_orbit, fixes_along, rows_of

from fsw.cli.main import main
from fsw.formats import read_orbit, write_fixes, write_tles
from fsw.timescales import NS_PER_S, parse_utc
from fsw.tle import fit_tle
from fsw.tle_lines import core_elements, lines_from_core


def neighbours(tle, offsets_km):
    """Element sets along the track, numbered from 50000."""
    sets = []
    for number, offset_km in enumerate(offsets_km, 50000):
        elements = core_elements(tle)
        elements.mean_anomaly_rad += offset_km / 7178
        sets.append(replace(lines_from_core(elements, number), name=f"<b>OBJECT {number}"))
    return sets


@pytest.fixture(scope="module")
def launch(tmp_path_factory):
    folder, truth = tmp_path_factory.mktemp("orbit"), brahe_orbit(13)
    tle = fit_tle(truth).tle
    write_fixes(folder / "fixes.csv", fixes_along(truth, 8))
    write_tles(folder / "launch.tle", neighbours(tle, [-20, -10, 0.5, 10]))
    options = [
        "--predict",
        "0.2",
        "--step",
        "120",
        "--station",
        "78,15",
        "--itc",
        "--sp3",
        "--name",
        "<i>Sat",
    ]
    files = [folder / "fixes.csv", "--out", folder, "--candidates", folder / "launch.tle"]
    assert main(["orbit", *map(str, files), *options]) == 0
    return folder, truth, tle


def test_the_summary_the_report_and_the_element_set(launch):
    folder = launch[0]
    summary = json.loads((folder / "summary.json").read_text())
    assert summary["identified"] == 50002
    assert Satrec.twoline2rv(*(folder / "orbit.tle").read_text().splitlines()[1:]).satnum == 50002
    page = (folder / "report.html").read_text()
    assert "<i>" not in page and "<b>OBJECT" not in page and "OBJECT 50002" in page

    orbit = read_orbit(folder / "orbit.csv")
    station = brahe.position_geodetic_to_ecef(np.array([15.0, 78, 0]), brahe.AngleFormat.DEGREES)
    kind = brahe.EllipsoidalConversionType.GEODETIC
    up = [brahe.relative_position_ecef_to_enz(station, r, kind)[2] > 0 for r in orbit.position_m]
    spans = [(parse_utc(p["rise_utc"]), parse_utc(p["set_utc"])) for p in summary["passes"]]
    rows = np.flatnonzero((orbit.gps_ns > spans[0][0] - 10**12) & (orbit.gps_ns < spans[-1][1]))
    assert len(spans) >= 2
    assert all(up[k] == any(a < orbit.gps_ns[k] < b for a, b in spans) for k in rows)


def test_the_terminal_lists_the_passes_and_only_our_own_old_files_go(launch, run_fsw, tmp_path):
    (tmp_path / "orbit.sp3").write_text("the user's reference")
    command = ("orbit", launch[0] / "fixes.csv", "--out", tmp_path, "--predict", "0.2")
    first = json.loads((launch[0] / "summary.json").read_text())["passes"][0]
    assert (
        f"pass: {first['rise_utc'][:19]}Z" in run_fsw(*command, "--station", "78,15", "--itc").out
    )
    assert (tmp_path / "orbit.itc").exists()
    assert "passes: none" in run_fsw(*command, "--station", "0,0", "--mask", "89").out
    assert not (tmp_path / "orbit.itc").exists()
    assert (tmp_path / "orbit.sp3").read_text() == "the user's reference"
    run_fsw(*command, "--sp3")
    assert (tmp_path / "replaced-1" / "orbit.sp3").read_text() == "the user's reference"


def test_a_solution_given_as_fixes_draws_a_warning(launch, run_fsw, tmp_path):
    run_fsw(
        "run", "nominal", "--duration", "7200", "--set", "solution_step_s=60", "--out", tmp_path
    )
    warning = "not a receiver's fixes"
    assert warning not in (launch[0] / "summary.json").read_text()
    replayed = run_fsw("navigate", tmp_path / "solution.csv", "--out", tmp_path / "again.csv")
    assert warning in replayed.err
    smoothed = run_fsw("orbit", tmp_path / "telemetry.bin", "--out", tmp_path / "orbit", "--json")
    assert warning in json.loads(smoothed.out)["warnings"][0]


@pytest.mark.parametrize("name", ["orbit.csv", "orbit.oem", "orbit.sp3", "orbit.itc"])
def test_each_ephemeris_holds_the_orbit(launch, name):
    folder, truth, _ = launch
    orbit = read_orbit(folder / name)
    rows = np.searchsorted(truth.gps_ns, orbit.gps_ns)
    assert np.array_equal(truth.gps_ns[rows], orbit.gps_ns)
    assert np.abs(orbit.position_m - truth.position_m[rows]).max() < 40
    assert np.abs(orbit.velocity_mps - truth.velocity_mps[rows]).max() < 0.04


def test_other_tools_read_the_covariance(launch):
    folder = launch[0]
    (segment,) = OrbitEphemerisMessage.open(folder / "orbit.oem").segments
    sigma_m = float((folder / "orbit.csv").read_text().splitlines()[-1].split(",")[7])
    covariance, state = list(segment.covariances)[-1], list(segment.states)[-1]
    assert segment.metadata["REF_FRAME"] == covariance.frame == "EME2000"
    assert np.linalg.eigvalsh(covariance.matrix).min() > 0
    variances, axes = np.linalg.eigh(covariance.matrix[:3, :3])
    assert 1000 * np.sqrt(variances.sum()) == pytest.approx(sigma_m, abs=0.001)
    assert abs(axes[:, -1] @ state.velocity) > 0.99 * np.linalg.norm(state.velocity)

    itc = brahe.ITC.from_file(str(folder / "orbit.itc"))
    assert np.allclose(itc.states[-1].position, 1000 * state.position, rtol=0, atol=0.001)
    assert np.sqrt(np.trace(itc.covariances[-1][:3, :3])) == pytest.approx(sigma_m, abs=0.001)


@pytest.fixture
def orbit_json(launch, run_fsw, tmp_path):
    """Runs on three hours of fixes, with element sets at these offsets for each option."""
    _, truth, tle = launch

    def run(*more, late_s=0, **offsets_km):
        log, options = fixes_along(truth, 3), []
        write_fixes(tmp_path / "fixes.csv", replace(log, gps_ns=log.gps_ns + late_s * NS_PER_S))
        for option, offsets in offsets_km.items():
            write_tles(tmp_path / option, neighbours(tle, offsets))
            options += [f"--{option}", tmp_path / option]
        files = (tmp_path / "fixes.csv", *more, "--out", tmp_path)
        return json.loads(run_fsw("orbit", *files, *options, "--json").out)

    return run


@pytest.mark.parametrize(
    ("offsets_km", "verdict"), [([-10, 10], "none of these"), ([0, 2], "not yet separable")]
)
def test_no_object_is_named_in_doubt(orbit_json, offsets_km, verdict):
    summary = orbit_json(candidates=offsets_km)
    assert (summary["identified"], summary["verdict"]) == (None, verdict)


def test_late_times_do_not_name_the_neighbour_behind(orbit_json):
    summary = orbit_json(late_s=2, tle=[0], candidates=[0, -15])
    assert (summary["time_offset_s"], summary["identified"]) == (2, None)


def test_another_satellites_set_and_fixes_are_kept_out(launch, orbit_json, tmp_path):
    stray = rows_of(fixes_along(launch[1], 2), slice(20, 28))
    write_fixes(tmp_path / "other.csv", replace(stray, gps_ns=stray.gps_ns + 100 * NS_PER_S))
    summary = orbit_json(tmp_path / "other.csv", tle=[400])
    assert summary["tle"][0].startswith("1 99999")
    assert sum("another satellite's" in note for note in summary["warnings"]) == 1
    assert any("other.csv" in note for note in summary["warnings"])


def test_refusals_write_nothing(launch, run_fsw, tmp_path):
    folder = launch[0]
    few = tmp_path / "few.csv"
    few.write_text("\n".join((folder / "fixes.csv").read_text().splitlines()[:9]) + "\n")
    for code, cause, *arguments in (
        (3, "half a revolution", few),
        (2, "0 to 30 days", few, "--predict", "nan"),
        (2, "LAT,LON", few, "--station", "100,0"),
        (2, "catalogue number", few, "--catalogue-number", "400000"),
    ):
        result = run_fsw("orbit", *arguments, "--out", tmp_path / "out")
        assert (result.code, cause in result.err) == (code, True)
    assert not (tmp_path / "out").exists()
    assert "also an input" in run_fsw("orbit", folder / "orbit.csv", "--out", folder).err
