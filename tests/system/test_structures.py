"""Parallel and warped structures match the cascade and their definitions, on host and board."""

import io
import json
import re

import numpy as np
import pytest
from scipy import signal

from audio import noise, read_wav, render
from board import (
    AS_WRITTEN, assert_every_board_plays, assert_same, export, random_band, render_raw,
    stress_signal,
)
from model import Fixed
from model_nodes import BRANCH, SERIES, TAPS, run_board, run_fixed
from program import run, write_preset

FORMS = [("parallel", "off"), ("parallel", "auto"), ("parallel", 0.7), ("cascade", "auto"),
         ("cascade", -0.3)]
BOARD_FORMS = [("spdp", "parallel", "off"),
               *((arith, *form) for arith in ("int32", "f32") for form in FORMS)]

PEAK = {"type": "peak", "freq": 60, "gain": 6, "q": 2}
FIR = {"type": "raw", "b0": 0.9, "b1": -0.3, "b2": 0.2}
AWKWARD = {
    "linkwitz-riley": [{"type": "lowpass", "freq": 900, "family": "linkwitz-riley", "order": 8}],
    "double pole": [{"type": "highpass", "freq": 40, "q": 0.5}, PEAK],
    "first order": [{"type": kind, "freq": freq, "order": 1}
                    for kind, freq in (("highpass", 25), ("lowpass", 9000), ("allpass", 300))],
    "pole shared across orders": [{"type": "lowpass", "freq": 500, "order": 1},
                                  {"type": "lowpass", "freq": 500, "q": 0.5}],
    "duplicates": [PEAK, PEAK, PEAK],
    "near duplicates": [PEAK, {**PEAK, "freq": 60.0001}],
    "flat": [{**PEAK, "gain": 0}, {"type": "gain", "gain": -3, "invert": "yes"}],
    "poles at the origin": [{"type": "lowpass", "freq": 12000, "q": 0.5}, PEAK],
    "seven taps": [FIR, FIR, FIR, PEAK],
    "taps alone": [FIR, FIR],
    "bessel": [{"type": "highpass", "freq": 80, "family": "bessel", "order": 7}],
    "empty": [],
}


def options(structure, warp):
    return "--structure", structure, "--warp", warp


def nodes_of(preset, *more):
    channels = json.loads(run("export", preset, "--format", "json", *more).stdout)["channels"]
    return [channel["sections"] for channel in channels]


def report_of(preset, *more):
    return json.loads(run("check", preset, "--json", *more, status=None).stdout)


def curves_of(preset, *more):
    text = run("response", preset, *more).stdout
    return np.genfromtxt(io.StringIO(text), delimiter=",", names=True)


def random_chain(path, random, arith, structure, warp, **target):
    bands = [random_band(random, 48000) for _ in range(random.integers(1, 7))]
    bands += [{**PEAK, "freq": 200}, *[FIR] * random.integers(3)]
    return write_preset(path, *bands, preset={"preamp": random.choice(["auto", "0", "5"])},
                        target={"arith": arith, "structure": structure, "warp": warp, **target})


def assert_forms_agree(preset):
    samples = noise(12000, level=0.5, bits=32, seed=1)
    cascade, _ = render(preset, samples, *options("cascade", "off"), depth="f64")
    for form in FORMS:
        other, _ = render(preset, samples, *options(*form), depth="f64")
        assert abs(other.samples - cascade.samples).max() < 1e-8, form  # -160 dBFS
        curves = curves_of(preset, "--arith", "f64", *options(*form))
        assert abs(curves["error_db"][curves["ideal_db"] > -80]).max(initial=0) < 1e-5, form


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_chains_are_the_same_in_every_form(tmp_path, name):
    assert_forms_agree(write_preset(tmp_path / "p.ini", *AWKWARD[name], preset={"preamp": "auto"}))


@pytest.mark.parametrize("seed", range(8))
def test_random_chains_are_the_same_in_every_form(tmp_path, seed):
    random = np.random.default_rng(seed)
    bands = [random_band(random, 48000) for _ in range(4 + 4 * seed)]
    assert_forms_agree(write_preset(tmp_path / "p.ini", *bands, preset={"preamp": "auto"}))


