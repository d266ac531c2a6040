"""eqlab check, and the verdict that exports must pass."""

import json
import re

import numpy as np
import pytest
from scipy import signal

from program import ROOT, run, write_preset

HIGHPASS_30 = {"type": "highpass", "freq": 30}


def check(preset, *options, status=0):
    result = json.loads(run("check", preset, "--json", *options, status=status).stdout)
    assert result["ok"] == (status == 0)
    return result


def preset_of(tmp_path, *bands, preset=None, **target):
    target = {key.replace("_", "-"): value for key, value in target.items()}
    return write_preset(tmp_path / "p.ini", *bands, preset=preset, target=target)


def findings(result, kind):
    return [finding for finding in result["findings"] if finding["kind"] == kind]


def settings_of(remedy):
    return dict(re.findall(r"([\w-]+) = ([\w.-]+)", remedy))


def render(preset, samples, *options):
    raw = np.round(samples * 2**31).astype("<i4").tobytes()
    result = run("render", preset, "-", "-", "--raw", "--m4", *options, input=raw, text=False)
    return np.frombuffer(result.stdout, "<i4") / 2**31


def burst_then_silence(seconds):
    tone = np.round(8192 * np.sin(2 * np.pi * 997 * np.arange(4800) / 48000)) / 32768
    return np.concatenate([tone, np.zeros(48000 * seconds)])


@pytest.mark.parametrize("preset", sorted(ROOT.glob("presets/*.ini")), ids=lambda path: path.stem)
def test_shipped_presets_pass_without_a_warning(preset):
    assert check(preset)["findings"] == []
    result = run("check", preset, "--details")
    assert result.stderr == "" and result.stdout.endswith("\nOK\n")
    assert not re.search(r"\b(nan|warning|fault)\b", result.stdout)


@pytest.mark.parametrize("rate", [44100, 48000, 96000])
@pytest.mark.parametrize("band", [
    {"type": "peak", "freq": 20, "gain": 12, "q": 50},
    {"type": "peak", "freq": 20, "gain": -12, "q": 50},
    {"type": "notch", "freq": 50, "q": 30},
    {"type": "highpass", "freq": 10, "family": "butterworth", "order": 8},
    {"type": "lowpass", "freq": 80, "family": "linkwitz-riley", "order": 4},
    {"type": "lowshelf", "freq": 25, "gain": 15},
    {"type": "highshelf", "freq": 1000, "gain": 12},
], ids=lambda band: "{type}{freq}".format(**band))
def test_ordinary_good_designs_have_no_finding_in_spdp(tmp_path, band, rate):
    assert check(preset_of(tmp_path, band, preset={"preamp": "auto"}, rate=rate))["findings"] == []


def test_a_narrow_error_is_not_missed_between_points(tmp_path):
    band = {"type": "peak", "freq": 20, "gain": 12, "q": 50}
    preset = preset_of(tmp_path, band, preset={"preamp": -12}, arith="f32-acc64", quant="round")
    channel = json.loads(run("export", preset, "--format", "json").stdout)["channels"][0]
    (coefs,) = channel["sections"]

    def ideal_db(freq_hz):
        s, a = 1j * np.tan(np.pi * freq_hz / 48000) / np.tan(np.pi * 20 / 48000), 10 ** (12 / 40)
        return 20 * np.log10(abs((s * s + s * a / 50 + 1) / (s * s + s / a / 50 + 1))) - 12

    freq_hz = np.linspace(20, 24, 40001)
    _, h = signal.freqz([coefs["b0"], coefs["b1"], coefs["b2"]], [1, -coefs["a1"], -coefs["a2"]],
                        freq_hz, fs=48000)
    built_db = 20 * np.log10(abs(h))
    shifted = np.array([ideal_db(freq_hz * k) for k in np.linspace(0.999, 1.001, 21)])
    tolerant_db = abs(built_db - np.clip(built_db, shifted.min(0), shifted.max(0))).max()
    assert tolerant_db > 1

    result = check(preset, status=1)
    assert result["response_error_db"] == pytest.approx(tolerant_db, rel=0.01)
    strict_db = result["channels"][0]["strict_response_error_db"]
    assert strict_db == pytest.approx(abs(built_db - ideal_db(freq_hz)).max(), rel=0.01)


