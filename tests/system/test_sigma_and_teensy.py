"""The headers for SigmaDSP and Teensy."""

import re

import numpy as np
import pytest
from scipy import signal

from audio import tool
from board import STRICT, export
from exports import DEVICE_FORMATS, c_arrays, cascade_db, response
from model import run_teensy
from program import ROOT, run, write_preset

PEAK = {"type": "peak", "freq": 1000, "gain": 6, "q": 1}
SHELF = {"type": "highshelf", "freq": 1000, "gain": 12}
FREQS = np.geomspace(0.1, 20000, 300)  # search weighs the error down to DC
every_device = pytest.mark.parametrize("device", DEVICE_FORMATS)


def header(preset, device, *options, **settings):
    return run("export", preset, "--format", device, *options, **settings)


def worst_error_db(preset, device, *options):
    sections, = DEVICE_FORMATS[device].channels(header(preset, device, *options).stdout)
    return np.abs(cascade_db(sections, FREQS, 48000) - response(preset, FREQS)["ideal_db"]).max()


@pytest.mark.parametrize("device, coefs", [
    ("sigma-5.23", [8757313, -15899103, 7278982, 15899103, -7647687]),
    ("sigma-8.24", [14557964, -31798205, 17514626, -15295375, 31798205]),
    ("teensy", [1120936092, -2035085131, 931709709, -2035085131, 978903977]),
])
def test_a_peak_has_its_known_coefficients_whatever_the_arithmetic(tmp_path, device, coefs):
    preset = write_preset(tmp_path / "p.ini", PEAK, target={"quant": "round", "arith": "cmsis-q15"})
    assert c_arrays(header(preset, device).stdout) == [coefs]
    assert "--arith has no effect" in header(preset, device, "--arith", "dp").stderr


@pytest.mark.parametrize("device, preamp, stages", [
    ("teensy", 0, 3), ("teensy", "auto", 1), ("sigma-5.23", 0, 1), ("sigma-5.23", 12, 2),
    ("sigma-8.24", 12, 1),
])
def test_an_out_of_range_shelf_is_scaled_and_gets_gain_stages(tmp_path, device, preamp, stages):
    preset = write_preset(tmp_path / "p.ini", SHELF, preset={"preamp": preamp})
    assert f"EQLAB_NUM_STAGES {stages}\n" in header(preset, device).stdout
    assert worst_error_db(preset, device) < 0.001


def test_search_uses_the_devices_coefficient_format(tmp_path):
    shelf = {"type": "lowshelf", "gain": -6}
    presets = [write_preset(tmp_path / f"{freq}.ini", {**shelf, "freq": freq})
               for freq in range(30, 80, 7)]
    rounded, searched = np.array([
        [worst_error_db(preset, "sigma-5.23", "--quant", quant) for preset in presets]
        for quant in ("round", "search")
    ])
    assert all(searched <= rounded) and any(searched < rounded / 10)


@every_device
@pytest.mark.parametrize("preset", sorted(ROOT.glob("presets/*.ini")), ids=lambda path: path.stem)
def test_shipped_presets_have_no_fault(preset, device):
    """The Teensy's 16 bits add noise, DC and limit cycles in the bass, and it feeds back its
    clipped output. The hard case is meant to be hard."""
    if preset.stem.startswith("speaker-"):  # a header of biquads has no knobs and no limiters
        assert "cannot hold" in run("export", preset, "--format", device, status=2).stderr
        return
    warnings = header(preset, device, "--rate", 44100).stderr.splitlines()
    allowed = ["holds no source", "holds no delay",
               *["adds noise", "adds DC", "never falls silent", "breaks up"] * (device == "teensy"),
               *["response is off"] * ("hard" in preset.stem)]
    assert [line for line in warnings if not any(text in line for text in allowed)] == []


def test_a_fault_is_refused_and_no_other_arithmetic_is_offered(tmp_path):
    preset = write_preset(tmp_path / "p.ini", {"type": "lowpass", "freq": 10},
                          target={"rate": 192000, "quant": "round"})
    result = header(preset, "sigma-5.23", status=1)
    assert result.stdout == "" and "fault: band 1" in result.stderr
    assert "Remedy" in result.stderr and "arith" not in result.stderr
    assert c_arrays(header(preset, "sigma-5.23", "--force").stdout)


