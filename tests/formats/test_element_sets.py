import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sgp4 import exporter, omm
from sgp4.api import Satrec
from sgp4.io import fix_checksum
from support.files import LINE1, LINE2, read, table

from fsw.errors import FswWarning, InputError
from fsw.formats import read_tles, write_omm, write_tles
from fsw.series import Tle
from fsw.tle_lines.omm_fields import fields_from_tle, tle_from_fields

NAMED = Tle(LINE1, LINE2, "TEST SAT")
ALPHA5 = Tle(*(fix_checksum(line.replace("43210", "T0042", 1)) for line in (LINE1, LINE2)), "NEW")
FIELDS = exporter.export_omm(Satrec.twoline2rv(LINE1, LINE2), "TEST SAT")
FIELDS["EPOCH"] = "2024-03-01T12:00:00.000000"
ELEMENTS = (
    "jdsatepoch",
    "jdsatepochF",
    "no_kozai",
    "ecco",
    "inclo",
    "nodeo",
    "argpo",
    "mo",
    "bstar",
    "ndot",
    "satnum",
)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (f"{LINE1}\n{LINE2}", ""),
        (f"TEST SAT      \r\n{LINE1}\r\n{LINE2}\r\n\r\n", "TEST SAT"),
        (f"0 1KUNS-PF\n{LINE1[:68]}\n{LINE2[:68]}\n", "1KUNS-PF"),
        (f"# from the launch provider\n  {LINE1}  \n\n  {LINE2}      0.0 1440.0\n", ""),
        (f"{LINE1}\n{LINE2}".replace(" ", "\xa0").encode("utf-16"), ""),
    ],
)
def test_tles_as_people_keep_them(text, name, tmp_path):
    assert read(read_tles, tmp_path, text) == ([Tle(LINE1, LINE2, name)], "")


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (LINE2.replace("63.4567", "63.4568"), "line 3: the checksum is"),
        (" ".join(LINE2.split()), "line 3: .*spacing"),
        (LINE2.replace("  63", "\t63"), "line 3: .*spacing"),
        (LINE2[:40], "line 3: .*cut short"),
        (fix_checksum(LINE2.replace("43210", "43211", 1)), "line 3: the satellite number is 43211"),
        (fix_checksum(LINE2.replace(" 63.4", "263.4")), "line 3: the inclination"),
        ("", "line 2: line 1 of an element set stands without line 2"),
    ],
)
def test_a_damaged_tle_names_its_line(second, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        read(read_tles, tmp_path, f"SAT\n{LINE1}\n{second}\n")


@pytest.mark.parametrize("wanted", ["new", "T0042", "270042"])
def test_a_catalogue_needs_a_choice_of_satellite(wanted, tmp_path):
    write_tles(tmp_path / "all.tle", [NAMED, ALPHA5, NAMED])
    assert read_tles(tmp_path / "all.tle", every_satellite=True) == [NAMED, ALPHA5, NAMED]
    text = (tmp_path / "all.tle").read_text()
    with pytest.raises(InputError, match=r"holds 2 satellites.*--satellite"):
        read(read_tles, tmp_path, text)
    assert read(read_tles, tmp_path, text, satellite=wanted)[0] == [ALPHA5]


def as_csv(delimiter, mark="."):
    values = (
        str(v).replace(".", mark) if isinstance(v, float) else str(v) for v in FIELDS.values()
    )
    return delimiter.join(FIELDS) + "\n" + delimiter.join(values) + "\n"


OMMS = {
    "JSON": json.dumps([FIELDS]),
    "JSON of strings": json.dumps(
        {key: str(value) for key, value in FIELDS.items()} | {"DECAY_DATE": None}
    ),
    "CSV": as_csv(","),
    "CSV with semicolons": as_csv(";", ",")
    .lower()
    .replace("test sat", "TEST SAT")
    .replace("031b", "031B"),
    "KVN": "CCSDS_OMM_VERS = 2.0\nCOMMENT a = b\n"
    + "".join(f"{k} = {v}{' [deg]' * (k == 'INCLINATION')}\n" for k, v in FIELDS.items()),
    "XML": '<ndm xmlns:n="urn:x"><n:omm version="3.0">'
    + "".join(f"<n:{k}>{v}</n:{k}>" for k, v in FIELDS.items())
    + "</n:omm></ndm>",
}


@pytest.mark.parametrize("form", OMMS)
def test_an_omm_from_another_library_gives_the_same_tle(form, tmp_path):
    assert read(read_tles, tmp_path, OMMS[form]) == ([NAMED], "")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"MEAN_ELEMENT_THEORY": "DSST"}, "needs SGP4"),
        ({"MEAN_MOTION": None}, "MEAN_MOTION is missing"),
        ({"ECCENTRICITY": 1.2}, "outside 0 to 1"),
        ({"EPOCH": "2024-03-01 12:00"}, "EPOCH is"),
        ({"INCLINATION": 12345}, "do not fit a TLE"),
        ({"EPHEMERIS_TYPE": 4}, "not SGP4's"),
        ({"CCSDS_OMM_VERS": "4.0"}, "version 4.0"),
    ],
)
def test_a_faulty_omm_names_its_line(change, cause, tmp_path):
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        read(read_tles, tmp_path, f"[{json.dumps(FIELDS)},\n{json.dumps(FIELDS | change)}]")


