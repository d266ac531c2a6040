"""The limiters through `render`: bit for bit against the model, and as they are heard."""

import json
import math

import numpy as np
import pytest

import model_limiter
from audio import noise, peak_db, render, rms_db, sine
from board import assert_every_board_plays, assert_same, export, render_raw
from program import run, write_preset

RATES = [8000, 11025, 16000, 32000, 44100, 48000, 96000, 192000, 384000]
ARITHS = ["f64", "spdp"]


def write(folder, preset, channels=None, bands=(), target=None):
    """Writes a preset at `preamp = 0` from settings as the model takes them."""
    def spelled(keys):
        return {key: ", ".join(map(str, value)) if isinstance(value, list) else value
                for key, value in keys.items()}

    path = write_preset(folder / "p.ini", *bands, preset={"preamp": 0, **spelled(preset)},
                        target=target)
    with open(path, "a") as file:
        for number, keys in (channels or {}).items():
            print(f"[channel {number}]", *(f"{k} = {v}" for k, v in spelled(keys).items()),
                  sep="\n", file=file)
    return path


def heard(preset, samples, arith="spdp", rate=48000):
    """Renders doubles, and takes the latency off."""
    output, _ = render(preset, samples, "--arith", arith, rate=rate, depth="f64")
    return output.samples[model_limiter.latency_frames(rate):]


# ---- The definition -----------------------------------------------------------------------------

def random_keys(random, count):
    choices = {
        "limit": round(random.uniform(-40, 0), 2),
        "limit-rms": round(random.uniform(-60, -6), 2),
        "limit-release": round(math.exp(random.uniform(0, 5)), 1),
        "limit-rms-time": round(math.exp(random.uniform(2.4, 7))),
        "limit-link": ["all", "none", sorted({*map(int, random.integers(1, count + 1, 2))})][
            min(2, random.integers(6))],
    }
    return {key: value for key, value in choices.items() if random.random() < 0.4}


