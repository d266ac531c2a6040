"""Reading and writing CamillaDSP's YAML."""

import json
import re
import subprocess

import numpy as np
import pytest
import yaml
from scipy import signal

from audio import noise, peak_db, render
from board import export
from program import EQLAB, ROOT, run, write_preset

RATE = 44100
TWO_WAY = ROOT / "presets" / "crossover-2way.ini"

PLAIN = """\
title: Living room
devices:
  samplerate: 44100
  capture: {type: Stdin, channels: 2}
filters:
  level:
    type: Gain
    parameters:
      gain: -4.5
  bass:
    type: Biquad
    parameters:
      type: Peaking
      freq: 1200
      gain: -3.5
      q: 1.25
pipeline:
  - type: Filter
    channels: [0, 1]
    names:
      - level
      - bass
"""


def write_config(folder, text):
    path = folder / "config.yml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def imported(folder, text, *options, status=0):
    return run("export", write_config(folder, text), "--format", "ini", *options, status=status)


def config(filters, pipeline=None, **sections):
    return yaml.safe_dump({
        "devices": {"samplerate": RATE, "capture": {"channels": 2}}, "filters": filters,
        "pipeline": pipeline or [{"type": "Filter", "names": list(filters)}], **sections})


def rendered(preset, rate=RATE):
    return render(preset, noise(), "--depth", "f64", rate=rate)[0].samples


def section(b, a, hz, warp_hz=None):
    """An analog filter in s / (2 pi hz), by the bilinear transform that keeps `warp_hz`."""
    warp_hz = warp_hz or hz
    return signal.tf2sos(*signal.bilinear(b, a, warp_hz / hz / np.tan(np.pi * warp_hz / RATE) / 2))


def peak(hz, gain_db, q):
    a = 10 ** (gain_db / 40)
    return section([1, a / q, 1], [1, 1 / a / q, 1], hz)


def shelf(is_low, hz, gain_db, q):
    a = 10 ** (gain_db / 40)
    rising = np.array([1, a**0.5 / q, a])[::1 if is_low else -1]
    return section(a * rising, rising[::-1], hz)


def q_of_octaves(hz, octaves):
    omega = 2 * np.pi * hz / RATE
    return 1 / (2 * np.sinh(np.log(2) / 2 * octaves * omega / np.sin(omega)))


def butter(order, kind):
    return signal.butter(order, 900, kind, fs=RATE, output="sos")


def warped(hz):
    return np.tan(np.pi * hz / RATE)


A = 10 ** (6 / 40)
ZEROS = (warped(2000) / warped(900)) ** 2
BIQUADS = [
    ("Peaking", "freq: 900, gain: 6, q: 2", [peak(900, 6, 2)]),
    ("Peaking", "freq: 9000, gain: 6, bandwidth: 1", [peak(9000, 6, q_of_octaves(9000, 1))]),
    ("Lowshelf", "freq: 900, gain: 6, q: 0.5", [shelf(True, 900, 6, 0.5)]),
    ("Highshelf", "freq: 900, gain: 6, slope: 6", [shelf(False, 900, 6, (A + 1 / A + 2)**-0.5)]),
    ("LowshelfFO", "freq: 900, gain: 6", [section([A, A * A], [A, 1], 900)]),
    ("HighshelfFO", "freq: 900, gain: 6", [section([A * A, A], [1, A], 900)]),
    ("Lowpass", "freq: 900, q: 2", [section([1], [1, 0.5, 1], 900)]),
    ("Highpass", "freq: 900, q: 2", [section([1, 0, 0], [1, 0.5, 1], 900)]),
    ("LowpassFO", "freq: 900", [butter(1, "low")]),
    ("HighpassFO", "freq: 900", [butter(1, "high")]),
    ("Notch", "freq: 900, q: 2", [section([1, 0, 1], [1, 0.5, 1], 900)]),
    ("Bandpass", "freq: 900, q: 2", [section([0.5, 0], [1, 0.5, 1], 900)]),
    ("Allpass", "freq: 900, q: 2", [section([1, -0.5, 1], [1, 0.5, 1], 900)]),
    ("AllpassFO", "freq: 900", [section([-1, 1], [1, 1], 900)]),
    ("GeneralNotch", "freq_p: 900, freq_z: 2000, q_p: 2, normalize_at_dc: true",
     [section([1 / ZEROS, 0, 1], [1, 0.5, 1], 900)]),
    ("LinkwitzTransform", "freq_act: 4000, q_act: 1, freq_target: 2000, q_target: 0.5",
     [section([1, 2, 4], [1, 2, 1], 2000, 3000)]),
    ("Free", "b0: 0.9, b1: -0.4, b2: 0.3, a1: -0.5, a2: 0.2", [[[0.9, -0.4, 0.3, 1, -0.5, 0.2]]]),
]
COMBOS = [
    ("ButterworthLowpass", "freq: 900, order: 5", [butter(5, "low")]),
    ("ButterworthHighpass", "freq: 900, order: 19", [butter(19, "high")]),
    ("LinkwitzRileyLowpass", "freq: 900, order: 20", [butter(10, "low")] * 2),
    ("LinkwitzRileyHighpass", "freq: 900, order: 6", [butter(3, "high")] * 2),
    ("Tilt", "gain: 6", [shelf(True, 110, -3, 0.35), shelf(False, 3500, 3, 0.35)]),
    ("FivePointPeq", "fls: 90, gls: 1, qls: 0.6, fp1: 300, gp1: 2, qp1: 1, fp2: 900, gp2: -3, "
     "qp2: 2, fp3: 2000, gp3: 4, qp3: 3, fhs: 8000, ghs: -5, qhs: 0.8",
     [shelf(True, 90, 1, 0.6), peak(300, 2, 1), peak(900, -3, 2), peak(2000, 4, 3),
      shelf(False, 8000, -5, 0.8)]),
    ("GraphicEqualizer", "freq_min: 100, freq_max: 6400, gains: [3, 0, -4]",
     [peak(200, 3, q_of_octaves(200, 2)), peak(3200, -4, q_of_octaves(3200, 2))]),
]


