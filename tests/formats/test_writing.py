import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.files import FIELD_NT, GPS_NS, MOMENTS, STATES, assert_states

from fsw import formats
from fsw.series import Fixes, MagnetometerLog, Orbit


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as stream:
        return list(csv.reader(stream))


def test_another_library_reads_an_orbit(tmp_path):
    import pandas

    formats.write_orbit(tmp_path / "o.csv", Orbit(GPS_NS, STATES[:, :3], STATES[:, 3:]))
    table = pandas.read_csv(tmp_path / "o.csv", parse_dates=["utc"], index_col="utc")
    assert table.index.tz_localize(None).tolist() == MOMENTS
    assert ",".join(table.columns) == "x_m,y_m,z_m,vx_mps,vy_mps,vz_mps"
    np.testing.assert_allclose(table, STATES, rtol=0, atol=1e-7)


def test_fixes_and_logs_read_back(tmp_path):
    valid = np.arange(80) % 3 > 0
    formats.write_fixes(tmp_path / "f.csv", Fixes(GPS_NS, STATES[:, :3], STATES[:, 3:], valid))
    fixes = formats.read_fixes(tmp_path / "f.csv")
    assert_states(fixes)
    assert fixes.valid.tolist() == valid.tolist()
    for log in (
        MagnetometerLog(GPS_NS, FIELD_NT),
        MagnetometerLog(GPS_NS, 3e4 + abs(FIELD_NT[:, 0]), False),
    ):
        formats.write_magnetometer(tmp_path / "m.csv", log)
        again = formats.read_magnetometer(tmp_path / "m.csv")
        assert again.has_utc == log.has_utc
        assert (again.gps_ns.tolist(), again.field_nT.tolist()) == (
            GPS_NS.tolist(),
            log.field_nT.tolist(),
        )


@given(st.lists(st.floats(), min_size=1), st.integers(0, 15))
def test_any_number_is_written_to_its_decimals(tmp_path_factory, values, decimals):
    path = tmp_path_factory.getbasetemp() / "numbers.csv"
    formats.write_table(path, {"x": decimals}, values)
    found = [float(cell) for (cell,) in rows_of(path)[1:]]
    assert found == pytest.approx(values, rel=1e-14, abs=0.51 * 10**-decimals, nan_ok=True)


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    formulas, plain = (
        ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "\t=1"],
        ['a,"b"', "two\nlines", "Zażółć;"],
    )
    formats.write_table(tmp_path / "t.csv", {"=name": formats.TEXT}, formulas + plain)
    cells = [cell for (cell,) in rows_of(tmp_path / "t.csv")]
    assert cells == ["'=name", *("'" + text for text in formulas), *plain]


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "t.csv").write_text("old")
    with (
        pytest.raises(KeyboardInterrupt),
        formats.open_table(tmp_path / "t.csv", {"x": 1}) as table,
    ):
        table.append([1.0])
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
