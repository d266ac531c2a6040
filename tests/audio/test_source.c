/* Reading, seeking and resampling files, pipes and the demo. */
#include <math.h>
#include <sndfile.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "app/audio/file/scan/find_audio_end.h"
#include "app/audio/source.h"
#include "tests/audio/scratch.h"
#include "tests/support/unit.h"

enum {
    MAX_SAMPLES = 1 << 17
};

static eq_error error;
static double first[MAX_SAMPLES], second[MAX_SAMPLES];

static size_t read_frames(eq_source *source, double *samples, size_t capacity)
{
    size_t frames;
    assert_true(eq_source_read(source, samples, capacity, &frames, NULL, &error));
    return frames;
}

/* A sine at 1 kHz and half of full scale. */
static double tone(double frame, double rate_hz)
{
    return 0.5 * sin(2 * M_PI * 1000 * frame / rate_hz);
}

static eq_source *open_tone(int format, int rate_hz, size_t frames)
{
    SF_INFO info = {.samplerate = rate_hz, .channels = 1, .format = format};
    SNDFILE *file = sf_open(scratch_path(), SFM_WRITE, &info);
    for (size_t i = 0; i < frames; i++)
        first[i] = tone((double)i, rate_hz);
    assert_int_equal(sf_writef_double(file, first, (sf_count_t)frames), frames);
    sf_close(file);

    assert_true(eq_source_is_audio(scratch_path()));
    eq_source *source = eq_source_open(scratch_path(), &error);
    assert_non_null(source);
    return source;
}

TEST(resampling_keeps_length_level_and_timing_in_any_blocks)
{
    static const uint32_t rates[] = {8000, 22050, 44100, 48000, 96000, 44101};
    rng random = {1};
    for (int round = 0; round < 24; round++) {
        uint32_t from = rates[rng_below(&random, EQ_COUNT(rates))];
        uint32_t to = rates[rng_below(&random, EQ_COUNT(rates))];
        size_t length = round < 4 ? (size_t)round : from / 2 + rng_below(&random, 1000);
        eq_source *source = open_tone(SF_FORMAT_WAV | SF_FORMAT_DOUBLE, (int)from, length);
        assert_true(eq_source_set_rate(source, to, &error));

        size_t total = 0;
        for (size_t wanted = 0, got = 0; got == wanted; total += got) {
            wanted = 1 + rng_below(&random, 3000);
            got = read_frames(source, second + total, wanted);
        }
        assert_int_equal(total, (2 * length * to + from) / (2 * (size_t)from));
        assert_int_equal(total, eq_source_describe(source).frame_count);
        for (size_t i = to / 10; i + to / 10 < total; i++)
            assert_near(second[i], tone((double)i, to), 1e-7);
        eq_source_close(source);
    }
}

TEST(a_seek_lands_on_its_frame_and_clamps)
{
    eq_source *source = open_tone(SF_FORMAT_FLAC | SF_FORMAT_PCM_24, 44100, 44100);
    assert_true(eq_source_describe(source).is_seekable);
    assert_near(eq_source_describe(source).duration_s, 1, 0);

    assert_true(eq_source_seek(source, 12345 / 44100.0, &error));
    assert_int_equal(read_frames(source, second, MAX_SAMPLES), 44100 - 12345);
    assert_near(second[0], tone(12345, 44100), 1e-6);
    assert_true(eq_source_seek(source, 99, &error));
    assert_int_equal(read_frames(source, second, MAX_SAMPLES), 0);
    assert_true(eq_source_seek(source, -1, &error));
    assert_int_equal(read_frames(source, second, MAX_SAMPLES), 44100);
    assert_false(eq_source_describe(source).is_truncated);
    eq_source_close(source);
}

TEST(every_compressed_type_can_loop)
{
    static const int formats[] = {SF_FORMAT_OGG | SF_FORMAT_VORBIS, SF_FORMAT_OGG | SF_FORMAT_OPUS,
                                  SF_FORMAT_MPEG | SF_FORMAT_MPEG_LAYER_III,
                                  SF_FORMAT_FLAC | SF_FORMAT_PCM_16};
    for (size_t i = 0; i < EQ_COUNT(formats); i++) {
        eq_source *source = open_tone(formats[i], 48000, 24000);
        for (int lap = 0; lap < 3; lap++) {
            assert_int_equal(read_frames(source, second, MAX_SAMPLES), 24000);
            assert_near(second[12012], 0.5, 0.02);
            assert_true(eq_source_seek(source, 0, &error));
        }
        if (eq_source_describe(source).is_truncated)
            fail_msg("format %x seems cut short", formats[i]);
        eq_source_close(source);
    }
}

