"""The sox, ffmpeg and pipewire exports, run by the real programs."""

import numpy as np
import pytest

from audio import noise, peak_db, read_wav, render, sine, tool, write_wav
from board import export
from imports import write_text
from pipewire import pipewire_with
from program import ROOT, run, write_preset
from test_crossover import with_routes
from test_format_round_trip import random_case, unusual_bands
from test_other_limiters import BOOST, SPEAKER
from test_other_mixes import MIXES

pytestmark = pytest.mark.slow

TWO_WAY = ROOT / "presets" / "crossover-2way.ini"
HOSTILE_NAME = """a" } ] # $(touch x) `id` '; \\" \\ {x: *y} é"""
PEAK = {"type": "peak", "freq": 900, "gain": 5, "q": 2}


def text_of(preset, name):
    return run("export", preset, "--format", name).stdout


def through(program, preset, samples, rate=48000):
    """Runs `samples` through sox or ffmpeg with its export, by the manual's command."""
    folder = preset.parent
    (folder / "eq.txt").write_text(text_of(preset, program))
    write_wav(folder / "source.wav", samples, rate)
    tool("sh", "-c", {
        "sox": "sox source.wav -t wav -e float -b 64 result.wav $(cat eq.txt)",
        "ffmpeg": 'ffmpeg -v error -y -i source.wav -af "$(cat eq.txt)" -c:a pcm_f64le result.wav',
    }[program], cwd=folder)
    return read_wav(folder / "result.wav").samples


def rendered(preset, samples, rate=48000):
    return render(preset, samples, "--depth", "f64", rate=rate)[0].samples


def assert_matches_render(program, preset, samples, rate=48000):
    expected = rendered(preset, samples, rate)
    assert -60 < peak_db(expected) < 0
    result = through(program, preset, samples, rate)[:len(expected)]
    assert result.shape == expected.shape
    assert peak_db(result - expected) < -120


@pytest.mark.parametrize("program, seed", [("sox", seed) for seed in range(0, 12, 2)]
                         + [("ffmpeg", seed) for seed in range(6)])
def test_random_presets_match_render(tmp_path, program, seed):
    case = random_case(tmp_path, seed)
    level = min(0.5, 0.2 * 10 ** (-max(curve.max() for curve in case.ideal_db) / 20))
    assert_matches_render(program, case.preset, noise(level=level), case.rate)


@pytest.mark.parametrize("program", ["sox", "ffmpeg"])
@pytest.mark.parametrize("channels", [1, 2, 6])
def test_one_filter_serves_any_number_of_channels(tmp_path, program, channels):
    preset = write_preset(tmp_path / "p.ini", PEAK, {"type": "gain", "gain": -3, "invert": "yes"},
                          preset={"name": HOSTILE_NAME})
    assert_matches_render(program, preset, noise(channels=channels))
    assert "touch" not in (tmp_path / "eq.txt").read_text()


@pytest.mark.parametrize("program", ["sox", "ffmpeg"])
def test_a_boost_that_a_later_band_undoes_does_not_clip(tmp_path, program):
    preset = write_preset(tmp_path / "p.ini", {**PEAK, "gain": 18}, {**PEAK, "gain": -19})
    assert_matches_render(program, preset, np.round(sine(900, 0.5) * 2**23) / 2**23)


@pytest.mark.parametrize("program", ["sox", "ffmpeg"])
def test_sources_delays_and_levels(tmp_path, program):
    preset = write_preset(tmp_path / "p.ini", PEAK,
                          {"type": "gain", "gain": 2, "invert": "yes", "channels": 3})
    assert_matches_render(program, with_routes(preset, ch1=(2, 0), ch3=(1, 1.5), ch4=(2, 0.26)),
                          noise())


@pytest.mark.parametrize("outputs", range(3, 9))
def test_ffmpeg_gives_each_output_its_own_filter(tmp_path, outputs):
    numbers = range(1, outputs + 1)
    preset = write_preset(tmp_path / "p.ini", *({**PEAK, "freq": 300 * n, "channels": n}
                                                for n in numbers))
    with_routes(preset, **{f"ch{n}": (1 + n % 2, n / 10) for n in numbers})
    assert_matches_render("ffmpeg", preset, noise())


