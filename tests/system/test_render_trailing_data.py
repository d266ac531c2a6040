"""Data beyond the length that a file's first header states: more audio, or tags and padding."""

import functools
import os
import struct
import tempfile
from pathlib import Path

import numpy as np
import pytest

from audio import ffmpeg, noise, parse_wav, read_wav, rms_db, tool, wav_bytes
from program import EQLAB, run, write_preset

A, B = noise(30000, bits=16), noise(20000, bits=16, seed=2)
WAV = wav_bytes(A, depth="16")
JUNK = np.random.default_rng(3).bytes(100000)
ID3V1 = b"TAG" + b"title".ljust(125, b"\0")
ID3V2 = b"ID3\3\0\0\0\0\x20\0" + JUNK[:4096]
OPTIONS = {"rf64": "-f wav -rf64 always", "bare mp3": "-f mp3 -write_xing 0 -id3v2_version 0"}
STREAMED = ["wav", "aiff", "au", "ogg", "opus"]


@pytest.fixture
def flat(tmp_path):
    return write_preset(tmp_path / "flat.ini")


@functools.cache
def encoded(kind, which="A", rate=48000):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "out"
        ffmpeg("-i", "-", *OPTIONS.get(kind, f"-f {kind}").split(), "-fflags", "+bitexact", path,
               input=wav_bytes({"A": A, "B": B}[which], rate, "16"))
        return path.read_bytes()


def decode(flat, content, is_piped=False):
    """Renders to standard output, where the header cannot be corrected afterwards."""
    path = flat.with_name("in")
    path.write_bytes(content)
    result = run("render", flat, "-" if is_piped else path, "-", "--depth", "f64", text=False,
                 input=content if is_piped else b"")
    return parse_wav(result.stdout).samples, result.stderr.decode()


def assert_read(flat, content, expected, message="", is_piped=False):
    samples, messages = decode(flat, content, is_piped)
    assert message in messages and messages.count("\n") == bool(message), messages
    assert np.array_equal(samples, expected)


def assert_not_replaced(flat, content, *options):
    path = flat.with_name("kept.wav")
    path.write_bytes(content)
    assert "choose another OUT" in run("render", flat, path, path, *options, status=2).stderr
    assert path.read_bytes() == content


def with_stated_length(kind, frames):
    """The signal A, encoded with every length that a reader uses set to `frames`."""
    content = bytearray(encoded(kind))
    mark, offset, code, number = {
        "wav": (b"data", 4, "<I", 4 * frames),
        "rf64": (b"ds64", 16, "<Q", 4 * frames),
        "w64": (b"data", 16, "<Q", 4 * frames + 24),
        "aiff": (b"SSND", 4, ">I", 4 * frames + 8),
        "caf": (b"data", 4, ">Q", 4 * frames + 4),
        "au": (b".snd", 8, ">I", 4 * frames),
        "flac": (b"fLaC", 22, ">I", frames),
    }[kind]
    struct.pack_into(code, content, content.index(mark) + offset, number)
    if kind == "wav":
        struct.pack_into("<I", content, 4, content.index(mark) + number)
    if kind == "aiff":
        struct.pack_into(">I", content, 4, content.index(mark) + number)
        struct.pack_into(">I", content, content.index(b"COMM") + 10, frames)
    return bytes(content)


def chunk(name, body, order="<"):
    return name + struct.pack(order + "I", len(body)) + body + b"\0" * (len(body) % 2)


def ape_tag(has_header):
    item = struct.pack("<II", 5000, 2) + b"Cover Art (Front)\0" + JUNK[:5000]
    header, footer = (b"APETAGEX" + struct.pack("<IIII8x", 2000, len(item) + 32, 1, flags)
                      for flags in (0xA0000000, has_header << 31))
    return header * has_header + item + footer


@pytest.mark.parametrize("kind", ["wav", "rf64", "w64", "aiff", "caf", "au", "flac"])
def test_a_length_of_0_is_ignored_and_a_short_length_draws_a_warning(flat, kind):
    """Only FLAC's frames show that they are audio."""
    stale = with_stated_length(kind, 5000)
    expected = (A, "too short a length") if kind == "flac" else (A[:5000], "more data follows")
    for is_piped in False, True:
        assert_read(flat, with_stated_length(kind, 0), A, is_piped=is_piped)
        assert_read(flat, stale, *expected, is_piped=is_piped)
    assert_not_replaced(flat, stale)


