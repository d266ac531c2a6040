"""Blobs of version 2 stay as they are: a frozen bank, and the layout and the self-test that
docs/reference/blob.md gives."""

import json
import struct
import zlib

import numpy as np
import pytest

import model_knobs
from board import AS_WRITTEN, export
from model import run_chain
from program import run
from test_frozen import FROZEN, PRESETS_ARE_EXACT, checksum, stimulus

BANKS = FROZEN / "banks"
OUTPUTS = [line.split() for line in (BANKS / "checksums.txt").read_text().splitlines()]


def words_at(blob, offset, count):
    return struct.unpack_from(f"<{count}I", blob, offset)


@pytest.mark.parametrize("mode, rate, expected", OUTPUTS)
def test_each_design_of_the_frozen_bank_gives_its_output(mode, rate, expected):
    output = run("render", BANKS / "bank.bin", "-", "-", "--raw", "--m4", "--channels", 2,
                 "--mode", mode, "--rate", rate, input=stimulus().tobytes(), text=False).stdout
    assert checksum(output) == expected


@pytest.mark.skipif(not PRESETS_ARE_EXACT, reason="another libm may give other coefficients")
def test_its_presets_give_the_frozen_bank():
    blob = run("export", BANKS / "loud.ini", BANKS / "plain.ini", "--rates", "48000,44100",
               "--format", "blob", "--force", text=False).stdout
    assert blob == (BANKS / "bank.bin").read_bytes()


def test_the_directory_is_as_documented():
    blob = (BANKS / "bank.bin").read_bytes()
    version, length, features, *counts, modes, knobs, extras = words_at(blob, 4, 9)
    assert (blob[:4], version, length, extras) == (b"EQLB", 2, len(blob), 0)
    assert features == 1 << 28 | 1 << 29 and counts == [2, 2, 2]
    assert words_at(blob, 40, 4) == (48000, 44100, 0, 0)
    assert words_at(blob, length - 8, 2) == (0, zlib.crc32(blob[:-4]))
    assert struct.unpack_from("<24sBBH4i2d", blob, knobs) == (
        b"volume".ljust(24, b"\0"), 3, 3, 5, -24000, 0, -24 << 16, 0, -24.0, 0.0)
    for mode, name in enumerate([b"Loud", b"Plain"]):
        assert blob[modes + 84 * mode:][:32] == name.ljust(32, b"\0")
        filters, effects, _ = words_at(blob, modes + 84 * mode + 36 + 12, 3)
        assert words_at(blob, filters + 12, 1) == (44100,) and words_at(blob, effects, 1) == (2,)


def test_the_self_test_is_as_documented(tmp_path):
    """With a mix, a long delay, a filter and a gliding volume."""
    (tmp_path / "p.ini").write_text(
        "[target]\n" + "".join(f"{key} = {value}\n" for key, value in AS_WRITTEN.items())
        + "[channel 1]\nsource = 0.75*L - 0.25*R\n[channel 2]\ndelay = 10\n"
          "[knob volume]\nfrom = -20\nstep = 10\ndefault = -10\n"
          "[band 1]\ntype = peak\nfreq = 1000\ngain = -3\n")
    blob = export(tmp_path / "p.ini", tmp_path / "p.bin").read_bytes()
    design = json.loads(run("export", tmp_path / "p.bin", "--format", "json").stdout)

    r, inputs = 1, []
    for i in range(2 * 128):
        r = (r * 1664525 + 1013904223) % 2**32
        inputs.append(((r ^ 2**31) - 2**31) >> (8 if i < 2 * 64 else 0))
    left, right = np.array(inputs[0::2]), np.array(inputs[1::2])
    sources = (3 * left - right) >> 2, np.concatenate([[0] * 5, right[:-5]])
    spans = model_knobs.spans_of(design, [(0, 0, 2), (64, 0, 0)], 128)
    outputs = []
    for channel, source in zip(design["channels"], sources):
        sections = [tuple(section.values()) for section in channel["sections"]]
        outputs.append(
            model_knobs.apply_volume(design, channel, spans, run_chain("spdp", sections, source)))

    total, start = 1, 0
    for count in [*range(1, 16, 2), 16, 16, 16, 16]:
        for sample in np.concatenate([output[start:start + count] for output in outputs]):
            total = ((total << 13 | total >> 19) + int(sample)) * 1664525 % 2**32
        start += count
    modes, = words_at(blob, 28, 1)
    assert words_at(blob, modes + 44, 1) == (total,)
