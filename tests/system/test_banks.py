"""Banks: exporting several presets and rates as one blob, and picking from it."""

import json
import re

import numpy as np
import pytest

from audio import noise, read_wav, write_wav
from board import assert_same, export, render_raw
from exports import response
from program import run

RATES = ["--rates", "44100,48000"]
VOLUME = "[knob volume]\n"
FRAMES = (noise(30000, 1) * 2**31).astype("<i4")


def peak(freq, gain, more=""):
    return f"[band 1]\ntype = peak\nfreq = {freq}\ngain = {gain}\nq = 4\n{more}"


def mode(keys="preamp = auto", rest=""):
    return f"[preset]\n{keys}\n{rest}"


def bank(folder, modes, *options, status=0):
    """Exports the texts in `modes` from files with the names of their keys."""
    for name, text in modes.items():
        (folder / f"{name}.ini").write_text(text)
    result = run("export", *(f"{name}.ini" for name in modes), "-o", "bank.bin", *options,
                 cwd=folder, status=status)
    assert (folder / "bank.bin").exists() == (status == 0)
    return folder / "bank.bin", result.stderr


def level_db(path, freq, *options):
    return float(response(path, [freq], 1, *options)["actual_db"])


@pytest.fixture(scope="module")
def three(tmp_path_factory):
    """Modes whose stated preamps tell them apart, and a knob that only the second has."""
    folder = tmp_path_factory.mktemp("three")
    path, warnings = bank(folder, {
        "a": mode("name = Loud Music\npreamp = -6", peak(100, 3) + VOLUME),
        "speech": mode("preamp = -12", peak(3000, 0, "knob = voice\n[knob voice]\n") + VOLUME),
        "night": mode("preamp = -20", peak(100, -6) + VOLUME),
    }, *RATES)
    assert warnings == ""
    return path


# ---- Making a bank ----

def test_each_design_is_its_preset_at_its_rate(three):
    for number, name in enumerate(["a", "speech", "night"], 1):
        for rate in 44100, 48000:
            assert_same(render_raw(three, FRAMES[:999], "--mode", number, "--rate", rate),
                        render_raw(three.parent / f"{name}.ini", FRAMES[:999], "--rate", rate))


def test_auto_preamps_are_shared_and_each_keeps_its_headroom(tmp_path):
    path, warnings = bank(tmp_path, {
        "a": mode(rest=peak(50, 9)),  # needs -9 - 3
        "b": mode("preamp = auto\nheadroom = 10", peak(15000, 4)),  # needs -4 - 10
        "c": mode(rest=peak(50, -5)),
        "d": mode("preamp = -20", peak(50, 1)),
    }, *RATES)
    for rate in 44100, 48000:
        levels = [level_db(path, 1000, "--mode", name, "--rate", rate) for name in "abcd"]
        assert levels == pytest.approx([-14, -14, -14, -20], abs=0.02)
    assert "d.ini:2: mode 4 (d) keeps its preamp of -20 dB, which is 6.0 dB quieter" in warnings


def test_one_preset_shares_its_preamp_among_its_rates(tmp_path):
    path, _ = bank(tmp_path, {"a": mode(rest=peak(20000, 6))}, "--rates", "32k,96k")
    assert level_db(path, 100, "--rate", 32000) == pytest.approx(-9, abs=0.01)


def test_a_mode_without_a_limiter_gets_the_latency_of_one_with(tmp_path):
    path, _ = bank(tmp_path, {"a": mode("preamp = 0"), "b": mode("preamp = 0\nlimit = -1")})
    plain, limited = (render_raw(path, FRAMES[:999], "--mode", name) for name in "ab")
    latency = np.flatnonzero(limited)[0]
    assert latency > 0
    assert_same(plain[latency:], FRAMES[:999 - latency])


def test_the_shipped_speaker_is_a_clean_bank(tmp_path):
    modes = ["speaker-music", "speaker-speech", "speaker-night"]
    assert run("export", *modes, *RATES, "-o", tmp_path / "bank.bin").stderr == ""


def test_one_preset_at_one_rate_is_the_plain_blob(tmp_path):
    listed = export("loudness", tmp_path / "a.bin", "--rates", "96k")
    plain = export("loudness", tmp_path / "b.bin", "--rate", "96k")
    assert listed.read_bytes() == plain.read_bytes()


def knobs(*names, keys=""):
    return mode(rest="".join(
        f"[knob {name}]\n{keys}[band {number}]\ntype = peak\nfreq = 1k\ngain = 0\nknob = {name}\n"
        for number, name in enumerate(names, 1)))