def test_the_branches_are_scipys_partial_fractions(tmp_path):
    preset = write_preset(tmp_path / "p.ini", {**PEAK, "freq": 900}, {**PEAK, "freq": 5000})
    (cascade,), (parallel,) = (nodes_of(preset, "--arith", "f64", "--structure", structure)
                               for structure in ("cascade", "parallel"))
    b, a = signal.sos2tf([[s["b0"], s["b1"], s["b2"], 1, -s["a1"], -s["a2"]] for s in cascade])
    residues, poles, direct = signal.residuez(b, a)

    assert [node["join"] for node in parallel] == [BRANCH, BRANCH, TAPS]
    assert parallel[2]["b0"] == pytest.approx(direct[0].real, abs=1e-9)
    for node in parallel[:2]:
        nearest = np.argmin(abs(2 * poles.real - node["a1"]))
        r, p = residues[nearest], poles[nearest]
        assert [node["b0"], node["b1"], node["b2"]] == pytest.approx(
            [2 * r.real, -2 * (r * p.conjugate()).real, 0], abs=1e-9)


@pytest.mark.parametrize("name, in_series", [("linkwitz-riley", 2), ("duplicates", 2),
                                             ("near duplicates", 1), ("double pole", 0)])
def test_sections_that_stay_in_series_draw_a_warning(tmp_path, name, in_series):
    preset = write_preset(tmp_path / "p.ini", *AWKWARD[name],
                          target={"arith": "f64", "structure": "parallel"})
    assert [node["join"] for node in nodes_of(preset)[0]].count(SERIES) == in_series
    assert ("stays in series" in run("response", preset).stderr) == (in_series > 0)


def test_auto_turns_bass_poles_to_a_right_angle_and_leaves_the_treble(tmp_path):
    preset = write_preset(tmp_path / "p.ini", PEAK, {**PEAK, "freq": 11000},
                          target={"arith": "f64", **AS_WRITTEN})
    (direct, _), = nodes_of(preset)
    (bass, treble), = nodes_of(preset, "--warp", "auto")
    pole = np.roots([1, -direct["a1"], -direct["a2"]])[0]
    warped_pole = (pole - bass["lambda"]) / (1 - bass["lambda"] * pole)
    assert abs(warped_pole.real) < 1e-9 and abs(bass["lambda"]) < 1
    assert treble["lambda"] == 0


@pytest.mark.parametrize("warp", ["auto", 0.5, 0.95])
def test_a_warped_section_holds_a_full_scale_sine_and_no_more(tmp_path, warp):
    """With no headroom the state peaks at full scale, as in the paper, whatever the output."""
    def clips(level, freq_hz):
        ramp = np.minimum(np.arange(24000) / 12000, 1)
        sine = level * ramp * np.sin(2 * np.pi * freq_hz / 48000 * np.arange(24000))
        return "clipped" in render(preset, sine[:, None], "--m4", depth="f64")[1]

    preset = write_preset(tmp_path / "p.ini", {"type": "bandpass", "freq": 400, "q": 8},
                          preset={"preamp": -20, "headroom": 0},
                          target={"arith": "int32", "warp": warp})
    assert not any(clips(0.99, freq_hz) for freq_hz in (50, 390, 400, 410, 9000))
    square = np.sign(np.sin(2 * np.pi * 400 / 48000 * (np.arange(24000) + 0.5)))
    assert "clipped" in render(preset, 0.9 * square[:, None], "--m4", depth="f64")[1]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("arith, structure, warp", BOARD_FORMS)
