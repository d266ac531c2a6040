"""Rendering over 4 GiB to a file or a pipe. The audio is mostly silence, in sparse files."""

import os
import struct
import subprocess

import numpy as np
import pytest

from audio import tool, wav_bytes
from program import EQLAB, write_preset

pytestmark = pytest.mark.slow

FRAMES = 2**28 + 3  # at two doubles a frame, 48 bytes past 4 GiB
SIZE = 16 * FRAMES
ENDING = np.array([[0.5, -0.25], [0.125, -1]])

# Preloaded, this leaves a hole in a file for each block of zeros.
SPARSE_DISK = r"""
#define _GNU_SOURCE
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

ssize_t write(int fd, const void *bytes, size_t size)
{
    const char *first = bytes;
    if (size >= 4096 && !*first && !memcmp(first, first + 1, size - 1) &&
        lseek(fd, size, SEEK_CUR) >= 0)
        return size;
    return syscall(SYS_write, fd, bytes, size);
}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """stated.wav has its length in its header, and endless.wav has FFmpeg's placeholder."""
    folder = tmp_path_factory.mktemp("large")
    tool("cc", "-shared", "-fPIC", "-o", folder / "sparse.so", "-xc", "-",
         input=SPARSE_DISK.encode())
    write_preset(folder / "flat.ini")
    for name, size in ("stated.wav", 4 * FRAMES), ("endless.wav", 2**32 - 1):
        content = wav_bytes(ENDING, depth="16", data_size=size)
        with open(folder / name, "wb") as file:
            file.write(content[:-8])
            file.seek(4 * FRAMES - 8, os.SEEK_CUR)
            file.write(content[-8:])
    return folder


def render(folder, source, out, stdout=None):
    with open(folder / source, "rb") as stdin:
        return subprocess.Popen(
            [EQLAB, "render", folder / "flat.ini", "-", out, "--depth", "f64"],
            stdin=stdin, stdout=stdout, stderr=subprocess.PIPE,
            env={**os.environ, "LD_PRELOAD": str(folder / "sparse.so")})


def assert_is_rf64(head, file_size):
    """Checks the header against EBU Tech 3306."""
    assert struct.unpack_from("<4sI4s4s4xQQQ", head) == (
        b"RF64", 2**32 - 1, b"WAVE", b"ds64", file_size - 8, SIZE, FRAMES)
    assert head.index(b"data\xff\xff\xff\xff") + 8 == file_size - SIZE


@pytest.mark.parametrize("source, is_redirected", [("stated.wav", False), ("endless.wav", True)])
def test_a_file_becomes_rf64(folder, tmp_path, source, is_redirected):
    out = tmp_path / "out.wav"
    with open(out, "wb") as file:
        process = render(folder, source, "-" if is_redirected else out, file)
    assert process.communicate(timeout=300) == (None, b"") and process.returncode == 0
    with open(out, "rb") as file:
        assert_is_rf64(file.read(4096), out.stat().st_size)
        file.seek(-ENDING.nbytes, os.SEEK_END)
        assert file.read() == ENDING.tobytes()
    assert int(tool("ffprobe", "-v", "error", "-show_entries", "stream=duration_ts", "-of",
                    "csv=p=0", out)) == FRAMES


def through_a_pipe(folder, source):
    """Returns the first bytes, how many there were in all, and the messages."""
    with render(folder, source, "-", subprocess.PIPE) as process:
        head = os.read(process.stdout.fileno(), 4096)
        rest = subprocess.run(["wc", "-c"], stdin=process.stdout, capture_output=True, timeout=300)
        messages = process.stderr.read().decode()
    assert process.returncode == 0
    return head, len(head) + int(rest.stdout), messages


def test_a_pipe_gets_rf64_when_the_length_is_known(folder):
    head, size, messages = through_a_pipe(folder, "stated.wav")
    assert_is_rf64(head, size)
    assert messages == ""


def test_a_pipe_gets_every_sample_and_a_warning_when_the_length_is_unknown(folder):
    head, size, messages = through_a_pipe(folder, "endless.wav")
    assert head.startswith(b"RIFF") and head.index(b"data\xff\xff\xff\xff") + 8 == size - SIZE
    assert "--format rf64" in messages
