"""Each tutorial's commands are typed in, and print what the page shows."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"\d+(?:\.\d+)?")


def typed(command, folder):
    script = f'fsw() {{ {shlex.quote(sys.executable)} -m fsw "$@"; }}; {command} 2>&1'
    env = os.environ | {"COLUMNS": "100", "PYTHONPATH": str(ROOT)}
    done = subprocess.run(["sh", "-c", script], cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    return done.stdout


@pytest.mark.parametrize("page", sorted(ROOT.glob("docs/tutorial-*.md")), ids=lambda p: p.stem)
def test_the_commands_print_what_the_page_shows(page, tmp_path):
    commands = 0
    for language, file_name, text in BLOCK.findall(page.read_text("utf-8")):
        if file_name:
            (tmp_path / file_name).write_text(text, "utf-8")
        elif language == "console":
            for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
                printed, commands = typed(command, tmp_path), commands + 1
                assert NUMBER.sub("#", printed).split() == NUMBER.sub("#", shown).split()
                # NumPy's sums depend on the processor, so the last digits may differ.
                numbers = [list(map(float, NUMBER.findall(each))) for each in (printed, shown)]
                assert numbers[0] == pytest.approx(numbers[1], rel=0.05), printed
    assert commands >= 3