def test_host_and_boards_follow_the_definitions(tmp_path, arith, structure, warp, seed):
    random = np.random.default_rng([seed, BOARD_FORMS.index((arith, structure, warp))])
    preset = random_chain(tmp_path / "p.ini", random, arith, structure, warp)
    frames = stress_signal(random, channels=2, segment=70)
    rendered = render_raw(preset, frames)

    expected = [run_board(arith, nodes, frames[:, channel])
                for channel, nodes in enumerate(nodes_of(preset, "--channels", 2))]
    assert_same(rendered, np.column_stack(expected), "the model")
    blob = export(preset, tmp_path / "p.bin")
    assert_every_board_plays(blob.read_bytes(), frames, rendered, "the board", (1, 45)[seed])
    for stored in blob, export(blob, tmp_path / "p.json"):
        assert_same(render_raw(stored, frames), rendered, stored.name)


@pytest.mark.parametrize("seed", range(4))
def test_extreme_warped_coefficients_give_the_same_bits_everywhere(tmp_path, seed):
    """No design has such coefficients: sums wrap, and every step clamps in both directions."""
    random = np.random.default_rng(seed)

    def any_node():
        node = {name: int(random.integers(1 - 2**31, 2**31)) >> int(random.choice([0, 0, 3, 12]))
                for name in "b0 b1 b2 a1 a2 a3 lambda".split()}
        shift, a_shift = map(int, random.choice([0, 0, 1, 13, 29], 2))
        return node | {"g": int(random.integers(2**31)), "shift": shift, "a_shift": a_shift,
                       "lift": 0, "join": BRANCH}

    channels = [[any_node()] for _ in range(8)]
    path = tmp_path / "p.json"
    path.write_text(json.dumps({"rate": 48000, "arith": "int32",
                                "channels": [{"sections": nodes} for nodes in channels]}))
    frames = stress_signal(random, channels=8, segment=20)
    expected = np.column_stack([run_board("int32", nodes, frames[:, channel])
                                for channel, nodes in enumerate(channels)])
    assert_same(render_raw(path, frames), expected, "the host")
    assert_every_board_plays(export(path, tmp_path / "p.bin").read_bytes(), frames, expected, "")


@pytest.mark.parametrize("seed", range(15))
def test_fixed_follows_its_definition(tmp_path, seed):
    random = np.random.default_rng(seed)
    structure, warp = FORMS[seed % len(FORMS)]
    word_bits, b_bits, a_bits = map(int, random.choice([20, 23, 28, 32], 3))
    dsp = Fixed(48000, word_bits, int(random.integers(word_bits, 33)), b_bits, a_bits,
                random.choice(["round", "truncate"]), 2 * (warp == "off"), False, 0, 0)
    preset = random_chain(tmp_path / "p.ini", random, "fixed", structure, warp, **{
        "word-bits": word_bits, "state-bits": dsp.state_bits, "b-bits": b_bits, "a-bits": a_bits,
        "rounding": dsp.rounding, "error-feedback": dsp.error_feedback})
    levels = np.repeat([0.05, 1.2, 0, 0.01], 100)
    samples = noise(400, level=1, bits=40, seed=seed) * levels[:, None]

    expected = run_fixed(dsp, nodes_of(preset)[0], samples[:, 0])
    for source in preset, export(preset, tmp_path / "p.json"):
        audio, _ = render(source, samples, "--m4", depth="f64")
        assert np.array_equal(audio.samples[:, 0], expected)


@pytest.mark.parametrize("structure, warp", FORMS)
def test_the_reported_curve_matches_the_rendered_impulse_response(tmp_path, structure, warp):
    """12-bit coefficients make the curve visibly wrong, and 32-bit samples add no noise to it."""
    bands = [{**PEAK, "freq": freq} for freq in ((2000, 15000) if warp == -0.3 else (300, 2000))]
    bands += [FIR, FIR]
    preset = write_preset(tmp_path / "p.ini", *bands, preset={"preamp": -9}, target={
        "arith": "fixed", "word-bits": 32, "coef-bits": 12, "structure": structure, "warp": warp})
    impulse = np.zeros((9600, 1))
    impulse[0] = 0.875  # loud, since a limit cycle of any size adds up in its own bin
    audio, _ = render(preset, impulse, "--m4", depth="f64")
    bins = np.array([10, 50, 60, 70, 400, 3000])
    heard_db = 20 * np.log10(abs(np.fft.rfft(audio.samples[:, 0] / impulse[0])[bins]))

    curves = curves_of(preset, "--at", ",".join(map(str, 5 * bins)))
    assert curves["actual_db"] == pytest.approx(heard_db, abs=0.01)
    assert abs(curves["error_db"]).max() > 0.002


