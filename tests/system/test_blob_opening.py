"""A blob, as binary or as Intel HEX, stands in for its preset in every command."""

import numpy as np
import pytest

from audio import noise, render, tool
from board import AS_WRITTEN, assert_same, export, stress_signal, render_raw
from model import Blob, seal
from program import run, write_preset
from terminal import Terminal


@pytest.fixture
def preset(tmp_path):
    return write_preset(
        tmp_path / "p.ini", {"type": "peak", "freq": 300, "gain": 6, "q": 2},
        {"type": "highshelf", "freq": 4000, "gain": -3, "channels": 2},
        target={"rate": 44100, "arith": "int32-ef", **AS_WRITTEN},
    )


@pytest.fixture(params=["bin", "hex"])
def blob(request, preset):
    """A blob whose file name has no extension, so that only its content shows the format."""
    return export(preset, preset.with_suffix(f".{request.param}")).rename(preset.parent / "flash")


def as_binary(path):
    return export(path, path.parent / "again.bin").read_bytes()


def test_export_keeps_every_byte(preset, blob):
    assert as_binary(blob) == as_binary(preset)


def test_render_runs_the_blob_at_its_sample_rate(preset, blob):
    frames = stress_signal(np.random.default_rng(5), channels=2)
    assert_same(render_raw(blob, frames), render_raw(preset, frames))

    stored, messages = render(blob, noise(), "--depth", 32)
    designed, _ = render(preset, noise(), "--depth", 32, "--m4")
    assert stored.rate == 44100 and np.array_equal(stored.samples, designed.samples)
    assert "ideal curve is unknown" in messages


def test_response_has_the_actual_curve_and_no_ideal_one(preset, blob):
    stored, designed = (run("response", path, "--at", "300", "--channel", 2).stdout.split()[1]
                        for path in (blob, preset))
    assert stored.split(",")[1:4] == ["nan", designed.split(",")[2], "nan"]


def test_the_workbench_opens_a_blob(blob):
    with Terminal() as terminal:
        terminal.start(blob)
        terminal.wait_for("Quantized coefficients", "int32-EF", "44.1 kHz")
        terminal.press("q")
        assert terminal.wait_for_exit() == 0


@pytest.mark.parametrize("option, value", [("--rate", 48000), ("--preamp", "auto"),
                                           ("--preamp", 0), ("--quant", "search")])
def test_options_that_need_a_new_design_are_refused(blob, option, value):
    assert option in run("export", blob, "--format", "json", option, value, status=2).stderr


def test_a_truncated_blob_is_refused(blob):
    content = blob.read_bytes()
    lines = content.splitlines(keepends=True)
    blob.write_bytes(b"".join(lines[:4]) if content.startswith(b":") else content[:-1])
    assert "wrong length" in run("response", blob, status=2).stderr


def test_a_dump_of_the_whole_sector_opens(tmp_path, preset):
    content = as_binary(preset)
    (tmp_path / "dump").write_bytes(content.ljust(128 * 1024, b"\xff"))
    assert as_binary(tmp_path / "dump") == content


def hex_of_flash(folder, content):
    (folder / "all.bin").write_bytes(content)
    tool("arm-none-eabi-objcopy", "-I", "binary", "-O", "ihex", "--change-addresses", "0x0800FF00",
         folder / "all.bin", folder / "all.hex")
    return folder / "all.hex"


def test_a_hex_may_hold_firmware_on_both_sides(tmp_path, preset):
    content = as_binary(preset)
    firmware = (bytes(32) + b"EQLB").ljust(240, b"\x47")  # the loader compares with this constant
    assert as_binary(hex_of_flash(tmp_path, firmware + content.ljust(256) + firmware)) == content


def test_a_hex_with_two_blobs_says_which_it_opens(tmp_path, preset):
    first = export(preset, tmp_path / "dp.bin", "--arith", "dp").read_bytes()
    result = run("export", hex_of_flash(tmp_path, first.ljust(256) + as_binary(preset)),
                 "--format", "json")
    assert "2 blobs; opening the last, at 0x08010000" in result.stderr
    assert '"int32-ef"' in result.stdout


def blob_with_byte(at, value):
    content = bytearray(bytes(Blob("spdp", [[]])))
    content[at] = value
    return bytes(content)


@pytest.mark.parametrize("content, cause", [
    (blob_with_byte(12, 0), "it is damaged"),
    (bytes(Blob("spdp", [[]], rate=4000)), "for 4000 Hz; eqlab runs at 8000 to 384000 Hz"),
    (seal(blob_with_byte(17, 9)[:-4]), "it is intact, and may come from a newer eqlab"),
    (seal(blob_with_byte(20, 0)[:-4]), "it is intact, but its coefficients do not give the output"),
], ids=["flipped", "rate", "structure", "self-test"])
def test_only_a_blob_with_a_wrong_crc_is_called_damaged(content, cause):
    message = run("response", "-", input=content, text=False, status=2).stderr.decode()
    assert cause in message and ("damaged" in message) == ("damaged" in cause)
