"""scripts/run-on-m4 with knobs, modes and swaps, which the example firmware gives to the player."""

import json

import numpy as np
import pytest

import model_player
from board import BOARDS, assert_same, export, frames_of, run_on_m4
from program import run, write_preset

pytestmark = pytest.mark.slow

MODES = ["speaker-music", "speaker-speech", "speaker-night"]
FRAMES = np.random.default_rng(1).integers(-2**31, 2**31, (24000, 2), "<i4")


@pytest.fixture(scope="module")
def bank(tmp_path_factory):
    path = tmp_path_factory.mktemp("bank") / "speaker.bin"
    run("export", *MODES, "--rates", "44100,48000", "-o", path)
    return path


def on_board(blob, *options, frames=FRAMES, status=0):
    return run_on_m4(blob, "-", "-", "--channels", frames.shape[1], *options,
                     input=frames.tobytes(), status=status)


def on_host(blob, *options, frames=FRAMES):
    return run("render", blob, "-", "-", "--raw", "--channels", frames.shape[1], *options,
               input=frames.tobytes(), text=False).stdout


@pytest.mark.parametrize("seed, block", enumerate([1, 7, 32, 33]))
def test_random_knobs_and_modes_give_what_eqlab_renders(bank, seed, block):
    random = np.random.default_rng(seed)

    def when():
        return random.choice(["", "@0", "@0.1", *(f"@{s:.5f}" for s in random.uniform(0, 0.4, 9))])

    options = ["--rate", [44100, 48000][seed % 2]]
    for name, low, high in [("volume", -30, 0), ("bass", -12, 12), ("Treble", -12, 12)] * 3:
        options += ["--knob", f"{name}={random.uniform(low, high):.2f}{when()}"]
    for mode in random.permutation(["1", "2", "3", "night", "Speech"]):
        options += ["--mode", f"{mode}{when()}"]
    result = on_board(bank, *options, "--block", block, "--board", BOARDS[-1 if seed == 3 else 0])
    assert_same(frames_of(result.stdout, 2), frames_of(on_host(bank, *options), 2), str(options))


def design_of(blob, *options):
    return json.loads(export(blob, blob.with_suffix(".json"), *options).read_text())


def test_the_model_agrees_on_changes_of_mode(bank):
    designs = [design_of(bank, "--rate", 48000, "--mode", mode) for mode in (1, 2, 3)]
    changes = [(3000, 2), (3100, 1), (12000, 1), (15000, 0)]
    moves = [(0, "volume", 120), (2900, "bass", 24), (3300, "volume", 110), (15000, "treble", 3)]
    options = [f"--mode={mode + 1}@{frame / 48000}" for frame, mode in changes]
    options += [f"--knob={name}={p / 2 - 60 if name == 'volume' else p - 12}@{frame / 48000}"
                for frame, name, p in moves]
    assert_same(frames_of(on_board(bank, "--rate", 48000, *options).stdout, 2),
                model_player.play(designs, FRAMES, changes, moves))


@pytest.mark.parametrize("seed", range(2))
def test_the_model_agrees_on_swaps_after_random_edits(tmp_path, seed):
    random = np.random.default_rng(seed)
    bands = [{"type": kind, "freq": np.exp(random.uniform(6, 9)), "q": 0.8}
             | ({} if "pass" in kind else {"gain": random.uniform(-9, 9)})
             for kind in ["lowpass", "peak", "highshelf", "highpass", "lowshelf"]]
    blobs = []
    for number in range(8):
        band = random.choice(bands)
        band[random.choice([key for key in band if key != "type"])] *= random.uniform(0.8, 1.2)
        keys = {"preamp": random.uniform(-12, 0)} | ({"limit": -20} if seed % 2 else {})
        preset = write_preset(tmp_path / f"{number}.ini", *bands, preset=keys,
                              target={"channels": 2})
        preset.write_text(preset.read_text() + f"[channel 2]\ndelay = {1 + number // 6}\n")
        blobs.append(export(preset, preset.with_suffix(".bin")))
    changes = [(1500 * number, number) for number in range(1, len(blobs))]
    options = [f"--swap={blobs[number]}@{frame / 48000}" for frame, number in changes]
    assert_same(frames_of(on_board(blobs[0], *options, frames=FRAMES[:14000]).stdout, 2),
                model_player.play([*map(design_of, blobs)], FRAMES[:14000], changes))