@pytest.mark.slow
@pytest.mark.parametrize("arith, structure, warp",
                         [*BOARD_FORMS, *(("fixed", *form) for form in FORMS)])
def test_predicted_noise_matches_the_residual(tmp_path, arith, structure, warp):
    bands = [{**PEAK, "freq": freq, "gain": gain} for freq, gain in ((150, 6), (700, -5), (6e3, 4))]
    bands += [{"type": "highpass", "freq": 90, "family": "linkwitz-riley", "order": 4}, FIR]
    preset = write_preset(tmp_path / "p.ini", *bands, preset={"preamp": "auto"},
                          target={"arith": arith, "structure": structure, "warp": warp})
    full_scale = 2 ** (23 if arith == "fixed" else 31)
    samples = np.random.default_rng(2).normal(0, 10 ** (-25 / 20), (240000, 1))
    audio, _ = render(preset, np.round(samples * full_scale) / full_scale, "--m4",
                      "--residual=arithmetic", depth="f64")
    error = audio.samples[12000:, 0]

    (channel,) = report_of(preset)["channels"]
    measured_dbfs = 10 * np.log10(error.var())
    assert channel["predicted"]["noise_dbfs"] == pytest.approx(
        measured_dbfs, abs=2 if arith == "f32" else 1)
    shares = sum(10 ** (stage["noise_dbfs"] / 10) for stage in channel["stages"])
    assert 10 * np.log10(shares) == pytest.approx(channel["predicted"]["noise_dbfs"], abs=0.01)
    assert channel["predicted"]["dc_lsb"] == pytest.approx(
        error.mean() * full_scale, rel=0.12, abs=0.1 + 0.2 * error.std() * full_scale)


def test_warping_takes_40_db_off_a_rooms_noise(tmp_path):
    freq_hz = np.geomspace(15, 21000, 900)
    modes = [(34, 9, 0.12), (57, -7, 0.1), (88, 6, 0.1), (160, -5, 0.15), (2500, 3, 0.6)]
    level_db = sum(gain * np.exp(-np.log2(freq_hz / at) ** 2 / (2 * octaves**2))
                   for at, gain, octaves in modes)
    np.savetxt(tmp_path / "room.txt", np.column_stack([freq_hz, 80 + level_db]))
    preset = tmp_path / "room.ini"
    run("fit", tmp_path / "room.txt", "--parallel", "16:20-500,9:500-20000", "--rate", 44100,
        "--arith", "fixed", "-o", preset)

    measured = {}
    for warp in "off", 0.9, "auto":
        (channel,) = report_of(preset, "--warp", warp)["channels"]
        assert [stage["join"] for stage in channel["stages"]] == ["branch"] * 25 + ["taps"]
        measured[warp] = channel["measured"]["noise_dbfs"]
        assert channel["predicted"]["noise_dbfs"] == pytest.approx(measured[warp], abs=1), warp
    assert measured["auto"] < measured[0.9] < measured["off"]
    assert measured["auto"] < measured["off"] - 40
    assert {finding["remedy"] for finding in report_of(preset)["findings"]} == {"set warp = auto"}


@pytest.mark.parametrize("target, message", [
    ({"arith": "dp", "structure": "parallel"}, "dp has no parallel sections"),
    ({"arith": "spdp", "warp": "auto"}, "spdp has no warped sections"),
    ({"arith": "cmsis-q31", "warp": 0.5}, "cmsis-q31 has no warped sections"),
    ({"arith": "fixed", "warp": 0.5, "error-feedback": 1}, "sections have no error-feedback"),
    ({"arith": "fixed", "warp": -0.99, "coef-bits": 12}, "band 1: a lambda of -0.99 makes it"),
    ({"arith": "fixed", "warp": 0.5, "coef-bits": 12},
     "band 1: with a lambda of 0.5, its coefficients are out of range for fixed; use warp = auto"),
    ({"arith": "f64", "warp": -0.9999}, "band 1: a lambda of -0.9999 makes it too noisy"),
    ({"warp": 1}, "off or auto"),
])
def test_an_unsupported_structure_is_refused_with_the_cause(tmp_path, target, message):
    preset = write_preset(tmp_path / "p.ini", PEAK, target=target)
    assert message in run("check", preset, status=2).stderr


