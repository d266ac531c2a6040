"""eqlab response."""

import json

import numpy as np
from scipy import signal

from program import ROOT, run, write_preset


def response(preset, *options):
    lines = run("response", preset, *options).stdout.splitlines()
    assert lines[0].startswith("freq_hz,ideal_db,actual_db,error_db")
    return np.loadtxt(lines[1:], delimiter=",", ndmin=2).T[:4]


def test_actual_is_the_response_of_the_exported_coefficients():
    preset = ROOT / "presets" / "spdp-hard-case.ini"
    channel = json.loads(run("export", preset, "--format", "json").stdout)["channels"][0]
    (c,) = channel["sections"]
    freq_hz, ideal_db, actual_db, error_db = response(preset)

    b = np.array([c["b0"], c["b1"], c["b2"]]) * 2.0 ** c["shift"] * c["g"] / 2**31
    _, h = signal.freqz(b, [2**30, -c["a1"], -c["a2"]], freq_hz, fs=96000)
    np.testing.assert_allclose(actual_db, 20 * np.log10(abs(h)), rtol=0, atol=1e-7)
    np.testing.assert_allclose(error_db, actual_db - ideal_db, rtol=0, atol=2e-9)
    assert abs(ideal_db.max() + 3) < 1e-6, "the grid holds the peak, which auto puts at -3 dB"
    assert np.all(np.diff(freq_hz) > 0) and freq_hz[0] <= 20 and 20000 < freq_hz[-1] < 48000


def test_frequencies_channel_and_preamp(tmp_path):
    band = {"type": "lowshelf", "freq": 1000, "gain": 6, "channels": 2}
    preset = write_preset(tmp_path / "p.ini", band, preset={"preamp": -2})
    freq_hz, ideal_db, _, _ = response(preset, "--at", "1k,0,24000", "--channel", 2)
    assert list(freq_hz) == [1000, 0, 24000]
    np.testing.assert_allclose(ideal_db, [1, 4, -2], atol=1e-8)
    assert list(response(preset, "--at", "100")[1]) == [-2]


def test_a_null_is_a_finite_number(tmp_path):
    preset = write_preset(tmp_path / "p.ini", {"type": "highpass", "freq": 100})
    assert list(response(preset, "--at", "0").T[0]) == [0, -400, -400, 0]


def test_a_channel_that_the_target_lacks_is_refused(tmp_path):
    preset = write_preset(tmp_path / "two.ini", target={"channels": 2})
    assert "has 2 channels" in run("response", preset, "--channel", 5, status=2).stderr