def test_a_bank_plays_its_first_mode_at_its_first_rate(bank):
    result = on_board(bank)
    assert result.stderr == "" and result.stdout == on_host(bank, "--rate", 44100, "--mode", 1)


def test_a_mix_may_have_fewer_outputs_than_inputs(tmp_path):
    preset = write_preset(tmp_path / "p.ini", {"type": "lowpass", "freq": 900, "knob": "edge"},
                          target={"channels": 1})
    preset.write_text(preset.read_text() + "[channel 1]\nsource = 0.3*1 + 0.3*2 - 0.3*3\n"
                      "[knob edge]\nkey = freq\nfrom = 500\nto = 2000\nsteps = 13\n")
    blob, frames = export(preset, tmp_path / "p.bin"), FRAMES.reshape(-1, 3)
    options = ["--knob", "edge=1.3kHz@0.01"]
    output = on_board(blob, *options, "--block", 1365, frames=frames).stdout
    assert len(output) == 4 * len(frames) and output == on_host(blob, *options, frames=frames)


@pytest.fixture
def gains(tmp_path):
    """Blobs that only attenuate, by 6, 12 and 18 dB."""
    return [export(write_preset(tmp_path / f"{db}.ini", preset={"preamp": -db}),
                   tmp_path / f"at@{db}.bin") for db in (6, 12, 18)]


def test_a_swap_that_finds_the_player_busy_is_tried_every_256_frames(gains):
    frames = np.full((6000, 1), 2**30, "<i4")
    result = on_board(gains[0], "--swap", f"{gains[2]}@0.0125", "--swap", f"{gains[1]}@0.01",
                      frames=frames)

    # One section takes its state in 16 frames, and the fade follows 32 later. The first swap, at
    # frame 480, ends at 1552. The second is due at 600, and its fourth retry is at 1624.
    expected = np.full(len(frames), 10 ** (-6 / 20))
    for start, db in (480, -12), (1624, -18):
        t = np.clip((np.arange(len(frames)) - start - 48) / 1024, 0, 1)
        expected += (10 ** (db / 20) - expected) * t * t * (3 - 2 * t)
    assert np.abs(frames_of(result.stdout)[:, 0] - expected * 2**30).max() < 32


def test_a_refused_swap_leaves_the_old_blob_playing(tmp_path, bank):
    (tmp_path / "cut.bin").write_bytes(bank.read_bytes()[:-1])
    result = on_board(bank, "--swap", f"{tmp_path}/cut.bin@0.1", "--swap", f"{bank}@0.2", status=1)
    assert "cut.bin@0.1: blob refused: wrong length (status 4); nothing changed" in result.stderr
    assert result.stdout == on_host(bank)


def test_a_refused_bank_is_silent(bank):
    result = on_board(bank, "--rate", 96000, "--knob", "volume=0", "--mode", 2, status=1)
    assert "wrong sample rate (status 6); the output is silent" in result.stderr
    assert result.stdout == bytes(FRAMES.nbytes)


def test_a_change_after_the_end_draws_a_warning(bank):
    assert "--mode 2@9: the audio ended before" in on_board(bank, "--mode", "2@9").stderr


@pytest.mark.parametrize("option, message", [
    ("--knob=mid=3", "no such knob; the blob has volume (-60 to 0), bass (-12 to 12)"),
    ("--knob=volume=20@0.1", "--knob volume=20@0.1: out of range"),
    ("--knob=volume", "is not NAME=VALUE"),
    ("--knob=volume=-3@soon", "'soon' is not a time"),
    ("--mode=4", "no such mode; the blob has 1 Music, 2 Speech, 3 Night"),
    ("--swap=next.bin", "is not BLOB@SECONDS"),
    ("--swap=none.bin@1", "none.bin: cannot read"),
])
def test_a_bad_event_names_its_cause_and_writes_nothing(bank, option, message):
    result = on_board(bank, option, status=2)
    assert message in result.stderr and result.stdout == b""