def test_a_large_shelf_passes_in_every_arithmetic(tmp_path):
    preset = preset_of(tmp_path, {"type": "highshelf", "freq": 1000, "gain": 12})
    for row in json.loads(run("compare", preset, "--json").stdout)["arithmetics"]:
        assert row["response_error_db"] < (0.1 if row["arith"] == "cmsis-q15" else 0.001)


def test_a_silent_output_is_a_fault_and_its_remedy_works(tmp_path):
    preset = preset_of(tmp_path, {"type": "lowpass", "freq": 50}, arith="cmsis-q15", quant="round")
    (finding,) = findings(check(preset, status=1), "silent")
    assert (finding["band"], finding["severity"]) == (1, "fault") and "silent" in finding["text"]
    assert not render(preset, burst_then_silence(1)).any()
    assert check(preset, "--arith", settings_of(finding["remedy"])["arith"])["findings"] == []


def test_a_pole_at_dc_sticks_at_full_scale(tmp_path):
    preset = preset_of(tmp_path, HIGHPASS_30, arith="cmsis-q15", quant="round")
    assert np.all(render(preset, burst_then_silence(1))[-24000:] == 32767 / 32768)
    result = check(preset, status=1)
    assert "on the unit circle" in findings(result, "unstable")[0]["text"]
    assert "sticks at 0 dBFS (32767 LSB)" in findings(result, "limit-cycle")[0]["text"]


def test_dc_is_reported_even_with_a_perfect_response(tmp_path):
    preset = preset_of(tmp_path, {"type": "highpass", "freq": 20}, arith="cmsis-q31", quant="round")
    result = check(preset)
    assert result["response_error_db"] < 0.001
    assert result["dc_dbfs"] == pytest.approx(-89.4, abs=0.3)
    assert "-89 dBFS" in findings(result, "dc")[0]["text"]


def test_an_overflow_between_two_stages_is_reported_and_staging_cures_it(tmp_path):
    bands = [{"type": "peak", "freq": 1000, "gain": gain, "q": 1} for gain in (6, -6)]
    preset = preset_of(tmp_path, *bands, arith="cmsis-q31", staging="keep")
    (finding,) = findings(check(preset), "stage-overload")
    assert "stage 1 peaks at +6.0 dB, so a sine above -6.0 dBFS wraps" in finding["text"]
    assert check(preset, "--preamp=" + settings_of(finding["remedy"])["preamp"])["findings"] == []

    # An arithmetic that only clips needs no headroom for transients besides.
    (finding,) = check(preset, "--arith", "spdp")["findings"]
    assert finding["band"] == 1 and finding["remedy"] == "set staging = auto"

    loud = 0.9 * np.sin(2 * np.pi * np.arange(4800) / 48)
    assert abs(render(preset, loud) - loud).max() > 0.05
    assert abs(render(preset, loud, "--staging", "auto") - loud).max() < 1e-5
    assert check(preset, "--staging", "auto", "--arith", "spdp")["findings"] == []