def test_unknown_bytes_after_a_wav_are_never_played(flat):
    for is_piped in False, True:
        assert_read(flat, WAV + JUNK[:2000], A, "if it is audio", is_piped)


def test_the_cure_for_a_stale_length_works(flat):
    stale = with_stated_length("wav", 5000)
    assert "ffmpeg -ignore_length 1" in decode(flat, stale)[1]
    assert_read(flat, ffmpeg("-ignore_length", 1, "-i", "-", "-f", "wav", "-", input=stale), A)


@pytest.mark.parametrize("kind", ["caf", "w64"])
def test_the_headers_that_sox_repeats_in_a_pipe_are_not_played(flat, kind):
    piped = tool("sox", *f"-V1 -t s16 -r 48000 -c 2 - -t {kind} -".split(), input=WAV[44:])
    assert_read(flat, piped, A, is_piped=True)


def test_padding_after_an_id3_tag_does_not_shorten_an_mp3(flat):
    quiet_then_loud = wav_bytes(np.vstack([0 * A[:100], A, 0 * A, 0 * A]), depth="16")
    bare = ffmpeg("-i", "-", "-q:a", 2, *OPTIONS["bare mp3"].split(), "-", input=quiet_then_loud)
    whole = decode(flat, bare)[0]
    assert len(whole) >= 3 * len(A)
    for is_piped in False, True:
        assert_read(flat, ID3V2 + bytes(500) + bare, whole, is_piped=is_piped)


def test_endless_zeros_after_a_piped_wav_do_not_block_the_render(flat, tmp_path):
    (tmp_path / "in.wav").write_bytes(WAV)
    line = 'cat in.wav /dev/zero | "$0" render "$1" - -'
    assert np.array_equal(parse_wav(tool("sh", "-c", line, EQLAB, flat, cwd=tmp_path)).samples, A)


def test_a_caf_that_leaves_its_length_open_is_read(flat):
    assert_read(flat, ffmpeg("-i", "-", "-f", "caf", "-", input=WAV), A)


def test_silence_after_a_stale_length_does_not_hide_what_follows(flat):
    samples = np.vstack([A, 0 * A, B])
    stale = wav_bytes(samples, depth="16", data_size=4 * len(A))
    for is_piped in False, True:
        assert_read(flat, stale, A, "more data follows", is_piped)


def test_a_wav_too_long_for_its_header_draws_a_warning(flat, tmp_path):
    path = tmp_path / "long.wav"
    path.write_bytes(WAV + JUNK)
    os.truncate(path, 2**32 + len(WAV))  # sparse
    assert "-ignore_length" in run("render", flat, path, tmp_path / "out.wav").stderr


def test_a_crashed_recording_is_rendered_in_place_without_its_closing_chunks(flat, tmp_path):
    samples = np.vstack([0 * A, A])
    path = tmp_path / "take.wav"
    path.write_bytes(wav_bytes(samples, data_size=0) + chunk(b"LIST", b"INFO") + ID3V1)
    assert run("render", flat, path, path).stderr == ""
    assert np.array_equal(read_wav(path).samples, samples)


@pytest.mark.parametrize("kind", ["wav", "rf64", "w64", "aiff", "caf", "au", "flac"])
def test_joined_lossless_files_are_read_as_one(flat, kind):
    joined = encoded(kind) + ID3V1 + ID3V2 + encoded(kind) + encoded(kind)
    assert_read(flat, joined, np.vstack([A, A, A]))
    if kind in STREAMED:
        assert_read(flat, joined, A, "more data follows the 0.62 s", is_piped=True)
    else:
        assert_read(flat, joined, np.vstack([A, A, A]), is_piped=True)


@pytest.mark.parametrize("first, second", [
    ("ogg", "ogg"), ("opus", "opus"), ("mp3", "mp3"), ("mp3", "bare mp3"), ("bare mp3", "mp3")])
