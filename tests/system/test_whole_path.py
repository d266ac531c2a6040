"""Random banks with every effect: `render`, the emulated board and the model give the same bits."""

import json

import numpy as np
import pytest

import model_player
from board import BOARDS, assert_same, export, frames_of, random_band, run_on_m4
from model import ARITHS
from program import run

pytestmark = pytest.mark.slow

BLOCKS = 1, 7, 32, 33
FRAME_COUNT = 9000
RATES = 16000, 44100, 48000, 96000

# Each knob's keys, its count of positions, and the types of band that it may move.
KNOBS = {
    "volume": ({"from": -40, "to": 0, "step": 2, "loudness": 75}, 21, []),
    "tone": ({"from": -9, "to": 9, "step": 1.5}, 13, ["lowshelf", "highshelf", "peak"]),
    "trim": ({"from": -12, "to": 0, "step": 3}, 5, ["gain"]),
    "tune": ({"key": "freq", "from": 300, "to": 4800, "steps": 9}, 9, ["lowpass", "peak"]),
    "width": ({"key": "q", "from": 0.5, "to": 4, "steps": 7}, 7, ["peak", "notch"]),
}


def value_of(name, position):
    keys, count, _ = KNOBS[name]
    low, high, fraction = keys["from"], keys["to"], position / (count - 1)
    return low * (high / low) ** fraction if "key" in keys else low + (high - low) * fraction


def random_source(random, input_count):
    terms = random.permutation(input_count)[:random.integers(1, input_count + 1)]
    return " + ".join(f"{random.choice([-1, 1]) * random.uniform(0.2, 1):.3f}*{n + 1}"
                      for n in terms)


def random_output(random, input_count, output_count):
    keys = {"source": random_source(random, input_count), "protect": "off"}
    for key, value in [("delay", random.uniform(0, 3)), ("limit", random.uniform(-20, 0)),
                       ("limit-release", random.uniform(1, 200)),
                       ("limit-rms", random.uniform(-30, -10)),
                       ("limit-rms-time", random.uniform(10, 100)),
                       ("limit-link", random.integers(1, output_count + 1))]:
        if random.random() < 0.5:
            keys[key] = round(value, 2)
    return keys


def knob_band(random, name, output_count):
    band = {"type": random.choice(KNOBS[name][2]), "knob": name,
            "channels": random.choice(["all", random.integers(1, output_count + 1)])}
    if band["type"] != "gain":
        band["freq"] = random.integers(100, 5000)
    if band["type"] == "peak":
        band["gain"] = random.integers(-9, 9)
    return band | {KNOBS[name][0].get("key", "gain"): value_of(name, 2)}


def random_modes(random, target, input_count):
    """Three presets. The second is a small edit of the first, and the third is another design."""
    outputs = target["channels"]

    def design():
        sections = {"preset": {"preamp": random.integers(-6, 7), "limit": -1}, "target": target}
        sections |= {f"channel {n + 1}": random_output(random, input_count, outputs)
                     for n in range(outputs)}
        sections["channel 1"]["source"] = f"0.6*1 - 0.5*{input_count}"
        sections |= {f"knob {name}": keys for name, (keys, _, _) in KNOBS.items()}
        bands = [random_band(random, min(RATES)) for _ in range(random.integers(1, 4))]
        bands += [knob_band(random, name, outputs) for name in KNOBS if name != "volume"]
        return sections | {f"band {n}": band for n, band in enumerate(bands, 1)}

    first = design()
    return [first, first | {"preset": first["preset"] | {"preamp": first["preset"]["preamp"] - 1}},
            design()]


def random_bank(folder, random, arith, structure):
    input_count, rate = int(random.integers(2, 5)), int(random.choice(RATES))
    target = {"arith": arith, "channels": random.integers(2, 5), **structure}
    presets = [folder / f"{name}.ini" for name in "abc"]
    for path, sections in zip(presets, random_modes(random, target, input_count)):
        path.write_text("".join(f"[{header}]\n" + "".join(f"{k} = {v}\n" for k, v in keys.items())
                                for header, keys in sections.items()))
    run("export", *presets, "--rates", f"32000,{rate}", "--force", "-o", folder / "bank.bin")
    return folder / "bank.bin", rate, input_count, int(target["channels"])


def random_audio(random, input_count):
    """Noise whose level jumps between -40 and 0 dBFS, so that the limiters attack and release."""
    levels = np.repeat(random.choice([0.01, 0.3, 1], FRAME_COUNT // 500), 500)[:, None]
    return (random.integers(-2**31, 2**31, (FRAME_COUNT, input_count)) * levels).astype("<i4")


def random_events(random):
    """Changes of mode and moves of knobs, as model_player.play takes them."""
    changes = [(int(random.integers(300, 1000)), 1), (int(random.integers(1000, 3500)), 2)]
    moves = [(0, "volume", 18)]
    for frame in sorted(random.integers(1, FRAME_COUNT, 8)):
        name = str(random.choice(list(KNOBS)))
        moves.append((int(frame), name, int(random.integers(KNOBS[name][1]))))
    return changes, moves


CASES = [*((arith, {}) for arith in ARITHS), *[("spdp", {})] * 3,
         ("spdp", {"structure": "parallel"}), ("int32", {"warp": "auto"}),
         ("f32", {"structure": "parallel", "warp": "auto"})]


@pytest.mark.parametrize("seed, case", enumerate(CASES))
def test_render_the_board_and_the_model_agree(tmp_path, seed, case):
    random = np.random.default_rng(seed)
    bank, rate, input_count, output_count = random_bank(tmp_path, random, *case)
    frames, (changes, moves) = random_audio(random, input_count), random_events(random)
    options = ["--channels", input_count, "--rate", rate, "--mode", 1]
    options += [f"--mode={mode + 1}@{frame / rate:.9f}" for frame, mode in changes]
    options += [f"--knob={name}={value_of(name, position):.6f}@{frame / rate:.9f}"
                for frame, name, position in moves]

    rendered = frames_of(run("render", bank, "-", "-", "--raw", *options, input=frames.tobytes(),
                             text=False).stdout, output_count)
    assert np.abs(rendered[FRAME_COUNT // 2:]).max() > 2**20, "silence proves nothing"
    for block in BLOCKS if seed == 0 else BLOCKS[seed % 2::2]:
        board = BOARDS[(seed + block) % len(BOARDS)]
        played = run_on_m4(bank, "-", "-", *options, "--block", block, "--board", board,
                           input=frames.tobytes())
        assert_same(frames_of(played.stdout, output_count), rendered, f"{board}, block {block}")

    if case == ("spdp", {}):
        designs = [json.loads(export(bank, tmp_path / "mode.json", "--rate", rate, "--mode", mode)
                              .read_text()) for mode in (1, 2, 3)]
        assert_same(model_player.play(designs, frames, changes, moves), rendered, "the model")