/* Appends the file to itself, as `cat` would. */
static void double_the_scratch_file(void)
{
    FILE *file = fopen(scratch_path(), "a+b");
    assert_non_null(file);
    rewind(file);
    size_t size = fread(second, 1, sizeof second, file);
    assert_int_equal(fseek(file, 0, SEEK_END), 0);
    assert_int_equal(fwrite(second, 1, size, file), size);
    fclose(file);
}

TEST(joined_files_have_one_length_and_seek_across_the_joint)
{
    static const int formats[] = {
        SF_FORMAT_WAV | SF_FORMAT_PCM_16, SF_FORMAT_FLAC | SF_FORMAT_PCM_16,
        SF_FORMAT_OGG | SF_FORMAT_VORBIS, SF_FORMAT_MPEG | SF_FORMAT_MPEG_LAYER_III};
    static const size_t starts[] = {0, 30012, 6012, 24000, 48000, 0};
    for (size_t i = 0; i < EQ_COUNT(formats); i++) {
        eq_source_close(open_tone(formats[i], 48000, 24000));
        double_the_scratch_file();
        eq_source *source = eq_source_open(scratch_path(), &error);
        assert_near(eq_source_describe(source).duration_s, 1, 0);
        for (size_t k = 0; k < EQ_COUNT(starts); k++) {
            assert_true(eq_source_seek(source, (double)starts[k] / 48000, &error));
            assert_int_equal(read_frames(source, second, MAX_SAMPLES), 48000 - starts[k]);
            if (starts[k] < 36012)
                assert_near(second[36012 - starts[k]], 0.5, 0.02);
        }
        assert_false(eq_source_describe(source).is_truncated ||
                     eq_source_describe(source).may_be_misread);
        eq_source_close(source);
    }
}

TEST(a_chained_ogg_stream_is_found_however_the_bytes_are_split)
{
    static const unsigned char pages[][16] = {
        "OggS\0\2",   "OggS\0\2",                             /* two streams that play together */
        "OggS\0\0",                                           /* a data page */
        "OggS\0\2\1", {'O', 'g', 'g', 'S', 0, 4, [15] = 'O'}, /* not beginnings */
        "OggS\0\2",   "OggS\0\2",
    };
    const unsigned char *bytes = (const unsigned char *)pages;
    for (size_t split = 0; split <= sizeof pages; split++) {
        eq_ogg_scanner scanner = {0};
        eq_scan_ogg(&scanner, bytes, split);
        assert_int_equal(scanner.chain_at != 0, split >= 5 * 16 + 14);
        eq_scan_ogg(&scanner, bytes + split, sizeof pages - split);
        assert_int_equal(scanner.chain_at, 5 * 16);
    }
}

TEST(a_change_of_rate_keeps_the_position)
{
    eq_source *source = open_tone(SF_FORMAT_WAV | SF_FORMAT_DOUBLE, 48000, 48000);
    assert_true(eq_source_set_rate(source, 96000, &error));
    assert_int_equal(read_frames(source, second, 20010), 20010);
    assert_true(eq_source_set_rate(source, 48000, &error));
    assert_int_equal(read_frames(source, second, MAX_SAMPLES), 48000 - 10005);
    assert_memory_equal(second, first + 10005, (48000 - 10005) * sizeof(double));
    eq_source_close(source);
}

TEST(a_pipe_cannot_seek_and_closes_while_its_writer_is_idle)
{
    static const char header[] = "RIFF\xff\xff\xff\xffWAVEfmt \x10\0\0\0\1\0\1\0\x40\x1f\0\0"
                                 "\x80\x3e\0\0\2\0\x10\0data\xff\xff\xff\xff\0\x40\0\xc0";
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    assert_int_equal(write(ends[1], header, sizeof header - 1), sizeof header - 1);
    char path[32];
    snprintf(path, sizeof path, "/dev/fd/%d", ends[0]);
    assert_false(eq_source_is_audio(path));

    eq_source *source = eq_source_open(path, &error);
    assert_non_null(source);
    assert_true(eq_source_describe(source).duration_s < 0);
    assert_false(eq_source_describe(source).is_seekable);
    assert_false(eq_source_seek(source, 0, &error));
    assert_int_equal(read_frames(source, first, 2), 2);
    assert_true(first[0] == 0.5 && first[1] == -0.5);
    eq_source_close(source);
    close(ends[0]);
    close(ends[1]);
}