def test_joined_lossy_files_are_read_as_one(flat, first, second):
    parts = encoded(first), encoded(second, "B")
    alone = [decode(flat, part)[0] for part in parts]
    theirs = parse_wav(ffmpeg("-i", "-", "-f", "wav", "-", input=parts[1])).samples
    assert len(alone[0]) >= len(A) and len(alone[1]) >= len(B)
    assert rms_db(alone[1][2000:15000]) == pytest.approx(rms_db(theirs[2000:15000]), abs=0.5)

    joined = (b"" if first in STREAMED else ID3V1 + ape_tag(False) + ID3V2).join(parts)
    assert_read(flat, joined, np.vstack(alone))
    if first in STREAMED:
        assert_read(flat, joined, alone[0], "save the stream as a file", is_piped=True)
    else:
        assert_read(flat, joined, np.vstack(alone), is_piped=True)


@pytest.mark.parametrize("kind", ["wav", "flac", "ogg", "mp3", "bare mp3"])
def test_a_part_at_another_rate_draws_a_warning_and_is_kept(flat, kind):
    joined = encoded(kind) + encoded(kind, "B", 44100)
    assert_read(flat, joined, decode(flat, encoded(kind))[0], "one by one")
    assert_not_replaced(flat, joined)


TAILS = {
    "chunks": chunk(b"LIST", b"INFOx") + chunk(b"cue ", bytes(28)) + chunk(b"id3 ", JUNK),
    "unknown chunk": chunk(b"_PMX", JUNK[:3001]) + ID3V1,
    "cut chunk": chunk(b"id3 ", JUNK)[:3000],
    "large cut chunk": chunk(b"id3 ", JUNK)[:90000],
    "lyrics": b"LYRICSBEGIN" + b"la la la\r\n" * 200 + b"002011LYRICS200" + ID3V1,
    "id3": ID3V2 + ID3V1,
    "ape": ape_tag(True) + ID3V1,
    "ape without header": ape_tag(False),
    "zeros": bytes(70000),
    "filler": b"\x1a" * 2000,
    "stray": JUNK[:100],
}


@pytest.mark.parametrize("tail", TAILS)
def test_tags_and_padding_after_a_wav_draw_no_warning(flat, tail):
    for is_piped in False, True:
        assert_read(flat, WAV + TAILS[tail], A, is_piped=is_piped)


@pytest.mark.parametrize("pad", [b"", b"\0", b"\x80"])
def test_a_chunk_is_found_after_any_pad_byte(flat, pad):
    samples = noise(5001, 1)
    for is_piped in False, True:
        assert_read(flat, wav_bytes(samples) + pad + TAILS["chunks"], samples, is_piped=is_piped)


@pytest.mark.parametrize("kind", ["aiff", "caf", "w64", "flac", "ogg", "mp3", "bare mp3"])
def test_tags_after_other_types_draw_no_warning(flat, kind):
    tail = {
        "aiff": chunk(b"ID3 ", JUNK, ">"),
        "caf": b"free" + struct.pack(">Q", 5000) + JUNK[:5000],
        "w64": b"junk" + JUNK[:12] + struct.pack("<Q", 5024) + JUNK[:5000],
    }.get(kind, ape_tag(True) + ID3V1)
    for is_piped in False, True:
        assert_read(flat, encoded(kind) + tail, decode(flat, encoded(kind))[0], is_piped=is_piped)


def test_a_file_without_samples_is_not_replaced(flat):
    empty = wav_bytes(A[:0]) + chunk(b"LIST", JUNK[:1000])
    for is_piped in False, True:
        assert_read(flat, empty, A[:0], "no samples", is_piped)
    assert_not_replaced(flat, empty)


@pytest.mark.parametrize("kind, name", [
    ("flac", "FLAC"), ("ogg", "Ogg"), ("mp3", "MP3"), ("bare mp3", "MP3"), ("aiff", "AIFF"),
    ("au", "AU"), ("caf", "CAF"), ("w64", "W64"), ("rf64", "RF64")])
def test_raw_input_with_a_header_draws_a_warning_and_is_kept(flat, kind, name):
    content, options = encoded(kind)[:4000], ("--raw", "--m4", "--channels", 2)
    result = run("render", flat, "-", "-", *options, input=content, text=False)
    assert f" {name}" in result.stderr.decode() and b"read as raw samples" in result.stderr
    assert_not_replaced(flat, content, *options)