@pytest.mark.parametrize("modes, options, message", [
    ({"a": mode(), "b": mode(rest="[target]\nchannels = 4\n")}, [],
     "b.ini:4: this mode has 4 outputs, and a.ini has 1"),
    ({"a": mode(rest="[channel 3]\nsource = L\n"), "b": mode(rest=peak(99, 1, "channels = 2\n"))},
     [], "b.ini:3: this mode has 2 outputs, and a.ini:4 has 3"),
    ({"a": knobs("x"), "b": knobs("x", keys="step = 2\n")}, [],
     "b.ini:3: knob x is a gain from -12 to 12 in 13 positions, and in a.ini:3 it is"),
    ({"a": mode(), "b": mode(rest=VOLUME)}, [],
     "b.ini:3: knob volume is the volume, and a.ini lacks it"),
    ({"a": knobs(*"abcde"), "b": knobs(*"afghi")}, [], "b.ini:27: knob i is one too many"),
    ({"rock": mode(), "b": mode("name = Rock")}, [], "b.ini:2: mode 1 is called 'rock' too"),
    ({"a": mode(), "b": mode(rest="[target]\nrate = 96k\n")}, [], "b.ini:4: its rate is 96000 Hz"),
    ({f"m{n}": mode() for n in range(1, 19)}, [], "m17.ini: this would be mode 17"),
    ({"a": mode()}, ["--rates", "48k,48000"], "48000 Hz is listed twice"),
    ({"a": mode()}, ["--rates", "8k,16k,32k,48k,96k"], "up to 4 rates"),
    ({"a": mode()}, ["--rates", "48000,"], "--rates: '' is not a number"),
    ({"a": mode()}, [*RATES, "--rate", "48k"], "leave one out"),
    ({"a": mode()}, [*RATES, "--format", "json"], "json cannot hold"),
    ({"a": mode(), "b": mode(rest="[target]\narith = f64\n")}, [], "b.ini: f64 runs on the host"),
])
def test_modes_that_do_not_fit_are_refused_with_their_line(tmp_path, modes, options, message):
    assert message in bank(tmp_path, modes, *options, status=2)[1]


def test_the_verdict_names_the_design_at_fault(tmp_path):
    modes = {"flat": mode(), "deep": mode(rest=peak(500, 6) + "[target]\narith = cmsis-q15\n")}
    _, message = bank(tmp_path, modes, "--rates", "8k,384k", status=1)
    assert "fault: mode 2 (deep) at 384000 Hz: " in message and "mode 1" not in message


def test_a_tweeter_is_protected_in_a_mode_that_does_not_say_so(tmp_path):
    highpass = "[band 1]\ntype = highpass\nfreq = 3k\nchannels = 2\n[channel 2]\nprotect = 2k\n"
    modes = {"a": mode(rest=highpass), "flat": mode(rest="[target]\nchannels = 2\n")}
    assert "fault: mode 2 (flat) at 48000 Hz: output 2" in bank(tmp_path, modes, status=1)[1]


def test_a_mode_that_drops_a_drivers_limiter_draws_a_warning(tmp_path):
    sub = "[channel 3]\nsource = mono\n"
    modes = {"a": mode(rest=sub + "limit-rms = -12\n"), "b": mode(rest=sub)}
    warnings = bank(tmp_path, modes)[1]
    assert "b.ini:4: output 3 has no limiter in mode 2 (b), and one in mode 1 (a)" in warnings
    modes["b"] += "limit = 0\n"
    assert "no limiter" not in bank(tmp_path, modes)[1]


def test_a_mode_that_drops_the_crossover_draws_a_warning(tmp_path):
    crossover = ["crossover-2way", "-o", tmp_path / "bank.bin"]
    assert "give both the same crossover" in run("export", "empty", *crossover, status=2).stderr
    warnings = run("export", "empty", *crossover, "--channels", 4).stderr
    assert "empty: output 3 has no high-pass in mode 1" in warnings


def test_a_bank_over_1_mb_is_refused(tmp_path):
    """Each design has 8 tables of 241 rows of 20 bytes, and 28 such designs pass the limit."""
    def bands(offset):
        band = "[band {}]\ntype = peak\nfreq = {}\ngain = 0\nknob = k\n"
        return "".join(band.format(n, 907 * n + offset / 7) for n in range(1, 9))
    modes = {f"m{n}": mode("preamp = 0", "[knob k]\nstep = 0.1\n" + bands(n)) for n in range(1, 9)}
    options = ["--rates", "32k,44.1k,48k,96k", "--quant", "round"]
    message = bank(tmp_path, modes, *options, status=2)[1]
    assert re.match(r"m[78].ini: the blob would pass its limit of 1 MB", message)


# ---- Opening one ----

def test_a_mode_is_picked_by_number_or_name_and_the_default_is_named(three):
    assert level_db(three, 20000, "--mode", "loud music") == pytest.approx(-6, abs=0.01)
    assert level_db(three, 20000, "--mode", "3") == pytest.approx(-20, abs=0.01)
    warnings = run("response", three).stderr
    assert "mode 1 (Loud Music) is used" in warnings and "44100 Hz is used" in warnings
    assert "picks another" not in run("response", three, "--mode", 2, "--rate", "48k").stderr


