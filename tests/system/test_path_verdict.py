"""check, compare, response, the plot and the impulse response, for mixes, knobs and limiters."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import signal

from audio import noise, read_wav, render, sine, write_wav
from program import run

RATE = 48000
TONE = """[preset]
preamp = -6
[knob bass]
[knob treble]
to = 6
[band 1]
type = peak
freq = 100
q = 1
gain = 0
knob = bass
[band 2]
type = highshelf
freq = 8000
gain = 0
knob = treble
"""
BOOST = """[preset]
preamp = 0
limit = -1
[band 1]
type = peak
freq = 100
q = 1
gain = 9
"""
VOLUME = "[knob volume]\nfrom = -40\nstep = 2\ndefault = -20\nloudness = 80\n"


def checked(text, *options):
    return json.loads(run("check", "-", "--json", *options, input=text, status=None).stdout)


def findings(text, kind, *options):
    return [finding for finding in checked(text, *options)["findings"] if finding["kind"] == kind]


def saved(folder, text):
    path = folder / "preset.ini"
    path.write_text(text)
    return path


def sources(*sums):
    return f"[target]\nchannels = {len(sums)}\n" + "".join(
        f"[channel {number}]\nsource = {text}\n" for number, text in enumerate(sums, 1))


def curves(text, hz, *options):
    rows = run("response", "-", "--at", ",".join(map(str, hz)), *options, input=text).stdout
    return np.array([row.split(",")[1:3] for row in rows.splitlines()[1:]], float).T


def analogue_peak_db(hz, centre, gain_db):
    s, a = 1j * np.array(hz) / centre, 10 ** (gain_db / 40)
    return 20 * np.log10(abs((s * s + s * a + 1) / (s * s + s / a + 1)))


# ---- Mixes ----

@pytest.mark.parametrize("source", ["L+R", "L-R"])
def test_a_sum_overloads_and_is_blamed(source):
    finding, = checked("[preset]\npreamp = 0\n" + sources(source))["findings"]
    assert finding["kind"] == "overload"
    assert "peaks at +6.0 dB" in finding["text"] and "sum that feeds output 1" in finding["text"]
    assert "preamp = auto" in finding["remedy"] and "scale the sum" in finding["remedy"]


def test_scaling_the_sum_is_offered_only_if_that_is_enough():
    finding, = findings(BOOST.replace("limit = -1", "") + sources("L+R"), "overload")
    assert "peaks at +15.0 dB" in finding["text"] and "gives +6.0 dB of that" in finding["text"]
    assert "scale the sum" not in finding["remedy"]


@pytest.mark.parametrize("sums", [["mono"], ["mono", "mono"], ["0.7*L + 0.3*R", "0.3*L + 0.7*R"]])
def test_a_mono_mix_and_a_crossfeed_draw_no_finding(sums):
    report = checked(sources(*sums) + "[band 1]\ntype = lowpass\nfreq = 3000\n")
    assert report["findings"] == [] and len(report["channels"]) == len(sums)


@pytest.mark.parametrize("woofer, tweeter, is_shared", [
    ("mono", "mono", True), ("0.5*L + 0.5*R", "R", True), ("0.5*1 + 0.5*2", "3", False)])
def test_outputs_that_share_any_input_are_a_crossover(woofer, tweeter, is_shared):
    text = sources(woofer, tweeter) + "[band 1]\ntype = lowpass\nfreq = 2000\nchannels = 1\n"
    assert [finding["channel"] for finding in findings(text, "driver")] == [2] * is_shared


def test_a_difference_is_measured_like_any_other_source():
    band = "[band 1]\ntype = peak\nfreq = 100\ngain = -3\n"
    plain, side = (checked(sources(source) + band, "--arith", "int32")["channels"][0]
                   for source in ("L", "0.5*L - 0.5*R"))
    assert side == plain and side["measured"]["noise_dbfs"] > -160


def test_compare_says_when_a_sum_cancels(tmp_path):
    preset, stereo = saved(tmp_path, sources("0.5*L - 0.5*R")), noise()
    for samples, is_silent in (stereo, False), (stereo[:, [0, 0]], True):
        messages = run("compare", preset, write_wav(tmp_path / "in.wav", samples)).stderr
        assert ("output 1 is silent" in messages) == is_silent


# ---- Knobs ----

def test_overload_is_judged_at_the_worst_combination_wherever_the_knobs_stand():
    finding, = checked(TONE)["findings"]
    assert finding["knobs"] == {"bass": 12}
    assert "with bass at +12 dB, at 100 Hz" in finding["text"] and "+6.0 dB" in finding["text"]
    assert finding["remedy"].endswith("or set to = 6 in [knob bass]")
    assert checked(TONE, "--knob", "bass=-12")["findings"] == [finding]
    assert checked(TONE.replace("[knob bass]", "[knob bass]\nto = 6"))["findings"] == []


def test_two_boosts_overload_only_together():
    text = TONE.replace("-6", "-13").replace("highshelf\nfreq = 8000", "peak\nfreq = 100")
    finding, = findings(text, "overload")
    assert finding["knobs"] == {"bass": 12, "treble": 6} and "+5.0 dB" in finding["text"]


def test_the_trials_are_played_at_the_worst_combination_and_the_remedy_holds_there():
    text = TONE + "[target]\narith = cmsis-q31\n"
    finding, = findings(text, "transient-overload")
    assert finding["knobs"]["bass"] == 12
    preamp = re.match(r"set (preamp = \S+)", finding["remedy"])[1]
    cured = checked(text.replace("preamp = -6", preamp), "--knob", "bass=12")
    assert cured["findings"] == [] and cured["lacking_headroom_db"] == 0


def test_a_knob_that_lowers_a_high_pass_is_narrowed_to_its_safe_positions():
    text = ("[channel 1]\nprotect = 1000\n[knob cut]\nkey = freq\nfrom = 200\nto = 4000\n"
            "steps = 30\n[band 1]\ntype = highpass\nfreq = 2000\nknob = cut\n")
    finding, = findings(text, "driver")
    assert finding["severity"] == "fault" and finding["knobs"] == {"cut": 200}

    def leak_db(corner):
        _, response = signal.freqz(*signal.butter(2, corner, "high", fs=RATE), [500], fs=RATE)
        return 20 * np.log10(abs(response[0]))
    safe = [corner for corner in np.geomspace(200, 4000, 30) if leak_db(corner) <= -10]
    assert f"from = {safe[0]:.4g} and steps = {len(safe)} in [knob cut]" in finding["remedy"]


def test_a_bass_knob_can_break_protect_and_the_loudness_cannot():
    text = ("[preset]\npreamp = auto\n[channel 1]\nprotect = 200\n"
            "[band 1]\ntype = highpass\nfreq = 200\n")
    assert findings(text + VOLUME, "driver") == []
    boost = "[knob bass]\n[band 2]\ntype = peak\nfreq = 80\nq = 2\ngain = 0\nknob = bass\n"
    assert [f["knobs"] for f in findings(text + boost, "driver")] == [{"bass": 12}]


def test_a_knob_can_take_a_tweeter_s_high_pass_away():
    text = sources("1", "1") + (
        "[knob cut]\nkey = freq\nfrom = 50\nto = 4000\n[band 1]\ntype = lowpass\nfreq = 2000\n"
        "channels = 1\n[band 2]\ntype = highpass\nfreq = 2000\nchannels = 2\nknob = cut\n")
    assert [(f["channel"], f["knobs"]) for f in findings(text, "driver")] == [(2, {"cut": 50})]


def residual_dbfs(preset, *options):
    samples = np.random.default_rng(1).normal(0, 10 ** (-25 / 20), (2 * RATE, 1))
    audio, _ = render(preset, samples, "--residual=arithmetic", "--depth", "f64", *options,
                      depth="32")
    return 20 * np.log10(audio.samples[RATE // 2:].std())


def test_the_noise_of_a_finding_is_what_its_knobs_render(tmp_path):
    text = ("[preset]\npreamp = auto\n[target]\narith = fixed\n" + VOLUME +
            "[knob cut]\nkey = freq\nfrom = 60\nto = 6000\n"
            "[band 1]\ntype = highpass\nfreq = 6000\nknob = cut\n")
    report = checked(text)
    finding = next(f for f in report["findings"] if f["kind"] == "noise")
    assert finding["knobs"]["cut"] == 60
    knobs = [f"--knob={name}={value}" for name, value in finding["knobs"].items()]
    preset = saved(tmp_path, text)
    assert report["noise_dbfs"] == pytest.approx(
        residual_dbfs(preset, "--arith", "fixed", *knobs), abs=2)
    for how in "predicted", "measured":
        assert report["channels"][0][how]["noise_dbfs"] == pytest.approx(
            residual_dbfs(preset, "--arith", "fixed"), abs=2)


def test_outputs_that_differ_only_in_a_gain_knob_have_their_own_curves():
    text = "[knob trim]\nto = 0\n[band 1]\ntype = gain\ngain = -6\nchannels = 2\nknob = trim\n"
    plot = run("export", "-", "--format", "svg", "-o", "-", input=text).stdout
    assert 'id="built-1"' in plot and 'id="built-2"' in plot


# ---- Limiters ----

def test_a_boost_into_a_limiter_is_no_overload(tmp_path):
    assert findings(BOOST.replace("limit = -1", ""), "overload")
    report = checked(BOOST)
    assert report["findings"] == []
    limiter, = report["limiters"]
    assert limiter["limit_dbfs"] == pytest.approx(-1, abs=0.01)
    stage = report["channels"][0]["stages"][-1]
    assert stage["peak_db"] == pytest.approx(9 - limiter["makeup_db"], abs=0.01)

    impulse = np.zeros((1000, 1))
    impulse[0] = 0.1
    audio, _ = render(saved(tmp_path, BOOST), impulse, "--m4")
    assert report["latency_frames"] == np.flatnonzero(audio.samples)[0] > 0
    assert f"latency {report['latency_frames']} frames" in run("check", "-", input=BOOST).stdout
    assert checked(TONE)["latency_frames"] == 0


def test_clipping_before_a_limiter_is_an_overload():
    text = BOOST.replace("preamp = 0", "preamp = 60").replace("gain = 9", "gain = 40")
    assert "before the limiter" in findings(text, "overload")[0]["text"]


def test_noise_is_given_after_the_make_up_gain(tmp_path):
    channel, = checked(BOOST, "--arith", "int32")["channels"]
    heard = residual_dbfs(saved(tmp_path, BOOST), "--arith", "int32")
    assert channel["predicted"]["noise_dbfs"] == pytest.approx(heard, abs=1.5)
    assert channel["measured"]["noise_dbfs"] == pytest.approx(heard, abs=1.5)


def test_compare_while_limiting(tmp_path):
    unlimited = residual_dbfs(saved(tmp_path, BOOST), "--arith", "int32")
    arguments = "compare", saved(tmp_path, BOOST), write_wav(tmp_path / "in.wav", sine(100, 0.9))
    table = {entry["arith"]: entry
             for entry in json.loads(run(*arguments, "--json").stdout)["arithmetics"]}
    assert table["spdp"]["noise_dbfs"] < -140 and table["cmsis-q15"]["noise_dbfs"] > -90
    assert table["int32"]["noise_dbfs"] == pytest.approx(unlimited, abs=3)
    assert table["spdp"]["clipped_samples"] == table["f64"]["clipped_samples"] == 0
    taken = re.search(r"limiters took up to (\S+) dB", run(*arguments).stdout)[1]
    assert float(taken) == pytest.approx(20 * np.log10(0.9) + 9 + 1, abs=0.3)


# ---- Curves and the impulse response ----

def test_the_response_is_what_is_heard():
    hz = [50, 100, 400]
    text = BOOST + sources("L+R") + "[knob volume]\ndefault = -20\n"
    expected = analogue_peak_db(hz, 100, 9) + 20 * np.log10(2) - 20
    assert curves(text, hz) == pytest.approx(np.array([expected, expected]), abs=0.01)
    assert curves(text, hz, "--knob", "volume=-5")[1] == pytest.approx(expected + 15, abs=0.01)


def test_the_impulse_response_is_neither_limited_nor_late(tmp_path):
    text = BOOST.replace("-1", "-30") + VOLUME
    messages = run("export", saved(tmp_path, text), "-o", tmp_path / "ir.wav").stderr
    assert "no limiter" in messages and "volume at -20 dB" in messages
    exported = read_wav(tmp_path / "ir.wav").samples[:, 0]

    impulse = np.zeros((len(exported), 1))
    impulse[0] = 0.5
    unlimited = saved(tmp_path, text.replace("limit = -30", ""))
    audio, _ = render(unlimited, impulse, "--depth", "f64")
    assert exported == pytest.approx(2 * audio.samples[:, 0], abs=1e-7)
    assert exported[0] > 10 ** (-21 / 20)


def test_the_plot_names_sums_and_knobs():
    text = BOOST + VOLUME + sources("L+R", "R")
    plot = ElementTree.fromstring(run("export", "-", "--format", "svg", "-o", "-",
                                      input=text).stdout)
    words = " ".join(plot.itertext())
    assert re.search(r"channel 1, L ?\+ ?R", words) and "channel 2, input 2" in words
    assert "with volume at -20 dB" in words
