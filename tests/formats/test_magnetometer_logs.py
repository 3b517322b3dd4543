from datetime import timedelta

import cdflib
import numpy as np
import pytest
from support.files import FIELD_NT, GPS_NS, MOMENTS, START, STATES, TIME_S, read, table, with_line

from fsw.errors import InputError
from fsw.formats import read_fixes, read_magnetometer

MAGNITUDE_NT = np.linalg.norm(FIELD_NT, axis=1)


def elapsed(moment):
    return (moment - START).total_seconds()


@pytest.mark.parametrize(
    ("names", "nanotesla"),
    [
        ("b{}_nT", 1), ("B{}_NT", 1), ("B{} (nT)", 1), ("b{}_uT", 1e3), ("B_{} [µT]", 1e3),
        ("Mag {} (μT)", 1e3), ("mag_{}_gauss", 1e5), ("m{} (G)", 1e5), ("b{}_mG", 100),
        ("Magnetic Field {} (µT)", 1e3), ("adcs.mtm1.{}/T", 1e9), ("{} (microtesla)", 1e3),
        ("b{}_µT", 1e3), ("B{}_G", 1e5), ("mag_{}_raw_nT", 1), ("B{} in nT", 1),
    ],
)  # fmt: skip
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_usual_names_and_units(names, nanotesla, encoding, tmp_path):
    header = "utc," + ",".join(map(names.format, "xyz"))
    text = table(header, FIELD_NT / nanotesla)
    content = text.encode(encoding) if "μ" not in text else text
    log, warned = read(read_magnetometer, tmp_path, content)
    np.testing.assert_allclose(log.field_nT, FIELD_NT)
    assert (log.gps_ns.tolist(), log.has_utc, warned) == (GPS_NS.tolist(), True, "")


@pytest.mark.parametrize(
    "header", ["B_N,B_E,B_C", "mag[0],mag[1],mag[2]", "b1,b2,b3", "x,y,z", "MagX,MagY,MagZ"]
)
@pytest.mark.parametrize(("unit", "nanotesla"), [("nT", 1), ("uT", 1e3), ("gauss", 1e5)])
def test_a_missing_unit_is_inferred_and_told(header, unit, nanotesla, tmp_path):
    log, warned = read(read_magnetometer, tmp_path, table("time," + header, FIELD_NT / nanotesla))
    np.testing.assert_allclose(log.field_nT, FIELD_NT)
    assert f"its size shows {unit}" in warned


@pytest.mark.parametrize(
    "name", ["b_nT", "F (nT)", "|B| [nT]", "B_total_nT", "Absolute field (nT)"]
)
def test_magnitudes_with_elapsed_times(name, tmp_path):
    log, _ = read(read_magnetometer, tmp_path, table(f"t_s,{name}", MAGNITUDE_NT[:, None], elapsed))
    assert log.field_nT.tolist() == MAGNITUDE_NT.tolist()
    assert (log.gps_ns.tolist(), log.has_utc) == ((TIME_S * 10**9).tolist(), False)


@pytest.mark.parametrize(
    ("name", "time"),
    [
        ("millis", lambda moment: elapsed(moment) * 1000),
        ("Time (min)", lambda moment: elapsed(moment) / 60),
        ("time", lambda moment: f"{moment + timedelta(hours=11.9):%H:%M:%S}"),
    ],
)
def test_other_times_without_a_date(name, time, tmp_path):
    log, _ = read(read_magnetometer, tmp_path, table(f"{name},bx_nT,by_nT,bz_nT", FIELD_NT, time))
    assert ((log.gps_ns - log.gps_ns[0]).tolist(), log.has_utc) == (
        (TIME_S * 10**9).tolist(),
        False,
    )


@pytest.mark.parametrize(
    ("header", "unit", "nanotesla"),
    [
        ("bx_counts,by_counts,bz_counts", "nT", 1),
        ("bx_nT,by_nT,bz_nT", "uT", 1e3),
        ("mx,my,mz", "mG", 100),
    ],
)
def test_an_unknown_or_contradicted_unit_names_its_option(header, unit, nanotesla, tmp_path):
    text = table("utc," + header, FIELD_NT / nanotesla)
    with pytest.raises(InputError, match="--field-unit"):
        read(read_magnetometer, tmp_path, text)
    log, _ = read(read_magnetometer, tmp_path, text, field_unit=unit)
    np.testing.assert_allclose(log.field_nT, FIELD_NT)


def test_a_comma_that_may_mark_thousands_is_asked_about(tmp_path):
    text = "t_s\tb_nT\n0\t31,250\n10\t31,300\n"
    with pytest.raises(InputError, match="--decimal"):
        read(read_magnetometer, tmp_path, text)
    assert read(read_magnetometer, tmp_path, text, decimal="point")[0].field_nT[0] == 31250


def test_two_sensors_need_a_choice(tmp_path):
    header = "utc," + ",".join(f"mag{n}_{axis}_nT" for n in "12" for axis in "xyz")
    text = table(header, np.c_[-FIELD_NT, FIELD_NT])
    with pytest.raises(InputError, match="may both be the field"):
        read(read_magnetometer, tmp_path, text)
    log, _ = read(read_magnetometer, tmp_path, text, columns={"2": "ignore"})
    assert log.field_nT.tolist() == FIELD_NT.tolist()


