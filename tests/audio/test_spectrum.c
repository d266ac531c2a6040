/* The spectrum analyser: its levels, its resolution and its response in time. */
#include <math.h>
#include <string.h>

#include "app/audio/spectrum/spectrum.h"
#include "tests/support/unit.h"

enum {
    COLUMNS = 400,
    MAX_COLUMNS = 2048,
};

static const uint32_t rates_hz[] = {8000, 11025, 32768, 44100, 48000, 96000, 384000};
static eq_error error;
static double levels_db[MAX_COLUMNS];

typedef struct {
    double freq_hz, level_db;
} tone;

static const tone NONE = {0, -INFINITY};

static eq_spectrum *new_spectrum(uint32_t rate_hz)
{
    eq_spectrum *spectrum = eq_spectrum_new(rate_hz, &error);
    assert_non_null(spectrum);
    return spectrum;
}

static void feed_tones(eq_spectrum *spectrum, uint32_t rate_hz, tone a, tone b, double duration_s)
{
    double a_size = pow(10, a.level_db / 20), b_size = pow(10, b.level_db / 20);
    float block[100];
    for (size_t done = 0; (double)done < duration_s * rate_hz; done += EQ_COUNT(block)) {
        for (size_t i = 0; i < EQ_COUNT(block); i++) {
            double turn = 2 * M_PI * (double)(done + i) / rate_hz;
            block[i] = (float)(a_size * sin(turn * a.freq_hz) + b_size * sin(turn * b.freq_hz));
        }
        eq_spectrum_feed(spectrum, block, EQ_COUNT(block));
    }
}

/* An analyser that has been fed two tones for long enough to read within 0.1 dB of the final level.
 */
static eq_spectrum *settled(uint32_t rate_hz, tone a, tone b)
{
    eq_spectrum *spectrum = new_spectrum(rate_hz);
    feed_tones(spectrum, rate_hz, a, b, 0.6 + 40 / a.freq_hz);
    return spectrum;
}

static double highest_db(eq_spectrum *spectrum, double min_hz, double max_hz)
{
    double level_db;
    eq_spectrum_read(spectrum, (eq_range){min_hz, max_hz}, 1, &level_db);
    return level_db;
}

static double level_at(eq_spectrum *spectrum, double freq_hz)
{
    return highest_db(spectrum, freq_hz, freq_hz);
}

TEST(a_sine_reads_its_level_in_its_column_however_wide)
{
    rng random = {1};
    for (size_t round = 0; round < 2 * EQ_COUNT(rates_hz); round++) {
        uint32_t rate_hz = rates_hz[round % EQ_COUNT(rates_hz)];
        tone sine = {round == 0 ? 1.1 : rng_log_uniform(&random, rate_hz / 2000.0, rate_hz * 0.48),
                     rng_uniform(&random, -120, 20)};
        eq_spectrum *spectrum = settled(rate_hz, sine, NONE);
        for (int view = 0; view < 50; view++) {
            eq_range range_hz = {sine.freq_hz / (1 + rng_log_uniform(&random, 0.01, 100)),
                                 sine.freq_hz * (1 + rng_log_uniform(&random, 0.01, 100))};
            int count = (int)rng_log_uniform(&random, 1, MAX_COLUMNS);
            eq_spectrum_read(spectrum, range_hz, count, levels_db);
            double along = log(sine.freq_hz / range_hz.min) / log(range_hz.max / range_hz.min);
            assert_near(levels_db[(int)(along * count)], sine.level_db, 0.4);
        }
        eq_spectrum_free(spectrum);
    }
}

