"""A private PulseAudio server that stands in for a sound card, and a recorder of what it plays."""

import os
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

THROUGH_PULSE = """pcm.!default { type asym
  playback.pcm { type pulse device out }
  capture.pcm { type pulse device in.monitor } }
"""

# PortAudio aborts unless pcm.default is defined, so it names a card that does not exist.
NO_CARD = "pcm.default { type hw card 99 }\n"

# PulseAudio's name for each jack.
ALSA_ORDER = {"FL": "front-left", "FR": "front-right", "RL": "rear-left", "RR": "rear-right",
              "FC": "front-center", "LFE": "lfe", "SL": "side-left", "SR": "side-right"}


def wait_for(condition, what, timeout_s=20):
    """Returns the first true result of condition()."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.01)
    return result


def sound_environment(folder, alsa_config=NO_CARD):
    """Variables that keep ALSA, PulseAudio and JACK inside `folder`. By default, no devices."""
    (folder / "asound.conf").write_text(alsa_config)
    (folder / "client.conf").write_text("autospawn = no\nenable-shm = no\n")
    homes = ["HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME", "PULSE_RUNTIME_PATH", "PULSE_STATE_PATH"]
    return {
        **dict.fromkeys(homes, str(folder)),
        "ALSA_CONFIG_PATH": f"{folder}/asound.conf",
        "PULSE_SERVER": f"unix:{folder}/sock",
        "PULSE_CLIENTCONFIG": f"{folder}/client.conf",
        "PULSE_COOKIE": f"{folder}/cookie",
        "DBUS_SESSION_BUS_ADDRESS": f"unix:path={folder}/nobus",
        "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={folder}/nobus",
        "JACK_NO_START_SERVER": "1",
        "JACK_NO_AUDIO_RESERVATION": "1",
        "JACK_DEFAULT_SERVER": f"eqlab-test-{os.getpid()}",
    }


class SoundServer:
    """A context manager. A program run with `variables` sees one device, called "default".

    All that it plays is recorded, bit for bit if it plays floats at this rate and channel count.
    """

    def __init__(self, rate_hz=48000, channels=2):
        self.rate_hz = rate_hz
        self.channels = channels
        self._map = ",".join(list(ALSA_ORDER.values())[:channels])
        # Not pytest's tmp_path, which can be too long for the name of a socket.
        self._temporary = tempfile.TemporaryDirectory(prefix="eqlab-pulse-")
        self._folder = Path(self._temporary.name)
        self._capture = self._folder / "capture.f32"
        self._processes = []
        self._server = None
        self.variables = sound_environment(self._folder, THROUGH_PULSE)
        self.environment = {**os.environ, **self.variables}

    def __enter__(self):
        try:
            self._start_server()
            self._start_recorder()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for process in reversed(self._processes):
            process.kill()
            process.wait()
        self._temporary.cleanup()

    def _spawn(self, command, output):
        with open(output, "wb") as out, open(self._folder / "log", "ab") as log:
            self._processes.append(subprocess.Popen(
                command, env=self.environment, stdin=subprocess.DEVNULL, stdout=out, stderr=log
            ))

    def _start_server(self):
        # Without norewinds, a null sink starts late and its monitor misses the first frames.
        sink = f"format=float32le rate={self.rate_hz} norewinds=1 channel_map={self._map}"
        self._spawn([
            "pulseaudio", "-n", "--daemonize=no", "--use-pid-file=no", "--exit-idle-time=-1",
            "--realtime=no", "--high-priority=no", "--disable-shm=yes", "--log-target=stderr",
            "-L", f"module-null-sink sink_name=out {sink}",
            "-L", f"module-null-sink sink_name=in {sink}",
            "-L", f"module-native-protocol-unix socket={self._folder}/sock auth-anonymous=1",
        ], os.devnull)
        self._server = self._processes[-1]
        wait_for((self._folder / "sock").exists, "PulseAudio to start")
        wait_for(self._answers, "PulseAudio to answer")

    def _answers(self):
        info = subprocess.run(["pactl", "info"], env=self.environment, capture_output=True)
        return info.returncode == 0

    def pactl(self, *args):
        return subprocess.run(["pactl", *args], env=self.environment, capture_output=True,
                              text=True, check=True).stdout

    def _start_recorder(self):
        self._spawn([
            "parec", "-d", "out.monitor", "--raw", "--format=float32le", f"--rate={self.rate_hz}",
            f"--channels={self.channels}", f"--channel-map={self._map}", "--latency-msec=20",
        ], self._capture)
        wait_for(self.frame_count, "the recording to start")

    def frame_count(self):
        """How many frames have been recorded, for use as the `start` of recording()."""
        return self._capture.stat().st_size // (4 * self.channels)

    def recording(self, start=0, seconds=None):
        """Frames from `start` on: all there are, or `seconds` of them once they exist."""
        if seconds is None:
            end = self.frame_count()
        else:
            end = start + round(seconds * self.rate_hz)
            wait_for(lambda: self.frame_count() >= end, "the recording to grow")
        width = self.channels
        samples = np.fromfile(self._capture, "<f4", count=width * (end - start),
                              offset=4 * width * start)
        return samples.reshape(-1, width)

    def kill(self):
        self._server.kill()

    def restart(self):
        """Starts the server again after kill(), with a new recording."""
        for process in self._processes:
            process.kill()
            process.wait()
        (self._folder / "sock").unlink(missing_ok=True)
        self._capture.unlink()
        self._start_server()
        self._start_recorder()

    def feed(self, samples, sink="in"):
        """Starts to play frames into a sink. What goes into "in" is the device's input."""
        path = self._folder / f"feed{len(self._processes)}.f32"
        samples.astype("<f4").tofile(path)
        self._spawn([
            "pacat", *(["-d", sink] if sink else []), "--raw", "--format=float32le",
            f"--rate={self.rate_hz}", f"--channels={self.channels}", "--latency-msec=200", path,
        ], os.devnull)

    def freeze(self):
        self._server.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._server.send_signal(signal.SIGCONT)
