"""Each channel reaches its own speaker, and has one number live, in a render and in an export."""

import os
import re

import numpy as np
import pytest

from audio import ffmpeg, parse_wav, read_wav, tool, write_wav
from pipewire import pipewire_with
from program import run, write_preset
from sound_server import ALSA_ORDER, sound_environment, wait_for
from terminal import Terminal
from test_live import RATE_HZ, latest, listen

# Each speaker has a tone of its own. Lossy encoders keep only bass in the LFE.
TONES_HZ = {"FL": 300, "FR": 400, "FC": 500, "LFE": 60, "RL": 700, "RR": 800, "SL": 900,
            "SR": 1000, "RC": 1100}
LEVEL = 0.1
LAYOUTS = {  # FFmpeg's
    "2.1": "FL FR LFE", "3.0": "FL FR FC", "quad": "FL FR RL RR", "5.0": "FL FR FC RL RR",
    "5.1": "FL FR FC LFE RL RR", "5.1(side)": "FL FR FC LFE SL SR",
    "6.1": "FL FR FC LFE RC SL SR", "7.1": "FL FR FC LFE RL RR SL SR",
}


def write_speaker_tones(path, layout):
    """Has FFmpeg write a file in which each speaker plays its tone."""
    tones = (f"{LEVEL}*sin(2*PI*{TONES_HZ[name]}*t)" for name in LAYOUTS[layout].split())
    ffmpeg("-f", "lavfi", "-i", f"aevalsrc={'|'.join(tones)}:c={layout}:s={RATE_HZ}:d=1", path)
    return path


