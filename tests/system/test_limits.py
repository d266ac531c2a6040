"""Input at a limit is accepted. Input beyond it is refused in little memory, naming the limit.

test_text_formats.py covers the limits on file size, includes and other programs' formats."""

import json
import resource

import pytest

from audio import noise, wav_bytes
from program import run

pytestmark = pytest.mark.slow

MB = 2**20
PEAK = "[band]\ntype = peak\nfreq = 1000\ngain = -1\n"
STEEP = "[band]\ntype = lowpass\nfreq = 9000\nfamily = butterworth\norder = 8\n"  # four sections
PLAIN = "[target]\narith = f64\n"
IDENTITY = {"g": 2**31 - 1, "shift": 0, "b0": 2**30, "b1": 0, "b2": 0, "a1": 0, "a2": 0}


def limit_to_100_mb():
    resource.setrlimit(resource.RLIMIT_DATA, (100 * 10**6, 100 * 10**6))


def json_text(channels=1, sections=1, rate=48000, delay=0):
    channel = {"delay_samples": delay, "sections": [IDENTITY] * sections}
    return json.dumps({"rate": rate, "arith": "spdp", "channels": [channel] * channels})


def euros(head, tail):
    """Text of a given size in UTF-8. A euro sign takes three bytes there, and one in cp1252."""
    def text(size):
        count, rest = divmod(size - len(head + tail), 3)
        return head + "€" * count + "x" * rest + tail
    return text


LIMITS = {
    "channels": (lambda n: f"[target]\nchannels = {n}", 8, 9, "to 8"),
    "bands": (lambda n: PLAIN + PEAK * n, 64, 65, "up to 64"),
    "sections": (lambda n: PLAIN + STEEP * 32 + PEAK * (n - 128), 128, 129, "128"),
    "low rate": (lambda n: f"[target]\nrate = {n}", 8000, 7999, "8000 to 384000"),
    "high rate": (lambda n: f"[target]\nrate = {n}", 384000, 384001, "8000 to 384000"),
    "delay": (lambda n: f"[target]\nrate = 384k\n[channel 8]\ndelay = {n}", 1000, 1001, "1000 ms"),
    "text": (euros("[preset]\n;", "\n"), 16 * MB, 16 * MB + 1, "up to 16 MB"),
    "text that triples": (euros('{"name": "', '",' + json_text()[1:]), 16 * MB, 47 * MB,
                          "up to 16 MB"),
    "comments": (lambda n: ";\n\n" * n + PEAK, 100_000, 5_000_000, "up to 100000"),
    "json channels": (lambda n: json_text(channels=n), 8, 9, "1 to 8"),
    "json sections": (lambda n: json_text(sections=n), 128, 129, "128"),
    "json rate": (lambda n: json_text(rate=n), 384000, 384001, "8000 to 384000"),
    "json delay": (lambda n: json_text(delay=n), 48000, 48001, "0 to 48000"),
}


@pytest.mark.parametrize("name", LIMITS)
def test_a_limit_of_a_preset(tmp_path, name):
    text, within, beyond, cause = LIMITS[name]
    path = tmp_path / "preset"
    path.write_bytes(text(within).encode("cp1252"))
    run("response", path, "--at", 1000, preexec_fn=limit_to_100_mb)
    path.write_bytes(text(beyond).encode("cp1252"))
    message = run("response", path, status=2, preexec_fn=limit_to_100_mb).stderr
    assert message.startswith(f"{path}:") and cause in message


@pytest.mark.parametrize("channels, rate, cause", [
    (9, 48000, "up to 8"), (1024, 48000, "up to 8"),
    (1, 7999, "8000 to 384000"), (1, 384001, "8000 to 384000"), (1, 2**30, "8000 to 384000"),
])
def test_a_limit_of_audio(tmp_path, channels, rate, cause):
    (tmp_path / "p.ini").write_text(PEAK)
    (tmp_path / "in.wav").write_bytes(wav_bytes(noise(10, channels), rate))
    result = run("render", "p.ini", "in.wav", "-", cwd=tmp_path, status=2,
                 preexec_fn=limit_to_100_mb)
    assert cause in result.stderr and result.stdout == ""
