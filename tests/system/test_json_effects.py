"""Version 2 of the JSON export: mixes, knobs and limiters."""

import json

import numpy as np
import pytest

from board import assert_same, export, render_raw, stress_signal
from program import run

FRAMES = stress_signal(np.random.default_rng(5), channels=2)
MOVES = ["--knob", "volume=0@0.001", "--knob", "bass=12@0.002", "--knob", "treble=-7@0.01"]


@pytest.mark.parametrize("options", [
    "--arith spdp", "--arith f32", "--arith f64", "--arith fixed", "--arith cmsis-q31",
    "--arith int32 --warp auto",
])
def test_it_loses_nothing(tmp_path, options):
    path = export("speaker-music", tmp_path / "p.json", *options.split())
    assert run("export", path, "--format", "json").stdout == path.read_text()
    assert_same(render_raw(path, FRAMES, *MOVES),
                render_raw("speaker-music", FRAMES, *MOVES, *options.split()))


def test_it_gives_the_blob_of_its_preset(tmp_path):
    path = export("speaker-music", tmp_path / "p.json")
    direct = export("speaker-music", tmp_path / "direct.bin")
    assert export(path, tmp_path / "p.bin").read_bytes() == direct.read_bytes()


@pytest.fixture(scope="module")
def text():
    return run("export", "speaker-music", "--format", "json").stdout


def test_only_a_design_that_needs_it_is_version_2(text):
    assert json.loads(run("export", "crossover-2way", "--format", "json").stdout)["version"] == 1
    design = json.loads(text)
    assert design["version"] == 2
    assert design["channels"][0]["mix"] == [2**30, 2**30]
    assert [(knob["name"], knob["position_count"], knob["position"]) for knob in design["knobs"]] \
        == [("volume", 121, 80), ("bass", 25, 12), ("treble", 25, 12)]


@pytest.mark.parametrize("path, value, message", [
    ("version", 1, "unknown key"),
    ("channels 0 mix", [2**31 - 1, 2**30], "add up to"),
    ("channels 0 mix", "sum", '"mix" must be'),
    ("channels 0 limiter latency_frames", 10**6, "limiters' values"),
    ("channels 0 knob_sections 0 section", 99, '"section" must be'),
    ("channels 0 knob_sections 0 knob", 1, "has 121 positions, and its table has 25"),
    ("channels 0 knob_sections 0 table", 99, '"table" must be'),
    ("channels 0 volume 0 table", 9, '"table" must be'),
    ("knobs 1 position", 25, "from 0 to 24"),
    ("knobs 1 name", "Volume", "rename one"),
    ("knobs 1 from", 20, "from must be less than to"),
    ("tables 0 3", [1, 2], "table 1: row 4"),
    ("gain_tables 0 3", 2**30 + 1, "gain table 1"),
    ("tick_shift", 6, "from 0 to 5"),
])
def test_an_impossible_value_is_refused(text, path, value, message):
    design = parent = json.loads(text)
    *keys, last = [int(key) if key.isdigit() else key for key in path.split()]
    for key in keys:
        parent = parent[key]
    parent[last] = value
    assert message in run("response", "-", input=json.dumps(design), status=2).stderr
