"""What must hold on libsndfile 1.2.0 and on 1.2.2, which differ over MP3 lengths and Vorbis rates.

Each test runs on the library that is installed, and again with newer_sndfile.c preloaded.
"""

import os

import numpy as np
import pytest

from audio import ffmpeg, noise, parse_wav, rms_db, sine, tool, write_wav
from program import ROOT, run, write_preset
from sound_server import SoundServer, wait_for
from terminal import Terminal
from test_live import latest

RATE_HZ = 48000


@pytest.fixture(scope="module", params=["installed", "as 1.2.2"])
def variables(request, tmp_path_factory):
    preloaded = os.environ.get("LD_PRELOAD", "")
    if request.param == "installed":
        return {"LD_PRELOAD": preloaded}
    library = tmp_path_factory.mktemp("preload") / "newer_sndfile.so"
    flags = tool("pkg-config", "--cflags", "sndfile").decode().split()
    tool("cc", "-shared", "-fPIC", *flags, ROOT / "tests/system/newer_sndfile.c", "-o", library,
         "-ldl")
    return {"LD_PRELOAD": f"{library} {preloaded}"}


@pytest.fixture(scope="module")
def bare_mp3(tmp_path_factory):
    """12 s of VBR with no Xing header. It starts with noise, so the length that a decoder guesses
    from the first frame is under half of that. Only its last 2 s have a tone."""
    folder = tmp_path_factory.mktemp("mp3")
    samples = np.vstack([noise(RATE_HZ, 1), np.zeros((9 * RATE_HZ, 1)), sine(1000, 0.5, 2)])
    ffmpeg("-i", write_wav(folder / "a.wav", samples), "-q:a", 2, "-write_xing", 0,
           "-id3v2_version", 0, folder / "a.mp3")
    return folder / "a.mp3"


@pytest.fixture
def flat(tmp_path):
    return write_preset(tmp_path / "flat.ini")


def decode(flat, path, variables):
    result = run("render", flat, path, "-", "--depth", "f32", text=False,
                 env={**os.environ, **variables})
    assert result.stderr == b""
    return parse_wav(result.stdout).samples


@pytest.mark.parametrize("before, cut, after, lost_frames", [
    (b"", 0, b"", 0),
    (b"", 0, b"TAG" + b"A title".ljust(125, b"\0"), 0),
    (b"", 0, bytes(5000), 0),
    (b"\x55" * 300, 0, b"", 0),  # as in a recorded stream, which starts within a frame
    (b"", 10, b"", 1152),
], ids=["plain", "tagged", "padded", "late start", "early end"])
def test_an_mp3_without_a_length_is_rendered_whole(flat, bare_mp3, tmp_path, variables, before, cut,
                                                   after, lost_frames):
    content = bare_mp3.read_bytes()
    (tmp_path / "b.mp3").write_bytes(before + content[:len(content) - cut] + after)
    ours = decode(flat, tmp_path / "b.mp3", variables)
    theirs = parse_wav(ffmpeg("-i", bare_mp3, "-f", "wav", "-")).samples
    assert len(theirs) >= 12 * RATE_HZ and len(ours) == len(theirs) - lost_frames
    assert rms_db(ours - theirs[:len(ours)]) < -80


def test_an_mp3_with_a_free_bit_rate_is_rendered_whole(flat, tmp_path, variables):
    """At 128 kbit/s and 48 kHz every frame has 384 bytes. A bit-rate index of 0 means "free"."""
    fixed = tmp_path / "fixed.mp3"
    ffmpeg("-i", write_wav(tmp_path / "a.wav", noise(RATE_HZ)), "-b:a", "128k", "-write_xing", 0,
           "-id3v2_version", 0, fixed)
    content = np.frombuffer(fixed.read_bytes(), "u1").copy()
    content[2::384] &= 0x0F
    (tmp_path / "free.mp3").write_bytes(content.tobytes())
    free = decode(flat, tmp_path / "free.mp3", variables)
    assert len(free) == len(content) // 384 * 1152
    assert np.array_equal(free, decode(flat, fixed, variables))


def test_the_tag_at_the_end_of_such_an_mp3_is_kept(flat, bare_mp3, tmp_path, variables):
    (tmp_path / "b.mp3").write_bytes(bare_mp3.read_bytes() + b"TAG" + b"A title".ljust(125, b"\0"))
    run("render", flat, tmp_path / "b.mp3", tmp_path / "b.wav", env={**os.environ, **variables})
    assert b"A title" in (tmp_path / "b.wav").read_bytes()


def test_such_an_mp3_shows_its_length_and_plays_to_its_end(flat, bare_mp3, variables):
    with SoundServer() as server, Terminal(env={**server.variables, **variables}) as terminal:
        terminal.start(flat, bare_mp3)
        terminal.wait_for("playing", "0:12")
        terminal.type("..")
        wait_for(lambda: np.abs(latest(server)).max() > 0.4, "the tone at the end", timeout_s=6)


@pytest.mark.parametrize("rate, status", [(200000, 0), (200001, 2), (384000, 2)])
def test_a_rate_beyond_vorbis_is_refused_cleanly(flat, tmp_path, variables, rate, status):
    song = write_wav(tmp_path / "a.wav", noise(), rate)
    result = run("render", flat, song, tmp_path / "b.ogg", status=status,
                 env={**os.environ, **variables})
    if status:
        assert f"not {rate} Hz; try --rate 48000" in result.stderr
        assert sorted(tmp_path.iterdir()) == [song, flat]
