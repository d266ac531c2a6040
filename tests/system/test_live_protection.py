"""The protective mute keeps a faulty chain's output from the sound server."""

import numpy as np
from scipy.io import wavfile

from program import write_preset
from sound_server import wait_for
from test_live import RATE_HZ, latest, listen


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