@pytest.mark.parametrize("row", BIQUADS + COMBOS, ids=lambda row: row[0])
def test_each_filter_is_its_analog_prototype(tmp_path, row):
    kind, keys, sections = row
    outer = "Biquad" if any(row is other for other in BIQUADS) else "BiquadCombo"
    path = write_config(tmp_path, config(
        {"it": {"type": outer, "parameters": yaml.safe_load(f"{{type: {kind}, {keys}}}")}}))
    expected = signal.sosfilt(np.vstack(sections), noise(), axis=0)
    assert peak_db(rendered(path) - expected) < -150
    assert peak_db(rendered(export(path, tmp_path / "again.yaml")) - expected) < -150


def test_a_plain_file_opens_without_warnings(tmp_path):
    result = imported(tmp_path, PLAIN)
    assert result.stderr == ""
    for part in ["name = Living room\n", "preamp = -4.5\n", "rate = 44100\n",
                 "type = peak\nfreq = 1200\ngain = -3.5\nq = 1.25\n"]:
        assert part in result.stdout


@pytest.mark.parametrize("text", [
    PLAIN.replace("\n", "\r\n").encode("utf-16"), PLAIN.replace("\n", "\r").encode("utf-8-sig"),
    PLAIN.replace("  ", "\t"), PLAIN.replace(" ", "\u00a0"), "My filters\n\n" + PLAIN,
    "%YAML 1.1\n---\n" + PLAIN + "...\n", re.sub("(?m)^", "    ", PLAIN),
    PLAIN.upper().replace("LIVING ROOM", "Living room"),
    PLAIN.replace("-3.5", "\u22123,5 dB").replace("1200", "1.2 kHz"),
    PLAIN.replace("[0, 1]", "null"), json.dumps(yaml.safe_load(PLAIN)),
    PLAIN.replace("    channels: [0, 1]\n    names:", "    channel: 0\n    names: &both")
    + "  - {type: Filter, channel: 1, names: *both}\n",
    f"```yaml\n{PLAIN}```\n",
], ids=range(13))
def test_encoding_and_style_do_not_change_the_preset(tmp_path, text):
    assert imported(tmp_path, text).stdout == imported(tmp_path, PLAIN).stdout


def test_free_coefficients_become_a_band_at_the_rate_given(tmp_path):
    b0, b1, b2, _, a1, a2 = peak(900, 6, 2)[0]
    text = (f"filters:\n  it:\n    type: Biquad\n    parameters: {{type: Free, b0: {b0:.9f}, "
            f"b1: {b1:.9f}, b2: {b2:.9f}, a1: {a1:.9f}, a2: {a2:.9f}}}\n")
    given = imported(tmp_path, text, "--rate", RATE)
    assert "type = peak\nfreq = 900\ngain = 6\nq = 2\n" in given.stdout
    assert "assumed" not in given.stderr
    assert "48000 Hz is assumed" in imported(tmp_path, text).stderr


