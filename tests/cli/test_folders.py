"""No command loses what another, or the user, has put in its folder."""

import os
import shutil

import pytest

from fsw.cli.main import main


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A folder of each command's results, named after it."""
    home = tmp_path_factory.mktemp("folders")
    (home / "c.toml").write_text("runs = 1\nscenario = {duration_s = 300}\n")
    for name in ("run", "campaign", "orbit"):
        assert main([*map(str, command(home, name)), "--out", str(home / name)]) == 0
    return home


def command(home, name):
    return {
        "run": ["run", "nominal", "--duration=6000", "--record"],
        "campaign": ["campaign", home / "c.toml", "--jobs=1"],
        "orbit": ["orbit", home / "run" / "gps1.log", "--sp3", "--itc"],
        "rehearse": ["cage", "rehearse"],
    }[name]


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("run", "orbit"),
        ("campaign", "orbit"),
        ("orbit", "run"),
        ("orbit", "campaign"),
        ("orbit", "rehearse"),
    ],
)
def test_an_orbit_shares_its_folder_with_no_other_results(home, run_fsw, first, second):
    before = contents(home / first)
    done = run_fsw(*command(home, second), "--out", home / first)
    assert done.code == 2 and f"holds the results of `fsw {first}`" in done.err
    assert contents(home / first) == before


def test_an_unfinished_campaign_holds_its_folder(home, run_fsw, tmp_path):
    shutil.copy(home / "campaign" / "journal.jsonl", tmp_path)
    assert "`fsw campaign`" in run_fsw(*command(home, "orbit"), "--out", tmp_path).err


def test_a_run_may_follow_a_campaign_whose_report_is_kept(home, run_fsw, tmp_path):
    before = contents(shutil.copytree(home / "campaign", tmp_path, dirs_exist_ok=True))
    (tmp_path / "replaced-1").mkdir()
    done = run_fsw(*command(home, "run"), "--out", tmp_path)
    assert done.code == 0 and "replaced-2 keeps a copy of report.html, summary.json" in done.err
    assert before.items() <= (contents(tmp_path) | contents(tmp_path / "replaced-2")).items()


@pytest.mark.parametrize("name", ["run", "campaign", "orbit"])
def test_every_file_of_the_users_is_kept_and_a_second_run_keeps_nothing(
    home, run_fsw, tmp_path, name
):
    theirs = {file: b"[1]" for file in contents(home / name) if file != "journal.jsonl"}
    for file, content in theirs.items():
        (tmp_path / file).write_bytes(content)
    for _ in range(2):
        assert run_fsw(*command(home, name), "--out", tmp_path).code == 0
        assert [path.name for path in tmp_path.glob("replaced-*")] == ["replaced-1"]
    assert contents(tmp_path / "replaced-1") == theirs


def write_later(path, content):
    later_s = (path.parent / "summary.json").stat().st_mtime + 60
    path.write_bytes(content)
    os.utime(path, (later_s, later_s))


@pytest.mark.parametrize(
    ("name", "file"), [("run", "solution.csv"), ("campaign", "runs.csv"), ("orbit", "orbit.tle")]
)
def test_a_result_that_was_written_over_since_is_kept(home, run_fsw, tmp_path, name, file):
    shutil.copytree(home / name, tmp_path, dirs_exist_ok=True)
    write_later(tmp_path / file, b"the user's")
    assert run_fsw(*command(home, name), "--out", tmp_path).code == 0
    assert contents(tmp_path / "replaced-1") == {file: b"the user's"}


def test_a_campaign_that_was_extended_and_interrupted_keeps_nothing(home, run_fsw, tmp_path):
    shutil.copytree(home / "campaign", tmp_path, dirs_exist_ok=True)
    for path in (tmp_path / "base-scenario.toml", tmp_path / "journal.jsonl"):
        write_later(path, path.read_bytes())
    assert run_fsw(*command(home, "campaign"), "--out", tmp_path).code == 0
    assert not list(tmp_path.glob("replaced-*"))


def test_a_real_log_beside_a_run_that_recorded_nothing_is_kept(run_fsw, tmp_path):
    (tmp_path / "gps1.log").write_bytes(b"from a real receiver")
    for options in ((), ("--record",)):
        assert run_fsw("run", "nominal", "--duration=9", "--out", tmp_path, *options).code == 0
    assert contents(tmp_path / "replaced-1") == {"gps1.log": b"from a real receiver"}


@pytest.mark.parametrize("name", ["run", "campaign", "orbit"])
def test_another_programs_summary_is_not_taken_for_ours(home, run_fsw, tmp_path, name):
    theirs = b'{"scenario": "A", "campaign": "B", "files": ["orbit.sp3"]}'
    (tmp_path / "summary.json").write_bytes(theirs)
    (tmp_path / "orbit.sp3").write_bytes(b"a reference")
    words = [word for word in command(home, name) if word != "--sp3"]
    assert run_fsw(*words, "--out", tmp_path).code == 0
    assert contents(tmp_path / "replaced-1") == {"summary.json": theirs}
    assert (tmp_path / "orbit.sp3").exists()


def test_another_programs_journal_does_not_make_the_folder_a_campaigns(home, run_fsw, tmp_path):
    (tmp_path / "journal.jsonl").write_bytes(b'{"day": 1}')
    (tmp_path / "runs.csv").write_bytes(b"the user's")
    assert run_fsw(*command(home, "campaign"), "--restart", "--out", tmp_path).code == 0
    assert contents(tmp_path / "replaced-1") == {"runs.csv": b"the user's"}


def test_a_command_that_keeps_failing_copies_each_version_once(run_fsw, tmp_path):
    for content in (b"first", b"first", b"other"):
        (tmp_path / "report.html").write_bytes(content)
        assert run_fsw("run", "--port=none", "--out", tmp_path).code == 2
    kept = [contents(path)["report.html"] for path in sorted(tmp_path.glob("replaced-*"))]
    assert kept == [b"first", b"other"]
