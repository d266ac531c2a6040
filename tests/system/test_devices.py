"""eqlab devices."""

import os

from program import run
from sound_server import SoundServer, sound_environment


def test_the_default_device_is_listed_without_library_warnings():
    with SoundServer() as server:
        result = run("devices", env=server.environment)
    assert [line.split() for line in result.stdout.splitlines()] == [
        ["default", "out", "in", "rate", "host", "API", "name"],
        ["out,", "in", "32", "32", "44100", "Hz", "ALSA", "default"],
    ]
    assert result.stderr == ""


def test_having_no_device_is_reported_and_is_not_an_error(tmp_path):
    result = run("devices", env={**os.environ, **sound_environment(tmp_path)})
    assert result.stdout.startswith("No audio devices found.")
    assert result.stderr == ""
