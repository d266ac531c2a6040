"""A speaker with a mix, a limiter and knobs in the real workbench, judged by what is recorded."""

import re

import numpy as np
import pytest
from scipy.io import wavfile
from sound_server import SoundServer, wait_for
from terminal import Terminal

pytestmark = pytest.mark.slow

RATE_HZ = 48000
SPEAKER = """
[target]
channels = 2
[channel 1]
source = 0.5*L + 0.5*R
limit = -18
[channel 2]
source = L-R
[knob volume]
default = -20
step = 2
"""


def peaks_dbfs(server):
    samples = server.recording(server.frame_count(), seconds=0.1)
    return 20 * np.log10(np.abs(samples).max(axis=0) + 1e-12)


def wait_for_peaks(server, *expected_dbfs):
    wait_for(lambda: np.allclose(peaks_dbfs(server), expected_dbfs, atol=0.05),
             f"peaks of {expected_dbfs} dBFS")


def test_knobs_turn_the_sound_and_the_limiter_holds_in_bypass(tmp_path):
    (tmp_path / "speaker.ini").write_text(SPEAKER)
    tone = np.sin(2 * np.pi * 200 * np.arange(RATE_HZ) / RATE_HZ)
    wavfile.write(tmp_path / "tone.wav", RATE_HZ, np.outer(tone, [0.75, 0.25]).astype("f4"))
    half = 20 * np.log10(0.5)  # both the mean and the difference of the two inputs

    with SoundServer() as server:
        with Terminal(cwd=tmp_path, env={**server.variables, "LANG": "C.UTF-8"}) as terminal:
            terminal.start("speaker.ini", "tone.wav", "--m4", ready="playing")
            terminal.wait_for("volume -20 dB  latency 1.3 ms")
            wait_for_peaks(server, half - 20, half - 20)

            terminal.enter(":volume 0")
            terminal.wait_for("the volume would jump from -20 dB to 0 dB")
            terminal.press("n", "@", *["Right"] * 7)
            terminal.wait_for("volume[     -6 dB]")
            wait_for_peaks(server, -18, half - 6)
            terminal.wait_until(lambda screen: re.search(r" 1\S+ -6\.0 +LIM", screen), "-6 dB")

            terminal.press("b")
            terminal.wait_for("BYPASS", "The volume and the limiters stay")
            wait_for_peaks(server, -18, half - 6)
            terminal.press("Left", "u")
            terminal.wait_for("volume[    -20 dB]")
            wait_for_peaks(server, half - 20, half - 20)
