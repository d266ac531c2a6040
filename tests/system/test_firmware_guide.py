"""The commands and code of docs/guide/firmware.md, and the tables of docs/reference/runtime.md."""

import os
import re

import numpy as np
import pytest

from audio import noise, tool, write_wav
from board import (
    AS_WRITTEN, CORTEX_M4F, FIXTURES, RUNTIME, STRICT, Firmware, assert_same, export, render_raw,
)
from model import ARITHS
from program import EQLAB, ROOT, write_preset

pytestmark = pytest.mark.slow

GUIDE = (ROOT / "docs/guide/firmware.md").read_text()
REFERENCE = (ROOT / "docs/reference/runtime.md").read_text()
FADE_FRAMES = int(re.search(r"#define FADE_FRAMES (\d+)", GUIDE)[1])


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", GUIDE, re.MULTILINE | re.DOTALL)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A folder in which the guide's commands have been run."""
    path = tmp_path_factory.mktemp("guide")
    write_preset(path / "room.ini", {"type": "peak", "freq": 300, "gain": -6, "q": 2},
                 {"type": "highshelf", "freq": 4000, "gain": -2}, target=AS_WRITTEN)
    write_wav(path / "song.wav", noise())
    (path / "scripts").symlink_to(ROOT / "scripts")
    commands = ('eqlab() { "$EQLAB" "$@"; }\neqlab-run-on-m4() { scripts/run-on-m4 "$@"; }\n'
                + "".join(blocks("sh")))
    tool("bash", "-ec", commands, cwd=path, env={**os.environ, "EQLAB": str(EQLAB.resolve())})
    return path


def test_the_board_and_the_host_give_the_same_samples(folder):
    song, heard, board = ((folder / f"{name}.raw").read_bytes()
                          for name in ("song", "heard", "board"))
    assert len(song) == len(board) and song != board == heard


def expected_crossfades(blobs, starts, frames):
    """Each blob starts from zero state at its frame in `starts`, and fades in linearly."""
    output = render_raw(blobs[0], frames).astype(np.int64)
    for blob, start in zip(blobs[1:], starts):
        new, old = render_raw(blob, frames[start:]), output[start:]
        steps = np.minimum(np.arange(len(new)), FADE_FRAMES)[:, None]
        output[start:] = old + (new - old) * steps // FADE_FRAMES
    return output


def test_the_code_plays_and_swaps_blobs_under_an_interrupt(folder):
    code = "\n".join(block for block in blocks("c") if "arm_biquad" not in block)
    (folder / "guide.c").write_text(
        code + "int audio_is_changing(void) { return eq_m4_switch_is_busy(&player); }\n")
    firmware = Firmware.with_sources(folder / "build", folder / "guide.c",
                                     FIXTURES / "guide_main.c", EXTRA_CFLAGS=f"-I{folder} -flto")
    blobs = [folder / "room.bin"]
    for arith, band in ("f32", "lowpass"), ("dp", "highpass"):
        preset = write_preset(folder / "p.ini", {"type": band, "freq": 2000}, target=AS_WRITTEN)
        blobs.append(export(preset, folder / f"{arith}.bin", "--arith", arith))
    flash = b"".join(blob.read_bytes().ljust(1024) for blob in blobs)
    frames = (noise(200 * 32, level=0.5, bits=32) * 2**31).astype("<i4")

    # With -icount, time is counted in instructions, so the host's load plays no part.
    status, printed, output = firmware.emulate(flash, frames, options=["-icount", "shift=3"])
    assert status == 0, printed
    from_flash, built_in, swapped = np.split(output, 3)
    assert_same(from_flash, render_raw(blobs[0], frames))
    assert_same(built_in, from_flash)
    starts = [int(start) for start in printed.split()]
    assert len(starts) == 6 and starts[0] > 0, "the audio must run on while a blob is loaded"
    assert_same(swapped, expected_crossfades(blobs * 3, starts, frames))


def test_the_cmsis_code_compiles(folder):
    [code] = [block for block in blocks("c") if "arm_biquad" in block]
    tool("arm-none-eabi-gcc", *CORTEX_M4F, *STRICT, f"-I{FIXTURES}", f"-I{folder}", "-xc",
         "-fsyntax-only", "-", input=code.encode())


def test_the_status_codes_match_the_header():
    documented = re.findall(r"^\| (\d+) \| `([A-Z_]+)` \|", REFERENCE, re.MULTILINE)
    declared = re.findall(r"EQ_M4_([A-Z_]+) = (\d+)", (RUNTIME / "eq_m4.h").read_text())
    assert documented and documented == [(number, name) for name, number in declared]


def test_the_stack_stays_within_its_bounds(folder):
    rows = re.findall(r"^\| `(eq_m4_\w+)` \| (\d+) \| (\d+) \|", REFERENCE, re.MULTILINE)
    firmware = Firmware.with_sources(folder / "stack", FIXTURES / "stack_depth.c")
    parallel = ["--structure", "parallel"]
    for arith in [*([name] for name in ARITHS), ["spdp", *parallel],
                  *([name, *parallel, "--warp", "auto"] for name in ("int32", "f32"))]:
        bounds = {row[0]: row[1 if len(arith) == 1 else 2] for row in rows}
        blob = export(folder / "room.ini", folder / "stack.bin", "--arith", *arith).read_bytes()
        status, printed, _ = firmware.emulate(blob, np.zeros((0, 1)))
        depths = dict(map(str.split, printed.splitlines()))
        assert status == 0 and depths.keys() == bounds.keys()
        assert all(int(depths[call]) <= int(bounds[call]) for call in bounds), (arith, depths)