@pytest.mark.parametrize("name", ["apo", "minidsp", "camilladsp", "sox", "ffmpeg", "pipewire"])
def test_cascade_formats_take_the_design_and_refuse_a_parallel_blob(tmp_path, name):
    preset = write_preset(tmp_path / "p.ini", PEAK, {**PEAK, "freq": 700})
    assert run("export", preset, "--format", name, "--structure", "parallel").stdout == \
        run("export", preset, "--format", name).stdout
    unbuildable = run("export", preset, "--format", name, "--arith", "dp", "--warp", "auto")
    assert unbuildable.stdout == run("export", preset, "--format", name).stdout
    blob = export(preset, tmp_path / "p.bin", "--structure", "parallel")
    assert "design's parallel sections" in run("export", blob, "--format", name, status=2).stderr


@pytest.mark.parametrize("structure, warp", FORMS)
def test_the_wav_is_the_impulse_response_in_every_form(tmp_path, structure, warp):
    preset = write_preset(tmp_path / "p.ini", {**PEAK, "freq": 400}, {**PEAK, "freq": 3000}, FIR,
                          preset={"preamp": "auto"}, target={"arith": "int32"})
    expected = read_wav(export(preset, tmp_path / "cascade.wav")).samples
    blob = export(preset, tmp_path / "p.bin", *options(structure, warp))
    for source, more in (preset, options(structure, warp)), (blob, ()):
        taps = read_wav(export(source, tmp_path / "p.wav", *more)).samples
        assert taps == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("form", [("parallel", "off"), ("cascade", "auto")])
def test_headers_of_plain_biquads_refuse_nodes(tmp_path, form):
    preset = write_preset(tmp_path / "p.ini", PEAK,
                          target={"arith": "f32", "structure": form[0], "warp": form[1]})
    for source in preset, export(preset, tmp_path / "p.bin"):
        result = run("export", source, "--format", "cmsis", status=2)
        assert "--structure cascade --warp off" in result.stderr and result.stdout == ""
    for name in "sigma-5.23", "teensy":
        advice = run("export", preset, "--format", name, status=2).stderr
        assert advice.endswith(("use structure = cascade\n", "use warp = off\n"))


def test_a_lambda_is_either_refused_or_exact_in_doubles(tmp_path):
    preset = write_preset(tmp_path / "p.ini", PEAK, {**PEAK, "freq": 12000, "q": 0.5},
                          preset={"preamp": "auto"}, target={"arith": "f64"})
    samples = noise(12000, level=0.5, bits=32, seed=1)
    cascade, _ = render(preset, samples, depth="f64")
    accepted = set()
    for warp in -0.9999, -0.999, -0.99, -0.9, 0.99, 0.999, 0.9999:
        try:
            warped, _ = render(preset, samples, "--warp", warp, depth="f64")
        except AssertionError as refusal:
            assert "too noisy even in double precision" in str(refusal)
            continue
        assert abs(warped.samples - cascade.samples).max() < 1e-8, warp
        accepted.add(warp)
    assert accepted >= {-0.9, 0.99, 0.999}


@pytest.mark.parametrize("warp", [-0.5, 0.9999])
def test_check_lists_any_lambda(tmp_path, warp):
    preset = write_preset(tmp_path / "p.ini", PEAK, target={"arith": "f64", "warp": warp})
    (row,) = (line for line in run("check", preset).stdout.splitlines() if " series " in line)
    assert float(row.split()[-1]) == warp


