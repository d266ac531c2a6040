"""eqlab asks before a mistyped command overwrites a file, but never asks in a script."""

import fcntl
import os
import pty
import subprocess
import termios

import pytest

from audio import ffmpeg, noise, write_wav
from board import RUN_ON_M4
from program import EQLAB, run

FIT = "fit room.txt --bands 1 -o"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_wav(tmp_path / "1.wav", noise(6000))
    write_wav(tmp_path / "2.wav", noise(12000))
    (tmp_path / "room.txt").write_text("20 0\n2000 0\n4000 4\n8000 0\n20000 0\n")
    (tmp_path / "woofer.txt").write_text("20 -9\n200 0\n2000 1\n")
    write_wav(tmp_path / "sweep.wav", noise(4096), depth="f32")
    (tmp_path / "board.h").write_text("#pragma once\n#define LED 13\n")
    run("export", "crossover-2way", "-o", "speaker.ini")


def at_a_terminal(line, answer, before=()):
    """Returns the exit status, and whether there was a question."""
    master, slave = pty.openpty()
    os.write(master, answer.encode())
    status = subprocess.run([*before, EQLAB, *line.split()], stdin=slave, stderr=slave,
                            stdout=subprocess.DEVNULL, timeout=60, start_new_session=True,
                            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0)).returncode
    os.write(slave, b"the end")
    shown = b""
    while not shown.endswith(b"the end"):
        shown += os.read(master, 4096)
    os.close(master), os.close(slave)
    return status, b"Replace it? [y/N]" in shown


MISTAKES = ["render speech 1.wav 2.wav", "render speech --raw --m4 1.wav 2.wav",
            "render speech --format wav 1.wav speaker.ini", "export speech -o 2.wav",
            "export speech -o woofer.txt", "export speech --format minidsp -o speaker.ini",
            "export speech --format sox -o speaker.ini", f"{FIT} speaker.ini", f"{FIT} 2.wav",
            "export speech -o sweep.wav", "export speech -o board.h",
            "export speech --format sox -o woofer.txt", "render speech --raw --m4 1.wav woofer.txt"]


@pytest.mark.parametrize("line", MISTAKES)
def test_a_file_of_another_kind_is_replaced_only_after_a_yes(tmp_path, line):
    path = tmp_path / line.split()[-1]
    old = path.read_bytes()
    for answer in "n\n", "\n", "\x04":
        assert at_a_terminal(line, answer) == (2, True)
        assert path.read_bytes() == old
    assert at_a_terminal(line, "y\n") == (0, True)
    new = path.read_bytes()
    assert new != old

    path.write_bytes(old)
    assert at_a_terminal(line + " --overwrite", "") == (0, False)
    assert path.read_bytes() == new
    path.write_bytes(old)
    run(*line.split())
    assert path.read_bytes() == new


@pytest.mark.parametrize("line", [
    "render speech 1.wav out.wav", "render speech 1.wav out.mp3", "render speech 1.wav 1.wav",
    "render speech 1.wav out.flac --rate 8k", "render speech --raw --m4 1.wav out.raw",
    *(f"export speech -o out.{kind}" for kind in "ini bin hex h json yml txt conf wav svg".split()),
    *(f"export speech --format {name} -o out" for name in "minidsp sox ffmpeg sigma-8.24".split()),
    f"{FIT} out.ini", f"{FIT} out.bin --channels 2",
])
def test_an_earlier_output_is_replaced_without_a_question(line):
    assert [at_a_terminal(line, "n\n") for _ in range(2)] == [(0, False)] * 2


def test_a_script_that_was_started_at_a_terminal_is_not_asked():
    script = ["sh", "-c", '"$0" "$@"; exit $?']
    assert at_a_terminal(MISTAKES[0], "n\n", before=script) == (0, False)


def test_an_input_of_unknown_length_draws_no_question(tmp_path):
    (tmp_path / "open.flac").write_bytes(ffmpeg("-i", "2.wav", "-f", "flac", "-"))
    for _ in range(2):
        assert at_a_terminal("render speech open.flac out.wav", "n\n") == (0, False)


def shell(line):
    return subprocess.run(["bash", "-c", f'"$0" {line}', EQLAB], capture_output=True, text=True,
                          stdin=subprocess.DEVNULL, timeout=60)


@pytest.mark.parametrize("line, cause", [
    ("render speech --m4 --residual 1.wav ./1.wav", "with the error signal"),
    ("render speech --m4 --residual - 1.wav <1.wav", "with the error signal"),
    ("render speech --m4 --raw 1.wav 1.wav", "destroy its header"),
    ("render speech --format raw 1.wav 1.wav", "destroy its header"),
    ("render speech - - <1.wav >>1.wav", "same file as standard output"),
    ("render - 1.wav speaker.ini --format wav <speaker.ini", "overwrite the preset"),
    ("export - --format blob -o speaker.ini <speaker.ini", "the preset itself"),
    ("export speaker.ini >>speaker.ini", "the preset itself"),
    *((f"render speech - /dev/fd/{fd} <1.wav", "descriptor is not open") for fd in (3, 4, 5)),
    ("fit - -o room.txt <room.txt", "a curve that the fit reads"),
    ("fit woofer.txt --target - -o room.txt <room.txt", "a curve that the fit reads"),
])
def test_not_even_a_script_destroys_its_own_input(tmp_path, line, cause):
    old = {path: path.read_bytes() for path in tmp_path.iterdir()}
    result = shell(line)
    assert result.returncode == 2 and cause in result.stderr
    assert old == {path: path.read_bytes() for path in tmp_path.iterdir()}


@pytest.mark.parametrize("name, fd", [("/dev/stdout", 1), ("/dev/stderr", 2), ("/dev/fd/1", 1),
                                      ("/dev/fd/7", 7), ("/proc/self/fd/7", 7)])
def test_an_open_stream_is_appended_to(tmp_path, name, fd):
    (tmp_path / "log").write_text("so far\n")
    assert shell(f"export speech -o {name} {fd}>>log").returncode == 0
    assert (tmp_path / "log").read_text() == "so far\n" + run("export", "speech").stdout


@pytest.mark.parametrize("name", ["a.bin", "a.hex"])
def test_the_emulated_board_does_not_write_over_a_blob_that_was_given_last(tmp_path, name):
    run("export", "speech", "-o", name)
    old = (tmp_path / name).read_bytes()
    result = subprocess.run([RUN_ON_M4, "1.wav", "2.wav", name], capture_output=True, text=True)
    assert result.returncode == 2 and "BLOB IN OUT" in result.stderr
    assert (tmp_path / name).read_bytes() == old


def test_the_emulated_board_does_not_write_over_a_wav(tmp_path):
    run("export", "speech", "-o", "a.bin")
    old = (tmp_path / "1.wav").read_bytes()
    result = subprocess.run([RUN_ON_M4, "a.bin", "1.wav", "1.wav"], capture_output=True, text=True)
    assert result.returncode == 2 and "destroy its header" in result.stderr
    assert (tmp_path / "1.wav").read_bytes() == old
