"""arith = fixed: its definition, bit for bit, and the remedies for its noise and limit cycles."""

import json
import random

import numpy as np
import pytest
from scipy import signal

from audio import noise, render, rms_db
from model import Fixed
from program import run, write_preset


def random_target(rng):
    word_bits = rng.choice([8, 32, rng.randint(9, 31)])
    target = {"arith": "fixed", "rate": 8005, "word-bits": word_bits,
              "coef-bits": rng.choice([8, 32, rng.randint(9, 31)]),
              "rounding": rng.choice(["round", "truncate"]), "error-feedback": rng.randint(0, 2),
              "quant": rng.choice(["round", "allpass", "forced-dc", "all-pole", "search"]),
              "staging": rng.choice(["auto", "falling-q", "keep"])}
    extras = {"state-bits": rng.randint(word_bits, 32), "b-bits": rng.randint(8, 32),
              "a-bits": rng.randint(8, 32), "dither": "yes", "gate": rng.randint(-50, -30),
              "centre-clip": 2 ** rng.randint(0, word_bits - 4)}
    return target | {key: value for key, value in extras.items() if rng.random() < 0.4}


def random_band(rng):
    band = {"type": rng.choice(["peak", "lowshelf", "highshelf", "lowpass", "highpass", "allpass"]),
            "freq": rng.randint(100, 3800)}
    if band["type"] != "peak" and rng.random() < 0.3:
        band["order"] = 1
    else:
        band["q"] = rng.choice([0.5, 1, 8])
    return band if "pass" in band["type"] else band | {"gain": rng.randint(-18, 18)}


def model_for(target):
    """Builds the model from the preset's keys, so that it does not rely on eqlab's reading."""
    return Fixed(target["rate"], target["word-bits"], target.get("state-bits", target["word-bits"]),
                 target.get("b-bits", target["coef-bits"]),
                 target.get("a-bits", target["coef-bits"]), target["rounding"],
                 target["error-feedback"], "dither" in target, target.get("centre-clip", 0),
                 target.get("gate", 0))


def quantized_sections(preset):
    (channel,) = json.loads(run("export", preset, "--format", "json").stdout)["channels"]
    return [tuple(coefs.values()) for coefs in channel["sections"]]


@pytest.mark.parametrize("seed", range(40))
def test_render_equals_the_model(tmp_path, seed):
    rng = random.Random(seed)
    target = random_target(rng)
    preset = write_preset(tmp_path / "p.ini", *(random_band(rng) for _ in range(rng.randint(1, 2))),
                          preset={"preamp": rng.choice(["auto", 0, -7, 9])}, target=target)

    # Moderate, overloaded, silent, under the gate for long enough to close it, and moderate again.
    levels = np.repeat([0.05, 1.2, 0, 0.002, 0.05], [100, 100, 300, 600, 100])
    samples = noise(len(levels), level=1, bits=40, seed=seed) * levels[:, None]
    samples[:8] = (np.arange(-4, 4)[:, None] + 0.5) / 2 ** (target["word-bits"] - 1)  # ties
    audio, _ = render(preset, samples, "--m4", rate=target["rate"], depth="f64")

    sections = quantized_sections(preset)
    for channel in 0, 1:
        expected = model_for(target).run(sections, channel, samples[:, channel])
        assert np.array_equal(audio.samples[:, channel], expected)


@pytest.mark.parametrize("b_bits, a_bits", [(24, 24), (16, 20), (28, 12)])
def test_the_coefficients_are_rounded_and_scaled_as_defined(tmp_path, b_bits, a_bits):
    def coefs_of(band, preamp=0):
        target = {"arith": "fixed", "quant": "round", "b-bits": b_bits, "a-bits": a_bits}
        return quantized_sections(
            write_preset(tmp_path / "p.ini", band, preset={"preamp": preamp}, target=target))

    b, a = 2 ** (b_bits - 1), 2 ** (a_bits - 1)
    second = {"type": "raw", "b0": 2.3, "b1": -4.1, "b2": 1.9, "a1": -1.7, "a2": 0.8}
    assert coefs_of(second, -20) == [(
        -round(0.1 * b), 2, 1, round(2.3 * b / 4), round(-4.1 * b / 8), round(1.9 * b / 4),
        round(1.7 * a / 2), round(-0.8 * a))]
    first = {"type": "raw", "b0": 0.7, "b1": -0.6, "a1": -0.9}
    assert coefs_of(first) == [(-b, 0, 0, round(0.7 * b), round(-0.6 * b), 0, round(0.9 * a), 0)]


