"""The `driver` finding, and `protect`."""

import json

import numpy as np
import pytest
from scipy import signal

from program import ROOT, run, write_preset

TWO_WAY = (ROOT / "presets" / "crossover-2way.ini").read_text()


def lr4(kind, freq, channels):
    return {"type": kind, "freq": freq, "family": "linkwitz-riley", "order": 4,
            "channels": channels}


def speaker(folder, *bands, outputs=2, protect=None):
    """One input feeds every output. `protect` is the last output's."""
    path = write_preset(folder / "speaker.ini", *bands, preset={"preamp": "auto"})
    with open(path, "a") as file:
        file.writelines(f"[channel {number}]\nsource = 1\n" for number in range(1, outputs + 1))
        file.write(f"protect = {protect}\n" if protect else "")
    return path


def driver_findings(preset, *options, **more):
    report = json.loads(run("check", preset, "--json", *options, status=None, **more).stdout)
    return [(finding["channel"], finding["severity"]) for finding in report["findings"]
            if finding["kind"] == "driver"]


@pytest.mark.parametrize("old, new", [
    ("type = highpass", "type = highpass\nenabled = no"),
    ("highpass\nfreq = 2200", "highpass\nfreq = 30"),
    ("highpass\nfreq = 2200\nfamily = linkwitz-riley\norder = 4", "peak\nfreq = 2200"),
], ids=["muted", "subsonic", "retyped"])
def test_tweeters_without_their_high_pass_draw_a_warning(old, new):
    assert driver_findings("-", input=TWO_WAY) == []
    assert driver_findings("-", input=TWO_WAY.replace(old, new)) == [(3, "warning"), (4, "warning")]


def test_the_warning_names_a_cure_and_survives_in_a_blob(tmp_path):
    preset = speaker(tmp_path, lr4("lowpass", 2200, 1))
    finding, = json.loads(run("check", preset, "--json").stdout)["findings"]
    assert (finding["band"], finding["stage"]) == (None, None)
    assert "low-pass of output 1" in finding["text"] and "protect = off" in finding["remedy"]
    assert "high-pass" in run("export", preset, "-o", tmp_path / "speaker.bin").stderr
    assert driver_findings(tmp_path / "speaker.bin") == [(2, "warning")]


BOOST = {"type": "linkwitz-transform", "freq": 70, "q": 0.9, "target-freq": 25, "channels": 1}
THREE_WAY = [lr4("lowpass", 300, 1), lr4("highpass", 300, 2), lr4("lowpass", 3000, 2),
             lr4("highpass", 3000, 3)]
SPEAKERS = {
    "a subwoofer beside full-range mains": ([lr4("lowpass", 120, 1)], 2, []),
    "a trimmed treble": ([lr4("lowpass", 16000, 1)], 2, []),
    "a plain copy": ([], 2, []),
    "two woofers": ([lr4("lowpass", 2000, 1), lr4("lowpass", 2500, 2)], 2, []),
    "first order": ([{"type": kind, "freq": 3000, "order": 1, "channels": channel}
                     for channel, kind in enumerate(["lowpass", "highpass"], 1)], 2, []),
    "a tweeter that is off": ([lr4("lowpass", 2000, 1),
                               {"type": "gain", "gain": -120, "channels": 2}], 2, []),
    "three ways": (THREE_WAY, 3, []),
    "a bare midrange": (THREE_WAY[:1] + THREE_WAY[2:], 3, [2]),
    "a bare tweeter": (THREE_WAY[:3], 3, [3]),
    "a boosted woofer": ([lr4("lowpass", 2000, 1), BOOST], 2, [2]),
    "only a subsonic filter": ([lr4("lowpass", 2000, 1), lr4("highpass", 35, "all")], 2, [2]),
}


@pytest.mark.parametrize("name", SPEAKERS)
def test_only_an_output_above_a_woofer_or_midrange_needs_a_high_pass(tmp_path, name):
    bands, outputs, exposed = SPEAKERS[name]
    assert driver_findings(speaker(tmp_path, *bands, outputs=outputs)) == [
        (output, "warning") for output in exposed]


