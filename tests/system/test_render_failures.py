"""A failed render loses no file and never reports success. Also, render at a terminal."""

import os
import resource
import signal
import subprocess
import time

import numpy as np
import pytest

from audio import noise, read_wav, wav_bytes, write_wav
from program import EQLAB, on_terminal, run, write_preset

MUSIC = noise(48000)


@pytest.fixture
def preset(tmp_path):
    return write_preset(tmp_path / "p.ini", {"type": "gain", "gain": 0, "invert": "yes"})


@pytest.fixture
def song(tmp_path):
    return write_wav(tmp_path / "song.wav", MUSIC)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def size_limit(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


@pytest.mark.parametrize("kind", ["wav", "flac", "aiff", "ogg", "opus", "mp3"])
def test_a_write_that_fails_at_any_point_leaves_the_old_file(preset, song, tmp_path, kind):
    output = tmp_path / f"out.{kind}"
    run("render", preset, song, output)
    size = output.stat().st_size
    output.write_bytes(b"old")
    before = contents(tmp_path)
    for limit in 0, size // 2, size - 1:
        result = run("render", preset, song, output, status=2, preexec_fn=size_limit(limit))
        assert f"{output}: cannot write: File too large" in result.stderr
        assert contents(tmp_path) == before


@pytest.mark.parametrize("kind", ["wav", "flac", "ogg"])
def test_a_full_device_is_an_error(preset, song, kind):
    result = run("render", preset, song, "/dev/full", "--format", kind, status=2)
    assert "No space left" in result.stderr


@pytest.mark.parametrize("kind", ["wav", "flac"])
def test_a_closed_pipe_is_an_error(preset, song, kind):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as output:
        result = run("render", preset, song, "-", "--format", kind, stdout=output, status=2)
    assert "Broken pipe" in result.stderr


def test_a_temporary_folder_without_room_is_named(preset, song, tmp_path):
    before = contents(tmp_path)
    result = run("render", preset, song, "-", "--format", "flac", status=2,
                 env={**os.environ, "TMPDIR": str(tmp_path)}, preexec_fn=size_limit(1000))
    assert f"temporary file in {tmp_path}" in result.stderr and result.stdout == ""
    assert contents(tmp_path) == before


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_the_old_file(preset, tmp_path, number):
    output = tmp_path / "out.wav"
    output.write_bytes(b"old")
    before = contents(tmp_path)
    with subprocess.Popen([EQLAB, "render", preset, "-", output], stdin=subprocess.PIPE,
                          preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)) as process:
        process.stdin.write(wav_bytes(MUSIC, data_size=0xFFFFFFFF))
        deadline = time.monotonic() + 60
        while max(map(len, contents(tmp_path).values())) < 10000:
            assert time.monotonic() < deadline
            time.sleep(0.01)
        process.send_signal(number)
        assert process.wait(60) == -number
    assert contents(tmp_path) == before


def test_a_file_can_be_rendered_in_place(preset, song):
    run("render", preset, song, song)
    assert np.array_equal(read_wav(song).samples, -MUSIC)


def test_a_damaged_file_is_not_replaced_by_its_readable_part(preset, song, tmp_path):
    song.write_bytes(song.read_bytes()[:-3000])
    before = contents(tmp_path)
    assert "not replaced" in run("render", preset, song, song, status=2).stderr
    assert contents(tmp_path) == before


@pytest.mark.parametrize("kind", "wavex caf avr iff mat4 mat5 mpc nist sds voc wve".split())
def test_truncation_is_detected_in_the_rarer_types(preset, tmp_path, kind):
    """The common types are in test_render_file_types.py.

    docs/reference/audio-files.md lists the types in which truncation cannot be detected."""
    path, output = tmp_path / f"cut.{kind}", tmp_path / "out.wav"
    channels = 1 if kind in ("iff", "sds", "wve") else 2
    run("render", preset, write_wav(tmp_path / "in.wav", noise(9001, channels), 8000), path)
    assert run("render", preset, path, output).stderr == ""
    whole = path.read_bytes()
    for size in len(whole) - 200, len(whole) // 2:
        path.write_bytes(whole[:size])
        for source in path, "-":
            result = subprocess.run([EQLAB, "render", preset, source, output], input=whole[:size],
                                    capture_output=True, timeout=60)
            assert result.returncode in (0, 2) and result.stderr.count(b"cut short") == 1


def test_output_is_not_appended_to_the_input(preset, song):
    with open(song, "ab") as output:
        run("render", preset, song, "-", stdout=output, status=2)
    assert song.read_bytes() == wav_bytes(MUSIC)


def test_the_output_may_not_be_the_preset(preset, song, tmp_path):
    (tmp_path / "link.wav").symlink_to(preset)
    before = contents(tmp_path)
    for output in preset, tmp_path / "link.wav":
        assert "overwrite the preset" in run("render", preset, song, output, status=2).stderr
    assert contents(tmp_path) == before


def test_the_preset_and_the_input_cannot_both_be_standard_input():
    assert "both" in run("render", "-", "-", "-", status=2).stderr


def test_audio_neither_goes_to_nor_comes_from_a_terminal(preset, song, tmp_path):
    for stream, source, output in ("stdout", song, "-"), ("stdin", "-", tmp_path / "out.wav"):
        status, shown = on_terminal(stream, "render", preset, source, output)
        assert status == 2 and "a terminal" in shown and "RIFF" not in shown


def test_progress_shows_only_on_a_terminal_and_is_erased(preset, song, tmp_path):
    arguments = "render", preset, song, tmp_path / "out.wav"
    status, shown = on_terminal("stderr", *arguments)
    *bars, blank, end = shown.split("\r")
    assert status == 0 and "% [" in bars[-1] and "/ 0:01" in bars[-1]
    assert blank == " " * len(bars[-1]) and end == ""
    assert run(*arguments).stderr == ""
