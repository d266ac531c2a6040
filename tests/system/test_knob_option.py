"""--knob on the command line, and rendering mixes."""

import numpy as np
import pytest

from audio import noise, read_wav, render, write_wav
from board import assert_same, export, frames_of, render_raw
from exports import response
from program import run

KNOBS = """
[preset]
preamp = -12
[band 1]
type = peak
freq = 1000
gain = 0
q = 1
knob = mid
[knob mid]
[knob volume]
"""
MONO = "[target]\nchannels = 1\n[channel 1]\nsource = 0.5*L - 0.25*R\n"
SUBWOOFER = "[channel 3]\nsource = mono\n"
STEADY = np.full((24000, 1), 1 << 28, "<i4")


def written(path, text):
    path.write_text(text)
    return path


@pytest.fixture
def preset(tmp_path):
    return written(tmp_path / "p.ini", KNOBS)


@pytest.mark.parametrize("extension", ["ini", "bin", "hex", "json"])
def test_a_knob_sets_the_power_up_position_and_turns_in_any_file(tmp_path, preset, extension):
    path = export(preset, tmp_path / f"out.{extension}", "--knob", "mid=5", "--knob", "volume=-9")
    assert response(path, [1000])["actual_db"] == pytest.approx(-12 + 5 - 9, abs=0.01)
    turned = response(path, [1000], 1, "--knob", "mid=1", "--knob", "MID=-3dB")
    assert turned["actual_db"] == pytest.approx(-12 - 3 - 9, abs=0.01)


def test_a_value_between_positions_draws_a_warning(preset):
    assert run("response", preset, "--knob", "mid=3").stderr == ""
    assert "the nearest is 3 dB" in run("response", preset, "--knob", "mid=3.4").stderr


@pytest.mark.parametrize("value, message", [
    ("bass=1", "no knob called 'bass'; use mid (-12 to 12 dB) or volume (-60 to 0 dB)"),
    ("mid", "give NAME=VALUE; use mid"),
    ("mid=13", "use -12 to 12 dB"),
    ("mid=", "use -12 to 12 dB"),
    ("mid=1@2", "only render takes a time"),
])
def test_a_bad_value_is_refused(preset, value, message):
    assert message in run("check", preset, "--knob", value, status=2).stderr


@pytest.mark.parametrize("time", ["", "-1", "soon", "nan"])
def test_a_bad_time_is_refused(preset, time):
    result = run("render", preset, "-", "-", "--knob", f"mid=1@{time}", status=2)
    assert "is not a time" in result.stderr


@pytest.mark.parametrize("seconds, frame", [(0.1, 4800), (0.10001, 4800), (0.100011, 4801)])
def test_a_knob_starts_to_move_at_its_frame(tmp_path, seconds, frame):
    preset = written(tmp_path / "p.ini", "[preset]\npreamp = 0\n[knob volume]\n")
    out = render_raw(preset, STEADY, "--knob", f"volume=-20@{seconds}")[:, 0]
    assert np.flatnonzero(out != 1 << 28)[0] == frame
    assert out[-1] / 2**28 == pytest.approx(0.1, rel=1e-4)


def test_changes_follow_their_times_and_frame_0_does_not_glide(preset):
    moves = [["--knob", "volume=-6@0.05"], ["--knob", "volume=-30@0.2"]]
    assert_same(render_raw(preset, STEADY, *moves[1], *moves[0]),
                render_raw(preset, STEADY, *moves[0], *moves[1]))
    assert_same(render_raw(preset, STEADY, "--knob", "volume=-6@0"),
                render_raw(preset, STEADY, "--knob", "volume=-6"))


def test_a_batch_makes_the_changes_in_each_file_at_its_own_rate(tmp_path, preset):
    files = [write_wav(tmp_path / f"{rate}.wav", noise(), rate) for rate in (44100, 48000)]
    move = ["--knob", "mid=9@0.02", "--knob", "mid=0@5"]
    warnings = run("render", preset, *files, "--out-dir", tmp_path / "out", *move).stderr
    assert warnings.count("the change at 5 s was not made") == 2
    for file in files:
        run("render", preset, file, tmp_path / "alone.wav", *move)
        run("render", preset, file, tmp_path / "still.wav")
        batch = (tmp_path / "out" / file.name).read_bytes()
        assert (tmp_path / "alone.wav").read_bytes() == batch
        assert (tmp_path / "still.wav").read_bytes() != batch


def test_the_residual_follows_the_knobs(preset):
    render(preset, noise(), "--m4", "--residual", "--knob", "mid=9@0.02", "--knob", "volume=-9@0.1")
    assert 0 < abs(read_wav(preset.parent / "out.wav").samples).max() < 1e-5


@pytest.mark.parametrize("text, matrix", [
    (MONO, [[0.5], [-0.25]]),
    (SUBWOOFER, [[1, 0, 0.5], [0, 1, 0.5]]),
], ids=["fewer", "more"])
def test_a_mix_has_its_own_number_of_outputs(tmp_path, text, matrix):
    preset = written(tmp_path / "p.ini", "[preset]\npreamp = 0\n" + text)
    audio = noise(40000)  # longer than a block
    out = render(preset, audio)[0].samples
    np.testing.assert_allclose(out, audio @ matrix, atol=2**-23)

    frames = (audio * 2**31).astype("<i4")
    for path in preset, export(preset, tmp_path / "p.bin"):
        raw = run("render", path, "-", "-", "--raw", "--m4", "--channels", 2, text=False,
                  input=frames.tobytes()).stdout
        np.testing.assert_allclose(frames_of(raw, len(matrix[0])), frames @ matrix, atol=32)