def test_sox_refuses_different_filters_and_names_another_format(tmp_path):
    result = run("export", TWO_WAY, "--format", "sox", status=2)
    assert "every channel" in result.stderr and "ffmpeg" in result.stderr and not result.stdout


@pytest.mark.parametrize("program", ["sox", "ffmpeg"])
def test_audio_at_another_rate_is_resampled_to_fit_the_filter(tmp_path, program):
    result = through(program, write_preset(tmp_path / "p.ini", PEAK), sine(900, rate=96000), 96000)
    assert len(result) == pytest.approx(24000, abs=100)
    assert peak_db(result[8000:16000]) == pytest.approx(-20 + 5, abs=0.02)


@pytest.mark.parametrize("program", ["sox", "ffmpeg"])
def test_a_blob_is_exported_too(tmp_path, program):
    preset = write_preset(tmp_path / "p.ini", PEAK, preset={"preamp": -7})
    result = through(program, export(preset, tmp_path / "p.bin"), noise())
    assert peak_db(result - rendered(preset, noise())) < -120


@pytest.mark.parametrize("program", ["sox", "ffmpeg"])
@pytest.mark.parametrize("name", MIXES)
def test_mixes_match_render(tmp_path, program, name):
    text, input_count = MIXES[name]
    assert_matches_render(program, write_text(tmp_path, text, "p.ini"), noise(channels=input_count))


# The limiters of a preset, and the ceiling of each output.
LIMITERS = {
    "linked": ("[preset]\nlimit = -6\n", [-6, -6]),
    "not linked": ("[preset]\nlimit = -6\nlimit-link = none\n", [-6, -6]),
    "under alimiter's range": ("[preset]\nlimit = -40\n", [-40, -40]),
    "one output": ("[channel 3]\nsource = mono\nlimit = -9\ndelay = 0.5\n", [None, None, -9]),
    "two links": ("[channel 1]\nlimit = -3\nlimit-link = 3\n[channel 2]\nlimit = -30\n"
                  "[channel 3]\nsource = R\nlimit = -12\ndelay = 2\n[channel 4]\nsource = L\n",
                  [-3, -30, -12, None]),
}


@pytest.mark.parametrize("name", LIMITERS)
def test_ffmpeg_only_delays_under_the_ceilings_and_never_passes_them(tmp_path, name):
    text, ceilings = LIMITERS[name]
    preset = write_text(tmp_path, text + BOOST, "p.ini")
    assert_matches_render("ffmpeg", preset, noise(level=0.005))

    bursts = np.vstack([noise(level=0.99), np.zeros((3000, 2)), np.tile(sine(100, 0.99), 2)])
    result, expected = through("ffmpeg", preset, bursts), rendered(preset, bursts)
    for output, ceiling in enumerate(ceilings):
        if ceiling is None:
            assert peak_db(result[:len(expected), output] - expected[:, output]) < -120
        else:
            assert peak_db(result[:, output]) <= ceiling
            assert peak_db(result[:, output]) == pytest.approx(peak_db(expected[:, output]), abs=1)


@pytest.mark.parametrize("channels", [1, 6])
def test_one_limiter_serves_any_number_of_channels_in_ffmpeg(tmp_path, channels):
    preset = write_text(tmp_path, "[preset]\nlimit = -40\n", "p.ini")
    assert_matches_render("ffmpeg", preset, noise(channels=channels, level=0.005))


@pytest.mark.parametrize("name, quiet_db", [("linked", -26), ("not linked", -20)])
def test_ffmpeg_links_what_the_preset_links(tmp_path, name, quiet_db):
    preset = write_text(tmp_path, LIMITERS[name][0], "p.ini")
    result = through("ffmpeg", preset, sine(1000, 0.999) * [1, 0.1])
    assert peak_db(result[4800:, 1]) == pytest.approx(quiet_db, abs=0.1)