def test_a_nine_digit_catalogue_number_can_be_chosen(tmp_path):
    text = json.dumps([FIELDS | {"NORAD_CAT_ID": 799500001, "INCLINATION": 5}, FIELDS])
    (tle,), _ = read(read_tles, tmp_path, text, satellite="799500001")
    assert tle.line2.startswith("2 00000   5.0000")
    with pytest.warns(FswWarning, match="do not fit a TLE"):
        write_tles(tmp_path / "out.tle", [tle])


def test_a_table_is_not_an_element_set(tmp_path):
    with pytest.raises(InputError, match="no form of TLE or OMM"):
        read(read_tles, tmp_path, table())


@pytest.mark.parametrize("suffix", ["json", "csv", "xml", "omm"])
def test_written_omms_read_back_here_and_in_other_libraries(suffix, tmp_path):
    path = tmp_path / f"sets.{suffix}"
    write_omm(path, [NAMED, ALPHA5])
    assert read_tles(path, every_satellite=True) == [NAMED, ALPHA5]
    if suffix == "omm":
        from brahe.ccsds import OMM

        write_omm(path, [NAMED])
        message = OMM.from_file(str(path))
        assert (message.mean_motion, message.bstar) == (15.05432109, 0.54321e-4)
        return
    parse = {"json": json.load, "csv": omm.parse_csv, "xml": omm.parse_xml}[suffix]
    for fields, tle in zip(parse(io.StringIO(path.read_text())), [NAMED, ALPHA5], strict=True):
        found, expected = Satrec(), Satrec.twoline2rv(tle.line1, tle.line2)
        omm.initialize(found, fields)
        for name in ELEMENTS:
            assert getattr(found, name) == pytest.approx(getattr(expected, name), rel=1e-11)


@pytest.mark.parametrize("suffix", ["json", "csv", "xml", "omm", "tle"])
@pytest.mark.parametrize("name", ['=HYPERLINK("x"), <b>&', "1 " + LINE1[2:24], "#7"])
def test_a_name_stays_text(suffix, name, tmp_path):
    path, tle = tmp_path / f"set.{suffix}", Tle(LINE1, LINE2, " ".join(name.split()))
    (write_tles if suffix == "tle" else write_omm)(path, [tle])
    assert read_tles(path) == [tle]
    assert "\n=" not in path.read_text().replace('"', "")


def test_a_name_in_a_code_page_is_pointed_out(tmp_path):
    content = f"Спутник\n{LINE1}\n{LINE2}".encode("cp1251")
    assert "Windows-1252" in read(read_tles, tmp_path, content)[1]
    assert read(read_tles, tmp_path, content, encoding="cp1251")[0][0].name == "Спутник"


@given(st.floats(-0.9, 0.9), st.floats(-720, 720), st.floats(0, 0.99), st.integers(0, 339999))
def test_fields_survive_a_tle_to_its_precision(bstar, angle, eccentricity, number):
    change = {
        "BSTAR": bstar,
        "MEAN_ANOMALY": angle,
        "ECCENTRICITY": eccentricity,
        "NORAD_CAT_ID": number,
    }
    tle = tle_from_fields({key: str(value) for key, value in (FIELDS | change).items()})
    parsed, fields = Satrec.twoline2rv(tle.line1, tle.line2), fields_from_tle(tle)
    assert [parsed.bstar, fields["BSTAR"]] == pytest.approx([bstar] * 2, rel=6e-5, abs=1e-14)
    assert [parsed.ecco, fields["ECCENTRICITY"]] == pytest.approx([eccentricity] * 2, abs=6e-8)
    assert abs((fields["MEAN_ANOMALY"] - angle + 180) % 360 - 180) < 6e-5
    assert parsed.satnum == fields["NORAD_CAT_ID"] == number
