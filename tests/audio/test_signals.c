/* The built-in test signals: their levels, spectra, seeking and looping. */
#include <complex.h>
#include <math.h>
#include <string.h>

#include "app/audio/generator/signals.h"
#include "app/audio/source_backend.h"
#include "tests/support/unit.h"

enum {
    MAX_FRAMES = 1 << 20
};

static const uint32_t rates_hz[] = {8000, 44100, 48000, 384000};
static eq_error error;
static double stereo[MAX_FRAMES][2];

static eq_stream *open_signal(const char *name, uint32_t rate_hz)
{
    eq_stream *stream = eq_signal_open(eq_table_find(&eq_signals, name), rate_hz, &error);
    assert_non_null(stream);
    assert_int_equal(stream->channel_count, 2);
    return stream;
}

/* Reads `count` frames from `frame` on into `stereo`, at index `at`. */
static size_t read_at(eq_stream *stream, int64_t frame, size_t count, size_t at)
{
    size_t frames;
    assert_true(stream->seek(stream, frame, &error));
    assert_true(stream->read(stream, stereo[at], count, &frames, NULL, &error));
    return frames;
}

static size_t read_signal(const char *name, uint32_t rate_hz, int64_t frame, size_t count)
{
    eq_stream *stream = open_signal(name, rate_hz);
    size_t frames = read_at(stream, frame, count, 0);
    stream->close(stream);
    return frames;
}

TEST(every_signal_is_the_same_after_a_seek_and_ends_on_time)
{
    rng random = {1};
    for (size_t i = 0; i < eq_signals.count * EQ_COUNT(rates_hz); i++) {
        const eq_choice *id = eq_table_choice(&eq_signals, i / EQ_COUNT(rates_hz));
        assert_in_range(strlen(id->summary), 1, 50);
        eq_stream *stream = open_signal(id->name, rates_hz[i % EQ_COUNT(rates_hz)]);
        size_t start = rng_below(&random, 700);
        assert_int_equal(read_at(stream, 0, 1000, 0), 1000);
        assert_int_equal(read_at(stream, stream->frame_count - 7, 100, 1000), 7);
        assert_int_equal(read_at(stream, (int64_t)start, 300, 1000), 300);
        assert_memory_equal(stereo[start], stereo[1000], 300 * sizeof stereo[0]);
        stream->close(stream);
    }
}

TEST(a_wrong_name_or_rate_is_refused)
{
    assert_null(eq_source_open_signal("pnik", &error));
    assert_contains(error.text, "demo, pink, sweep, sine or bursts");
    assert_null(eq_signal_open(eq_table_find(&eq_signals, "pink"), 0, &error));
    assert_contains(error.text, "8000 to 384000");
}

/* The sine is exact to 50 bits, across the seam of its loop too. */
TEST(the_sine_is_pure)
{
    for (size_t i = 0; i < EQ_COUNT(rates_hz); i++) {
        eq_stream *stream = open_signal("sine", rates_hz[i]);
        read_at(stream, stream->frame_count - 5000, 5000, 0);
        read_at(stream, 0, 5000, 5000);
        for (int n = 0; n < 10000; n++)
            assert_near(stereo[n][n % 2],
                        (double)(sinl(2 * acosl(-1) * 41 * (n - 5000) / rates_hz[i]) / 4), 0x1p-50);
        stream->close(stream);
    }
}

/* Three samples of a sine obey x[n-1] + x[n+1] = 2 cos w x[n]. */
static double sweep_hz(uint32_t rate_hz, double time_s)
{
    read_signal("sweep", rate_hz, llround(time_s * rate_hz), 9);
    double correlation = 0, power = 0;
    for (size_t n = 1; n < 8; n++) {
        correlation += stereo[n][0] * (stereo[n - 1][0] + stereo[n + 1][0]);
        power += stereo[n][0] * stereo[n][0];
    }
    return acos(correlation / power / 2) * rate_hz / (2 * M_PI);
}

TEST(the_sweep_takes_equal_times_for_equal_ratios_and_fades_at_its_seam)
{
    for (size_t i = 0; i < EQ_COUNT(rates_hz); i++) {
        uint32_t rate_hz = rates_hz[i];
        double ratio = sweep_hz(rate_hz, 11) / sweep_hz(rate_hz, 10);
        for (int second = 4; second < 10; second++)
            assert_near(sweep_hz(rate_hz, second + 1) / sweep_hz(rate_hz, second), ratio, 0.03);
        assert_true(sweep_hz(rate_hz, 10) / pow(ratio, 9.9) < 20);
        assert_true(sweep_hz(rate_hz, 11.89) > fmin(20000, 0.45 * rate_hz));

        read_signal("sweep", rate_hz, 0, 2);
        assert_near(stereo[1][0], 0, 1e-6);
        assert_int_equal(read_signal("sweep", rate_hz, 12 * (int64_t)rate_hz - 1, 2), 1);
        assert_near(stereo[0][0], 0, 1e-6);

        size_t frames = read_signal("sweep", rate_hz, 9 * (int64_t)rate_hz, rate_hz / 4);
        double power = 0;
        for (size_t n = 0; n < frames; n++)
            power += stereo[n][0] * stereo[n][1] / (double)frames;
        assert_near(sqrt(2 * power), 0.125, 0.001);
    }
}

