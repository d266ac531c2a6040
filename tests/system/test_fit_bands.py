"""eqlab fit with peaks and shelves. Curves are generated, and results computed from the file."""

import io
import itertools
import json
import os
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from fitting import AS_GIVEN, FREQS, Band, BandFit, bands_db, peak_db, room_db, write_curve
from program import on_terminal, run, write_preset

EVERYWHERE = np.geomspace(1, 23990, 6000)


@pytest.fixture
def fit_to(tmp_path):
    return lambda levels, *options: BandFit(write_curve(tmp_path / "m.csv", levels), *options)


def headphone_db(seed):
    """A smooth curve that no biquads match: bells on a log scale, narrower towards the treble."""
    random = np.random.default_rng(seed)
    centres = np.geomspace(30, 12000, 9) * random.uniform(0.85, 1.15, 9)
    bells = np.exp(-(np.log2(FREQS[:, None] / centres) / np.geomspace(1, 0.3, 9)) ** 2)
    return bells @ random.uniform(-5, 5, 9)


def six_bands(seed):
    """Six random bands, at least 0.7 octaves apart. On odd seeds the outer two are shelves."""
    random = np.random.default_rng(seed)
    octaves = np.sort(random.uniform(0, np.log2(15000 / 30) - 3.5, 6)) + 0.7 * np.arange(6)
    bands = [Band("peak", 30 * 2**octave, random.choice([-1, 1]) * random.uniform(2, 10),
                  0.6 * 10 ** random.uniform()) for octave in octaves]
    for index, shelf in ((0, "lowshelf"), (5, "highshelf")) if seed % 2 else ():
        bands[index] = bands[index]._replace(type=shelf, q=random.uniform(0.5, 1))
    return bands


def built_db(preset):
    table = run("response", preset, "--at", ",".join(f"{freq:.6g}" for freq in FREQS)).stdout
    return np.loadtxt(io.StringIO(table), delimiter=",", skiprows=1)[:, 2]


@pytest.mark.slow
def test_six_random_bands_are_recovered_with_six(tmp_path):
    def error_db(seed):
        wanted = bands_db(six_bands(seed))
        curve = write_curve(tmp_path / f"{seed}.csv", 80 - wanted)
        return np.std(BandFit(curve, *AS_GIVEN, "--bands", 6, "--arith", "f64").db() - wanted)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        assert sum(error <= 0.05 for error in pool.map(error_db, range(100))) >= 95


@pytest.mark.parametrize("seed", range(3))
def test_ten_bands_follow_a_curve_that_is_not_made_of_biquads(fit_to, seed):
    levels = headphone_db(seed)
    fit = fit_to(levels, *AS_GIVEN, "--max-q", 6, "--rate", 44100)
    assert len(fit.bands) <= 10 and np.std(fit.db() + levels) <= 0.17


def test_bands_that_would_do_nothing_are_left_out_whatever_the_level(fit_to):
    bands = [Band("lowshelf", 105, 5.5, 0.7), Band("peak", 2500, -4, 2)]
    for level_db in -40, 0, 30:
        assert fit_to(level_db + bands_db(bands), "--correction").bands == bands
    flat = fit_to(np.full(len(FREQS), 75))
    assert flat.bands == [] and "No band" in flat.report
    run("check", flat.path)


@pytest.mark.parametrize("seed", range(8))
def test_bands_are_sorted_rounded_and_within_any_limits(fit_to, seed):
    random = np.random.default_rng(seed)
    count, max_db = [1, 2, 3, 5, 7, 9, 12, 18][seed], random.choice([0, 1.5, 3, 6])
    max_q, low = random.choice([0.2, 0.707, 2.345, 4, 25]), random.choice([20, 33.33, 150])
    high, rate = low * random.choice([2, 20, 100]), random.choice([44100, 96000])
    fit = fit_to(room_db(FREQS, seed), "--bands", count, "--max-boost", max_db, "--max-q", max_q,
                 "--range", f"{low}:{high}", "--rate", rate)
    assert 0 < len(fit.bands) <= count
    assert fit.bands == sorted(fit.bands, key=lambda band: band.freq)
    for band in fit.bands:
        assert low <= band.freq <= high and band.q <= max_q and band.gain != 0
        assert band[1:] == (float(f"{band.freq:.4g}"), round(band.gain, 1), round(band.q, 2))
    assert fit.db(EVERYWHERE).max() <= max_db + 0.05
    before, after = fit.figures("from the wanted curve")
    assert after < before


