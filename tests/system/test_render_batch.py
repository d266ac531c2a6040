"""Many files at once: eqlab render PRESET FILES... --out-dir DIR."""

import os
import re
import resource
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest

from audio import ffmpeg, noise, read_wav, tool, wav_bytes, write_wav
from program import EQLAB, on_terminal, run, write_preset

PEAK = {"type": "peak", "freq": 1000, "gain": -3, "q": 1}

# Stands in for a file system that folds case, below the folder "folded".
FOLDING = r"""
#include <ctype.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
static const char *fold(const char *path) {
    static char folded[4096];
    for (char *at = strstr(strcpy(folded, path), "folded/"); at && *at; at++) *at = tolower(*at);
    return folded;
}
int with_open(const char *path, int flags, int mode) __asm__("open64");
int with_open(const char *path, int flags, int mode) {
    return openat(AT_FDCWD, fold(path), flags, mode);
}
int with_stat(const char *path, struct stat *status) __asm__("stat64");
int with_stat(const char *path, struct stat *status) {
    return fstatat(AT_FDCWD, fold(path), status, 0);
}
int unlink(const char *path) { return unlinkat(AT_FDCWD, fold(path), 0); }
"""


@pytest.fixture(autouse=True)
def working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_preset(Path("p.ini"), {"type": "gain", "gain": 0, "invert": "yes"})


def songs(*names, frames=500):
    """Writes a different WAV under each name, and returns their samples by name."""
    made = {name: noise(frames, seed=seed) for seed, name in enumerate(names)}
    for name, samples in made.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        write_wav(Path(name), samples)
    return made


def render_batch(*args, folder="out", **options):
    """Renders with --out-dir, and returns the lines of standard error."""
    result = run("render", "p.ini", *args, "--out-dir", folder, **options)
    assert result.stdout == ""
    return result.stderr.splitlines()


def files_in(folder):
    return sorted(str(path.relative_to(folder)) for path in Path(folder).rglob("*")
                  if not path.is_dir())


def refusal(*args, **options):
    """Asserts that nothing on disk changes, and returns the messages."""
    def everything():
        return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}
    before = everything()
    lines = render_batch(*args, status=2, **options)
    assert everything() == before
    assert lines[-1].startswith("nothing was rendered")
    return lines[:-1]


@pytest.fixture(scope="module")
def album(tmp_path_factory):
    folder = tmp_path_factory.mktemp("album")
    source = write_wav(folder / "a.wav", noise(), rate=44100, depth="16")
    tag = ["-metadata", "title=Dawn"]
    ffmpeg("-i", source, *tag, folder / "b.flac", *tag, folder / "c.mp3", *tag, folder / "d.ogg",
           "-c:a", "pcm_s24le", folder / "e.wav", "-ac", "1", folder / "f.aiff")
    return sorted(folder.iterdir())


@pytest.mark.parametrize("options, suffix", [
    ([], None),
    (["--m4", "--jobs", "1"], None),
    (["--format", "flac", "--depth", "16", "--rate", "32000", "--jobs", "6"], ".flac"),
    (["--format", "wavex", "--arith", "spdp", "--residual"], ".wav"),
])
def test_each_output_equals_a_single_render(album, options, suffix):
    write_preset(Path("p.ini"), PEAK)
    assert render_batch(*album, *options, folder="new/out") == []
    names = [path.stem + (suffix or path.suffix) for path in album]
    assert files_in("new/out") == names
    for path, name in zip(album, names):
        run("render", "p.ini", path, name, *options)
        assert Path("new/out", name).read_bytes() == Path(name).read_bytes()
    assert b"Dawn" in Path("new/out", names[1]).read_bytes()


def test_raw_files_keep_their_names():
    samples = np.arange(-50, 50, dtype="<i4")
    Path("a.bin").write_bytes(samples.tobytes())
    render_batch("a.bin", "--raw", "--channels", "2")
    assert Path("out/a.bin").read_bytes() == (-samples).tobytes()


def test_the_output_type_follows_the_content_or_needs_a_format():
    songs("a.wav", frames=6000)
    ffmpeg("-i", "a.wav", "-c:a", "libopus", "b.ogg", "c.mp2")
    assert render_batch("b.ogg", "c.mp2", status=2)[1:] == [
        "c.mp2: eqlab reads this type but cannot write it; choose one with --format"]
    assert b"OpusHead" in Path("out/b.ogg").read_bytes()
    render_batch("c.mp2", "--format", "wav")
    assert "lossy" in render_batch("a.wav", "b.ogg", "--depth", "16", status=2)[1]
    assert files_in("out") == ["a.wav", "b.ogg", "c.wav"]


