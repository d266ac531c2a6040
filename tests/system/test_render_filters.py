"""What render computes, against SoX, SciPy and a model of the M4's arithmetic."""

import json

import numpy as np
import pytest
from scipy import signal

from audio import noise, parse_wav, peak_db, render, rms_db, sine, tool
from model import Blob
from program import run, write_preset

PEAK = {"type": "peak", "freq": 1000, "gain": 6, "q": 1}
BASS = {"type": "peak", "freq": 35, "gain": 12, "q": 12}
SHELF = {"type": "highshelf", "freq": 1000, "gain": 12}

SOX_EFFECTS = {
    "peak": "equalizer {freq} {width} {gain}",
    "lowshelf": "bass {gain} {freq} {width}",
    "highshelf": "treble {gain} {freq} {width}",
    "lowpass": "lowpass -2 {freq} {width}",
    "highpass": "highpass -2 {freq} {width}",
    "bandpass": "bandpass {freq} {width}",
    "bandpass-skirt": "bandpass -c {freq} {width}",
    "notch": "bandreject {freq} {width}",
    "allpass": "allpass {freq} {width}",
}
SOX_UNITS = {"q": "q", "bandwidth": "o", "slope": "s"}
SOX_CASES = [(kind, unit) for kind in SOX_EFFECTS for unit in SOX_UNITS
             if unit != "slope" or "shelf" in kind]  # SoX has slopes on shelves alone


def sox_band(kind, freq, gain, unit, width):
    """One band as a preset has it, and as SoX takes it."""
    band = {"type": kind, "freq": freq, unit: width}
    if "{gain}" in SOX_EFFECTS[kind]:
        band["gain"] = gain
    effect = SOX_EFFECTS[kind].format(freq=freq, gain=gain, width=f"{width}{SOX_UNITS[unit]}")
    return band, effect.split()


def assert_agrees_with_sox(preset, effects, rate):
    ours, messages = render(preset, noise(), "--depth", "f64", rate=rate)
    theirs = parse_wav(tool("sox", "-D", preset.parent / "in.wav", "-e", "float", "-b", 64,
                            "-t", "wav", "-", *effects))
    assert messages == ""
    assert -60 < peak_db(ours.samples) < 0
    assert peak_db(ours.samples - theirs.samples) < -140


@pytest.mark.parametrize("kind, unit", SOX_CASES)
def test_each_band_type_agrees_with_sox(tmp_path, kind, unit):
    for freq, gain, width, rate in (60, 9, 0.6, 96000), (9000, -7.5, 0.9, 44100):
        band, effect = sox_band(kind, freq, gain, unit, width)
        assert_agrees_with_sox(write_preset(tmp_path / "p.ini", band), effect, rate)


def test_a_chain_with_gains_agrees_with_sox(tmp_path):
    pairs = [sox_band("peak", 31.25 * 2**i, 3 * (-1) ** i, "q", 1.41) for i in range(10)]
    pairs.insert(4, ({"type": "gain", "gain": 4.5, "invert": "yes"}, ["vol", -10 ** (4.5 / 20)]))
    preset = write_preset(tmp_path / "p.ini", *(band for band, _ in pairs), preset={"preamp": -6})
    effects = [word for _, effect in pairs for word in effect]
    assert_agrees_with_sox(preset, ["gain", -6, *effects], 48000)


@pytest.mark.parametrize("level, clips", [(0.05, False), (1, True)])
def test_spdp_equals_the_model_on_the_exported_coefficients(tmp_path, level, clips):
    preset = write_preset(
        tmp_path / "p.ini", BASS, {**SHELF, "channels": 1}, {**PEAK, "channels": 2},
        {"type": "highpass", "freq": 20}, preset={"preamp": -2.5}, target={"rate": 96000},
    )
    samples = noise(level=level, bits=32)
    audio, messages = render(preset, samples, "--m4", rate=96000, depth="32")
    blob = Blob.from_json(json.loads(run("export", preset, "--format", "json").stdout))
    assert len(blob.channels) == 2
    assert np.array_equal(audio.samples * 2**31, blob.run(samples * 2**31))
    assert ("clipped in the spdp arithmetic" in messages) == clips
    assert messages.count("\n") == clips


def peak_by_scipy(samples, band, rate=48000):
    """The analog prototype of a peak, through the bilinear transform."""
    a, w = 10 ** (band["gain"] / 40), 2 * np.tan(np.pi * band["freq"] / rate)
    analog = [1, w * a / band["q"], w * w], [1, w / a / band["q"], w * w]
    return signal.lfilter(*signal.bilinear(*analog), samples, axis=0)


def test_a_band_touches_only_its_channels(tmp_path):
    preset = write_preset(tmp_path / "p.ini", {**PEAK, "channels": "2, 5"})
    samples = noise(channels=6)
    audio, _ = render(preset, samples, "--depth", "f64")
    assert np.array_equal(audio.samples[:, [0, 2, 3, 5]], samples[:, [0, 2, 3, 5]])
    assert peak_db(audio.samples[:, [1, 4]] - peak_by_scipy(samples[:, [1, 4]], PEAK)) < -250