def test_max_boost_is_reached_but_not_exceeded(fit_to):
    fit = fit_to(peak_db(FREQS, 300, -14, 1.5))
    assert fit.db(EVERYWHERE).max() <= 6.05
    assert fit.db().max() - np.median(fit.db()) == pytest.approx(6, abs=0.3)


def test_every_band_is_put_to_use_on_a_curve_with_more_features(fit_to):
    fit = fit_to(3 * np.sin(15 * np.log(FREQS)), *AS_GIVEN)
    before, after = fit.figures("from the wanted curve")
    assert len(fit.bands) == 10 and after < 0.8 * before


def test_ripple_too_fine_for_the_highest_q_gets_no_band_and_the_report_says_why(fit_to):
    ripple = 3 * np.sin(24 * np.log(FREQS))
    fit = fit_to(ripple, *AS_GIVEN, "--max-q", 2)
    assert fit.bands == [] and "No band within --max-q" in fit.report
    assert len(fit_to(ripple, *AS_GIVEN, "--max-q", 20).bands) == 10


def test_a_steep_step_is_not_drawn_with_large_bands_that_cancel(fit_to):
    step = np.log2(FREQS / 1000) * 3
    fit = fit_to(12 * step / (1 + step**2) ** 2, *AS_GIVEN, "--bands", 2)
    assert fit.figures("from the wanted curve")[1] < 0.4
    for a, b in itertools.combinations(fit.bands, 2):
        assert np.abs(bands_db([a, b])).max() > 0.5 * min(abs(a.gain), abs(b.gain))


def test_nothing_is_boosted_under_a_roll_off(fit_to):
    fit = fit_to(room_db(FREQS) - 10 * np.log10(1 + (90 / FREQS) ** 8))
    assert "The roll-off under" in fit.report
    assert fit.db(np.geomspace(1, 50, 200)).max() <= 1.05


def test_outside_the_range_the_curve_is_flat(fit_to):
    levels = peak_db(FREQS, 30, 8, 3) + peak_db(FREQS, 200, 8, 3) + peak_db(FREQS, 4000, 8, 2)
    gain_db = fit_to(levels, "--range", "80:600").db
    assert gain_db(np.array([200])) < -6.5
    assert np.abs(gain_db(FREQS[(FREQS < 40) | (FREQS > 1200)])).max() < 0.5


def test_the_report_matches_the_preset_and_is_repeatable(fit_to):
    levels = room_db(FREQS)
    fit = fit_to(levels, *AS_GIVEN)
    assert len(fit.bands) == 10
    assert fit.figures("from the target") == pytest.approx(
        [np.std(levels), np.std(levels + fit.db())], abs=0.01)
    peak = fit.db(EVERYWHERE).max()
    assert fit.figures("highest gain") + fit.figures("preamp") == pytest.approx(
        [peak, -peak - 3], abs=0.06)
    rows = [line.split() for line in fit.report.splitlines()[1:] if line[:2].strip().isdigit()]
    assert [Band(row[1], *map(float, row[2:])) for row in rows] == fit.bands

    again = run("fit", fit.path.with_suffix(".csv"), *AS_GIVEN)
    assert (again.stdout, again.stderr) == (fit.path.read_text(), fit.report)


@pytest.mark.parametrize("locale", ["C", "C.UTF-8"])
def test_the_plot_shows_a_peak_before_and_none_after(tmp_path, locale):
    curve = write_curve(tmp_path / "m.csv", peak_db(FREQS, 632, 10, 2))
    report = run("fit", curve, env={**os.environ, "LC_ALL": locale}).stderr
    lines = report.splitlines()
    assert report.isascii() == (locale == "C") and max(map(len, lines)) <= 80
    titles = [row for row, line in enumerate(lines) if "Level, dB" in line]
    assert "measurement" in lines[titles[0]] and "result" in lines[titles[1]]
    assert all("target" in lines[row] for row in titles)

    # 632 Hz is the middle of the axis, and no grid line is near it.
    heights = [sum(line[43:46].strip(" .·") != "" for line in lines[row + 1:row + 6])
               for row in titles]
    assert heights[0] > 0 == heights[1]


