"""eqlab asks before it replaces a file that it did not write, but never asks in a script."""

import fcntl
import os
import pty
import subprocess
import termios

import pytest

from audio import ffmpeg, noise, write_wav
from board import RUN_ON_M4
from program import EQLAB, run
from terminal import Terminal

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
    write_wav(tmp_path / "same-length.wav", noise(6000) / 2)
    (tmp_path / "mine.ini").write_text("; by ear\n[band 1]\ntype = peak\nfreq = 90\ngain = 2\n")
    (tmp_path / "mine.yml").write_text("devices:\n  samplerate: 48000\nfilters: {}\npipeline: []\n")
    (tmp_path / "mine.txt").write_text("Filter: ON PK Fc 50 Hz Gain -3 dB Q 2\n")
    (tmp_path / "mine.raw").write_bytes(bytes(range(256)))
    run("export", "crossover-2way", "-o", "speaker.ini")


def converse(line, answer, before=(), program=EQLAB):
    """Returns the exit status, and what the terminal showed."""
    master, slave = pty.openpty()
    os.write(master, answer.encode())
    status = subprocess.run([*before, program, *line.split()], stdin=slave, stderr=slave,
                            stdout=subprocess.DEVNULL, timeout=60, start_new_session=True,
                            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0)).returncode
    os.write(slave, b"the end")
    shown = b""
    while not shown.endswith(b"the end"):
        shown += os.read(master, 4096)
    os.close(master), os.close(slave)
    return status, shown.decode()


def at_a_terminal(line, answer, **options):
    """Returns the exit status, and whether there was a question."""
    status, shown = converse(line, answer, **options)
    return status, "Replace it? [y/N]" in shown


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


MISTAKES = ["render speech 1.wav 2.wav", "render speech --raw --m4 1.wav 2.wav",
            "render speech --format wav 1.wav speaker.ini", "export speech -o 2.wav",
            "export speech -o woofer.txt", "export speech --format minidsp -o speaker.ini",
            "export speech --format sox -o speaker.ini", f"{FIT} speaker.ini", f"{FIT} 2.wav",
            "export speech -o sweep.wav", "export speech -o board.h",
            "export speech --format sox -o woofer.txt", "render speech --raw --m4 1.wav woofer.txt",
            "render loudness 1.wav same-length.wav", "render speech 1.wav 1.wav",
            "render speech --raw --m4 1.wav mine.raw", "export speech --format sox -o mine.txt",
            *(f"{command} mine.{kind}" for command in ("export speech -o", FIT)
              for kind in ("ini", "yml", "txt"))]


@pytest.mark.parametrize("line", MISTAKES)
def test_a_users_file_is_replaced_only_after_a_yes(tmp_path, line):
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
    "render speech 1.wav out.wav", "render speech 1.wav out.mp3",
    "render speech 1.wav out.flac --rate 8k", "render speech --raw --m4 1.wav out.raw",
    *(f"export speech -o out.{kind}" for kind in "ini bin hex h json yml txt conf wav svg".split()),
    *(f"export speech --format {name} -o out" for name in "minidsp sox ffmpeg sigma-8.24".split()),
    f"{FIT} out.ini", f"{FIT} out.bin --channels 2",
])
def test_an_earlier_output_is_replaced_without_a_question(line):
    assert [at_a_terminal(line, "n\n") for _ in range(2)] == [(0, False)] * 2


def test_an_output_of_a_script_or_of_other_audio_is_known_too():
    run("render", "speech", "1.wav", "out.wav")
    assert at_a_terminal("render loudness 2.wav ./out.wav", "n\n") == (0, False)
    assert at_a_terminal("render loudness out.wav out.wav", "n\n") == (0, False)
    assert at_a_terminal("render loudness 1.wav out.wav", "n\n") == (0, False)


@pytest.mark.parametrize("line", ["export speech -o out.ini", "export speech -o out.h",
                                  "export speech -o out.bin", "render speech 1.wav out.wav",
                                  "render speech long.wav out.wav"])
def test_an_output_that_was_edited_is_the_users_even_with_its_size_and_time(tmp_path, line):
    write_wav(tmp_path / "long.wav", noise(600_000))
    assert [at_a_terminal(line, "n\n") for _ in range(2)] == [(0, False)] * 2
    path = tmp_path / line.split()[-1]
    old, status = path.read_bytes(), path.stat()
    assert (len(old) > 1 << 20) == ("long" in line)
    while path.stat().st_ctime_ns == status.st_ctime_ns:  # the file system's clock is coarse
        path.write_bytes(old[:-2] + bytes([old[-2] ^ 1]) + old[-1:])
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert at_a_terminal(line, "n\n") == (2, True)


def test_the_only_copy_stays_the_users(tmp_path):
    run("render", "speech", "1.wav", "1.wav")
    assert at_a_terminal("render speech 2.wav 1.wav", "n\n") == (2, True)

    run("export", "speech", "-o", "copy.ini")
    (tmp_path / "mine.ini").write_bytes((tmp_path / "copy.ini").read_bytes())
    assert at_a_terminal("export loudness -o mine.ini", "n\n") == (2, True)