def test_the_teensy_kernel_is_the_librarys_to_the_bit_even_in_overload(tmp_path):
    tool("cc", "-std=gnu11", f"-I{ROOT}", ROOT / "tests/engine/teensy_filter.c",
         ROOT / "engine/kernel/teensy.c", "-lm", "-o", tmp_path / "filter")
    random = np.random.default_rng(1)
    samples = np.concatenate([random.integers(-2**bits, 2**bits, 500) for bits in (3, 11, 15)]
                             + [np.zeros(500)]).astype("<i2")
    chains = [c_arrays(header(name, "teensy").stdout)[0] for name in ("default", "hum-50hz")]
    chains += [random.integers(1 - 2**31, 2**31, 5).tolist() for _ in range(20)]  # these wrap
    for coefs in chains:
        output = np.frombuffer(tool(tmp_path / "filter", *coefs, input=samples.tobytes()), "<i2")
        assert np.array_equal(output, run_teensy(coefs, samples))


@pytest.mark.parametrize("preset, dc_lsb", [("default", -14), ("sealed-subwoofer", -62),
                                            ({"type": "highpass", "freq": 5}, -301)])
def test_the_verdict_on_a_teensy_has_the_dc_and_the_noise_of_its_library(tmp_path, preset, dc_lsb):
    if isinstance(preset, dict):
        preset = write_preset(tmp_path / "p.ini", preset)
    result = header(preset, "teensy", "--rate", 44100)
    stated = int(re.search(r"adds DC at \S+ dBFS \((\S+) LSB\)", result.stderr)[1])
    assert stated == pytest.approx(dc_lsb, rel=0.02)

    noise = np.round(np.random.default_rng(1).standard_normal(44100) * 2**15 * 10**(-25 / 20))
    sections, = DEVICE_FORMATS["teensy"].channels(result.stdout)
    ideal = signal.sosfilt([np.concatenate(section) for section in sections], noise)
    errors = (run_teensy(c_arrays(result.stdout)[0], noise) - ideal)[22050:]
    assert stated == pytest.approx(errors.mean(), rel=0.05)
    stated_dbfs = int(re.search(r"adds noise at (\S+) dBFS", result.stderr)[1])
    assert stated_dbfs == pytest.approx(20 * np.log10(errors.std() / 2**15), abs=3)


def test_teensy_warns_of_a_rate_other_than_44100(tmp_path):
    preset = write_preset(tmp_path / "p.ini", {**PEAK, "gain": -6}, preset={"preamp": -3})
    assert "--rate 44100" in header(preset, "teensy").stderr
    assert header(preset, "teensy", "--rate", 44100).stderr == ""


@every_device
def test_a_device_format_is_not_an_arithmetic_and_refuses_a_blob(tmp_path, device):
    preset = write_preset(tmp_path / "p.ini", PEAK)
    run("check", preset, "--arith", device, status=2)
    assert "no bands" in header(export(preset, tmp_path / "p.bin"), device, status=2).stderr


@every_device
def test_a_header_compiles_as_c_and_as_cpp(tmp_path, device):
    preset = write_preset(tmp_path / "p.ini", {**SHELF, "channels": 2},
                          preset={"name": "*/ #error out /* ??/"})
    text = export(preset, tmp_path / "eq.h", "--format", device, "--symbol", "room").read_text()
    c_type = "int" if device == "teensy" else "int32_t"
    (tmp_path / "main.c").write_text(f"""
        #include "eq.h"
        #include "eq.h"
        #include <stdio.h>
        static void load(const {c_type} *coefs) {{
            for (int i = 0; i < 5; i++) printf("%ld ", (long)coefs[i]);
        }}
        int main(void) {{
            for (int i = 0; i < ROOM_CH1_NUM_STAGES; i++) load(room_ch1_coeffs[i]);
            for (int i = 0; i < ROOM_CH2_NUM_STAGES; i++) load(room_ch2_coeffs[i]);
            return ROOM_RATE_HZ != 48000;
        }}
    """)
    common = ["-pedantic", *STRICT, tmp_path / "main.c"]
    tool("arm-none-eabi-g++", "-xc++", "-std=c++11", "-fsyntax-only", *common)
    tool("cc", "-std=c99", *common, "-o", tmp_path / "main")
    assert [int(coef) for coef in tool(tmp_path / "main").split()] == sum(c_arrays(text), [])

    (b, a), = DEVICE_FORMATS[device].channels(text)[0]
    assert (list(b), list(a)) == ([1, 0, 0], [1, 0, 0]), "a channel with no bands passes through"


@every_device
def test_a_source_and_a_delay_are_in_the_header_and_the_warnings(tmp_path, device):
    preset = write_preset(tmp_path / "p.ini", PEAK)
    preset.write_text(preset.read_text() + "[channel 3]\nsource = 1\ndelay = 2.5\n")
    result = header(preset, device)
    assert "feed output 3 from input 1" in result.stderr
    assert "delay output 3 by 2.5 ms" in result.stderr
    assert "_CH3_SOURCE 1 " in result.stdout and "_CH3_DELAY_SAMPLES 120\n" in result.stdout