def test_without_a_pipeline_the_filters_are_taken_in_order(tmp_path):
    text = PLAIN.partition("pipeline:")[0] + (
        "  a_last:\n    type: Biquad\n    parameters: {type: Notch, freq: 50, q: 9}\n")
    result = imported(tmp_path, text)
    assert re.findall(r"type = (\w+)", result.stdout) == ["peak", "notch"]
    assert "config.yml:5: there is no pipeline" in result.stderr


def test_only_the_filters_in_the_pipeline_are_applied(tmp_path):
    text = PLAIN.replace("      - bass\n", "  - {type: Filter, bypassed: true, names: [bass]}\n")
    assert "enabled = no" in imported(tmp_path, text).stdout
    assert peak_db(rendered(write_config(tmp_path, text)) - noise() * 10 ** (-4.5 / 20)) < -200


def test_mixers_and_delays_become_sources_and_delays(tmp_path):
    def delay(amount, unit):
        return {"type": "Delay", "parameters": {"delay": amount, "unit": unit}}

    sources = [{"channel": 1}, {"channel": 0, "gain": 0.5, "scale": "linear", "inverted": True},
               {"channel": 0, "mute": True}, {"channel": 0}]
    text = config(
        {"near": delay(7, "samples"), "far": delay(343, "mm")},
        [{"type": "Filter", "channels": [0], "names": ["near"]}, {"type": "Mixer", "name": "split"},
         {"type": "Filter", "channels": [3], "names": ["far"]}],
        mixers={"split": {"channels": {"in": 2, "out": 4}, "mapping": [
            {"dest": dest, "sources": [source]} for dest, source in enumerate(sources)]}})
    left, right = noise().T
    expected = [right, -0.5 * np.pad(left, (7, 0))[:-7], 0 * left, np.pad(left, (51, 0))[:-51]]
    assert peak_db(rendered(write_config(tmp_path, text)) - np.column_stack(expected)) < -200


def test_each_skipped_item_is_reported_with_its_line(tmp_path):
    messages = imported(tmp_path, """\
filters:
  room: {type: Conv, parameters: {type: Wav, filename: room.wav}}
  unused: {type: Loudness, parameters: {reference_level: -20}}
  fine: {type: Delay, parameters: {delay: 0.01, subsample: true}}
  late: {type: Delay, parameters: {delay: 1}}
mixers:
  mono:
    channels: {in: 2, out: 1}
    mapping:
      - dest: 0
        sources:
          - channel: 0
          - channel: 1
pipeline:
  - {type: Filter, names: [room, fine]}
  - {type: Filter, names: [late], channel: 1}
  - {type: Mixer, name: mono}
  - {type: Processor, name: squeeze}
pipelines: []
""").stderr
    expected = {2: "no Conv", 4: "rounded", 12: "keeps only channel 0", 18: "no Processor",
                19: "'pipelines' is ignored"}
    found = dict(re.findall(r"config.yml:(\d+): (.*)", messages))
    assert sorted(map(int, found)) == sorted(expected)
    assert all(text in found[str(line)] for line, text in expected.items())


@pytest.mark.parametrize("old, new, message", [
    ("- bass", "- treble", ":22: there is no filter 'treble'"),
    ("q: 1.25", "quality: 1.25", ":16: 'quality' is not a key"),
    ("      freq: 1200\n", "", ":12: `freq` is missing"),
    ("q: 1.25", "q: 1\n      bandwidth: 1", ":12: a Peaking takes exactly one"),
    ("q: 1.25", "q: 1\n      q: 2", ":17: 'q' is given twice"),
    ("1200", ".nan", ":14: freq"), ("Peaking", "Piquing", ":13: "),
    ("[0, 1]", "[0, 2]", ":19: "), ("[0, 1]", "[0, 1", ":20: not valid YAML"),
    ("  samplerate", "\tsamplerate", "line 3 is indented with a tab"),
    ("      - bass\n", "      - bass\n" * 65, "64"),
])
def test_an_error_is_reported_with_its_line(tmp_path, old, new, message):
    assert message in imported(tmp_path, PLAIN.replace(old, new), status=2).stderr