@pytest.mark.parametrize("rate", [8000, 44100, 384000])
def test_ffmpeg_plays_the_speaker_at_power_up(tmp_path, rate):
    preset = write_text(tmp_path, SPEAKER.read_text().replace("rate = 48000", f"rate = {rate}")
                        .replace("freq = 5000", "freq = 3000").replace("spdp", "f64"), "p.ini")
    assert_matches_render("ffmpeg", preset, noise(), rate)


def assert_pipewire_matches_render(preset, source=None, rate=48000, input_count=2):
    """PipeWire's coefficients and samples are 32-bit floats."""
    samples = noise(channels=input_count, level=0.02)
    expected = rendered(preset, samples, rate)
    with pipewire_with(text_of(source or preset, "pipewire"), rate) as pipewire:
        result = pipewire.play(samples)
    start = np.flatnonzero(result[:, 0])[0]
    assert result.shape[1] == expected.shape[1]
    assert peak_db(result[start:start + len(expected)] - expected) < peak_db(expected) - 60


def test_pipewire_runs_every_kind_of_band(tmp_path):
    usual = [{"type": kind, "freq": freq, "q": q, **gain} for kind, freq, q, gain in [
        ("lowshelf", 105, 0.5, {"gain": 6}), ("highshelf", 5000, 1.3, {"gain": -7}),
        ("lowpass", 15000, 0.55, {}), ("highpass", 90, 2, {}), ("peak", 800, 3, {"gain": -5}),
        ("notch", 3000, 4, {}), ("allpass", 400, 0.8, {}), ("bandpass", 2000, 0.1, {})]]
    bands = [{**band, "channels": 1} for band in usual]
    bands += [{**band, "channels": 2} for band in unusual_bands(np.random.default_rng(1))]
    assert_pipewire_matches_render(
        write_preset(tmp_path / "p.ini", *bands, preset={"preamp": -2}, target={"rate": 44100}),
        rate=44100)


@pytest.mark.parametrize("extension", ["ini", "bin"])
def test_pipewire_runs_a_crossover(tmp_path, extension):
    preset = export(TWO_WAY, tmp_path / "p.ini")
    assert_pipewire_matches_render(preset, export(TWO_WAY, tmp_path / f"q.{extension}"))


@pytest.mark.parametrize("name", ["signs", "mono", "downmix"])
def test_pipewire_runs_a_mix(tmp_path, name):
    text, input_count = MIXES[name]
    assert_pipewire_matches_render(write_text(tmp_path, text, "p.ini"), input_count=input_count)


def test_pipewire_plays_quantized_knobs_at_their_volume_with_loudness(tmp_path):
    knob = "[knob volume]\ndefault = -20\nloudness = 80\n"
    preset = write_text(tmp_path, knob + MIXES["2.1"][0], "p.ini")
    assert_pipewire_matches_render(preset, export(preset, tmp_path / "p.json"))


def test_pipewire_leaves_an_input_unused(tmp_path):
    assert_pipewire_matches_render(
        with_routes(write_preset(tmp_path / "p.ini", PEAK), ch1=(2, 0), ch2=(2, 20)))


def test_pipewire_shows_a_hostile_name_as_it_is(tmp_path):
    preset = write_preset(tmp_path / "p.ini", PEAK, preset={"name": HOSTILE_NAME})
    with pipewire_with(export(preset, tmp_path / "p.conf").read_text("utf-8")) as pipewire:
        assert pipewire.nodes()["eqlab"]["node.description"] == HOSTILE_NAME


@pytest.mark.parametrize("band, is_clamped", [
    ({**PEAK, "q": 10, "gain": 20}, False), ({"type": "lowshelf", "freq": 30, "gain": 15}, False),
    ({**PEAK, "q": 11}, True), ({**PEAK, "gain": 21}, True),
    ({"type": "gain", "gain": 0, "invert": "yes"}, True)])
def test_what_pipewire_1_6_would_clamp_draws_a_warning(tmp_path, band, is_clamped):
    result = run("export", write_preset(tmp_path / "p.ini", band), "--format", "pipewire")
    assert ("PipeWire 1.6" in result.stderr) == is_clamped
