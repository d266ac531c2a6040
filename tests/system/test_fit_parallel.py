"""eqlab fit --parallel against NumPy's least squares, and its presets in use."""

import itertools

import numpy as np
import pytest
from scipy import signal

import audio
from fitting import AS_GIVEN, FREQS, PAPER_POLES, ParallelFit, ideal_db, room_db, write_curve
from program import run, write_preset

pytestmark = pytest.mark.slow


@pytest.fixture
def room(tmp_path):
    return write_curve(tmp_path / "room.csv", room_db(FREQS))


def bank_poles(freqs, rate):
    angles = 2 * np.pi * np.asarray(freqs) / rate
    return np.exp(-np.gradient(angles) / 2 + 1j * angles)


def minimum_phase(levels_db, freqs, rate):
    """The minimum-phase response with these levels, by folding the cepstrum."""
    size = 1 << 20
    bins = np.fft.rfftfreq(size, 1 / rate)
    cepstrum = np.fft.irfft(np.interp(bins, FREQS, levels_db) * np.log(10) / 20)
    cepstrum[1:size // 2] *= 2
    cepstrum[size // 2 + 1:] = 0
    return np.exp(np.interp(freqs, bins, np.fft.rfft(cepstrum)))


def least_squares(levels_db, poles, tap_count, rate):
    """Fits the paper's equation 1 for the least relative error. Returns its response at FREQS."""
    def basis(freqs):
        delay = np.exp(-2j * np.pi * freqs / rate)
        sections = [delay**n / ((1 - p * delay) * (1 - p.conjugate() * delay))
                    for p in poles for n in (0, 1)]
        return np.array(sections + [delay**m for m in range(tap_count)]).T

    freqs = np.geomspace(2.5, 0.492 * rate, 6000)
    wanted = minimum_phase(levels_db, freqs, rate)
    weights = np.where((freqs >= 20) & (freqs <= 20000), 1, 0.1) / np.abs(wanted)
    rows = np.c_[basis(freqs), wanted] * weights[:, None]
    rows = np.r_[rows.real, rows.imag]
    scales = np.linalg.norm(rows[:, :-1], axis=0)
    return basis(FREQS) @ (np.linalg.lstsq(rows[:, :-1] / scales, rows[:, -1], None)[0] / scales)


PAPER_FREQS = np.r_[np.geomspace(20, 500, 16), np.geomspace(500, 20000, 10)[1:]]


@pytest.mark.parametrize("poles, freqs, taps, rate", [
    (PAPER_POLES, PAPER_FREQS, 1, 44100),
    (12, np.geomspace(20, 20000, 12), 0, 48000),
    (20, np.geomspace(20, 20000, 20), 2, 96000),
    ("14:30-3k", np.geomspace(30, 3000, 14), 5, 48000),
    (100, np.geomspace(20, 20000, 100), 1, 48000),
])
def test_the_fit_matches_least_squares_in_level_and_phase(tmp_path, poles, freqs, taps, rate):
    wanted_db = 80 - room_db(FREQS)
    fit = ParallelFit(write_curve(tmp_path / "eq.csv", wanted_db), "--correction",
                      "--parallel", poles, "--fir", taps, "--rate", rate)
    assert fit.poles() == pytest.approx(bank_poles(freqs, rate), abs=1e-9)
    assert len(fit.sections) == len(freqs) + taps // 2
    assert fit.sections[:, :3].sum(1) == pytest.approx(fit.sections[:, 3:].sum(1), rel=1e-8)
    expected = least_squares(wanted_db, bank_poles(freqs, rate), taps, rate)
    assert np.abs(fit.response() / expected - 1).max() < 0.005


def test_the_report_gives_the_error_and_the_preamp(room):
    fit = ParallelFit(room, "--parallel", PAPER_POLES, *AS_GIVEN)
    before, after = np.std(room_db(FREQS)), np.std(room_db(FREQS) + fit.db())
    assert after < before / 4
    assert fit.figures("from the target") == pytest.approx([before, after], abs=0.011)
    assert fit.figures("preamp") == pytest.approx([-3 - fit.db().max()], abs=0.06)
    assert fit.ini["preset"]["preamp"] == "auto"
    assert fit.warnings == ""


def test_without_a_file_the_preset_goes_to_standard_output_with_its_target(room):
    options = "--parallel", 8, "--rate", "96k", "--arith", "fixed", "--word-bits", 28
    fit = ParallelFit(room, *options)
    piped = run("fit", room, *options)
    assert (piped.stdout, piped.stderr) == (fit.path.read_text(), fit.report)
    assert (fit.rate, fit.ini["target"]["arith"], fit.ini["target"]["word-bits"]) == (
        96000, "fixed", "28")


@pytest.mark.parametrize("poles, taps", [("10:20-200", 25), (6, 16), ("30:2k-4k", 9)])
def test_sections_do_not_cancel_by_more_than_20_db(room, poles, taps):
    fit = ParallelFit(room, "--parallel", poles, "--fir", taps)
    freqs = np.geomspace(2, 23900, 4000)
    delay = np.exp(-2j * np.pi * freqs / fit.rate)
    parts = []
    for k, p in enumerate(fit.poles()):
        powers = p ** -np.arange(3.0)
        others = np.delete(fit.sections[:, 3:] @ powers, k).prod() * (1 - p.conjugate() / p)
        residue = fit.gain * (fit.sections[:, :3] @ powers).prod() / others
        parts.append(residue / (1 - p * delay) + residue.conjugate() / (1 - p.conjugate() * delay))
    parts.append(fit.response(freqs) - sum(parts))
    excess_db = audio.peak_db(np.array(parts)) - fit.db(freqs).max()
    assert excess_db < 20.1
    assert fit.figures("loudest section") == pytest.approx([excess_db], abs=0.3)


@pytest.mark.parametrize("seed, poles", [(1, PAPER_POLES), (2, 10), (3, 7), (4, 60), (5, 13)])
def test_a_fit_keeps_its_curve_at_another_rate(tmp_path, seed, poles):
    room = write_curve(tmp_path / "room.csv", room_db(FREQS, seed))
    freqs = np.geomspace(20, 16000, 300)
    for old, new in itertools.permutations([44100, 48000, 96000], 2):
        fit = ParallelFit(room, "--parallel", poles, "--rate", old)
        moved_db, warnings = ideal_db(fit.path, freqs, "--rate", new)
        preamp_db, = fit.figures("preamp")
        assert np.abs(moved_db - preamp_db - fit.db(freqs)).max() < 0.3
        assert warnings == ""


def test_a_real_zero_at_each_end_survives_a_higher_rate(tmp_path):
    b, a = np.poly([0.995, -0.7]), np.poly([0.85 + 0.25j, 0.85 - 0.25j])
    band = dict(zip(["b0", "b1", "b2", "a0", "a1", "a2"], [*b, *a]), type="fitted", rate=44100)
    freqs = np.geomspace(20, 16000, 200)
    moved_db, _ = ideal_db(write_preset(tmp_path / "p.ini", band), freqs, "--rate", 96000)
    own = signal.freqz(b, a, freqs, fs=44100)[1]
    assert moved_db == pytest.approx(20 * np.log10(np.abs(own)), abs=0.3)


def test_sections_above_the_new_nyquist_frequency_still_shape_the_curve(room):
    fit = ParallelFit(room, "--parallel", 25)
    freqs = np.geomspace(20, 6000, 200)
    moved_db, warnings = ideal_db(fit.path, freqs, "--rate", 16000)
    assert np.ptp(moved_db - fit.db(freqs)) < 0.3
    assert warnings == ""


def test_a_hundred_sections_render_as_written_and_pass_check(room):
    fit = ParallelFit(room, "--parallel", 100)
    samples = audio.noise(channels=1)
    source = audio.write_wav(room.with_suffix(".wav"), samples)
    result = run("render", fit.path, source, "-", "--format", "raw", "--depth", "f64", text=False)
    heard = np.frombuffer(result.stdout)
    expected = fit.gain * signal.sosfilt(fit.sections, samples[:, 0])
    preamp = heard @ expected / (expected @ expected)
    assert fit.figures("preamp") == pytest.approx([20 * np.log10(preamp)], abs=0.06)
    assert audio.peak_db(heard - preamp * expected) < -140
    run("check", fit.path)


def test_fitted_bands_count_as_sections_and_not_as_bands(tmp_path):
    fitted = {"type": "fitted", "b0": 0.5, "a1": -0.001, "b1": 0.499}
    peak = {"type": "peak", "freq": 100}
    for bands, message in (
        ([fitted] * 64 + [peak] * 64, None),
        ([peak] * 64 + [fitted] * 64, None),
        ([fitted] * 129, "too many sections"),
        ([fitted] * 100 + [peak] * 29, "too many sections"),
        ([fitted] + [peak] * 65, "too many bands"),
    ):
        preset = write_preset(tmp_path / "p.ini", *bands)
        result = run("response", preset, "--arith", "f64", status=2 if message else 0)
        assert (message or "") in result.stderr


def test_random_options_give_a_readable_preset_that_does_not_raise_the_error(tmp_path):
    random = np.random.default_rng(6)
    for seed in range(30):
        rate = random.choice([8000, 22050, 44100, 96000, 384000])
        room = write_curve(tmp_path / "room.csv", room_db(FREQS, seed))
        fit = ParallelFit(room, "--parallel", int(2 ** random.uniform(0, 6.8)), "--rate", rate,
                          "--fir", random.choice([1, 1, 2, 3, 12, 25]), "--arith", "f64")
        before, after = fit.figures("from the wanted curve")
        assert after < 1.1 * before
        freqs = FREQS[FREQS < rate / 2][::20]
        assert np.ptp(ideal_db(fit.path, freqs)[0] - fit.db(freqs)) < 1e-4