@pytest.mark.parametrize("options, message", [
    (["--mode", "4"], "no mode '4'; use 1 (Loud Music), 2 (speech) or 3 (night)"),
    (["--mode", "0"], "no mode '0'"),
    (["--rate", "96k"], "no design for 96000 Hz; use 44100 or 48000"),
    (["--mode", "2@1"], "only render takes a time"),
])
def test_a_design_that_is_not_there_is_refused(three, options, message):
    assert message in run("check", three, *options, status=2).stderr


def test_check_judges_every_design_that_is_left_open(tmp_path):
    """The second mode is unstable or mistuned in 16 bits, and the first has no bands."""
    modes = {"flat": mode(), "deep": mode(rest=peak(20, -12))}
    path, _ = bank(tmp_path, modes, *RATES, "--arith", "cmsis-q15", "--force")
    report = json.loads(run("check", path, "--json", status=1).stdout)
    assert not report["ok"] and report["findings"] == []
    assert [(d["mode"], d["name"], d["rate"], d["ok"]) for d in report["other_designs"]] == [
        (1, "flat", 48000, True), (2, "deep", 44100, False), (2, "deep", 48000, False)]

    text = run("check", path, "--rate", "48k", status=1).stdout
    assert "mode 1 (flat) at 48000 Hz: no findings\nmode 2 (deep) at 48000 Hz:\nfault" in text
    assert "44100" not in text and text.endswith("NOT OK: do not flash this\n")
    assert "deep" not in run("check", path, "--mode", "flat").stdout


def test_a_preset_has_only_mode_1():
    run("response", "loudness", "--mode", 1)
    assert "only a bank" in run("response", "loudness", "--mode", 2, status=2).stderr


def test_exporting_it_again_keeps_it_whole(tmp_path, three):
    as_hex = export(three, tmp_path / "bank.hex")
    assert export(as_hex, tmp_path / "bank.bin").read_bytes() == three.read_bytes()


def test_exporting_it_again_can_turn_any_knob_or_pick_a_part(tmp_path, three):
    turned = export(three, tmp_path / "a.bin", "--knob", "voice=5", "--knob", "volume=-10")
    assert level_db(turned, 3000, "--mode", 2, "--rate", "48k") == pytest.approx(-17, abs=0.01)
    assert level_db(turned, 3000, "--mode", 3) == pytest.approx(-30, abs=0.01)

    night = export(three, tmp_path / "b.bin", "--mode", "night")
    assert level_db(night, 3000, "--rate", "48k") == pytest.approx(-20, abs=0.01)
    run("response", night, "--mode", 2, status=2)
    one_rate = export(three, tmp_path / "c.bin", "--rate", "48k")
    assert "rates" not in run("response", one_rate, "--mode", 3).stderr


@pytest.mark.parametrize("rate, expected", [(44100, 44100), (48000, 48000), (96000, 44100)])
def test_render_takes_the_design_for_the_audio(tmp_path, three, rate, expected):
    source = write_wav(tmp_path / "in.wav", noise(999), rate)
    warnings = run("render", three, source, tmp_path / "auto.wav", "--mode", 1).stderr
    run("render", three, source, tmp_path / "asked.wav", "--rate", expected)
    assert (tmp_path / "auto.wav").read_bytes() == (tmp_path / "asked.wav").read_bytes()
    assert read_wav(tmp_path / "auto.wav").rate == expected
    assert ("resampled to 44100 Hz" in warnings) == (rate != expected)


# ---- Changing mode in render ----

def test_the_mode_changes_at_its_frame_and_knobs_survive(three):
    options = ["--rate", "48k", "--knob", "volume=-6"]
    first, last = (render_raw(three, FRAMES, *options, "--mode", name) for name in ("1", "night"))
    changed = render_raw(three, FRAMES, *options, "--mode", "night@0.1")
    assert_same(changed[:4800], first[:4800])
    np.testing.assert_allclose(changed[-999:], last[-999:], atol=2**31 * 1e-5)
    assert_same(render_raw(three, FRAMES, *options, "--mode", "night@0"), last)


def test_a_knob_that_another_mode_has_keeps_its_position(three):
    options = ["--rate", "48k", "--knob", "voice=6@0.01"]
    changed = render_raw(three, FRAMES, *options, "--mode", "2@0.05")
    direct = render_raw(three, FRAMES, *options, "--mode", "2")
    np.testing.assert_allclose(changed[-999:], direct[-999:], atol=2**31 * 1e-5)


def test_a_mode_that_finds_the_player_busy_comes_later(three):
    changed = render_raw(three, FRAMES, "--mode", "3@0.011", "--mode", "2@0.01")
    direct = render_raw(three, FRAMES, "--mode", "3")
    np.testing.assert_allclose(changed[-999:], direct[-999:], atol=2**31 * 1e-5)
