"""Helpers for the tests of installed copies, which install only into temporary folders."""

import os
import re
import shutil
import subprocess

import numpy as np

from audio import noise, write_wav
from program import ROOT, run


def call(*command, status=0, **options):
    """Runs a program, asserts its exit status, and returns its standard output."""
    if "input" not in options:
        options["stdin"] = subprocess.DEVNULL
    result = subprocess.run([*map(str, command)], capture_output=True, text=True, timeout=900,
                            **options)
    assert result.returncode == status, f"{command}:\n{result.stdout}{result.stderr}"
    return result.stdout


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def copy_working_tree(folder):
    """Copies the project's files as they are now, committed or not."""
    names = call("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in names.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    return folder


def environment_for(prefix, **more):
    return {**os.environ, "PATH": f"{prefix}/bin:{os.environ['PATH']}", **more}


def listing(folder):
    return {path: path.lstat().st_mtime_ns for path in folder.rglob("*")}


def assert_firmware_guide_works(prefix, folder):
    """Follows the installed firmware guide, from a built-in preset to an emulated board."""
    before = listing(prefix)
    write_wav(folder / "song.wav", noise())
    commands = "eqlab export stereo-room -o room.ini\n"
    commands += "".join(blocks(prefix / "share/eqlab/docs/guide/firmware.md", "sh")[:2])
    call("bash", "-ec", commands, cwd=folder, env=environment_for(prefix))

    song, heard, board = (np.fromfile(folder / f"{name}.raw", "<i4")
                          for name in ("song", "heard", "board"))
    assert len(song) == len(board) > 0 and (song != board).any() and (board == heard).all()
    usual = run("export", ROOT / "presets/stereo-room.ini", "--format", "blob", text=False).stdout
    assert (folder / "room.bin").read_bytes() == usual, "two builds must give the same blob"
    assert listing(prefix) == before, "nothing may be written into the installed tree"