def test_the_warning_needs_a_shared_input_and_protect_off_ends_it(tmp_path):
    assert driver_findings(write_preset(tmp_path / "stereo.ini", lr4("lowpass", 2200, 1))) == []
    assert driver_findings(speaker(tmp_path, lr4("lowpass", 2200, 1), protect="off")) == []


def test_protect_is_violated_exactly_where_scipy_says(tmp_path):
    """A boost under the high-pass may be narrow, and far below half of `protect`."""
    random = np.random.default_rng(16)
    freqs = np.geomspace(1, 23999, 20000)
    outcomes = []
    for _ in range(40):
        order, corner = int(random.integers(1, 4)), random.uniform(500, 2500)
        centre, gain, q = random.uniform(200, 900), random.uniform(0, 24), random.uniform(1, 40)
        protect = round(random.uniform(800, 3000))
        ratio = np.tan(np.pi * freqs / 48000) / np.tan(np.pi * centre / 48000)
        amplitude = 10 ** (gain / 40)
        peak = signal.freqs([1, amplitude / q, 1], [1, 1 / (amplitude * q), 1], ratio)[1]
        sections = signal.butter(order, corner, "highpass", fs=48000, output="sos")
        curve = 20 * np.log10(abs(signal.sosfreqz(sections, freqs, fs=48000)[1] * peak))
        leak = curve[freqs <= protect / 2].max() - curve.max()
        if abs(leak + 10) < 0.1:
            continue
        preset = speaker(
            tmp_path, {"type": "highpass", "freq": corner, "family": "butterworth", "order": order},
            {"type": "peak", "freq": centre, "gain": gain, "q": q}, protect=protect)
        assert driver_findings(preset, "--arith", "f64") == [(2, "fault")] * int(leak > -10), leak
        outcomes.append(leak > -10)
    assert 10 < sum(outcomes) < len(outcomes) - 10


def test_a_violated_protect_fails_check_and_stops_firmware(tmp_path):
    preset = speaker(tmp_path, lr4("lowpass", 600, 1), lr4("highpass", 600, 2), protect="1.5k")
    assert "under 750 Hz it comes within 2.9 dB" in run("check", preset, status=1).stdout
    blob = tmp_path / "speaker.bin"
    assert "protect = 1500" in run("export", preset, "-o", blob, status=1).stderr
    assert not blob.exists()
    run("export", preset, "-o", blob, "--force")
    assert "protect = 1500" in run("export", preset, "--format", "minidsp").stderr

    comparison = json.loads(run("compare", preset, "--json").stdout)
    assert comparison["cheapest"], "the fault is no arithmetic's"
    assert not any(row["ok"] for row in comparison["arithmetics"])


def test_protect_holds_on_an_output_that_no_band_names():
    text = "[channel 2]\nprotect = 1k\n[band 1]\ntype = peak\nfreq = 100\n"
    assert driver_findings("-", input=text) == [(2, "fault")]


def test_a_fault_of_the_design_hides_no_other_remedy(tmp_path):
    preset = speaker(tmp_path, {"type": "peak", "freq": 30, "gain": -6, "q": 8}, protect=1000)
    findings = json.loads(run("check", preset, "--json", "--arith", "cmsis-q15", status=1).stdout)
    remedies = [finding["remedy"] for finding in findings["findings"] if finding["band"]]
    assert remedies and all(remedy.startswith("set ") for remedy in remedies)


@pytest.mark.parametrize("typed, saved", [("1.5 kHz", "1500"), ("OFF", "off"), ("auto", None)])
def test_protect_is_saved(typed, saved):
    text = run("export", "-", input=f"[channel 2]\nprotect = {typed}\n").stdout
    assert f"[channel 2]\nprotect = {saved}\n" in text if saved else "protect" not in text


@pytest.mark.parametrize("typed", ["0", "-5", "1e6", "tweeter"])
def test_a_bad_protect_is_refused_with_its_line(typed):
    message = run("check", "-", input=f"[channel 2]\nprotect = {typed}\n", status=2).stderr
    assert ":2: protect: " in message and "off or auto" in message
