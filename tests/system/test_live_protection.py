"""The protective mute keeps a faulty chain's output from the sound server."""

import time

import numpy as np
import pytest
from scipy.io import wavfile

from audio import rms_db
from program import run, write_preset
from sound_server import SoundServer, wait_for
from terminal import Terminal
from test_live import RATE_HZ, latest, listen
from test_live_hold import QUESTION


def test_a_high_pass_that_sticks_at_full_scale_is_muted_until_f64_is_heard(tmp_path):
    time_s = np.arange(RATE_HZ) / RATE_HZ
    burst = 0.25 * np.sin(2 * np.pi * 997 * time_s) * (time_s < 0.1)
    wavfile.write(tmp_path / "burst.wav", RATE_HZ, burst)
    preset = write_preset(tmp_path / "stuck.ini", {"type": "highpass", "freq": 30},
                          target={"arith": "cmsis-q15", "quant": "round"})

    def scenario(terminal, server):
        terminal.wait_for("Muted:", "unstable filter")
        server.recording(server.frame_count(), 1.2)
        assert not server.recording().any()
        terminal.press("m")
        wait_for(lambda: 0.2 < np.abs(latest(server)).max() < 0.3, "the burst")
        terminal.press("m")
        terminal.wait_for("Muted:")
        server.recording(server.frame_count(), 0.3)
        assert np.abs(server.recording()).max() < 0.3

    listen(["--m4", preset, tmp_path / "burst.wav"], scenario)


def loudest_db(samples):
    """The RMS level of the loudest tenth of a second."""
    window = RATE_HZ // 10
    return max(rms_db(samples[at:at + window]) for at in range(0, len(samples) - window, window))


def check_no_blast(arguments, keys, shown):
    """Presses the keys over pink noise, and agrees to whatever they ask.

    The noise is at -20 dBFS RMS, and a tenth of a second of it varies by a dB or two.
    """
    with SoundServer() as server, Terminal(env=server.variables) as terminal:
        terminal.start(*arguments, "--signal", "pink")
        for key in keys:
            terminal.press(key)
            time.sleep(0.25)
            while QUESTION in terminal.capture():
                time.sleep(0.6)  # a yes that follows a key at once is ignored
                terminal.press("y")
                time.sleep(0.25)
        terminal.wait_for("playing", shown)
        server.recording(server.frame_count(), 1)
        assert loudest_db(server.recording()) < -9


@pytest.mark.slow
def test_hum_notches_make_no_blast_on_the_way_down_to_8_bits():
    check_no_blast(["hum-50hz", "--m4"], "(" * 12, "Muted:")


def test_a_5_hz_notch_in_floats_makes_no_blast(tmp_path):
    preset = write_preset(tmp_path / "notch.ini", {"type": "notch", "freq": 5, "q": 10},
                          target={"rate": 192000, "arith": "f32"})
    check_no_blast([preset], "m", "[M4 f32]")


def test_a_blob_with_40_db_of_gain_makes_no_blast_even_in_bypass(tmp_path):
    preset = write_preset(tmp_path / "loud.ini", {"type": "peak", "freq": 1000, "gain": 1},
                          preset={"preamp": 40}, target={"arith": "f32"})
    run("export", "--force", preset, "-o", tmp_path / "loud.bin")
    check_no_blast([tmp_path / "loud.bin"], ["Space", "m", "b"], "Muted: runaway level")
