"""The built-in presets, which open by name."""

import pytest

from audio import noise, write_wav
from program import ROOT, run, write_preset

FILES = sorted((ROOT / "presets").glob("*.ini"))


def test_each_file_is_listed_and_opens_as_itself(tmp_path):
    rows = [line.split(None, 1) for line in run("presets").stdout.splitlines()]
    assert [name for name, _ in rows] == sorted(path.stem for path in FILES)
    for path in FILES:
        assert run("export", path.stem, cwd=tmp_path).stdout == run("export", path).stdout


@pytest.mark.parametrize("command, rest", [
    ([], ["song.wav"]), (["render"], ["song.wav", "-"]), (["response"], []), (["check"], []),
    (["compare"], []),
])
def test_every_command_takes_a_name(tmp_path, command, rest):
    write_wav(tmp_path / "song.wav", noise())
    by_name, by_path = (run(*command, preset, *rest, cwd=tmp_path, text=False).stdout
                        for preset in ("loudness", ROOT / "presets/loudness.ini"))
    assert by_name and by_name == by_path


def test_a_file_of_that_name_wins_but_a_folder_does_not(tmp_path):
    write_preset(tmp_path / "loudness", preset={"name": "Mine"})
    (tmp_path / "speech").mkdir()
    (tmp_path / "default").symlink_to("gone")
    assert "name = Mine" in run("export", "loudness", cwd=tmp_path).stdout
    assert "name = Speech" in run("export", "speech", cwd=tmp_path).stdout
    run("export", "default", cwd=tmp_path, status=2)
    run("export", "./hum-50hz", cwd=tmp_path, status=2)


@pytest.mark.parametrize("command", [[], ["check"]])
def test_a_misspelt_name_gets_a_suggestion(tmp_path, command):
    result = run(*command, "loudnes", cwd=tmp_path, status=2)
    assert "did you mean the preset 'loudness'" in result.stderr