/* In steps over three octaves that hold both kinds of join: between decimators, and to the FFT. */
TEST(a_sine_has_one_width_everywhere)
{
    for (int step = 0; step < 40; step++) {
        double freq_hz = 400 * exp2(step / 13.0);
        eq_spectrum *spectrum = settled(8000, (tone){freq_hz, 0}, NONE);
        eq_spectrum_read(spectrum, (eq_range){freq_hz / 2, freq_hz * 2}, COLUMNS, levels_db);
        double width_octaves = 0;
        for (size_t i = 0; i < COLUMNS; i++)
            width_octaves += pow(10, levels_db[i] / 10) * 2 / COLUMNS;
        assert_near(width_octaves, 0.125, 0.008);
        assert_near(level_at(spectrum, freq_hz), 0, 0.4);
        eq_spectrum_free(spectrum);
    }
}

TEST(a_product_90_db_under_a_tone_stands_clear)
{
    static const double freqs_hz[] = {40, 333, 997, 1900};
    for (size_t i = 0; i < EQ_COUNT(freqs_hz); i++) {
        double freq_hz = freqs_hz[i];
        eq_spectrum *spectrum = new_spectrum(8000);
        /* The click at the start must first die away. */
        feed_tones(spectrum, 8000, (tone){freq_hz, 0}, (tone){2 * freq_hz, -90}, 9);
        assert_near(level_at(spectrum, 2 * freq_hz), -90, 0.5);
        assert_true(highest_db(spectrum, 30, freq_hz / cbrt(2)) < -100);
        assert_true(highest_db(spectrum, freq_hz * cbrt(2), freq_hz * 1.7) < -100);
        assert_true(highest_db(spectrum, freq_hz * 2.4, 4000) < -100);
        eq_spectrum_free(spectrum);
    }
}

TEST(tones_at_40_and_50_hz_are_two_peaks)
{
    for (size_t i = 0; i < EQ_COUNT(rates_hz); i++) {
        eq_spectrum *spectrum = settled(rates_hz[i], (tone){40, -6}, (tone){50, -6});
        assert_near(level_at(spectrum, 40), -6, 0.4);
        assert_near(level_at(spectrum, 50), -6, 0.4);
        assert_true(level_at(spectrum, 44.7) < -6 - 18);
        eq_spectrum_free(spectrum);
    }
}

/* Uniform noise from -1 to 1 has a power of 1/3, and a full-scale sine of 1/2. An eighth of an
 * octave at f is f ln 2 / 8 wide; so noise whose density falls as 1 / f reads flat. */
TEST(noise_reads_its_power_in_an_eighth_of_an_octave)
{
    enum {
        RATE_HZ = 8000,
        READINGS = 600,
        POINTS = 40
    };
    eq_spectrum *spectrum = new_spectrum(RATE_HZ);
    rng random = {2};
    double freqs_hz[POINTS], means[POINTS] = {0};
    for (int i = 0; i < POINTS; i++)
        freqs_hz[i] = 100 * exp2(i / 8.0);
    for (int reading = 0; reading < READINGS; reading++) {
        float block[RATE_HZ / 10];
        for (size_t i = 0; i < EQ_COUNT(block); i++)
            block[i] = (float)rng_uniform(&random, -1, 1);
        eq_spectrum_feed(spectrum, block, EQ_COUNT(block));
        for (size_t i = 0; i < POINTS; i++)
            means[i] += pow(10, level_at(spectrum, freqs_hz[i]) / 10) / READINGS;
    }
    for (size_t i = 0; i < POINTS; i++) {
        double width_hz = freqs_hz[i] * M_LN2 / 8, expected = 2.0 / 3 * width_hz / (RATE_HZ / 2.0);
        double deviation = 1 / sqrt(width_hz * READINGS / 10);
        assert_near(means[i] / expected, 1, 0.01 + 3 * deviation);
    }
    eq_spectrum_free(spectrum);
}

/* The hardest signal for joins: each band hears it at its own time. */
TEST(a_click_shows_no_step)
{
    eq_spectrum *spectrum = new_spectrum(48000);
    eq_spectrum_feed(spectrum, &(float){1}, 1);
    for (int frame = 0; frame < 25; frame++) {
        feed_tones(spectrum, 48000, NONE, NONE, 0.04);
        eq_spectrum_read(spectrum, (eq_range){20, 20480}, 320, levels_db);
        double top_db = highest_db(spectrum, 20, 20480);
        for (size_t i = 1; i + 1 < 320; i++)
            if (levels_db[i] > top_db - 50)
                assert_near(levels_db[i], (levels_db[i - 1] + levels_db[i + 1]) / 2, 1);
    }
    eq_spectrum_free(spectrum);
}