HOSTILE = {
    "aliases": ("too large", lambda: "a0: &a0 [x]\n" + "".join(
        f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(30))),
    "a loop": ("needs a finished", lambda: "a: &a [*a]\n"),
    "brackets": ("nested too deeply", lambda: "a: " + "[" * 15_000_000),
    "braces": ("nested too deeply", lambda: "a: " + "{a: " * 3_000_000),
    "dashes": ("nested too deeply", lambda: "a:\n" + "- " * 7_000_000),
    "values": ("too large", lambda: "a: [" + "1," * 8_300_000 + "]"),
    "anchors": ("too many", lambda: "a:\n" + "".join(f"- &a{n} x\n" for n in range(1_250_000))),
    "one text": ("too large", lambda: "a: " + "x" * 16_000_000),
    "names": ("too large", lambda: "  - {type: Filter, bypassed: true, channels: [], names: ["
              + "bass, " * 100_000 + "]}\n"),
}


@pytest.mark.parametrize("name", HOSTILE)
def test_a_hostile_file_is_refused_in_little_time_and_memory(tmp_path, name):
    message, make = HOSTILE[name]
    result = subprocess.run(
        ["/usr/bin/time", "-f", "%U %M", EQLAB, "response", write_config(tmp_path, PLAIN + make())],
        capture_output=True, text=True, timeout=60)
    assert result.returncode == 2 and message in result.stderr
    cpu_s, peak_kib = map(float, result.stderr.split()[-2:])
    assert cpu_s < 1 and peak_kib * 1024 < 100e6


@pytest.mark.parametrize("extension", ["ini", "bin"])
def test_a_crossover_survives_a_round_trip(tmp_path, extension):
    source = export(TWO_WAY, tmp_path / f"source.{extension}")
    result = rendered(export(source, tmp_path / "config.yml"), 48000)
    assert result.shape[1] == 4 and peak_db(result - rendered(source, 48000)) < -150


def test_another_parser_sees_the_crossover():
    written = yaml.safe_load(run("export", TWO_WAY, "--format", "camilladsp").stdout)
    mixer, *steps = written["pipeline"]
    assert [written["devices"][side]["channels"] for side in ["capture", "playback"]] == [2, 4]
    assert written["mixers"][mixer["name"]]["mapping"] == [
        {"dest": dest, "sources": [{"channel": dest % 2}]} for dest in range(4)]
    assert [written["filters"][name]["parameters"] for step in steps for name in step["names"]
            if 3 in step.get("channels", [])] == [
        {"type": "LinkwitzRileyHighpass", "freq": 2200, "order": 4}, {"gain": -4},
        {"delay": 6, "unit": "samples"}]


def test_a_band_that_camilladsp_lacks_is_written_as_coefficients(tmp_path):
    raw = {"b0": 1e-05, "b1": -0.4, "b2": 0.3, "a1": -0.5, "a2": 0.2}
    preset = write_preset(tmp_path / "p.ini", {"type": "raw", **raw},
                          {"type": "lowpass", "freq": 900, "family": "bessel", "order": 4})
    written = yaml.safe_load(run("export", preset, "--format", "camilladsp").stdout)
    first, *rest = [item["parameters"] for item in written["filters"].values()]
    assert first == {"type": "Free", **raw}
    assert [item["type"] for item in rest] == ["Free", "Free"]


@pytest.mark.parametrize("name", ['a" # \\" \\ {x: *y} &z é', "null", "- [band 1]", "a\uffffb: c"])
def test_a_name_stays_text(tmp_path, name):
    path = export(write_preset(tmp_path / "p.ini", preset={"name": name}), tmp_path / "p.yml")
    assert yaml.safe_load(path.read_bytes())["title"] == name
    assert json.loads(run("export", path, "--format", "json").stdout)["name"] == name


def test_a_damaged_file_is_read_or_refused(tmp_path):
    random = np.random.default_rng(1)
    tokens = re.findall(r"\s+|\S+", run("export", TWO_WAY, "--format", "camilladsp").stdout)
    replacements = [*tokens, "[]", "{}", "null", "-1", "64", "1e999", "&a", "*a", "\n", "\t"]
    for _ in range(100):
        damaged = list(tokens)
        damaged[random.integers(len(tokens))] = random.choice(replacements)
        result = subprocess.run([EQLAB, "export", write_config(tmp_path, "".join(damaged))],
                                capture_output=True, text=True, timeout=60)
        assert result.returncode == 0 or (
            result.returncode == 2 and re.search(r"config.yml:\d+: ", result.stderr)), damaged


def test_a_title_cannot_reach_the_terminal_or_add_a_line(tmp_path):
    result = imported(tmp_path, PLAIN.replace("Living room", r'"a\e[2J\npreamp = 9"') + r'"\e": 1')
    assert "name = a?[2J?preamp = 9\n" in result.stdout and "\x1b" not in result.stderr
