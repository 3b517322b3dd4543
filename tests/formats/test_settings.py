from typing import Literal

import pytest
from pydantic import BaseModel
from support.files import save

from fsw.errors import FswWarning, InputError
from fsw.formats.settings import load_settings


class Coil(BaseModel):
    turns: int
    axis: Literal["north", "east"] = "north"


class Rig(BaseModel):
    name: str = ""
    duration_s: float = 1.0
    coil: list[Coil] = []


TEXT = 'name = "Käfig"\n\n[[coil]]\nturns = 3\n\n[[coil]]\nturns = 4\n'
RIG = Rig(name="Käfig", coil=[Coil(turns=3), Coil(turns=4)])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_any_unicode_encoding(encoding, tmp_path):
    text = TEXT.replace("\n", "\r\n").replace(" =", "\xa0=")
    assert load_settings(save(tmp_path, text.encode(encoding)), Rig) == RIG


def test_a_code_page_is_read_and_pointed_out(tmp_path):
    with pytest.warns(FswWarning, match="Windows-1252"):
        assert load_settings(save(tmp_path, TEXT.encode("cp1252")), Rig) == RIG


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace("turns = 4", "truns = 4"), r"line 7: unknown key .*did you mean 'turns'"),
        ("duration = 5", "line 1: .*did you mean 'duration_s'"),
        (TEXT + "duration_s = 5", "line 8: .*belongs above the first table"),
        (TEXT + 'axis = "nort"', "line 8: .*did you mean 'north'"),
        ("[[coil]]", r"line 1: coil\[1\].turns is missing"),
        ("duration_s = 1,5", "line 1: not valid TOML.*decimal point"),
        ("\nname = “x”", "line 2: .*straight quotes"),
        ("version = 2", "version 2.*upgrade"),
    ],
)
def test_a_mistake_gets_its_line_and_a_suggestion(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load_settings(save(tmp_path, text), Rig)
