"""The workbench plays on after its sound server dies or stalls, and after it is suspended."""

import time

import numpy as np
from scipy.io import wavfile

from program import write_preset
from sound_server import SoundServer, wait_for
from terminal import Terminal
from test_live import RATE_HZ, TONE_DBFS, first_sound, latest, listen, wait_for_level, write_tone


def write_clock(folder):
    """Writes 30 s in which each sample's magnitude encodes its time. Returns eqlab's arguments."""
    frames = np.arange(30 * RATE_HZ)
    wavfile.write(folder / "clock.wav", RATE_HZ, (frames * (-1.0) ** frames / 2**21).astype("f4"))
    return [write_preset(folder / "flat.ini"), folder / "clock.wav"]


def times_s(heard, gain_db=0):
    return np.abs(heard[:, 0]) * 2**21 / RATE_HZ / 10 ** (gain_db / 20)


def test_playback_resumes_in_place_with_the_latest_edit_after_a_restart(tmp_path):
    with SoundServer() as server, Terminal(env=server.variables) as terminal:
        terminal.start(*write_clock(tmp_path))
        wait_for(lambda: times_s(latest(server)).max() > 0.7, "the clock to run")
        server.kill()
        terminal.wait_for("went away", "retrying")
        lost_at_s = times_s(server.recording()).max()
        terminal.enter(":preamp -20")
        terminal.wait_for("-20.0 dB")
        time.sleep(1)

        server.restart()
        terminal.wait_for("playing")
        heard_s = times_s(server.recording(first_sound(server), 0.1), gain_db=-20)
        assert lost_at_s < heard_s.max() < lost_at_s + 0.8


def test_a_server_that_starts_late_is_found(tmp_path):
    with SoundServer() as server, Terminal(env=server.variables) as terminal:
        server.kill()
        terminal.start(*write_tone(tmp_path, 1000, gain_db=3, q=1))
        terminal.wait_for("no sound card found", "retrying")
        server.restart()
        wait_for_level(server, TONE_DBFS + 3)


def test_edits_and_rate_changes_during_a_stall_are_heard_after_it(tmp_path):
    with SoundServer() as server, Terminal(env=server.variables) as terminal:
        terminal.start(*write_tone(tmp_path, 1000, gain_db=3, q=1))
        wait_for_level(server, TONE_DBFS + 3)
        server.freeze()
        terminal.enter(":rate 96k\r:rate 48k\r:gain 5")
        terminal.wait_for("+5.0 dB", "stalled")
        server.thaw()
        wait_for_level(server, TONE_DBFS + 5)
        terminal.wait_for("playing")


def test_a_long_pause_closes_the_stream_and_still_notices_a_lost_server(tmp_path):
    with SoundServer() as server, Terminal(env=server.variables) as terminal:
        terminal.start(*write_tone(tmp_path, 1000, gain_db=3, q=1))
        wait_for_level(server, TONE_DBFS + 3)
        terminal.press("Space")
        wait_for(lambda: not server.pactl("list", "short", "sink-inputs"), "the stream to close")
        server.kill()
        terminal.wait_for("retrying")
        server.restart()
        terminal.wait_for("paused")
        terminal.press("Space")
        wait_for_level(server, TONE_DBFS + 3)


def test_suspending_is_neither_a_stall_nor_a_dropout(tmp_path):
    def scenario(terminal, server):
        wait_for_level(server, TONE_DBFS + 3)
        terminal.press("C-z")
        terminal.wait_for("Stopped")
        time.sleep(1.2)
        assert not latest(server).any()
        terminal.enter("fg")
        screens = [terminal.wait_for("? help")]
        wait_for(lambda: screens.append(terminal.capture()) or len(screens) > 20, "screens")
        wait_for_level(server, TONE_DBFS + 3)
        screens.append(terminal.wait_for("playing"))
        assert not any(text in screen for screen in screens for text in ["retrying", "dropout"])

    listen(write_tone(tmp_path, 1000, gain_db=3, q=1), scenario)