def test_without_a_log_only_a_whole_blob_is_known(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "room.txt"))
    for name, second in ("out.ini", (2, True)), ("out.bin", (0, False)):
        line = f"export speech -o {name}"
        assert [at_a_terminal(line, "n\n") for _ in range(2)] == [(0, False), second]
    with open("out.bin", "ab") as dump:
        dump.write(b"calibration")
    assert at_a_terminal("export speech -o out.bin", "n\n") == (2, True)


def test_the_log_does_not_create_a_missing_home(tmp_path, monkeypatch):
    monkeypatch.delenv("XDG_STATE_HOME")
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    assert run("export", "speech", "-o", "out.ini").stderr == ""
    assert not (tmp_path / "home").exists()
    (tmp_path / "home").mkdir()
    run("export", "speech", "-o", "out.ini")
    assert (tmp_path / "home/.local/state/eqlab/outputs").exists()


def test_a_full_log_is_set_aside_and_still_read(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    log = tmp_path / "eqlab" / "outputs"
    log.parent.mkdir()
    log.write_text("0123456789abcdef\n" * 31_000)
    run("export", "speech", "-o", "out.ini")
    assert at_a_terminal("export loudness -o out.ini", "n\n") == (0, False)
    assert len(log.read_text().splitlines()) == 1


@pytest.mark.parametrize("typed", ["{} 2>log", "{} </dev/null >log 2>&1", "echo y | {}",
                                   "for i in 1; do {}; done"])
def test_a_person_is_asked_whatever_is_redirected(tmp_path, typed):
    old = (tmp_path / "same-length.wav").read_bytes()
    with Terminal(cwd=tmp_path, size=(200, 24)) as terminal:
        command = f"{EQLAB} render loudness 1.wav same*.wav"
        terminal.enter(typed.format(command) + "; echo status $?")
        terminal.wait_for("same-length.wav holds audio that may be an original. Replace it? [y/N]")
        terminal.enter("no, and this long answer does not reach the shell")
        assert "not found" not in terminal.wait_for("status 2")
    assert (tmp_path / "same-length.wav").read_bytes() == old


def test_a_batch_asks_once_and_before_it_writes_anything(tmp_path):
    names = [f"cd1/{number:02}.wav" for number in range(12)]
    for name in [*(f"in/{name}" for name in [*names, "cd2/new.wav"]),
                 *(f"originals/{name}" for name in names)]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        write_wav(tmp_path / name, noise(100))
    line = f"render speech in/{' in/'.join(names)} in/cd2/new.wav --out-dir originals"
    old = contents(tmp_path)
    status, shown = converse(line, "n\ny\n")
    assert status == 2 and shown.count("[y/N]") == 1 and contents(tmp_path) == old
    assert all(text in shown for text in ("originals/cd1/09.wav", "and 2 more", "These 12 files"))

    status, shown = converse(line, "y\n")
    assert status == 0 and shown.count("[y/N]") == 1
    new = contents(tmp_path)
    assert sum(old.get(path) != new[path] for path in new if path.is_file()) == 13
    status, shown = converse(line, "n\n")
    assert status == 0 and "[y/N]" not in shown

    mine = tmp_path / "originals" / names[3]
    for again in lambda: converse(line + " --overwrite", ""), lambda: run(*line.split()):
        mine.write_bytes(old[mine])
        assert at_a_terminal(line, "n\n") == (2, True)
        again()
        assert contents(tmp_path) == new


def test_a_batch_that_clashes_asks_nothing():
    status, shown = converse("render speech 1.wav 2.wav --out-dir .", "y\n")
    assert status == 2 and "would overwrite the input" in shown and "[y/N]" not in shown


def test_a_script_that_was_started_at_a_terminal_is_not_asked():
    script = ["sh", "-c", '"$0" "$@"; exit $?']
    assert at_a_terminal(MISTAKES[0], "n\n", before=script) == (0, False)


def test_a_command_that_a_script_has_detached_is_not_asked(tmp_path):
    """The command waits until its parent has ended. The pipe makes the script wait for it."""
    script = ["sh", "-c", 'mkfifo go; { ( (read _ <go; exec "$0" "$@") & ); echo >go; } | cat']
    old = (tmp_path / "2.wav").read_bytes()
    assert at_a_terminal(MISTAKES[0], "n\n", before=script) == (0, False)
    assert (tmp_path / "2.wav").read_bytes() != old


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


def test_the_emulated_board_asks_as_eqlab_does(tmp_path):
    run("export", "speech", "-o", "a.bin")
    old = (tmp_path / "mine.ini").read_bytes()
    line = "a.bin mine.raw mine.ini"
    assert at_a_terminal(line, "n\n", program=RUN_ON_M4) == (2, True)
    assert (tmp_path / "mine.ini").read_bytes() == old
    assert at_a_terminal(line, "y\n", program=RUN_ON_M4) == (0, True)
    assert at_a_terminal(line, "n\n", program=RUN_ON_M4) == (0, False)
    assert at_a_terminal("a.bin mine.raw mine.txt --overwrite", "", program=RUN_ON_M4) == (0, False)