def test_a_treble_frequency_is_printed_without_an_exponent(tmp_path):
    preset = write_preset(tmp_path / "p.ini", {**PEAK, "freq": 12000, "q": 0.5},
                          preset={"preamp": "auto"},
                          target={"arith": "fixed", "word-bits": 32, "coef-bits": 16, "warp": 0.98})
    assert ", not 12000 Hz" in run("check", preset, status=None).stdout


@pytest.mark.parametrize("arith", ["spdp", "f32"])
def test_a_sum_that_clips_is_not_blamed_on_a_stage(tmp_path, arith):
    preset = write_preset(tmp_path / "p.ini", {**PEAK, "freq": 700, "gain": -12},
                          {**PEAK, "freq": 5000}, target={"arith": arith, "structure": "parallel"})
    (finding,) = report_of(preset)["findings"]
    assert finding["band"] is None
    assert re.match(r"the sum: at 50\d\d Hz, the curve peaks at \+", finding["text"])
    assert finding["remedy"].startswith("set preamp = auto")


def test_auto_leaves_the_branch_of_a_flat_band_alone(tmp_path):
    preset = write_preset(tmp_path / "p.ini", {**PEAK, "gain": 0}, {**PEAK, "freq": 200},
                          target={"arith": "int32", "structure": "parallel", "warp": "auto"})
    assert [node["lambda"] != 0 for node in nodes_of(preset)[0]] == [False, True, False]


def test_each_branch_has_its_own_noise_spectrum(tmp_path):
    """A direct form's rounding is white, and reaches the sum through that branch's poles."""
    preset = write_preset(tmp_path / "p.ini", {**PEAK, "freq": 200}, {**PEAK, "freq": 3000},
                          preset={"preamp": "auto"},
                          target={"arith": "int32", "structure": "parallel"})
    (channel,) = report_of(preset)["channels"]
    for node, stage in zip(nodes_of(preset)[0], channel["stages"], strict=True):
        for third in stage["noise_spectrum"]:
            freq_hz = third["freq_hz"] * np.linspace(10**-0.05, 10**0.05, 200)
            _, path = signal.freqz(2 ** node["lift"], [1, -node["a1"] / 2**30, -node["a2"] / 2**30],
                                   freq_hz, fs=48000)
            power = 2.0**-62 / 12 * np.mean(abs(path) ** 2) * np.ptp(freq_hz) / 24000
            assert third["noise_dbfs"] == pytest.approx(10 * np.log10(power), abs=0.3), third


@pytest.mark.parametrize("arith", ["f64", "fixed", "int32", "f32"])
@pytest.mark.parametrize("index, change, message", [
    (1, {"join": SERIES}, "out of order"), (0, {"join": TAPS}, "holds taps"),
    (0, {"join": 3}, '"join" must be'), (0, {"lambda": 2**31}, '"lambda" must be'),
])
def test_edited_nodes_are_checked(tmp_path, arith, index, change, message):
    preset = write_preset(tmp_path / "p.ini", PEAK, {**PEAK, "freq": 700},
                          target={"arith": arith, "structure": "parallel", "warp": "auto"})
    path = export(preset, tmp_path / "p.json")
    content = json.loads(path.read_text())
    content["channels"][0]["sections"][index].update(change)
    path.write_text(json.dumps(content))
    assert message in run("response", path, status=2).stderr


def test_compare_runs_a_blob_in_the_arithmetics_that_have_its_nodes(tmp_path):
    preset = write_preset(tmp_path / "p.ini", PEAK, target={"arith": "int32"})
    for form, names in (("parallel", "off"), "f64 spdp int32"), (("cascade", "auto"), "f64 int32"):
        table = run("compare", export(preset, tmp_path / "p.bin", *options(*form))).stdout
        rows = table.split("\n\n")[0].splitlines()[2:]
        assert [row[2:].split()[0] for row in rows] == names.split()


def test_warp_is_saved(tmp_path):
    preset = write_preset(tmp_path / "p.ini", PEAK)
    for warp in "auto", "0.875":
        assert f"warp = {warp}\n" in run("export", preset, "--format", "ini", "--warp", warp).stdout
