"""Limiters and knobs, read from and written for other programs."""

import numpy as np
import pytest
import yaml

from audio import noise, peak_db, sine
from imports import imported, write_text
from program import ROOT, run
from test_incomplete import DELAY, LOWPASS, MONO, camilla, mixer
from test_other_mixes import assert_same, rendered

SPEAKER = ROOT / "presets" / "speaker-music.ini"
BOOST = "[band 1]\ntype = peak\nfreq = 100\ngain = 9\nq = 1\n"


def clipper(limit, *channels):
    return {"type": "Limiter", "parameters": {"clip_limit": limit}}, list(channels)


def gain(gain_db, *channels):
    return {"type": "Gain", "parameters": {"gain": gain_db}}, list(channels)


def compressor(**keys):
    return {"processors": {"it": {"type": "Compressor", "parameters": keys}}}


@pytest.mark.parametrize("text, ceilings", [
    (camilla(2, (LOWPASS, [0]), clipper(-6, 0)), [-6, None]),
    (camilla(2, clipper(-6, 0, 1), gain(-3, 1), (DELAY, [0, 1])), [-6, -9]),
    (camilla(2, clipper(-6, 0), clipper(-3, 0), clipper(4, 1)), [-6, 0]),
    (camilla(2, clipper(-6, 0), mixer(2, [(1, 0)], [(0, -2)])), [None, -8]),
    (camilla(2, "it", **compressor(factor=4, clip_limit=-2, process_channels=[1])), [None, -2]),
], ids=["last", "before a gain", "twice", "before a mixer", "in a compressor"])
def test_a_clipper_that_comes_last_becomes_a_limiter(tmp_path, text, ceilings):
    preset = imported(tmp_path, text)
    assert [preset.sections.getfloat(f"channel {output}", "limit", fallback=None)
            for output in (1, 2)] == ceilings
    assert "incomplete" not in preset.sections["preset"]
    assert "becomes a look-ahead `limit`" in preset.warnings[-1]


def test_a_clipper_on_any_number_of_channels_is_not_linked(tmp_path):
    text = yaml.safe_dump({"filters": {"it": clipper(-6)[0]},
                           "pipeline": [{"type": "Filter", "names": ["it"]}]})
    imported(tmp_path, text)
    result = rendered(tmp_path / "eq.txt", sine(500, 1) * [0.9, 0.1])
    assert [peak_db(channel) for channel in result.T] == pytest.approx([-6, -20], abs=0.1)


@pytest.mark.parametrize("text, name", [
    (camilla(2, clipper(-6, 0), (LOWPASS, [0])), "the limiter 'step0'"),
    (camilla(2, clipper(-6, 0, 1), mixer(2, MONO)), "the limiter 'step0'"),
    (camilla(2, clipper(-70, 0)), "the limiter 'step0'"),
    (camilla(2, "it", **compressor(factor=100)), "the limiting of the compressor 'it'"),
], ids=["before a filter", "before a sum", "too low", "a compressor"])
def test_any_other_limiter_is_named_as_lost(tmp_path, text, name):
    preset = imported(tmp_path, text)
    assert preset.sections["preset"]["incomplete"] == name
    assert "give the output a `limit`" in preset.warnings[0]


@pytest.mark.parametrize("kind", ["Volume", "Loudness"])
def test_camilladsps_volume_controls_are_named(tmp_path, kind):
    warning, = imported(tmp_path, camilla(2, ({"type": kind, "parameters": {}}, [0]))).warnings
    assert f"'step0' is left out: a {kind} filter follows" in warning


@pytest.mark.parametrize("name", ["apo", "camilladsp", "minidsp", "sox", "pipewire"])
def test_a_limiter_is_left_to_the_user_and_changes_no_gain(tmp_path, name):
    limits = "[channel 1]\nlimit = -3\nlimit-rms = -14\nlimit-link = 2\n"
    both = "[target]\nchannels = 2\n" + BOOST
    limited = run("export", write_text(tmp_path, limits + both), "--format", name)
    assert limited.stdout == run("export", write_text(tmp_path, both), "--format", name).stdout
    assert ("limit output 1 to -3 dBFS peak and -14 dBFS RMS, "
            "limit output 2 to 0 dBFS peak (linked to output 1)") in limited.stderr


def test_ffmpeg_leaves_the_rms_limiter_to_the_user():
    messages = run("export", SPEAKER, "--format", "ffmpeg").stderr
    assert "holds no RMS limiter; after it, limit output 1 to -12 dBFS RMS\n" in messages
    assert "its samples differ" in messages


@pytest.mark.parametrize("source", ["ini", "json"])
@pytest.mark.parametrize("extension", ["txt", "yml"])
def test_knobs_are_written_where_they_stand(tmp_path, source, extension):
    preset = tmp_path / f"p.{source}"
    run("export", SPEAKER, "--knob", "bass=4", "--knob", "volume=-30", "-o", preset)
    written = tmp_path / f"written.{extension}"
    messages = run("export", preset, "-o", written).stderr
    assert "sound of volume at -30 dB, bass at 4 dB, treble at 0 dB" in messages

    latency = 64
    expected = rendered(preset, noise())
    result = rendered(written, noise())
    assert peak_db(expected) > -55
    assert_same(np.pad(result, ((latency, 0), (0, 0)))[:-latency], expected, -120)
