"""eqlab export, and presets as people really save them."""

import json
import os
import resource
import struct
import zlib

import pytest

from program import ROOT, run, write_preset

PEAK = {"type": "peak", "freq": 1000, "gain": 6, "q": 1}
PEAK_COEFS = {
    "g": 2147483647, "shift": 0, "b0": 1120936092, "b1": -2035085131, "b2": 931709709,
    "a1": 2035085131, "a2": -978903977,
}


@pytest.fixture
def peak(tmp_path):
    return write_preset(tmp_path / "peak.ini", PEAK)


def json_export(preset, *options):
    return json.loads(run("export", preset, "--format", "json", *options).stdout)


def test_json_holds_the_quantized_coefficients(peak):
    result = json_export(peak)
    assert (result["rate"], result["arith"]) == (48000, "spdp")
    assert [channel["sections"] for channel in result["channels"]] == [[PEAK_COEFS]]


def test_a_blob_has_its_documented_layout(tmp_path):
    preset = write_preset(tmp_path / "p.ini", {**PEAK, "channels": 2})
    run("export", preset, "-o", tmp_path / "p.bin")
    blob = (tmp_path / "p.bin").read_bytes()

    assert struct.unpack_from("<4sIIIBBBB", blob) == (b"EQLB", 1, len(blob), 48000, 1, 1, 2, 0)
    assert struct.unpack("<4I7iI", blob[24:]) == (
        0, 0, 1, 0, *PEAK_COEFS.values(), zlib.crc32(blob[:-4])
    )
    assert run("export", preset, "--format", "blob", text=False).stdout == blob


def test_f64_has_no_blob(peak, tmp_path):
    result = run("export", peak, "--arith", "f64", "-o", tmp_path / "p.bin", status=2)
    assert "f64 runs on the host alone" in result.stderr
    assert not (tmp_path / "p.bin").exists()


def test_options_override_the_target(peak):
    assert "rate = 96000\n" in run("export", peak, "--rate", "96k").stdout
    assert len(json_export(peak, "--channels", 4)["channels"]) == 4


def test_a_band_past_nyquist_warns_and_keeps_its_settings(tmp_path):
    preset = write_preset(tmp_path / "p.ini", {**PEAK, "freq": 9600}, target={"rate": 16000})
    result = run("export", preset, "--format", "json")
    assert f"{preset}:4: band 1 is bypassed" in result.stderr
    assert json.loads(result.stdout)["channels"][0]["sections"] == []
    assert "freq = 9600\ngain = 6\nq = 1\n" in run("export", preset).stdout


@pytest.mark.parametrize("preset", sorted(ROOT.glob("presets/*.ini")), ids=lambda path: path.stem)
def test_shipped_presets_export_without_a_warning_and_survive_saving(preset, tmp_path):
    assert run("export", preset, "-o", tmp_path / "p.bin").stderr == ""
    run("export", preset, "-o", tmp_path / "p.ini")
    assert json_export(tmp_path / "p.ini") == json_export(preset)
    comments = [line for line in preset.read_text().splitlines() if line.startswith(";")]
    assert comments and set(comments) <= set((tmp_path / "p.ini").read_text().splitlines())


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding_reads_alike(tmp_path, encoding, newline):
    lines = ["[preset]", "name = Café – €", "[band 1]", "type=peak", "freq=1\xa0k", "gain=6", "q=1"]
    (tmp_path / "p.ini").write_bytes(newline.join(lines).encode(encoding))
    result = json_export(tmp_path / "p.ini")
    assert result["name"] == "Café – €"
    assert result["channels"][0]["sections"] == [PEAK_COEFS]


def test_a_file_that_is_not_a_preset_is_refused_with_the_cause(tmp_path):
    (tmp_path / "binary").write_bytes(bytes(range(256)))
    for path, cause in [
        (tmp_path / "missing", "No such file"),
        (tmp_path, "Is a directory"),
        (tmp_path / "binary", "binary data"),
        ("/dev/zero", "up to 16 MB"),
    ]:
        message = run("export", path, status=2).stderr
        assert message.startswith(f"{path}: ") and cause in message


def test_no_escape_code_gets_from_a_preset_to_the_terminal(tmp_path):
    preset = tmp_path / "p.ini"
    preset.write_text("; \x1b[2J\n[preset]\nname = \x1b]0;x\x07\n")
    assert "\x1b" not in run("export", preset).stdout
    preset.write_text("[preset]\n\x1b[2J = 1\n")
    assert "\x1b" not in run("export", preset, status=2).stderr


def test_a_failed_write_leaves_the_old_file_and_nothing_else(peak, tmp_path):
    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20, 20))

    before = peak.read_bytes()
    result = run("export", peak, "-o", peak, status=2, preexec_fn=limit_file_size)
    assert "File too large" in result.stderr
    assert peak.read_bytes() == before
    assert os.listdir(tmp_path) == [peak.name]


def test_a_full_standard_output_is_a_failure(peak):
    with open("/dev/full", "w") as full:
        for command in "export", "response":
            assert "No space left" in run(command, peak, stdout=full, status=2).stderr


def test_saving_follows_a_link_and_keeps_the_mode(peak, tmp_path):
    peak.chmod(0o640)
    link = tmp_path / "link.ini"
    link.symlink_to(peak.name)
    run("export", link, "--rate", 44100, "-o", link)
    assert link.is_symlink() and "rate = 44100" in peak.read_text()
    assert peak.stat().st_mode & 0o777 == 0o640


def test_another_format_never_replaces_the_preset(peak):
    before = peak.read_bytes()
    assert "preset itself" in run("export", peak, "--format", "blob", "-o", peak, status=2).stderr
    assert peak.read_bytes() == before