def test_rows_without_a_measurement_are_dropped_and_counted(tmp_path):
    field = FIELD_NT.copy()
    field[3], field[9], field[20], field[30, 1] = 0, 99999, -1e31, np.nan
    log, warned = read(read_magnetometer, tmp_path, table("utc,bx_nT,by_nT,bz_nT", field))
    assert log.gps_ns.tolist() == np.delete(GPS_NS, [3, 9, 20, 30]).tolist()
    assert "dropped 4 rows without a measurement (first at line 5)" in warned


def test_a_filter_settling_from_zero_is_dropped(tmp_path):
    true_nt = 35000 + 3000 * np.sin(TIME_S / 400)
    settling_nt = true_nt * (1 - 0.6 ** np.arange(1, 81))
    log, warned = read(read_magnetometer, tmp_path, table("utc,b_nT", settling_nt[:, None]))
    assert "start-up" in warned
    assert 70 < len(log.gps_ns) < 77
    np.testing.assert_allclose(log.field_nT, true_nt[-len(log.gps_ns) :], rtol=0.04)


def test_a_clock_that_restarts_is_not_sorted_into_itself(tmp_path):
    text = table("t_s,bx_nT,by_nT,bz_nT", FIELD_NT, lambda moment: elapsed(moment) % 1207)
    with pytest.raises(InputError, match=r"line 43: the time goes back"):
        read(read_magnetometer, tmp_path, text)


def test_a_cage_log(tmp_path):
    values = np.c_[TIME_S / 9, FIELD_NT + 500, FIELD_NT]
    rows = table("t_s,clock_s,set_x_nT,set_y_nT,set_z_nT,bx_nT,by_nT,bz_nT", values, elapsed)
    rows = with_line(rows, 5, '# {"event": "paused, twice"}\n90.0,10,1,2,3,,,')
    log, warned = read(read_magnetometer, tmp_path, "# lodestar cage log 1\n" + rows[:-3])
    assert (log.field_nT.tolist(), warned) == (np.delete(FIELD_NT, [3, 79], 0).tolist(), "")
    with pytest.raises(InputError, match=r"version 2.*upgrade"):
        read(read_magnetometer, tmp_path, "# lodestar cage log 2\n" + rows)


def swarm_cdf(folder, time_type="CDF_EPOCH"):
    """The variables of a MAGx_LR_1B product."""
    dates = [[*moment.timetuple()[:6], 0, 0, 0, 0] for moment in MOMENTS]
    length = {"CDF_EPOCH": 7, "CDF_TIME_TT2000": 9}[time_type]
    radius = np.linalg.norm(STATES[:, :3], axis=1)
    variables = {
        "Timestamp": (time_type, "-", cdflib.cdfepoch.compute([date[:length] for date in dates])),
        "Latitude": ("CDF_DOUBLE", "deg", np.degrees(np.arcsin(STATES[:, 2] / radius))),
        "Longitude": ("CDF_DOUBLE", "deg", np.degrees(np.arctan2(STATES[:, 1], STATES[:, 0]))),
        "Radius": ("CDF_DOUBLE", "m", radius),
        "F": ("CDF_DOUBLE", "nT", MAGNITUDE_NT),
        "B_VFM": ("CDF_DOUBLE", "nT", FIELD_NT),
        "B_NEC": ("CDF_DOUBLE", "nT", -FIELD_NT),
        "Flags_B": ("CDF_UINT1", "-", np.where(np.arange(80) == 7, 255, 0).astype(np.uint8)),
    }
    file = cdflib.cdfwrite.CDF(folder / "swarm.cdf")
    for name, (kind, unit, values) in variables.items():
        form = {"Data_Type": getattr(file, kind), "Num_Elements": 1, "Rec_Vary": True}
        form |= {"Variable": name, "Dim_Sizes": list(np.shape(values)[1:])}
        file.write_var(form, {"UNITS": unit}, np.asarray(values))
    file.close()
    return (folder / "swarm.cdf").read_bytes()


@pytest.mark.parametrize("time_type", ["CDF_EPOCH", "CDF_TIME_TT2000"])
def test_a_swarm_cdf_gives_the_field_and_the_positions(time_type, tmp_path):
    content = swarm_cdf(tmp_path, time_type)
    log, warned = read(read_magnetometer, tmp_path, content)
    assert log.gps_ns.tolist() == np.delete(GPS_NS, 7).tolist()
    assert log.field_nT.tolist() == np.delete(FIELD_NT, 7, 0).tolist()
    assert "dropped 1 row" in warned
    scalar, _ = read(read_magnetometer, tmp_path, content, columns={"F": "f"})
    assert scalar.field_nT.tolist() == MAGNITUDE_NT.tolist()
    fixes, _ = read(read_fixes, tmp_path, content)
    np.testing.assert_allclose(fixes.position_m, STATES[:, :3], rtol=0, atol=1e-6)


def test_a_cdf_that_is_cut_short_gets_a_message(tmp_path):
    with pytest.raises(InputError, match="cut short"):
        read(read_magnetometer, tmp_path, swarm_cdf(tmp_path)[:1500])
