"""After a failed write, every command leaves the old file intact and does not report success."""

import os
import shlex
import signal
import subprocess

import pytest

from audio import noise, tool, write_wav
from board import RUN_ON_M4
from model import Blob
from program import EQLAB, run, write_preset
from terminal import Terminal

OLD = b"[preset]\nname = precious\n"

# Preloaded, this makes the disk under the folder DISK fail, as DISK_FAULT says.
FAULTY_DISK = r"""
#define _GNU_SOURCE
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static int has(int fd, const char *fault)
{
    char link[32], path[4096] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    return strcmp(getenv("DISK_FAULT"), fault) == 0 && readlink(link, path, sizeof path - 1) > 0 &&
           strstr(path, getenv("DISK")) == path;
}

ssize_t write(int fd, const void *bytes, size_t size)
{
    if (!has(fd, "full") && !has(fd, "kill"))
        return syscall(SYS_write, fd, bytes, size);
    if (lseek(fd, 0, SEEK_CUR) == 0)
        return syscall(SYS_write, fd, bytes, (size + 1) / 2);
    if (has(fd, "kill"))
        raise(SIGKILL);
    return errno = ENOSPC, -1;
}

int fsync(int fd)
{
    return has(fd, "full-at-sync") ? (errno = ENOSPC, -1) : (int)syscall(SYS_fsync, fd);
}
"""

CAUSES = {"full": "No space left", "full-at-sync": "No space left", "kill": None,
          "read-only-folder": "Permission denied", "read-only-file": "Permission denied"}

# Most writers replace disk/song.wav, whatever their format, since the name does not matter.
OUT = "disk/song.wav"
FIT = ["fit", "room.txt", "--bands", 1]
WRITERS = {
    "render": [EQLAB, "render", "p.ini", "song.wav", OUT],
    "out-dir": [EQLAB, "render", "p.ini", "song.wav", "--out-dir", "disk"],
    **{f"export-{name}": [EQLAB, "export", "p.ini", "--format", name, "-o", OUT]
       for name in ("ini", "blob", "json", "apo", "teensy", "wav")},
    "run-on-m4": [RUN_ON_M4, "p.bin", "in.raw", OUT],
    "fit": [EQLAB, *FIT, "-o", "disk/room.ini"],
}


@pytest.fixture(scope="module")
def faulty_disk(tmp_path_factory):
    library = tmp_path_factory.mktemp("preload") / "faulty_disk.so"
    tool("cc", "-shared", "-fPIC", "-o", library, "-xc", "-", input=FAULTY_DISK.encode())
    return library


@pytest.fixture(autouse=True)
def disk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_preset(tmp_path / "p.ini", {"type": "peak", "freq": 5000, "gain": -3})
    write_wav(tmp_path / "song.wav", noise(500))
    (tmp_path / "p.bin").write_bytes(bytes(Blob("spdp", [[]])))
    (tmp_path / "in.raw").write_bytes(bytes(400))
    (tmp_path / "room.txt").write_text("20 0\n2000 0\n4000 4\n8000 0\n20000 0\n")
    folder = tmp_path / "disk"
    folder.mkdir()
    for name in "song.wav", "room.ini":
        (folder / name).write_bytes(OLD)
    yield folder
    folder.chmod(0o700)


def inject_fault(fault, disk, faulty_disk):
    """Sets the fault up, and returns the arguments to put before the command."""
    if not fault.startswith("read-only"):
        return ["env", f"LD_PRELOAD={faulty_disk}", f"DISK={disk.resolve()}/",
                f"DISK_FAULT={fault}"]
    for path in [disk] if fault == "read-only-folder" else disk.iterdir():
        path.chmod(0o555)
    is_root = os.access(path, os.W_OK)
    return ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] * is_root


def assert_intact(disk, was_killed=False):
    """A process that is killed cannot remove its hidden temporary file."""
    names = sorted(name for name in os.listdir(disk) if not (was_killed and name[0] == "."))
    assert names == ["room.ini", "song.wav"]
    assert [(disk / name).read_bytes() for name in names] == [OLD, OLD]


def attempt(command, stdout=subprocess.PIPE):
    return subprocess.run([*map(str, command)], stdin=subprocess.DEVNULL, stdout=stdout,
                          stderr=subprocess.PIPE, text=True, timeout=120)


@pytest.mark.parametrize("fault", CAUSES)
@pytest.mark.parametrize("name", WRITERS)
def test_a_command_leaves_the_old_file(name, fault, disk, faulty_disk):
    result = attempt(inject_fault(fault, disk, faulty_disk) + WRITERS[name])
    if fault != "kill":
        assert result.returncode == 2 and f"cannot write: {CAUSES[fault]}" in result.stderr
    elif name == "out-dir":
        assert result.returncode == 2 and "Killed" in result.stderr
    else:
        assert result.returncode == -signal.SIGKILL
    assert result.stdout == ""
    assert_intact(disk, was_killed=fault == "kill" and name != "out-dir")


@pytest.mark.parametrize("fault", ["full", "read-only-folder", "kill"])
@pytest.mark.parametrize("line", [":save disk/room.ini", f":export blob {OUT}"])
def test_the_workbench_leaves_the_old_file(line, fault, disk, faulty_disk, tmp_path):
    with Terminal(cwd=tmp_path) as terminal:
        terminal.start("p.ini", before=shlex.join(inject_fault(fault, disk, faulty_disk)))
        terminal.enter(line)
        terminal.wait_for("Overwrite")
        terminal.press("y")
        if fault == "kill":
            assert terminal.wait_for_exit() == 128 + signal.SIGKILL
        else:
            screen = terminal.wait_for(f"cannot write: {CAUSES[fault]}")
            assert "Saved" not in screen and "Exported" not in screen
    assert_intact(disk, was_killed=fault == "kill")


PRINTERS = {
    **{args: [EQLAB, *args.split(), "p.ini"] for args in (
        "", "response", "check", "check --json", "compare", "export", "export --format blob")},
    "fit": [EQLAB, *FIT, "-o", "-"],
    "fit's report": [EQLAB, *FIT, "-o", "new.ini"],
    "run-on-m4": [RUN_ON_M4, "p.bin", "in.raw", "-"],
}


@pytest.mark.parametrize("name", PRINTERS)
def test_standard_output_that_is_full_or_has_no_reader_is_a_failure(name):
    with open("/dev/full", "w") as full:
        result = attempt(PRINTERS[name], full)
    assert result.returncode == 2 and result.stderr.count("No space left") == 1

    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as pipe:
        result = attempt(PRINTERS[name], pipe)
    assert result.returncode == 2 and "Traceback" not in result.stderr


def test_a_warning_never_goes_into_the_output_in_place_of_a_closed_stream(tmp_path):
    run("render", "p.bin", "-", "out.raw", "--raw", input=bytes(402), text=False,
        preexec_fn=lambda: os.close(2))
    assert (tmp_path / "out.raw").read_bytes() == bytes(400)