def test_fixed_has_no_blob(tmp_path):
    preset = write_preset(tmp_path / "p.ini", RESONANT, target={"arith": "fixed"})
    assert "fixed" in run("export", preset, "-o", tmp_path / "p.bin", status=2).stderr
    assert not (tmp_path / "p.bin").exists()


RESONANT = {"type": "highpass", "freq": 200, "q": 5}
BURST = noise(4800, 1, level=0.05, bits=16)
POLES = signal.bilinear([1], [1, 2 * np.tan(np.pi / 240) / 5, 4 * np.tan(np.pi / 240) ** 2])[1]


def run_16_bits(tmp_path, samples, settings, *options):
    """Renders RESONANT with 16-bit samples, and returns the output in LSBs."""
    target = {"arith": "fixed", "word-bits": 16, "quant": "round"} | settings
    preset = write_preset(tmp_path / "p.ini", RESONANT, target=target)
    audio, messages = render(preset, samples, "--m4", *options, depth="f64")
    assert messages == ""
    return audio.samples[:, 0] * 2**15


def after_a_burst(tmp_path, settings, seconds=1):
    """Returns the output during the burst, and from half a second after it."""
    output = run_16_bits(tmp_path, np.vstack([BURST, np.zeros((48000 * seconds, 1))]), settings)
    return output[:len(BURST)], output[len(BURST) + 24000:]


def test_without_a_remedy_the_output_never_falls_silent(tmp_path):
    _, tail = after_a_burst(tmp_path, {})
    assert np.abs(tail[-4800:]).max() > 50
    assert np.abs(tail).max() <= 0.5 / POLES.sum(), "the dead band"


@pytest.mark.parametrize("remedy", [{"state-bits": 28}, {"error-feedback": 1}])
def test_more_precision_takes_the_limit_cycle_below_one_lsb(tmp_path, remedy):
    assert not after_a_burst(tmp_path, remedy)[1].any()


@pytest.mark.parametrize("remedy", [{"centre-clip": 730}, {"gate": -80}])
def test_centre_clipping_and_the_gate_end_the_limit_cycle_only(tmp_path, remedy):
    burst, tail = after_a_burst(tmp_path, remedy)
    assert not tail.any()
    assert np.array_equal(burst, after_a_burst(tmp_path, {})[0])


def noise_gain_db(numerator):
    response = signal.lfilter(numerator, POLES, signal.unit_impulse(48000))
    return 10 * np.log10(np.sum(response**2))


@pytest.mark.parametrize("order, shaping", [(0, [1]), (2, [1, -2, 1])])
def test_dither_turns_the_limit_cycle_into_steady_noise(tmp_path, order, shaping):
    """Rounding has a power of 1/12 LSB^2, and triangular dither adds 1/6."""
    _, tail = after_a_burst(tmp_path, {"dither": "yes", "error-feedback": order}, seconds=10)
    assert rms_db(tail) == pytest.approx(noise_gain_db(shaping) - 10 * np.log10(4), abs=0.5)
    assert abs(tail.mean()) < 5


@pytest.mark.parametrize("order, shaping", [(0, [1]), (1, [1, -1]), (2, [1, -2, 1])])
def test_error_feedback_shapes_the_noise(tmp_path, order, shaping):
    error = run_16_bits(tmp_path, noise(240000, 1, bits=16), {"error-feedback": order},
                        "--residual=arithmetic")
    assert rms_db(error) == pytest.approx(noise_gain_db(shaping) - 10 * np.log10(12), abs=0.5)


def test_truncation_adds_dc_and_error_feedback_removes_it(tmp_path):
    samples = noise(96000, 1, bits=16)
    plain, shaped = (
        run_16_bits(tmp_path, samples, {"rounding": "truncate", "error-feedback": order},
                    "--residual=arithmetic")[4800:].mean() for order in (0, 1))
    assert plain == pytest.approx(-0.5 / POLES.sum(), rel=0.02)
    assert abs(shaped) < 0.01