TEST(the_treble_rises_at_once_and_falls_gently_to_the_floor)
{
    for (size_t i = 0; i < EQ_COUNT(rates_hz); i++) {
        uint32_t rate_hz = rates_hz[i];
        eq_spectrum *spectrum = new_spectrum(rate_hz);
        assert_near(highest_db(spectrum, 1, 1e6), -200, 0);
        feed_tones(spectrum, rate_hz, (tone){3000, 0}, NONE, 0.08);
        assert_true(level_at(spectrum, 3000) > -6);
        feed_tones(spectrum, rate_hz, NONE, NONE, 0.1);
        double before_db = level_at(spectrum, 3000);
        feed_tones(spectrum, rate_hz, NONE, NONE, 0.5);
        assert_near(before_db - level_at(spectrum, 3000), 18, 0.7);
        if (i == 0) {
            feed_tones(spectrum, rate_hz, NONE, NONE, 6);
            assert_near(highest_db(spectrum, 1000, 4000), -200, 0);
        }
        eq_spectrum_free(spectrum);
    }
}

TEST(neither_blocks_nor_readings_nor_broken_samples_change_the_levels)
{
    static float samples[30000];
    rng random = {3};
    for (size_t i = 0; i < EQ_COUNT(samples); i++)
        samples[i] = i % 1000 < 3 ? 0 : (float)rng_uniform(&random, -1, 1);
    eq_spectrum *whole = new_spectrum(44100), *pieces = new_spectrum(44100);
    eq_spectrum_feed(whole, samples, EQ_COUNT(samples));

    for (size_t i = 0; i < EQ_COUNT(samples); i += 1000)
        memcpy(samples + i, (float[]){NAN, -INFINITY, 1e-40F}, 3 * sizeof(float));
    const eq_range range_hz = {1, 22050};
    for (size_t done = 0, count; done < EQ_COUNT(samples); done += count) {
        count = (size_t)fmin(rng_log_uniform(&random, 0.5, 3000), (double)(30000 - done));
        eq_spectrum_feed(pieces, samples + done, count);
        eq_spectrum_read(pieces, range_hz, COLUMNS, levels_db);
    }
    eq_spectrum_read(whole, range_hz, COLUMNS, levels_db + COLUMNS);
    assert_memory_equal(levels_db, levels_db + COLUMNS, COLUMNS * sizeof(double));

    assert_near(highest_db(whole, 22051, 30000), -200, 0);
    assert_near(highest_db(whole, 0.1, 0.99), -200, 0);
    assert_near(highest_db(whole, NAN, 100), -200, 0);
    eq_spectrum_free(whole);
    eq_spectrum_free(pieces);
}

TEST(a_rate_out_of_range_is_refused)
{
    assert_null(eq_spectrum_new(7999, &error));
    assert_null(eq_spectrum_new(384001, &error));
    assert_contains(error.text, "from 8000 to 384000 Hz");
    eq_spectrum_free(NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sine_reads_its_level_in_its_column_however_wide),
        cmocka_unit_test(a_sine_has_one_width_everywhere),
        cmocka_unit_test(a_product_90_db_under_a_tone_stands_clear),
        cmocka_unit_test(tones_at_40_and_50_hz_are_two_peaks),
        cmocka_unit_test(noise_reads_its_power_in_an_eighth_of_an_octave),
        cmocka_unit_test(a_click_shows_no_step),
        cmocka_unit_test(the_treble_rises_at_once_and_falls_gently_to_the_floor),
        cmocka_unit_test(neither_blocks_nor_readings_nor_broken_samples_change_the_levels),
        cmocka_unit_test(a_rate_out_of_range_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