def bursts(random, rate, count):
    """Noise and rails in stretches of any level, with pauses that outlast the hold."""
    def stretch():
        frames = int(rate * random.choice([0.0002, 0.003, 0.02, 0.09]) * random.uniform(1, 1.5))
        top = 2 ** int(random.choice([0, 16, 24, 28, 30, 31]))
        if random.random() < 0.7:
            return random.integers(-top, top, frames)
        return random.choice([-top, top - 1], frames)

    def channel():
        return np.resize(np.concatenate([stretch() for _ in range(16)]), rate * 2 // 5 + 5)
    return np.column_stack([channel() for _ in range(count)]).astype("<i4")


def random_case(folder, seed, rate):
    """A preset with limiters behind filters that may boost, its settings, and a signal for it."""
    random = np.random.default_rng(seed)
    count = int(random.integers(2, 6))
    shared = random_keys(random, count) if seed % 2 else {}
    channels = {n: random_keys(random, count) for n in range(1, count + 1)}
    channels[1 + seed % count].setdefault("limit", -12)
    bands = [{"type": "peak", "freq": 300, "gain": round(random.uniform(-6, 24), 1), "channels": n}
             for n in range(1, count + 1)]
    arith = ["spdp", "int32", "f32", "cmsis-q31"][seed % 4]
    preset = write(folder, shared, channels, bands,
                   {"rate": rate, "arith": arith, "channels": count})
    return preset, shared, channels, bursts(random, rate, count)


def filters_alone(preset):
    """The exported design without its limiters, and their make-up shifts."""
    path = export(preset, preset.with_suffix(".json"))
    design = json.loads(path.read_text())
    shifts = [channel.pop("limiter")["makeup_shift"] for channel in design["channels"]]
    path.write_text(json.dumps(design))
    return path, shifts


@pytest.mark.parametrize("seed", range(2 * len(RATES)))
def test_render_is_the_model_bit_for_bit(tmp_path, seed):
    rate = RATES[seed // 2]
    preset, shared, channels, signal = random_case(tmp_path, seed, rate)
    filters, shifts = filters_alone(preset)
    filtered = render_raw(filters, signal)
    expected = model_limiter.limit(filtered, rate, shared, channels, shifts)
    latency = model_limiter.latency_frames(rate)
    assert np.any(expected[latency:] != filtered[:-latency].astype(np.int64) << shifts)
    assert_same(render_raw(preset, signal), expected)


@pytest.mark.parametrize("seed, rate, block", [(0, 48000, 32), (1, 8000, 1), (4, 96000, 7),
                                               (5, 44100, 33)])
def test_the_boards_play_what_render_does(tmp_path, seed, rate, block):
    preset, _, _, signal = random_case(tmp_path, seed, rate)
    signal = signal[:8000]
    blob = export(preset, tmp_path / "p.bin").read_bytes()
    assert_every_board_plays(blob, signal, render_raw(preset, signal), f"seed {seed}", block)


# ---- The peak limiter ---------------------------------------------------------------------------

def thd_n_db(samples, freq, rate):
    phase = 2 * np.pi * freq / rate * np.arange(len(samples))
    basis = np.column_stack([np.sin(phase), np.cos(phase)])
    tone = basis @ np.linalg.lstsq(basis, samples, rcond=None)[0]
    return rms_db(samples - tone) - rms_db(tone)


@pytest.mark.parametrize("freq", [41, 997])
@pytest.mark.parametrize("arith, rate, release_ms, boost_db", [
    ("spdp", 48000, 100, 0), ("spdp", 48000, 100, 9), ("f64", 48000, 100, 9), ("spdp", 8000, 1, 0),
    ("spdp", 44100, 1, 9), ("spdp", 192000, 1, 9)])
def test_a_tone_6_db_over_is_clean_and_at_the_ceiling(tmp_path, freq, arith, rate, release_ms,
                                                      boost_db):
    """Behind the boost, the tone would be 5 dB beyond full scale."""
    ceiling_db = -1 if boost_db else -7
    preset = write(tmp_path, {"limit": ceiling_db, "limit-release": release_ms},
                   bands=[{"type": "peak", "freq": freq, "gain": boost_db, "q": 1}])
    tone = sine(freq, 10 ** ((ceiling_db + 6 - boost_db) / 20), 1.5, rate)
    steady = heard(preset, tone, arith, rate)[rate:]
    assert thd_n_db(steady, freq, rate) < -80
    assert ceiling_db - 0.01 < peak_db(steady) <= ceiling_db


@pytest.mark.parametrize("arith", ARITHS)
def test_under_the_ceiling_it_only_delays_also_after_a_release(tmp_path, arith):
    signal = noise(72000, level=0.499)
    signal[12000:12100] *= 2
    output = heard(write(tmp_path, {"limit": -6}), signal, arith)
    changed = np.flatnonzero(np.any(output != signal[:len(output)], axis=1))
    assert 12000 - 64 < changed[0] < 12000
    assert 0.045 + 0.5 < (changed[-1] - 12100) / 48000 < 0.062 + 0.7


@pytest.mark.parametrize("release_ms", [20, 300])
def test_the_release_is_a_time_constant_after_the_hold(tmp_path, release_ms):
    signal = np.full((48000, 1), 0.125)
    signal[100] = 1 - 2**-31
    preset = write(tmp_path, {"limit": -12, "limit-release": release_ms})
    reduction = 1 - heard(preset, signal)[101:, 0] / 0.125
    held, fallen = (np.argmax(reduction < share * reduction[0]) / 48 for share in (1, 1 / math.e))
    assert 45 < held < 63
    assert fallen - held == pytest.approx(release_ms, rel=0.01)


@pytest.mark.parametrize("arith", ARITHS)
@pytest.mark.parametrize("depth, dither", [("16", "none"), ("16", "tpdf"), ("24", "none"),
                                           ("f32", "none")])
def test_the_ceiling_survives_rounding_and_dither(tmp_path, arith, depth, dither):
    ceilings = [-0.1, -1, -3, -6, -12.5, -20, -40, -60]
    preset = write(tmp_path, {}, {n: {"limit": db} for n, db in enumerate(ceilings, 1)})
    rails = np.random.default_rng(1).choice([-1, 1 - 2**-23], (2000, 8))
    output, _ = render(preset, rails, "--arith", arith, "--depth", depth, "--dither", dither)
    peaks, levels = np.abs(output.samples).max(axis=0), 10 ** (np.array(ceilings) / 20)
    assert np.all(peaks <= levels) and np.all(peaks > levels - 2**-13)


# ---- The RMS limiter ----------------------------------------------------------------------------

@pytest.mark.parametrize("arith", ARITHS)
@pytest.mark.parametrize("freq", [41, 997])
def test_a_steady_tone_is_clean_and_at_the_rms_ceiling(tmp_path, arith, freq):
    preset = write(tmp_path, {"limit-rms": -15, "limit-rms-time": 200})
    steady = heard(preset, sine(freq, 0.5, 3.1), arith)[-48000:]
    assert thd_n_db(steady, freq, 48000) < -80
    assert -15.1 < rms_db(steady) < -14.999


def test_steady_noise_is_at_the_rms_ceiling(tmp_path):
    steady = heard(write(tmp_path, {"limit-rms": -20}), noise(4 * 48000, 1, 0.5))[-48000:]
    assert rms_db(steady) == pytest.approx(-20, abs=0.1)


def test_a_signal_passes_until_its_average_reaches_the_rms_ceiling(tmp_path):
    """Four times the power reaches it when 4 (1 - exp(-t / time)) is 1."""
    signal = np.full((24000, 1), 0.2)
    output = heard(write(tmp_path, {"limit-rms": -20, "limit-rms-time": 1000}), signal)
    assert np.argmax(output < 0.2 - 1e-9) / 48000 == pytest.approx(math.log(4 / 3), abs=0.002)


@pytest.mark.parametrize("channels", [{1: {"limit-rms": 0}}, {2: {"limit": 0, "limit-link": [1]}}])
def test_an_output_with_no_peak_ceiling_is_limited_and_not_clipped(tmp_path, channels):
    preset = write(tmp_path, {}, channels, [{"type": "gain", "gain": 12}])
    steady = heard(preset, sine(997, 0.9) * [1, 0])[4800:, :1]
    assert thd_n_db(steady, 997, 48000) < -80
    assert -0.01 < peak_db(steady) <= 0


# ---- Links --------------------------------------------------------------------------------------

@pytest.mark.parametrize("arith", ARITHS)
@pytest.mark.parametrize("shared, channels, ducked", [
    ({"limit": -12}, {}, [1, 2, 3, 4]),
    ({"limit": -12, "limit-link": "none"}, {}, [1]),
    ({"limit": -12, "limit-link": [1, 3]}, {}, [1, 3]),
    ({"limit": -12}, {3: {"limit": -6}, 4: {"limit-rms": -6}}, [1, 2]),
    ({"limit": -12}, {1: {"limit": -3}}, [1]),
    ({"limit": -12}, {3: {"limit": -6, "limit-link": [2]}}, [1, 2, 3, 4]),
    ({"limit": -12, "limit-link": "all"}, {2: {"limit-link": "none"}, 3: {"limit": -6}}, [1, 3, 4]),
    ({}, {1: {"limit": -12}}, [1]),
    ({}, {1: {"limit": -12, "limit-link": [4]}, 2: {"limit-link": [4]}}, [1, 2, 4]),
    ({}, {2: {"limit-link": [1], "limit-release": 5}}, []),
])
def test_a_loud_first_output_turns_down_its_link(tmp_path, arith, shared, channels, ducked):
    levels = np.array([0.5, 0.125, 0.0625, -0.125])
    preset = write(tmp_path, shared, channels, target={"channels": 4})
    output = heard(preset, np.tile(levels, (500, 1)), arith)
    gain = 10 ** (-12 / 20) / 0.5
    assert output[-1] / levels == pytest.approx([gain if n in ducked else 1 for n in (1, 2, 3, 4)],
                                                rel=1e-3)


def test_a_design_of_one_channel_links_all_that_it_plays(tmp_path):
    design = export(write(tmp_path, {"limit": -12}), tmp_path / "p.json")
    assert len(json.loads(design.read_text())["channels"]) == 1
    output = heard(design, np.tile([0.125, 0.125, 0.5], (500, 1)))
    assert output[-1] == pytest.approx(np.array([0.25, 0.25, 1]) * 10 ** (-12 / 20), rel=1e-3)


def test_a_link_to_an_output_that_the_target_lacks_is_refused(tmp_path):
    preset = write(tmp_path, {}, {1: {"limit": -3, "limit-link": [5]}}, target={"channels": 2})
    assert "use 5 or more" in run("check", preset, status=2).stderr