def test_the_reported_limit_cycle_matches_a_render(tmp_path):
    preset = preset_of(tmp_path, HIGHPASS_30, arith="fixed")
    tone = np.round(2**21 * np.sin(2 * np.pi * 997 * np.arange(4800) / 48000)) / 2**23
    tails = [render(preset, np.concatenate([sign * tone, np.zeros(48000)]))[-4800:]
             for sign in (1, -1)]
    found_dbfs = check(preset, status=1)["channels"][0]["limit_cycle_dbfs"]
    assert found_dbfs == pytest.approx(20 * np.log10(abs(np.array(tails)).max()), abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_each_remedy_cures_its_finding(tmp_path, seed):
    random = np.random.default_rng(seed)
    target = {
        "arith": ["cmsis-q15", "fixed", "f32", "int32"][seed % 4],
        "quant": random.choice(["round", "search"]),
        "staging": random.choice(["keep", "auto"]),
        "word-bits": random.choice([16, 24]), "coef-bits": random.choice([16, 20]),
    }
    bands = [{"type": random.choice(["peak", "lowshelf"]), "freq": random.integers(20, 60),
              "gain": random.integers(3, 9) * sign} for sign in (1, -1)]

    def verdict(settings):
        preset_keys = {"preamp": settings.pop("preamp", 0)}
        preset = write_preset(tmp_path / "p.ini", *bands, preset=preset_keys,
                              target={**target, **settings})
        result = run("check", preset, "--json", status=None)
        return json.loads(result.stdout)

    before = verdict({})["findings"]
    assert before
    for kind, severity, remedy in {(f["kind"], f["severity"], f["remedy"]) for f in before}:
        after = verdict(settings_of(remedy))
        assert after["ok"] or severity == "warning", remedy
        assert not findings(after, kind) or "remains" in remedy, remedy


def test_firmware_exports_refuse_a_fault_unless_forced(tmp_path):
    preset = preset_of(tmp_path, HIGHPASS_30, arith="cmsis-q15", quant="round")
    output = tmp_path / "out"
    for name in "blob", "hex", "c", "cmsis":
        refusal = run("export", preset, "--format", name, "-o", output, status=1).stderr
        assert "band 1" in refusal and "--force" in refusal and "set arith" in refusal
        assert not output.exists()
    for name in "ini", "json":
        assert run("export", preset, "--format", name).stderr == ""

    assert "unstable" in run("export", preset, "--format", "blob", "-o", output, "--force").stderr
    result = check(output, status=1)
    assert result["response_error_db"] is None and result["findings"][0]["band"] is None


def test_parameters_as_built_come_from_the_quantized_coefficients(tmp_path):
    band = {"type": "highpass", "freq": 20, "q": 0.8}
    preset = preset_of(tmp_path, band, arith="fixed", quant="round", gate=-100)
    channel = json.loads(run("export", preset, "--format", "json").stdout)["channels"][0]
    (coefs,) = channel["sections"]
    (stage,) = json.loads(run("check", preset, "--json").stdout)["channels"][0]["stages"]

    pole = np.roots([1, -coefs["a1"] / 2**22, -coefs["a2"] / 2**23])[0]
    s = (pole - 1) / (pole + 1)
    assert stage["built"]["freq_hz"] == pytest.approx(np.arctan(abs(s)) * 48000 / np.pi, rel=1e-6)
    assert stage["built"]["q"] == pytest.approx(abs(s) / (-2 * s.real), rel=1e-6)
    assert (stage["asked"]["freq_hz"], stage["asked"]["q"]) == pytest.approx((20, 0.8))

    # Neunaber: a reachable frequency is rate / 2 pi times the root of a whole number of steps.
    reachable_hz = 48000 / (2 * np.pi) * np.sqrt(np.array([57, 58]) / 2**23)
    assert stage["reachable_hz"] == pytest.approx(reachable_hz, rel=1e-3)
    below, above = stage["reachable_q"]
    assert 0.799 < below <= 0.8 <= above < 0.801


def test_a_band_on_one_channel_is_found_there(tmp_path):
    preset = preset_of(tmp_path, {"type": "notch", "freq": 12000}, {**HIGHPASS_30, "channels": 2},
                       arith="cmsis-q15", quant="round")
    result = check(preset, status=1)
    assert {(f["band"], f["channel"]) for f in result["findings"]} == {(2, 2)}


@pytest.mark.parametrize("target, kind", [
    ({"word_bits": 16}, "silent"), ({"rate": 96000}, "limit-cycle"),
])
def test_a_bass_lowpass_is_tested_in_its_pass_band(tmp_path, target, kind):
    band = {"type": "lowpass", "freq": 40, "family": "linkwitz-riley", "order": 4}
    preset = preset_of(tmp_path, band, arith="fixed", **target)
    rate = target.get("rate", 48000)
    tone = 0.25 * np.sin(2 * np.pi * 30 * np.arange(rate) / rate)
    out = render(preset, np.concatenate([tone, np.zeros(2 * rate)]))
    assert not out.any() if kind == "silent" else abs(out[-4800:]).max() > 1e-3
    assert findings(check(preset, status=1), kind)[0]["severity"] == "fault"


def test_a_slow_limit_cycle_is_found(tmp_path):
    band = {"type": "peak", "freq": 20, "gain": 12, "q": 50}
    preset = preset_of(tmp_path, band, preset={"preamp": "auto"}, arith="int32", rate=192000)
    result = json.loads(run("check", preset, "--json", status=None).stdout)
    assert result["channels"][0]["limit_cycle_dbfs"] > -70 and findings(result, "limit-cycle")


@pytest.mark.parametrize("arith", ["fixed", "f32-acc64"])
@pytest.mark.parametrize("rate, freq, q", [(192000, 18, 0.7), (96000, 18, 0.5), (192000, 20, 0.5)])
def test_search_does_not_trade_the_audible_range_for_a_subsonic_one(tmp_path, arith, rate, freq, q):
    band = {"type": "highpass", "freq": freq, "q": q}
    preset = preset_of(tmp_path, band, preset={"preamp": "auto"}, arith=arith, rate=rate)
    searched, rounded = (
        json.loads(run("check", preset, "--json", "--quant", method, status=None).stdout)
        ["channels"][0]["strict_response_error_db"] for method in ("search", "round"))
    assert searched <= rounded


def test_an_output_that_the_preset_mutes_is_not_blamed_on_the_arithmetic(tmp_path):
    preset = write_preset(tmp_path / "muted.ini", {"type": "raw", "b0": 1e-15, "channels": 2})
    report = json.loads(run("check", preset, "--json", status=1).stdout)
    assert [f["remedy"][:22] for f in report["findings"]] == ["the preset itself mute"]


def test_export_labels_every_fault_as_a_fault(tmp_path):
    preset = preset_of(tmp_path, HIGHPASS_30, arith="cmsis-q15")
    faults = [f["text"] for f in check(preset, status=1)["findings"] if f["severity"] == "fault"]
    assert len(faults) == 2
    for options, status in ([], 1), (["--force"], 0):
        messages = run("export", preset, "-o", tmp_path / "a.bin", *options, status=status).stderr
        assert all(f"fault: {text}" in messages for text in faults)


def test_a_chain_that_is_too_slow_for_the_clock_draws_a_warning(tmp_path):
    bands = [{"type": "peak", "freq": 1000 * n, "gain": -1} for n in range(1, 11)]
    needed_mhz = check(preset_of(tmp_path, *bands, arith="dp"))["m4_cycles"] * 48000 / 1e6
    assert 10 < needed_mhz < 20  # ten biquads of about 25 cycles, and the calls
    enough = preset_of(tmp_path, *bands, arith="dp", clock_mhz=1.01 * needed_mhz)
    assert check(enough)["findings"] == []
    assert "199%" in findings(check(enough, "--channels", 2), "speed")[0]["text"]

    slow = preset_of(tmp_path, *bands, arith="dp", clock_mhz=0.99 * needed_mhz)
    finding, = check(slow)["findings"]
    assert (finding["kind"], finding["severity"], finding["band"]) == ("speed", "warning", None)
    assert finding["channel"] is finding["stage"] is None
    run("export", slow, "-o", tmp_path / "slow.bin")
    assert findings(check(tmp_path / "slow.bin", "--clock-mhz", 0.99 * needed_mhz), "speed")
    assert check(slow, "--arith", settings_of(finding["remedy"])["arith"])["findings"] == []


def test_the_preamp_that_a_remedy_names_can_be_given_as_an_option(tmp_path):
    preset = preset_of(tmp_path, {"type": "peak", "freq": 1000, "gain": 6})
    assert settings_of(check(preset)["findings"][0]["remedy"]) == {"preamp": "auto"}
    cured = check(preset, "--preamp", "auto")
    assert cured["findings"] == [] and cured["preamp_db"] == pytest.approx(-9)
    assert check(preset, "--preamp=-7.5")["preamp_db"] == -7.5
