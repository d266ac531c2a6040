"""The impulse response and the plot."""

import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest
from scipy.io import wavfile

from audio import read_wav, tool
from board import export
from exports import SVG, decibels, plotted, response, spectrum
from program import run, write_preset

PEAK = {"type": "peak", "freq": 1000, "gain": 6, "q": 1}
BASS = {"type": "peak", "freq": 35, "gain": 12, "q": 12}
FREQS = [0, 20, 34, 35, 36, 1000, 20000]


def svg_of(preset, *options):
    return run("export", preset, "--format", "svg", *options, text=False).stdout


def test_other_programs_read_the_wav_and_it_rings_out(tmp_path):
    preset = write_preset(tmp_path / "p.ini", BASS, {**PEAK, "channels": 3}, target={"rate": 96000})
    assert run("export", preset, "-o", tmp_path / "p.wav").stderr == ""
    rate, taps = wavfile.read(tmp_path / "p.wav")
    assert (rate, taps.dtype, taps.shape[1]) == (96000, np.float32, 3)
    assert tool("ffmpeg", "-i", tmp_path / "p.wav", "-f", "f32le", "-") == taps.tobytes()
    assert int(tool("sox", "--i", "-s", tmp_path / "p.wav")) == len(taps)
    for channel in 1, 3:
        assert decibels(spectrum(taps[:, channel - 1], FREQS, rate)) == pytest.approx(
            response(preset, FREQS, channel)["ideal_db"], abs=1e-4)


def test_the_wav_of_a_blob_has_the_quantized_response(tmp_path):
    preset = write_preset(tmp_path / "p.ini", {**PEAK, "freq": 200}, target={"arith": "cmsis-q15"})
    taps = read_wav(export(export(preset, tmp_path / "p.bin"), tmp_path / "p.wav")).samples[:, 0]
    curves = response(preset, FREQS)
    assert np.abs(curves["error_db"]).max() > 0.01
    assert decibels(spectrum(taps, FREQS, 48000)) == pytest.approx(curves["actual_db"], abs=1e-4)


def test_the_wav_has_the_delays_and_warns_of_the_sources(tmp_path):
    preset = tmp_path / "p.ini"
    preset.write_text("[channel 2]\ndelay = 1000\n[channel 3]\nsource = 1\ndelay = 0.5\n")
    assert "no source" in run("export", preset, "-o", tmp_path / "p.wav").stderr
    taps = read_wav(tmp_path / "p.wav").samples
    assert np.argwhere(taps).tolist() == [[0, 0], [24, 2], [48000, 1]] and taps.sum() == 3


def test_a_response_that_would_not_end_is_cut_or_refused(tmp_path):
    preset = write_preset(tmp_path / "p.ini", {**BASS, "q": 1000})
    assert "still rings" in run("export", preset, "-o", tmp_path / "p.wav").stderr
    assert len(read_wav(tmp_path / "p.wav").samples) == 2**20

    write_preset(preset, {"type": "highpass", "freq": 30},
                 target={"arith": "cmsis-q15", "quant": "round"})
    blob = export(preset, tmp_path / "p.bin")
    assert "unstable" in run("export", blob, "-o", tmp_path / "p.wav", status=2).stderr


def test_the_plot_has_the_ideal_the_built_and_the_error(tmp_path):
    preset = write_preset(tmp_path / "p.ini", {**PEAK, "freq": 100},
                          target={"arith": "cmsis-q15", "quant": "round"})
    svg, curves = svg_of(preset), response(preset, np.geomspace(11, 23000, 50))
    assert np.abs(curves["error_db"]).max() > 0.1
    for curve, pane, column in [("ideal-1", "magnitude", "ideal_db"),
                                ("built-1", "magnitude", "actual_db"),
                                ("error-1", "error", "error_db")]:
        shown = np.interp(curves["freq_hz"], *plotted(svg, curve, pane))
        assert shown == pytest.approx(curves[column], abs=0.01)


@pytest.mark.parametrize("freq, gain", [(23.7, 9), (1234.5, -9), (19876, 9)])
def test_the_narrowest_band_shows_at_its_full_height(tmp_path, freq, gain):
    preset = write_preset(tmp_path / "p.ini", {**PEAK, "freq": freq, "gain": gain, "q": 1000})
    hz, db = plotted(svg_of(preset), "ideal-1")
    tip = np.abs(db).argmax()
    assert hz[tip] == pytest.approx(freq, rel=1e-3) and db[tip] == pytest.approx(gain, abs=0.02)


def test_only_channels_that_differ_get_a_curve_and_a_blob_has_no_ideal(tmp_path):
    def curves(path):
        paths = ElementTree.fromstring(svg_of(path)).iter(f"{SVG}path")
        return {path.get("id") for path in paths} - {None}

    preset = write_preset(tmp_path / "p.ini", {**PEAK, "channels": "2, 4"})
    assert curves(preset) == {f"{kind}-{n}" for kind in ("ideal", "built", "error") for n in (1, 2)}
    assert curves(export(preset, tmp_path / "p.bin")) == {"built-1", "built-2"}


@pytest.mark.parametrize("name, title", [
    ("</title><script>&amp; ]]> <!-- 'x'", None), ("低音" * 40, None), ("", "Frequency response"),
    ("a\uffffb", "a?b"),
], ids=["markup", "long", "none", "forbidden"])
def test_any_name_stays_text_and_the_plot_can_be_drawn(tmp_path, name, title):
    svg = svg_of(write_preset(tmp_path / "p.ini", preset={"name": name}))
    assert ElementTree.fromstring(svg).find(f"{SVG}title").text == (title or name)
    assert tool("rsvg-convert", input=svg).startswith(b"\x89PNG")


@pytest.mark.parametrize("band", [
    {"type": "lowpass", "freq": 50}, {"type": "highpass", "freq": 30},
], ids=["silent", "unstable"])
def test_a_faulty_design_is_plotted_too(tmp_path, band):
    preset = write_preset(tmp_path / "p.ini", band, target={"arith": "cmsis-q15", "quant": "round"})
    svg = svg_of(preset)
    assert b"nan" not in svg and b"inf" not in svg
    assert plotted(svg, "ideal-1")[1].max() == pytest.approx(0, abs=0.05)