TEST(the_demo_is_the_same_after_any_seek)
{
    eq_source *source = eq_source_open_signal("demo", &error);
    assert_true(eq_source_seek(source, 22, &error));
    assert_int_equal(read_frames(source, first, 48000), 48000);
    rng random = {2};
    for (int round = 0; round < 50; round++) {
        size_t start = rng_below(&random, 47000);
        size_t count = 1 + rng_below(&random, 1000);
        assert_true(eq_source_seek(source, 22 + (double)start / 48000, &error));
        assert_int_equal(read_frames(source, second, count), count);
        assert_memory_equal(second, first + 2 * start, 2 * count * sizeof(double));
    }
    eq_source_close(source);
}

TEST(the_demo_loops_without_a_seam_at_any_rate)
{
    static const uint32_t rates[] = {48000, 44100, 96000};
    for (size_t i = 0; i < EQ_COUNT(rates); i++) {
        eq_source *source = eq_source_open_signal("demo", &error);
        assert_true(eq_source_set_rate(source, rates[i], &error));
        assert_int_equal(read_frames(source, first, 1), 1);
        assert_true(eq_source_seek(source, 29.5, &error));
        assert_int_equal(read_frames(source, second, MAX_SAMPLES / 2), rates[i] / 2);
        assert_near(first[0], 0, 1e-4);
        assert_near(second[rates[i] - 2], 0, 1e-4);
        eq_source_close(source);
    }
}

/* The mean square of one channel through a band-pass about an octave wide. */
static double octave_db(const double *stereo, size_t frames, double freq_hz)
{
    double w = 2 * M_PI * freq_hz / 48000;
    double alpha = sin(w) * sinh(log(2) / 2 * w / sin(w));
    double y1 = 0, y2 = 0, sum = 0;
    for (size_t i = 2; i < frames; i++) {
        double x = alpha * (stereo[2 * i] - stereo[2 * i - 4]);
        double y = (x + 2 * cos(w) * y1 - (1 - alpha) * y2) / (1 + alpha);
        y2 = y1;
        y1 = y;
        sum += y * y;
    }
    return 10 * log10(sum / (double)frames);
}

TEST(the_demo_fills_every_octave_and_peaks_near_half_scale)
{
    const size_t frames = (size_t)30 * 48000;
    double *samples = calloc(frames + 1, 2 * sizeof *samples);
    eq_source *source = eq_source_open_signal("demo", &error);
    assert_int_equal(read_frames(source, samples, frames + 1), frames);

    double peak = 0;
    for (size_t i = 0; i < 2 * frames; i++)
        peak = fmax(peak, fabs(samples[i]));
    assert_near(20 * log10(peak), -6.5, 0.5);
    for (int octave = 0; octave < 10; octave++)
        assert_near(octave_db(samples, frames, ldexp(31.25, octave)), -35, 6);
    eq_source_close(source);
    free(samples);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(resampling_keeps_length_level_and_timing_in_any_blocks),
        cmocka_unit_test(a_seek_lands_on_its_frame_and_clamps),
        cmocka_unit_test(every_compressed_type_can_loop),
        cmocka_unit_test(joined_files_have_one_length_and_seek_across_the_joint),
        cmocka_unit_test(a_chained_ogg_stream_is_found_however_the_bytes_are_split),
        cmocka_unit_test(a_change_of_rate_keeps_the_position),
        cmocka_unit_test(a_pipe_cannot_seek_and_closes_while_its_writer_is_idle),
        cmocka_unit_test(the_demo_is_the_same_after_any_seek),
        cmocka_unit_test(the_demo_loops_without_a_seam_at_any_rate),
        cmocka_unit_test(the_demo_fills_every_octave_and_peaks_near_half_scale),
    };
    return cmocka_run_group_tests(tests, make_scratch, remove_scratch);
}