def gains_of(samples):
    """For each channel, the gain of each speaker's tone that it holds."""
    spectrum = abs(np.fft.rfft(samples[-RATE_HZ // 10:], axis=0)) / (LEVEL * RATE_HZ / 20)
    return [{name: channel[hz // 10] for name, hz in TONES_HZ.items() if channel[hz // 10] > 0.03}
            for channel in spectrum.T]


def speakers_of(samples):
    """The speakers whose tones each channel holds, as in "FL FR+FC -"."""
    return " ".join("+".join(gains) or "-" for gains in gains_of(samples))


def write_crossover(path, output_count):
    """Every output plays the left input, and output N does so at a gain of N / 10."""
    write_preset(path, *({"type": "gain", "gain": 20 * np.log10(n / 10), "channels": n}
                         for n in range(1, output_count + 1)), preset={"preamp": 0})
    with path.open("a") as file:
        file.writelines(f"[channel {n}]\nsource = 1\n" for n in range(1, output_count + 1))
    return path


def outputs_of(samples):
    """The number of the crossover's output on each channel, or 0 for none."""
    return [round(10 * gains.get("FL", 0)) for gains in gains_of(samples)]


@pytest.fixture
def flat(tmp_path):
    return write_preset(tmp_path / "flat.ini")


@pytest.fixture
def left_tone(tmp_path):
    tone = LEVEL * np.sin(2 * np.pi * TONES_HZ["FL"] / RATE_HZ * np.arange(RATE_HZ))
    return write_wav(tmp_path / "left.wav", np.column_stack([tone, 0 * tone]))


def heard(arguments, channels, *notices):
    """What a PulseAudio sink with so many channels plays, in ALSA's order."""
    def scenario(terminal, server):
        terminal.wait_for("playing", *notices)
        wait_for(lambda: latest(server).any(), "the sound")
        samples = latest(server)
        assert "dropout" not in terminal.capture()
        return samples
    return listen(arguments, scenario, channels=channels)


def heard_on_card(folder, arguments, maps, channels, *notices):
    """What an ALSA device that states these channel maps is sent."""
    os.mkfifo(folder / "card")
    listed = " ".join('"' + names.replace(" ", ",") + '"' for names in maps)
    card = (f'pcm.!default {{ type file file "{folder}/card" format raw\n'
            f"  slave.pcm {{ type null chmap [ {listed} ] }} }}\n")
    pipe = os.open(folder / "card", os.O_RDWR)
    with open(pipe, "rb") as sent, Terminal(env=sound_environment(folder, card)) as terminal:
        terminal.start(*arguments)
        terminal.wait_for(*notices)

        def steady_sound():
            block = np.frombuffer(sent.read(4 * channels * RATE_HZ // 10), "<f4")
            block = block.reshape(-1, channels)
            is_steady = np.allclose(block[:RATE_HZ // 20], block[RATE_HZ // 20:], atol=1e-4)
            return block.any() and is_steady and [block]
        return wait_for(steady_sound, "the sound")[0]


@pytest.mark.parametrize("name, layout, expected", [
    ("a.wav", "5.1", "FL FR RL RR FC LFE"),
    ("a.wav", "5.1(side)", "FL FR SL SR FC LFE"),
    ("a.opus", "5.1", "FL FR RL RR FC LFE"),
    ("a.flac", "2.1", "FL FR - - - LFE"),
    ("a.flac", "7.1", "FL FR RL RR FC LFE SL SR"),
    ("a.ogg", "6.1", "FL FR RC RC FC LFE SL SR"),
])
def test_a_surround_file_plays_on_its_own_speakers(flat, tmp_path, name, layout, expected):
    song = write_speaker_tones(tmp_path / name, layout)
    assert speakers_of(heard([flat, song], len(expected.split()))) == expected


def test_a_sound_server_mixes_dialogue_into_the_middle(flat, tmp_path):
    left, right = gains_of(heard([flat, write_speaker_tones(tmp_path / "a.wav", "5.1")], 2))
    assert left["FC"] == pytest.approx(right["FC"], rel=0.01)
    assert left["FC"] > 0.49 * left["FL"] and "FR" not in left and "RR" not in left


def test_a_stereo_card_gets_the_itu_downmix(flat, tmp_path):
    arguments = [flat, write_speaker_tones(tmp_path / "a.wav", "5.1")]
    left, right = gains_of(heard_on_card(tmp_path, arguments, ["FL FR"], 2, "a mix in stereo"))
    assert left == pytest.approx({"FL": 1, "FC": 0.707, "LFE": 0.707, "RL": 0.707}, abs=0.002)
    assert right == pytest.approx({"FR": 1, "FC": 0.707, "LFE": 0.707, "RR": 0.707}, abs=0.002)


@pytest.mark.parametrize("maps, notice, expected", [
    (["FL FR", "FL FR FC LFE RL RR"], "playing", [1, 2, 3, 4, 5, 6]),
    (["FL FR", "FL FR RL RR FC LFE"], "FL FR FC LFE RL RR", [1, 2, 5, 6, 3, 4]),
    (["FL FR RL RR FC LFE FLC FRC"], "playing", [1, 2, 3, 4, 5, 6]),  # an audio interface
    (["FL FR"], "no jack for outputs 3, 4, 5, 6", [1, 2]),
])
def test_a_crossover_follows_a_cards_own_channel_map(tmp_path, left_tone, maps, notice, expected):
    arguments = [write_crossover(tmp_path / "x.ini", 6), left_tone]
    assert outputs_of(heard_on_card(tmp_path, arguments, maps, len(expected), notice)) == expected


@pytest.mark.slow
@pytest.mark.parametrize("jacks", ["FL FR FC LFE RL RR", "FL FR FC LFE RL SL SR"])
def test_a_crossover_has_the_same_jacks_live_and_through_pipewire(tmp_path, left_tone, jacks):
    expected = {jack: n for n, jack in enumerate(jacks.split(), 1)}
    preset = write_crossover(tmp_path / "x.ini", len(expected))
    live = outputs_of(heard([preset, left_tone], 8 if "SL" in jacks else 6))
    assert {jack: n for jack, n in zip(ALSA_ORDER, live) if n} == expected

    with pipewire_with(run("export", preset, "--format", "pipewire").stdout) as pipewire:
        ports = re.findall("[A-Z]+", str(pipewire.nodes()["eqlab.output"]["audio.position"]))
        played = pipewire.play(read_wav(left_tone).samples[:RATE_HZ // 10, :1])
    start = np.flatnonzero(played[:, 0])[0]
    assert dict(zip(ports, outputs_of(played[start:start + RATE_HZ // 10]))) == expected

    run("render", preset, left_tone, tmp_path / "out.wav")
    for jack, n in expected.items():
        name = {"RL": "BL", "RR": "BR"}.get(jack, jack)
        one = ffmpeg("-i", tmp_path / "out.wav", "-af", f"pan=mono|c0={name}", "-f", "wav", "-")
        assert outputs_of(parse_wav(one).samples) == [n]


@pytest.mark.parametrize("layout", ["3.0", "quad", "5.0", "5.1", "6.1", "7.1"])
@pytest.mark.parametrize("source, output", [("a.ogg", "b.wav"), ("a.wav", "b.opus")])
def test_a_render_converts_the_order_of_ogg(flat, tmp_path, layout, source, output):
    song = write_speaker_tones(tmp_path / source, layout)
    assert run("render", flat, song, tmp_path / output).stderr == ""
    decoded = parse_wav(ffmpeg("-i", tmp_path / output, "-f", "wav", "-"))
    assert speakers_of(decoded.samples[:RATE_HZ // 2]) == LAYOUTS[layout]


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.ogg", "a.opus"])
def test_channel_3_is_the_centre_in_a_render_and_through_ffmpeg(tmp_path, name):
    preset = write_preset(tmp_path / "p.ini", {"type": "gain", "gain": -60, "channels": 3},
                          target={"channels": 6})
    song = write_speaker_tones(tmp_path / name, "5.1")
    graph = run("export", preset, "--format", "ffmpeg").stdout.strip()
    for wav in [ffmpeg("-i", song, "-af", graph, "-f", "wav", "-"),
                run("render", preset, "-", "-", input=song.read_bytes(), text=False).stdout]:
        assert speakers_of(parse_wav(wav).samples[:RATE_HZ // 2]) == "FL FR - LFE RL RR"


def test_separate_tracks_in_opus_keep_their_order(flat, tmp_path):
    ffmpeg("-i", write_speaker_tones(tmp_path / "a.wav", "5.1"), "-mapping_family", 255,
           tmp_path / "a.opus")
    run("render", flat, tmp_path / "a.opus", tmp_path / "b.wav")
    assert speakers_of(read_wav(tmp_path / "b.wav").samples[:RATE_HZ // 2]) == LAYOUTS["5.1"]


@pytest.mark.parametrize("layout", ["2.1", "7.1"])
def test_the_speakers_of_a_flac_are_named_in_its_render(flat, tmp_path, layout):
    song = write_speaker_tones(tmp_path / "a.flac", layout)
    run("render", flat, song, tmp_path / "b.wav")
    named = tool("ffprobe", "-v", "error", "-show_entries", "stream=channel_layout", "-of",
                 "csv=p=0", tmp_path / "b.wav")
    assert named.decode().strip() == layout


@pytest.mark.parametrize("source, layout, output, is_moved", [
    ("a.wav", "2.1", "b.flac", True), ("a.flac", "2.1", "b.ogg", True),
    ("a.flac", "2.1", "b.flac", False), ("a.wav", "5.1(side)", "b.flac", False),
])
def test_a_render_warns_if_its_type_moves_a_channel(flat, tmp_path, source, layout, output,
                                                    is_moved):
    song = write_speaker_tones(tmp_path / source, layout)
    warnings = run("render", flat, song, tmp_path / output).stderr
    assert ("FL FR LFE will play on FL FR FC" in warnings) if is_moved else warnings == ""