@pytest.mark.parametrize("outputs", [
    {"x/cd1/01.wav": "cd1/01.wav", "x/cd10/01.wav": "cd10/01.wav"},
    {"x/a.wav": "a.wav", "./x/y/../y//a.wav": "y/a.wav"},
    {"x/y/1. Intro": "1. Intro.wav", "x/y/B.WAV": "B.WAV", "x/y/b.1.take": "b.1.wav"},
])
def test_outputs_keep_their_paths_below_the_shared_folder(outputs):
    made = songs(*outputs)
    first, *others = outputs
    render_batch(Path(first).absolute(), *others, "--format", "wav")
    assert files_in("out") == sorted(outputs.values())
    for name, output in outputs.items():
        assert np.array_equal(read_wav(Path("out", output)).samples, -made[name])


def test_bad_files_are_listed_at_the_end_and_stop_no_others():
    songs("x/a.wav", "x/blocked.wav", "x/z.wav")
    write_wav(Path("x/slow.wav"), noise(10), rate=4000)
    Path("x/a.jpg").write_bytes(b"\xff\xd8\xff\xe0" + bytes(500))
    Path("x/empty.flac").touch()
    Path("x/scans").mkdir()
    Path("out/blocked.wav").mkdir(parents=True)
    os.mkfifo("x/pipe")
    causes = {"x/slow.wav": "--rate", "x/a.jpg": "*.flac leaves it out", "x/empty.flac": "is empty",
              "x/scans": "as in x/scans/*.flac", "typo.wav": "No such file",
              "x/pipe": "render it alone", "x/blocked.wav": "is not a regular file"}
    heading, *lines = render_batch("x/a.wav", *causes, "x/z.wav", "--format", "wav", status=2)
    assert heading == "7 of 9 files failed:"
    for line, (name, cause) in zip(lines, causes.items(), strict=True):
        assert line.startswith(f"{name}: ") and cause in line
    assert files_in("out") == ["a.wav", "z.wav"]


def test_two_inputs_never_share_an_output():
    songs("01.wav", "01.wave", "02.wav")
    assert refusal("01.wav", "01.wave", "02.wav", "--format", "flac") == [
        "01.wave: its output out/01.flac is also the output of 01.wav"]


@pytest.mark.parametrize("link, target, clash", [
    ("out/b/1.wav", "../a/1.wav", "is also the output of a/1.wav, under the name out/a/1.wav"),
    ("out/b", "a", "is also the output of a/1.wav, under the name out/a/1.wav"),
    ("out/b/1.wav", "../../a/1.wav", "would overwrite the input a/1.wav"),
    ("out/b", "../b", "would overwrite the input b/1.wav"),
    ("out/b/1.wav", "../../p.ini", "would overwrite the preset p.ini"),
])
def test_links_in_the_folder_hide_no_clash(link, target, clash):
    songs("a/1.wav", "b/1.wav")
    Path(link).parent.mkdir(parents=True)
    Path(link).symlink_to(target)
    assert refusal("a/1.wav", "b/1.wav") == [f"b/1.wav: its output out/b/1.wav {clash}"]


def test_case_matters_only_where_the_file_system_says_so():
    songs("A.wav", "a.wav")
    tool("cc", "-shared", "-fPIC", "-o", "fold.so", "-xc", "-", input=FOLDING.encode())
    folding = {**os.environ, "LD_PRELOAD": "./fold.so"}
    assert refusal("A.wav", "a.wav", folder="folded", env=folding) == [
        "a.wav: its output folded/a.wav is also the output of A.wav, under the name folded/A.wav"]
    render_batch("A.wav", "a.wav")
    assert files_in("out") == ["A.wav", "a.wav"]


def test_the_inputs_own_folder_takes_only_new_names():
    songs("a.wav", "b.wav")
    assert len(refusal("a.wav", "b.wav", folder=".")) == 2
    assert len(refusal("a.wav", folder="new/..")) == 1
    render_batch("a.wav", "b.wav", "--format", "flac", folder=".")
    Path("a.flac").write_text("damaged, but an input")
    clash, *_ = refusal("a.wav", "a.flac", "--format=flac", folder=".")
    assert "overwrite the input a.flac" in clash


