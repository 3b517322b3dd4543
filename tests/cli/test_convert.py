import csv
import json
from datetime import timedelta

import numpy as np
import pytest
from sgp4.api import Satrec
from support.files import (
    FIELD_NT,
    GPS_NS,
    HEADER,
    LINE1,
    LINE2,
    STATES,
    TIME_S,
    assert_states,
    earth_fixed,
    iso,
    save,
    table,
    teme,
)

from fsw.cli.main import main
from fsw.formats import read_magnetometer, read_orbit, read_tles


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_an_orbit_survives_a_round_trip_through_an_oem(run_fsw, tmp_path):
    late = save(tmp_path, table(time=lambda moment: iso(moment + timedelta(seconds=18))))
    run = run_fsw("convert", late, tmp_path / "o.OEM", "--time-scale", "GPS", "--json")
    assert json.loads(run.out) == {"output": str(tmp_path / "o.OEM"), "kind": "orbit", "rows": 80}
    assert run_fsw("convert", tmp_path / "o.OEM", tmp_path / "o.csv").code == 0
    assert_states(read_orbit(tmp_path / "o.csv"))


def test_an_orbit_is_resampled(run_fsw, tmp_path):
    span = ["--start", "2024-03-01T11:59:53Z", "--until", "2024-03-01T12:10Z", "--step", 7]
    run = run_fsw("convert", save(tmp_path, table()), tmp_path / "o.csv", *span)
    assert "left out 1 times" in run.err
    expected = earth_fixed(np.arange(0, 600, 7))
    np.testing.assert_allclose(
        read_orbit(tmp_path / "o.csv").position_m, expected[:, :3], rtol=0, atol=1
    )


def test_a_tle_becomes_an_orbit_and_the_orbit_a_tle(run_fsw, tmp_path):
    tle = save(tmp_path, f"SAT\n{LINE1}\n{LINE2}\n")
    assert run_fsw("convert", tle, tmp_path / "o.oem", "--step", 30).code == 0
    position_m = read_orbit(tmp_path / "o.oem").position_m
    np.testing.assert_allclose(position_m[:80], STATES[:, :3], rtol=0, atol=1)
    assert run_fsw("convert", tmp_path / "o.oem", tmp_path / "fit.tle").code == 0
    name, *lines = (tmp_path / "fit.tle").read_text().splitlines()
    _, position_km, _ = Satrec.twoline2rv(*lines).sgp4(2460371.0, 0.5)
    assert name == "SAT"
    np.testing.assert_allclose(position_km, teme([43200])[0, :3] / 1000, rtol=0, atol=0.1)
    assert run_fsw("convert", tle, tmp_path / "sets.csv").code == 0
    assert read_tles(tmp_path / "sets.csv") == read_tles(tle)


def test_a_table_of_two_things_needs_a_choice(run_fsw, tmp_path):
    both = save(tmp_path, table(HEADER + ",bx_uT,by_uT,bz_uT", np.c_[STATES, FIELD_NT / 1000]))
    run = run_fsw("convert", both, tmp_path / "m.csv")
    assert (run.code, "--as orbit or --as magnetometer" in run.err) == (2, True)
    assert run_fsw("convert", both, tmp_path / "m.csv", "--as", "magnetometer").code == 0
    log = read_magnetometer(tmp_path / "m.csv")
    assert (log.gps_ns.tolist(), log.field_nT.tolist()) == (GPS_NS.tolist(), FIELD_NT.tolist())


def test_a_doubtful_frame_is_converted_with_a_warning(run_fsw, tmp_path):
    run = run_fsw("convert", save(tmp_path, table(values=teme(TIME_S))), tmp_path / "o.csv")
    assert (run.code, "inertial frame" in run.err) == (0, True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.csv", "o.csv"], "missing.csv: no such file"),
        (["in.csv", "o.xlsx"], "it can become: orbit (.csv, .oem)"),
        (["in.csv", "in.csv"], "is also the output"),
        (["in.csv", "o.csv", "--oem-frame", "teme"], "only an .oem"),
        (["in.csv", "o.csv", "--packets", "health"], "telemetry"),
        (["in.csv", "o.csv", "--step", "1e-12"], "more than 20,000,000 rows"),
        (["in.csv", "o.csv", "--as", "magnetometer"], "cannot be written as magnetometer"),
        (["in.csv", "o.csv", "--encoding", "klingon"], "not a text encoding"),
    ],
)
def test_a_mistake_gets_one_message_and_no_file(arguments, cause, run_fsw, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save(tmp_path, table(), "in.csv")
    run = run_fsw("convert", *arguments)
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1)
    assert cause in run.err
    assert [path.read_text() for path in tmp_path.iterdir()] == [table()]


@pytest.fixture(scope="module")
def mission(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mission")
    assert main(["run", "--duration", "600", "--out", str(folder)]) == 0
    return folder


def test_telemetry_decodes_to_what_the_mission_wrote(mission, run_fsw, tmp_path):
    assert run_fsw("convert", mission / "telemetry.bin", tmp_path / "s.csv").code == 0
    written = {row["utc"]: row for row in rows_of(mission / "solution.csv")}
    decoded = rows_of(tmp_path / "s.csv")
    assert decoded
    for row in decoded:
        assert list(row.values())[:7] == list(written[row["utc"]].values())[:7]
    assert (
        read_orbit(mission / "telemetry.bin").gps_ns.tolist()
        == read_orbit(tmp_path / "s.csv").gps_ns.tolist()
    )
    run_fsw("convert", mission / "telemetry.bin", tmp_path / "e.csv", "--packets", "event")
    assert rows_of(tmp_path / "e.csv")[0] in rows_of(mission / "events.csv")
    run_fsw("convert", mission / "telemetry.bin", tmp_path / "h.csv", "--packets", "health")
    ticks = [int(row["ticks"]) for row in rows_of(tmp_path / "h.csv")]
    assert 0 <= ticks[0] <= ticks[-1] <= 601


def test_damaged_telemetry_is_decoded_and_counted(mission, run_fsw, tmp_path):
    damaged = save(tmp_path, b"boot ok\r\n" + (mission / "telemetry.bin").read_bytes())
    run = run_fsw("convert", damaged, tmp_path / "m.csv", "--as", "magnetometer")
    assert (run.code, "skipped 9 bytes" in run.err) == (0, True)
    magnitude_nt = np.linalg.norm(read_magnetometer(tmp_path / "m.csv").field_nT, axis=1)
    assert ((magnitude_nt > 15e3) & (magnitude_nt < 60e3)).all()
    run = run_fsw("convert", damaged, tmp_path / "f.csv", "--packets", "formation")
    assert (run.code, "holds no formation packets; it has solution" in run.err) == (2, True)