def test_the_residual_is_the_output_minus_the_ideal(tmp_path):
    preset = write_preset(tmp_path / "p.ini", BASS, target={"rate": 96000})
    samples = sine(35, rate=96000)
    output, _ = render(preset, samples, "--m4", "--depth", "f64", rate=96000, depth="f64")
    residual, _ = render(preset, samples, "--m4", "--residual", rate=96000, depth="f64")
    expected = output.samples - peak_by_scipy(samples, BASS, 96000)
    assert peak_db(expected) > -120
    assert peak_db(residual.samples - expected) < -170


def test_the_arithmetic_residual_leaves_out_the_coefficients(tmp_path):
    preset = write_preset(tmp_path / "p.ini", BASS, target={"rate": 96000})
    samples = np.round(sine(35, rate=96000) * 2**23) / 2**23
    residual, _ = render(preset, samples, "--m4", "--residual=arithmetic", rate=96000)
    assert residual.depth == "f64"
    assert 0.5 < np.abs(residual.samples).max() * 2**31 < 1.5  # the output's floor


def test_the_residual_of_f64_is_silent_and_says_why(tmp_path):
    audio, messages = render(write_preset(tmp_path / "p.ini", PEAK), noise(), "--residual")
    assert not audio.samples.any()
    assert "--m4" in messages


@pytest.mark.parametrize("options, rate, is_fixed", [
    ([], 44100, False),
    (["--m4"], 96000, True),
    (["--arith", "spdp"], 44100, True),
    (["--rate", "32k"], 32000, False),
    (["--m4", "--rate", "48000"], 48000, True),
    (["--m4", "--arith", "f64"], 96000, False),
])
def test_options_choose_the_arithmetic_and_the_rate(tmp_path, options, rate, is_fixed):
    preset = write_preset(tmp_path / "p.ini", PEAK, target={"rate": 96000})
    audio, _ = render(preset, sine(1000, rate=44100), "--depth", "f64", *options, rate=44100)
    assert audio.rate == rate
    assert np.all(audio.samples * 2**31 % 1 == 0) == is_fixed
    expected = sine(1000, level=0.1 * 10 ** (6 / 20), rate=rate)
    assert audio.samples.shape == expected.shape
    assert peak_db((audio.samples - expected)[rate // 10:-rate // 10]) < -120


@pytest.mark.parametrize("arith", ["f64", "spdp"])
@pytest.mark.parametrize("freq, gain_db", [(20, 0), (1000, 6), (20000, 12)])
def test_a_shelf_with_large_coefficients_has_the_right_level(tmp_path, arith, freq, gain_db):
    samples = sine(freq)
    audio, messages = render(write_preset(tmp_path / "p.ini", SHELF), samples, "--arith", arith)
    assert messages == ""
    level_db = rms_db(audio.samples[-12000:]) - rms_db(samples[-12000:])
    assert level_db == pytest.approx(gain_db, abs=0.001)


@pytest.mark.parametrize("arith", ["f64", "spdp"])
def test_a_band_above_half_the_rate_is_bypassed_with_a_warning(tmp_path, arith):
    preset = write_preset(tmp_path / "p.ini", {"type": "peak", "freq": 9600, "gain": 6, "q": 0.8})
    samples = noise()
    audio, messages = render(preset, samples, "--arith", arith, rate=16000)
    assert np.array_equal(audio.samples, samples)
    assert "9600" in messages and "bypassed" in messages


def test_the_tail_of_a_burst_is_never_subnormal(tmp_path):
    preset = write_preset(tmp_path / "p.ini", {"type": "peak", "freq": 20, "gain": 4})
    samples = np.zeros((60 * 192000, 1))
    samples[:19200] = noise(19200, 1, bits=16)
    audio, _ = render(preset, samples, "--depth", "f64", rate=192000, depth="16")
    size = np.abs(audio.samples)
    assert size[20000] > 0 and size[-1] == 0
    assert not np.any((size > 0) & (size < np.finfo(float).tiny))


@pytest.mark.parametrize("depth, bad", [
    ("f32", np.nan), ("f32", np.inf), ("f64", -np.inf), ("f64", 1e308),
])
@pytest.mark.parametrize("options", [[], ["--arith", "spdp"], ["--rate", 44100]])
def test_a_nan_or_infinite_sample_counts_as_zero(tmp_path, depth, bad, options):
    preset = write_preset(tmp_path / "p.ini", PEAK)
    samples = noise()
    samples[[480, 5000], 1] = 0
    expected, _ = render(preset, samples, *options, depth=depth)
    samples[[480, 5000], 1] = bad
    audio, messages = render(preset, samples, *options, depth=depth)
    assert np.array_equal(audio.samples, expected.samples)
    assert messages.count("NaN") == 1 and "0.010 s" in messages