def test_a_file_that_the_preset_includes_is_kept():
    songs("x/a.wav")
    Path("a.wav").write_text("Preamp: -3 dB\n")
    Path("p.txt").write_text("Include: a.wav\n")
    for output in ["--out-dir", "."], ["a.wav"]:
        assert "the preset" in run("render", "p.txt", "x/a.wav", *output, status=2).stderr
    assert Path("a.wav").read_text() == "Preamp: -3 dB\n"


def test_a_file_that_is_given_twice_has_one_output_for_each_name():
    songs("a.wav")
    Path("b.wav").symlink_to("a.wav")
    assert render_batch("a.wav", "./a.wav", "b.wav") == [
        "warning: ./a.wav: given more than once; it is rendered once"]
    assert files_in("out") == ["a.wav", "b.wav"]


def test_warnings_name_their_file_and_preset_warnings_come_once():
    write_preset(Path("p.ini"), {"type": "gain", "gain": 24}, {**PEAK, "freq": 30000},
                 preset={"preamp": 0})
    names = [f"{number}.wav" for number in range(40)]
    for name in names:
        Path(name).write_bytes(wav_bytes(noise(500))[:-600])
    lines = render_batch(*names, "--jobs", "8")
    assert len(lines) == 2 * len(names) + 1
    assert sum("band 2 is bypassed" in line for line in lines) == 1
    for pattern in r"cut short.* s", r"\d+ samples clipped.* dB":
        found = [re.fullmatch(rf"warning: (\d+\.wav): {pattern}", line) for line in lines]
        assert sorted(match[1] for match in found if match) == sorted(names)


def test_only_a_terminal_shows_progress():
    names = songs("a.wav", "b.wav")
    status, shown = on_terminal("stderr", "render", "p.ini", *names, "--out-dir", "out")
    assert status == 0 and re.search(r"% \[.*\] \d / 2 files", shown)
    assert re.search(r"\r +\r$", shown)
    assert render_batch(*names) == []


def test_more_files_and_jobs_than_descriptors():
    names = songs(*(f"{number}.wav" for number in range(100)), frames=10)
    render_batch(*names, "--jobs", "64",
                 preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (16, 16)))
    assert files_in("out") == sorted(names)


@contextmanager
def running_batch():
    """Yields eqlab once short.wav is finished, while two long files keep their jobs busy."""
    songs("short.wav")
    for name in "long1.wav", "long2.wav":
        Path(name).write_bytes(wav_bytes(noise(1), data_size=2**31 - 2**21))
        os.truncate(name, 2**31 - 2**20)
    command = [str(EQLAB), "render", "p.ini", "short.wav", "long1.wav", "long2.wav",
               "--format=flac", "--out-dir=out", "--jobs=3"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True,
                          preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as eqlab:
        try:
            deadline = time.monotonic() + 60
            while not is_midway():
                assert time.monotonic() < deadline and eqlab.poll() is None
                time.sleep(0.005)
            yield eqlab
        finally:
            with suppress(ProcessLookupError):
                os.killpg(eqlab.pid, signal.SIGKILL)


def temporaries():
    return [path.name for path in Path().glob("out/.*.tmp")]


def is_midway():
    """Before the jobs start, an empty file stands in for each output."""
    return temporaries() and Path("out/short.flac").exists() and len(temporaries()) == 2


@pytest.mark.parametrize("send, number", [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)])
def test_an_interrupt_leaves_only_finished_files(send, number):
    with running_batch() as eqlab:
        send(eqlab.pid, number)
        assert eqlab.wait(60) == -number
        assert files_in("out") == ["short.flac"]
        with pytest.raises(ProcessLookupError):
            os.killpg(eqlab.pid, 0)


def test_a_job_that_is_killed_fails_only_its_file():
    with running_batch() as eqlab:
        for name in temporaries():
            os.kill(int(name.split("-")[1]), signal.SIGKILL)
        assert eqlab.communicate(timeout=60)[1].splitlines() == ["2 of 3 files failed:"] + [
            f"long{number}.wav: its job was ended by a signal: Killed" for number in (1, 2)]
        assert eqlab.returncode == 2 and files_in("out") == ["short.flac"]