/* Notches at the sweep's own frequency leave only its noise. */
TEST(the_sweep_is_far_cleaner_than_32_bit_samples)
{
    double twice_cosine = 2 * cos(2 * M_PI * sweep_hz(384000, 11.5) / 384000);
    size_t count = read_signal("sweep", 384000, llround(11.5 * 384000) - 8, 24);
    for (int pass = 0; pass < 6; pass++, count -= 2)
        for (size_t n = 0; n + 2 < count; n++)
            stereo[n][0] = (stereo[n][0] - twice_cosine * stereo[n + 1][0] + stereo[n + 2][0]) / 4;
    for (size_t n = 0; n < count; n++)
        assert_near(stereo[n][0], 0, 0x1p-45);
}

/* The mean power in Hann windows of 8 cycles, which are a quarter of an octave wide. */
static double band_db(size_t frames, double cycles_per_frame, double *deviation_db)
{
    const size_t size = (size_t)round(8 / cycles_per_frame);
    const double complex turn = cexp(2 * M_PI * I / (double)size), fast_turn = cpow(turn, 8);
    double power = 0;
    int count = 0;
    for (size_t start = 0; start + size <= frames && count < 8000; start += size, count += 2) {
        double complex slow = 1, fast = 1, sums[2] = {0};
        for (size_t n = start; n < start + size; n++, slow *= turn, fast *= fast_turn)
            for (size_t c = 0; c < 2; c++)
                sums[c] += stereo[n][c] * (1 - creal(slow)) * fast / (double)size;
        power += eq_power_of(sums[0]) + eq_power_of(sums[1]);
    }
    *deviation_db = 4.343 / sqrt(count);
    return 10 * log10(2 * power / count);
}

/* Uniform knots have a power of 1/3, and lines between them keep 2/3 of it. So each octave has
 * 2/9 of the gain squared, and a window 1.5 bins wide at bin 8 has 1.5 / (8 ln 2) of that. */
TEST(pink_noise_has_equal_power_in_equal_ratios)
{
    const double expected_db = 10 * log10(0.055 * 0.055 * 2 / 9 * 1.5 / (8 * M_LN2));
    for (size_t i = 0; i < 2; i++) {
        size_t frames = read_signal("pink", rates_hz[i], 0, MAX_FRAMES);
        for (int step = 0; 20 * pow(1.6, step) < 0.45 * rates_hz[i]; step++) {
            double deviation_db;
            double level_db = band_db(frames, 0.44 / pow(1.6, step), &deviation_db);
            assert_near(level_db, expected_db, 0.2 + 3 * deviation_db);
        }
        double peak = 0, power = 0, shared = 0;
        for (size_t n = 0; n < frames; n++) {
            peak = fmax(peak, fmax(fabs(stereo[n][0]), fabs(stereo[n][1])));
            power += stereo[n][0] * stereo[n][0] / (double)frames;
            shared += stereo[n][0] * stereo[n][1] / (double)frames;
        }
        assert_near(10 * log10(power), -21, 1);
        assert_near(shared / power, 0, 0.05);
        assert_true(peak < 0.5);
    }
}

/* A seam would be a jump in the slow octaves, which are most of the power. */
TEST(pink_noise_steps_no_further_at_its_seam_than_elsewhere)
{
    double seam = 0, elsewhere = 0;
    for (uint32_t rate_hz = 8000; rate_hz <= 384000; rate_hz += 997) {
        eq_stream *stream = open_signal("pink", rate_hz);
        read_at(stream, stream->frame_count - 9, 9, 0);
        read_at(stream, 0, 1, 9);
        seam += pow(stereo[9][0] - stereo[8][0], 2);
        for (size_t n = 0; n < 8; n++)
            elsewhere += pow(stereo[n + 1][0] - stereo[n][0], 2) / 8;
        stream->close(stream);
    }
    assert_true(seam < 2 * elsewhere);
}

TEST(bursts_fall_into_seconds_of_true_silence)
{
    size_t frames = read_signal("bursts", 44100, 0, MAX_FRAMES), silent = 0, silence_count = 0;
    for (size_t n = 0; n < frames; n++) {
        assert_true(fabs(stereo[n][0]) <= 0.25 && stereo[n][0] == stereo[n][1]);
        silent = stereo[n][0] == 0 ? silent + 1 : 0;
        silence_count += silent == 44100 * 5 / 2;
    }
    assert_int_equal(silence_count, 4);
    assert_true(silent > 44100 * 5 / 2);
}

TEST(the_first_burst_is_a_tenth_of_a_second_of_997_hz_at_quarter_scale)
{
    read_signal("bursts", 48000, 0, 6000);
    for (int n = 0; n < 6000; n++)
        assert_near(stereo[n][0], n < 4800 ? sin(2 * M_PI * 997 * n / 48000) / 4 : 0, 1e-13);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_signal_is_the_same_after_a_seek_and_ends_on_time),
        cmocka_unit_test(a_wrong_name_or_rate_is_refused),
        cmocka_unit_test(the_sine_is_pure),
        cmocka_unit_test(the_sweep_takes_equal_times_for_equal_ratios_and_fades_at_its_seam),
        cmocka_unit_test(the_sweep_is_far_cleaner_than_32_bit_samples),
        cmocka_unit_test(pink_noise_has_equal_power_in_equal_ratios),
        cmocka_unit_test(pink_noise_steps_no_further_at_its_seam_than_elsewhere),
        cmocka_unit_test(bursts_fall_into_seconds_of_true_silence),
        cmocka_unit_test(the_first_burst_is_a_tenth_of_a_second_of_997_hz_at_quarter_scale),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
