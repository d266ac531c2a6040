"""eqlab render: bit depth, dither and clipping."""

import numpy as np
import pytest
from scipy import signal

from audio import BITS, noise, render
from program import write_preset

LSB = 2**-15


@pytest.fixture
def flat(tmp_path):
    return write_preset(tmp_path / "flat.ini")


@pytest.mark.parametrize("arith", ["f64", "spdp"])
@pytest.mark.parametrize("depth", ["8", "16", "24", "32"])
def test_an_empty_chain_returns_the_file_unchanged(flat, arith, depth):
    samples = noise(70000, level=1, bits=BITS[depth])
    samples[:2, 0] = -1, 1 - 2.0 ** (1 - BITS[depth])
    _, messages = render(flat, samples, "--arith", arith, depth=depth)
    assert (flat.parent / "out.wav").read_bytes() == (flat.parent / "in.wav").read_bytes()
    assert messages == ""


@pytest.mark.parametrize("depth", ["f32", "f64"])
def test_an_empty_chain_returns_floats_unchanged(flat, depth):
    samples = np.random.default_rng(2).uniform(-1, 1, (5000, 3)).astype(f"f{BITS[depth] // 8}")
    audio, _ = render(flat, samples, depth=depth)
    assert audio.depth == depth
    assert np.array_equal(audio.samples, samples)


@pytest.mark.parametrize("depth", ["16", "24", "32"])
def test_without_dither_samples_round_to_the_nearest_step(flat, depth):
    samples = np.random.default_rng(3).uniform(-0.99, 0.99, (5000, 2))
    audio, _ = render(flat, samples, "--depth", depth, "--dither", "none", depth="f64")
    scale = 2 ** (BITS[depth] - 1)
    assert np.array_equal(audio.samples * scale, np.round(samples * scale))


@pytest.mark.parametrize("offset", [0, 0.25, 0.5, -0.125])
def test_dither_error_has_a_mean_and_a_power_that_ignore_the_signal(flat, offset):
    samples = np.full((100000, 2), (100 + offset) * LSB)
    audio, _ = render(flat, samples, "--depth", 16)
    error = (audio.samples - samples) / LSB
    assert abs(error.mean()) < 0.005
    assert error.var() == pytest.approx(1 / 6 + 1 / 12, rel=0.02)
    assert np.abs(error).max() <= 1.5


def test_dither_is_white_and_differs_between_channels(flat):
    error = render(flat, np.zeros((200000, 2)), "--depth", 16)[0].samples
    power = signal.welch(error[:, 0], nperseg=64, detrend=False)[1][1:-1]
    assert power.max() / power.min() < 1.15
    assert abs(np.corrcoef(error.T)[0, 1]) < 0.01


def test_dither_holds_no_tone(flat):
    """The bins of white noise are exponential: one of 2^18 passes 20 times their mean once in
    2,000 trials."""
    error = render(flat, np.zeros((2**18, 2)), "--depth", 16)[0].samples
    power = np.abs(np.fft.rfft(error, axis=0)[1:-1]) ** 2
    assert power.max() < 20 * power.mean()


@pytest.mark.parametrize("depth, band, options, dithered", [
    ("16", None, [], [False, False]),
    ("16", None, ["--dither", "tpdf"], [True, True]),
    ("16", None, ["--rate", 44100], [True, True]),
    ("16", {}, [], [True, True]),
    ("16", {"channels": 2}, [], [False, True]),
    ("16", {}, ["--dither", "none"], [False, False]),
    ("24", None, ["--depth", 16], [True, True]),
    ("24", {}, [], [False, False]),
    ("24", {}, ["--dither", "tpdf"], [True, True]),
])
def test_dither_is_on_where_a_wider_result_goes_into_16_bits(
        tmp_path, depth, band, options, dithered):
    bands = [] if band is None else [{"type": "peak", "freq": 500, "gain": 3, **band}]
    preset = write_preset(tmp_path / "p.ini", *bands)
    audio, _ = render(preset, np.zeros((1000, 2)), *options, depth=depth)
    assert list(audio.samples.any(axis=0)) == dithered


def test_clipped_samples_are_clamped_and_counted(flat):
    samples = np.array([[0.5], [1.0], [-1.0], [2.0], [-1.5], [1 - 1e-9]])
    audio, messages = render(flat, samples, "--depth", 24, depth="f64")
    top = 1 - 2**-23
    assert list(audio.samples[:, 0]) == [0.5, top, -1, top, -1, top]
    assert "3 samples clipped" in messages and "+6.02 dBFS" in messages and "6.1 dB" in messages


def test_floats_keep_what_exceeds_full_scale_and_say_so(flat):
    samples = np.array([[1.0], [-1.0], [2.0]])
    audio, messages = render(flat, samples, depth="f32")
    assert np.array_equal(audio.samples, samples)
    assert "1 sample kept beyond full scale" in messages


def test_a_sample_clipped_in_fixed_point_is_counted_once(tmp_path):
    preset = write_preset(tmp_path / "p.ini", preset={"preamp": 6})
    samples = np.array([[0.1], [0.9], [-0.9], [0.7]])
    _, messages = render(preset, samples, "--arith", "spdp", depth="16")
    assert "3 samples clipped" in messages and messages.count("clipped") == 1
