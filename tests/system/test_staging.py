"""staging = front, and the staging that fits and imports get."""

import json
import re

import numpy as np
import pytest
from scipy import signal

from fitting import FitResult, FREQS, room_db, write_curve
from program import run, write_preset

SUBWOOFER = ({"type": "highpass", "freq": 25, "family": "butterworth", "order": 4},
             {"type": "peak", "freq": 40, "gain": 6, "q": 1})
APO = """Preamp: -7 dB
Filter 1: ON LSC Fc 105 Hz Gain 6 dB Q 0.7
Filter 2: ON PK Fc 60 Hz Gain -3 dB Q 1
Filter 3: ON PK Fc 3000 Hz Gain 3 dB Q 2
"""


def loud_master():
    """A second of bass, clipped just under full scale."""
    noise = np.random.default_rng(1).standard_normal(48000)
    bass = signal.sosfilt(signal.butter(2, [30, 90], "band", fs=48000, output="sos"), noise)
    return np.clip(bass / bass.std(), -0.99, 0.99)


def clipped_count(preset, *options):
    raw = np.round(loud_master() * 2**31).astype("<i4").tobytes()
    messages = run("render", preset, "-", "-", "--raw", "--m4", *options, input=raw,
                   text=False).stderr.decode()
    found = re.search(r"(\d+) samples? clipped", messages)
    return int(found[1]) if found else 0


def coefficients(preset, *options):
    return json.loads(run("export", preset, "--format", "json", *options).stdout)["channels"]


def saved_staging(preset, *options):
    return re.search(r"^staging = (\S+)", run("export", preset, "--format", "ini", *options).stdout,
                     re.M)[1]


@pytest.fixture
def imported(tmp_path):
    (tmp_path / "eq.txt").write_text(APO)
    return tmp_path / "eq.txt"


@pytest.mark.parametrize("target", [
    *({"arith": arith} for arith in ("spdp", "dp", "int32", "int32-ef", "cmsis-q31x64", "fixed")),
    {"arith": "int32", "warp": "auto"},
], ids=lambda target: "-".join(target.values()))
def test_lowering_the_preamp_gives_headroom_only_at_the_front(tmp_path, target):
    preset = write_preset(tmp_path / "p.ini", *SUBWOOFER, target=target)
    assert clipped_count(preset, "--preamp", -20) > 0
    assert clipped_count(preset, "--preamp", -20, "--staging", "front") == 0
    assert clipped_count(preset, "--preamp", -3, "--staging", "front") > 0


@pytest.mark.parametrize("warp", ["off", "auto"])
def test_the_front_of_a_parallel_structure_is_its_section_in_series(tmp_path, warp):
    preset = write_preset(tmp_path / "p.ini", SUBWOOFER[0] | {"family": "linkwitz-riley"},
                          SUBWOOFER[1], preset={"preamp": -20},
                          target={"arith": "int32", "structure": "parallel", "warp": warp})
    assert clipped_count(preset) > 0
    assert clipped_count(preset, "--staging", "front") == 0


def test_the_first_pregain_is_the_preamp_and_the_others_are_unity(imported):
    sections = coefficients(imported)[0]["sections"]
    pregains = [section["g"] for section in sections]
    assert pregains == [round(10**(-7 / 20) * 2**31), 2**31 - 1, 2**31 - 1]


@pytest.mark.parametrize("arith, staging", [
    ("spdp", "front"), ("dp", "front"), ("int32", "auto"), ("cmsis-q31", "auto"), ("f32", "auto"),
    ("fixed", "auto")])
def test_an_imports_staging_follows_its_arithmetic_unless_it_is_given(imported, arith, staging):
    other = {"front": "auto", "auto": "front"}[staging]
    implied, same, changed = (coefficients(imported, "--arith", arith, *more)
                              for more in ([], ["--staging", staging], ["--staging", other]))
    assert implied == same != changed
    assert saved_staging(imported, "--arith", arith) == staging
    assert saved_staging(imported, "--staging", other, "--arith", arith) == other
    assert f"staging {staging}" in run("check", imported, "--arith", arith, status=None).stdout


def test_an_import_keeps_auto_for_a_device(imported):
    implied, auto, front = (run("export", imported, "--format", "sigma-8.24", *more).stdout
                            for more in ([], ["--staging", "auto"], ["--staging", "front"]))
    assert implied == auto != front


@pytest.mark.parametrize("options, staging", [
    ([], "front"), (["--arith", "dp"], "front"), (["--arith", "int32-ef"], "auto"),
    (["--staging", "auto"], "auto"), (["--parallel", 6], "front")])
def test_a_fit_is_saved_with_its_staging(tmp_path, options, staging):
    kind = [] if "--parallel" in options else ["--bands", 2]
    fit = FitResult(write_curve(tmp_path / "room.csv", room_db(FREQS)), *kind, *options)
    assert fit.ini["target"]["staging"] == staging


def test_a_stored_preset_keeps_its_staging(tmp_path):
    assert saved_staging(write_preset(tmp_path / "p.ini", *SUBWOOFER)) == "auto"
    preset = write_preset(tmp_path / "p.ini", *SUBWOOFER, target={"staging": "front"})
    assert saved_staging(preset, "--arith", "int32") == "front"


def test_a_saved_front_is_not_silently_noisy_in_another_arithmetic(imported):
    saved = imported.with_suffix(".ini")
    run("export", imported, "-o", saved)
    front, auto = (run("check", saved, "--json", "--arith", "int32", *more)
                   for more in ([], ["--staging", "auto"]))
    rise_db = json.loads(front.stdout)["noise_dbfs"] - json.loads(auto.stdout)["noise_dbfs"]
    assert rise_db > 1 and f"in int32, staging = auto has {rise_db:.0f} dB less" in front.stderr
    assert "in teensy, staging = auto" in run("export", saved, "--format", "teensy").stderr
    for options in [], ["--arith", "dp"], ["--arith", "int32", "--staging", "front"]:
        assert run("check", saved, *options).stderr == ""
