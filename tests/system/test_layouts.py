"""The headers for SigmaDSP and Teensy."""

import numpy as np
import pytest

from audio import tool
from board import STRICT, export
from exports import LAYOUTS, c_arrays, cascade_db, response
from program import ROOT, run, write_preset

PEAK = {"type": "peak", "freq": 1000, "gain": 6, "q": 1}
SHELF = {"type": "highshelf", "freq": 1000, "gain": 12}
FREQS = np.geomspace(0.1, 20000, 300)  # search weighs the error down to DC
every_layout = pytest.mark.parametrize("layout", LAYOUTS)


def header(preset, layout, *options, **settings):
    return run("export", preset, "--format", layout, *options, **settings)


def worst_error_db(preset, layout, *options):
    sections, = LAYOUTS[layout].channels(header(preset, layout, *options).stdout)
    return np.abs(cascade_db(sections, FREQS, 48000) - response(preset, FREQS)["ideal_db"]).max()


@pytest.mark.parametrize("layout, words", [
    ("sigma-5.23", [8757313, -15899103, 7278982, 15899103, -7647687]),
    ("sigma-8.24", [14557964, -31798205, 17514626, -15295375, 31798205]),
    ("teensy", [1120936092, -2035085131, 931709709, -2035085131, 978903977]),
])
def test_a_peak_has_its_known_words_whatever_the_arithmetic(tmp_path, layout, words):
    preset = write_preset(tmp_path / "p.ini", PEAK, target={"quant": "round", "arith": "cmsis-q15"})
    assert c_arrays(header(preset, layout).stdout) == [words]
    assert "--arith has no effect" in header(preset, layout, "--arith", "dp").stderr


@pytest.mark.parametrize("layout, preamp, stages", [
    ("teensy", 0, 3), ("teensy", "auto", 1), ("sigma-5.23", 0, 1), ("sigma-5.23", 12, 2),
    ("sigma-8.24", 12, 1),
])
def test_a_shelf_beyond_the_words_is_scaled_and_made_up(tmp_path, layout, preamp, stages):
    preset = write_preset(tmp_path / "p.ini", SHELF, preset={"preamp": preamp})
    assert f"EQLAB_NUM_STAGES {stages}\n" in header(preset, layout).stdout
    assert worst_error_db(preset, layout) < 0.001


def test_the_method_works_on_the_layouts_own_grid(tmp_path):
    shelf = {"type": "lowshelf", "gain": -6}
    presets = [write_preset(tmp_path / f"{freq}.ini", {**shelf, "freq": freq})
               for freq in range(30, 80, 7)]
    rounded, searched = np.array([
        [worst_error_db(preset, "sigma-5.23", "--quant", quant) for preset in presets]
        for quant in ("round", "search")
    ])
    assert all(searched <= rounded) and any(searched < rounded / 10)


@every_layout
@pytest.mark.parametrize("preset", sorted(ROOT.glob("presets/*.ini")), ids=lambda path: path.stem)
def test_shipped_presets_have_no_fault(preset, layout):
    """The Teensy's 16 bits are noisy in the bass, and the hard case is meant to be hard."""
    warnings = header(preset, layout, "--rate", 44100).stderr.splitlines()
    allowed = ["holds no source", "holds no delay", *["adds noise"] * (layout == "teensy"),
               *["response is off"] * ("hard" in preset.stem)]
    assert [line for line in warnings if not any(text in line for text in allowed)] == []


def test_a_fault_is_refused_and_no_other_arithmetic_is_offered(tmp_path):
    preset = write_preset(tmp_path / "p.ini", {"type": "lowpass", "freq": 10},
                          target={"rate": 192000, "quant": "round"})
    result = header(preset, "sigma-5.23", status=1)
    assert result.stdout == "" and "fault: band 1" in result.stderr
    assert "Remedy" in result.stderr and "arith" not in result.stderr
    assert c_arrays(header(preset, "sigma-5.23", "--force").stdout)


def test_teensy_says_that_it_runs_at_its_own_rate(tmp_path):
    preset = write_preset(tmp_path / "p.ini", {**PEAK, "gain": -6})
    assert "--rate 44100" in header(preset, "teensy").stderr
    assert header(preset, "teensy", "--rate", 44100).stderr == ""


@every_layout
def test_a_layout_is_no_arithmetic_and_takes_no_blob(tmp_path, layout):
    preset = write_preset(tmp_path / "p.ini", PEAK)
    run("check", preset, "--arith", layout, status=2)
    assert "no bands" in header(export(preset, tmp_path / "p.bin"), layout, status=2).stderr


@every_layout
def test_a_header_compiles_as_c_and_as_cpp(tmp_path, layout):
    preset = write_preset(tmp_path / "p.ini", {**SHELF, "channels": 2},
                          preset={"name": "*/ #error out /* ??/"})
    text = export(preset, tmp_path / "eq.h", "--format", layout, "--symbol", "room").read_text()
    word = "int" if layout == "teensy" else "int32_t"
    (tmp_path / "main.c").write_text(f"""
        #include "eq.h"
        #include "eq.h"
        #include <stdio.h>
        static void load(const {word} *words) {{
            for (int i = 0; i < 5; i++) printf("%ld ", (long)words[i]);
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
    assert [int(word) for word in tool(tmp_path / "main").split()] == sum(c_arrays(text), [])

    (b, a), = LAYOUTS[layout].channels(text)[0]
    assert (list(b), list(a)) == ([1, 0, 0], [1, 0, 0]), "a channel with no bands passes through"


@every_layout
def test_a_source_and_a_delay_are_handed_on(tmp_path, layout):
    preset = write_preset(tmp_path / "p.ini", PEAK)
    preset.write_text(preset.read_text() + "[channel 3]\nsource = 1\ndelay = 2.5\n")
    result = header(preset, layout)
    assert "feed output 3 from input 1" in result.stderr
    assert "delay output 3 by 2.5 ms" in result.stderr
    assert "_CH3_SOURCE 1 " in result.stdout and "_CH3_DELAY_SAMPLES 120\n" in result.stdout
