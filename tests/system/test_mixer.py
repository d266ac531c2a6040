"""Sums of inputs, against their definition in docs/reference/arithmetic.md."""

import json

import numpy as np
import pytest

from audio import read_wav, write_wav
from board import assert_same, frames_of
from model import mix
from program import run

EXTREMES = [-2**31, 2**31 - 1, -1, 0, 1]


def mixing_preset(folder, *sources, preamp=0):
    path = folder / "p.ini"
    path.write_text(f"[preset]\npreamp = {preamp}\n[target]\nchannels = {len(sources)}\n" + "".join(
        f"[channel {n}]\nsource = {source}\n" for n, source in enumerate(sources, 1)))
    return path


def render(preset, frames, output_count):
    result = run("render", preset, "-", "-", "--raw", "--m4", "--channels", frames.shape[1],
                 input=frames.tobytes(), text=False)
    return frames_of(result.stdout, output_count)


def hostile_frames(random, input_count):
    return np.vstack([random.choice(EXTREMES, (300, input_count)),
                      random.integers(-2**31, 2**31, (300, input_count))]).astype("<i4")


@pytest.mark.parametrize("seed", range(6))
def test_a_sum_whose_gains_add_up_to_one_is_the_mixer_alone(tmp_path, seed):
    random = np.random.default_rng(seed)
    input_count, output_count = random.integers(2, 9), random.integers(1, 5)
    sums = []
    for _ in range(output_count):
        signs = [1, *random.choice([-1, 1], input_count - 1)]
        sums.append((1 + random.multinomial(64 - input_count, [1 / input_count] * input_count))
                    / 64 * signs)
    preset = mixing_preset(tmp_path, *(" + ".join(f"{gain}*{n}" for n, gain in enumerate(gains, 1))
                                       for gains in sums))
    frames = hostile_frames(random, input_count)
    assert_same(render(preset, frames, output_count),
                np.column_stack([mix(gains, frames) for gains in sums]))


@pytest.mark.parametrize("input_count", [1, 2, 3, 6])
def test_mono_is_the_mean_of_however_many_inputs(tmp_path, input_count):
    frames = hostile_frames(np.random.default_rng(1), input_count)
    output = render(mixing_preset(tmp_path, "mono"), frames, 1)
    assert_same(output[:, 0:1], mix("mono", frames)[:, None])
    assert np.abs(output[:, 0] - frames.mean(axis=1)).max() <= input_count + 1


@pytest.mark.parametrize("options", [[], ["--m4"]])
def test_gains_and_signs_are_as_written(tmp_path, options):
    audio = np.random.default_rng(2).uniform(-0.2, 0.2, (500, 2))
    write_wav(tmp_path / "in.wav", audio, depth="f32")
    preset = mixing_preset(tmp_path, "L+R", "R-L", "-L", "-6dB*L + 0.1*R")
    run("render", preset, tmp_path / "in.wav", tmp_path / "out.wav", *options)
    expected = audio @ np.array([[1, 1], [-1, 1], [-1, 0], [10 ** (-6 / 20), 0.1]]).T
    assert np.abs(read_wav(tmp_path / "out.wav").samples - expected).max() < 1e-6


def test_an_auto_preamp_leaves_its_headroom_in_the_worst_case(tmp_path):
    frames = np.array([[2**31 - 1, -2**31], [-2**31, 2**31 - 1]] * 4, "<i4")
    output = render(mixing_preset(tmp_path, "L - 2*R", "L", preamp="auto"), frames, 2)
    levels_db = 20 * np.log10(np.abs(output).max(axis=0) / 2**31)
    assert levels_db == pytest.approx([-3, -3 - 20 * np.log10(3)], abs=1e-4)


def test_a_single_input_with_a_gain_needs_no_new_blob(tmp_path):
    preset = mixing_preset(tmp_path, "-0.5*R", "-L")
    assert run("export", preset, "--format", "blob", text=False).stdout[4] == 1
    assert json.loads(run("export", preset, "--format", "json").stdout)["version"] == 1


def test_a_missing_input_is_named_with_its_line(tmp_path):
    write_wav(tmp_path / "in.wav", np.zeros((10, 2)), depth="f32")
    preset = mixing_preset(tmp_path, "L", "L + 3")
    result = run("render", preset, tmp_path / "in.wav", tmp_path / "out.wav", status=2)
    assert "p.ini:8: channel 2 is fed by input 3, and the audio has 2 channels" in result.stderr


def test_raw_samples_that_are_taken_as_mono_draw_a_warning(tmp_path):
    arguments = "render", mixing_preset(tmp_path, "L+R"), "-", "-", "--raw", "--m4"
    assert "give --channels 2" in run(*arguments, input="\0" * 8).stderr
    assert run(*arguments, "--channels", 1, input="\0" * 8).stderr == ""


def test_one_channel_without_a_sum_cannot_have_a_limiter_of_its_own():
    text = "[target]\nchannels = 1\n[channel 1]\nlimit = -3\n"
    assert "put any limit under [preset]" in run("check", "-", input=text, status=2).stderr
    run("check", "-", input=text + "source = mono\n")
