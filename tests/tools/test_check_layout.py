import runpy
from pathlib import Path

import pytest

CHECKS = runpy.run_path(str(Path(__file__).parents[2] / "tools/check_layout.py"))


def write(path, text):
    path.parent.mkdir(parents=True)
    path.write_text(text)


@pytest.mark.parametrize(
    ("source", "header", "is_allowed"),
    [
        ("navigation/a.c", "orbit/time.h", True),
        ("orbit/a.c", "navigation/filter.h", False),
        ("orbit/a.c", "orbit/../navigation/filter.h", False),
        ("orbit/a.c", "lodestar_config.h", True),
        ("orbit/a.c", "lodestar.h", False),
        ("unlisted/a.c", "orbit/time.h", False),
        ("magnetics/a.c", "magnetics/tracker/tracker_internal.h", True),
        ("magnetics/search/a.c", "magnetics/tracker/tracker_internal.h", False),
        ("executive/a.c", "navigation/filter_internal.h", False),
        ("link/a.c", "numerics/bits_internal.h", True),
    ],
)
def test_includes_go_down_and_keep_out_of_other_products(tmp_path, source, header, is_allowed):
    write(tmp_path / source, f'#include "{header}"\n')
    assert len(list(CHECKS["include_faults"](tmp_path))) == (not is_allowed)


@pytest.mark.parametrize(
    ("module", "text", "is_allowed"),
    [
        ("a.py", "from fsw._native import lib", True),
        ("a.py", "from fsw.b import _hidden", False),
        ("_a.py", "", False),
        ("__init__.py", "", True),
    ],
)
def test_an_underscore_keeps_a_name_in_its_module(tmp_path, module, text, is_allowed):
    write(tmp_path / "fsw" / module, text)
    assert len(list(CHECKS["private_name_faults"](tmp_path / "fsw"))) == (not is_allowed)


def test_angle_brackets_hide_no_include_of_ours(tmp_path):
    for folder in ("orbit", "navigation"):
        (tmp_path / folder).mkdir()
    (tmp_path / "navigation/filter.h").touch()
    (tmp_path / "orbit/a.c").write_text("#include <stdint.h>\n#include <navigation/filter.h>\n")
    (fault,) = CHECKS["include_faults"](tmp_path)
    assert "navigation/filter.h" in fault


def test_a_private_name_is_not_reached_through_its_module(tmp_path):
    (tmp_path / "a.py").write_text("from fsw import telemetry\ntelemetry._rows\nself._rows\n")
    (fault,) = CHECKS["private_name_faults"](tmp_path)
    assert fault.endswith(":2: _rows is private to telemetry")