def without_faults(path, bands, arith):
    """Drops the band that check blames first, until it blames none."""
    while True:
        write_preset(path, *(band._asdict() for band in bands), preset={"preamp": "auto"},
                     target={"arith": arith})
        verdict = json.loads(run("check", path, "--json", status=None).stdout)
        if verdict["ok"]:
            return bands
        blamed = verdict["findings"][0]["band"]
        bands = bands[:blamed - 1] + bands[blamed:]


@pytest.mark.slow
def test_a_q15_fit_beats_the_f64_fit_without_its_faulty_bands(fit_to, tmp_path):
    levels = headphone_db(0)
    floating = fit_to(levels, *AS_GIVEN, "--arith", "f64").bands
    assert len(without_faults(tmp_path / "cut.ini", floating, "cmsis-q15")) < len(floating)
    aware = fit_to(levels, *AS_GIVEN, "--arith", "cmsis-q15")
    run("check", aware.path)
    error_db = np.std(built_db(aware.path) + levels)
    assert error_db < np.std(built_db(tmp_path / "cut.ini") + levels)
    assert aware.figures("from the target")[1] == pytest.approx(error_db, abs=0.01)


def test_bands_make_up_for_the_errors_of_short_coefficients(fit_to, tmp_path):
    target = {"arith": "fixed", "word-bits": 32, "coef-bits": 12, "quant": "round"}
    bands = [Band("peak", 700, 5, 2), Band("peak", 1100, -6, 1.5)]
    naive = write_preset(tmp_path / "naive.ini", *(band._asdict() for band in bands),
                         preset={"preamp": "auto"}, target=target)
    run("check", naive, status=1)
    options = (word for key, value in target.items() for word in (f"--{key}", value))
    aware = fit_to(bands_db(bands), "--correction", "--bands", 2, *options)
    errors_db = [np.std(built_db(path) - bands_db(bands)) for path in (aware.path, naive)]
    run("check", aware.path)
    assert errors_db[0] < errors_db[1] / 4


def test_a_long_fit_shows_a_progress_bar_and_erases_it(tmp_path):
    """The fit takes long on any machine, since the measurement is slow to arrive."""
    rows = write_curve(tmp_path / "m.csv", room_db(FREQS)).read_bytes()
    reading, writing = os.pipe()

    def send_slowly():
        with open(writing, "wb", buffering=0) as pipe:
            pipe.write(b" " * 2**21 + b"\n")  # more than a pipe holds, so eqlab has started
            time.sleep(0.5)
            pipe.write(rows)

    with ThreadPoolExecutor() as pool, open(reading, "rb") as stdin:
        pool.submit(send_slowly)
        status, shown = on_terminal("stderr", "fit", "-", "-o", tmp_path / "out.ini", stdin=stdin)
    *bars, blank, end = shown.split("\r")
    assert status == 0 and "% [=" in bars[-1] and blank == " " * len(bars[-1]) and end == ""


@pytest.mark.parametrize("options, message", [
    ("--bands 0", "use 1 to 64"),
    ("--bands 65", "use 1 to 64"),
    ("--bands 2.5", "--bands"),
    ("--max-q 0", "use 0.2 to 50"),
    ("--max-q nan", "--max-q"),
    ("--bands 5 --parallel 5", "--bands is for peaks and shelves"),
    ("--max-q 5 --parallel 5", "--max-q is for peaks and shelves"),
    ("--fir 3", "--fir is for a parallel fit"),
    ("--range 30000:40000", "must share a third of an octave"),
    ("--arith cmsis-q15 --structure parallel", "cmsis-q15"),
])
def test_bad_limits_name_the_cause_and_write_nothing(tmp_path, options, message):
    curve = write_curve(tmp_path / "m.csv", room_db(FREQS))
    result = run("fit", curve, "-o", tmp_path / "out.ini", *options.split(), status=2)
    assert message in result.stderr and list(tmp_path.iterdir()) == [curve]
