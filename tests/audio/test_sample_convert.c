/* The converter's fast reads and writes, against libsndfile's ordinary calls. */
#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

#include "app/audio/file/sample_convert.h"
#include "tests/audio/scratch.h"
#include "tests/support/unit.h"

enum {
    ROOM = EQ_CONVERTER_SAMPLES * 5 / 4
};

static eq_converter converter;
static double written[ROOM], ordinary[ROOM], converted[ROOM];

static void write_noise(SF_INFO info, const eq_depth *depth, size_t frames, rng *random)
{
    size_t channels = (size_t)info.channels;
    int bits = depth->precision_bits < 32 ? (int)depth->precision_bits : 32;
    for (size_t i = 0; i < frames * channels; i++)
        written[i] = ldexp(rng_word(random) >> (32 - bits), 1 - bits) - 1;

    SNDFILE *file = sf_open(scratch_path(), SFM_WRITE, &info);
    assert_non_null(file);
    size_t max_frames = eq_converter_block_frames(&info);
    for (size_t done = 0; done < frames; done += max_frames)
        assert_true(eq_converter_write(&converter, file, &info, depth, written + done * channels,
                                       frames - done < max_frames ? frames - done : max_frames));
    sf_close(file);
}

/* Reads the file in both ways, and returns its length in frames, or 0 if it does not open. */
static size_t compare_reads(SF_INFO info)
{
    if ((info.format & SF_FORMAT_TYPEMASK) != SF_FORMAT_RAW)
        info = (SF_INFO){0};
    SNDFILE *file = sf_open(scratch_path(), SFM_READ, &info);
    if (!file)
        return 0;
    size_t channels = (size_t)info.channels;
    size_t frames = (size_t)sf_readf_double(file, ordinary, ROOM / info.channels);
    assert_int_equal(sf_seek(file, 0, SEEK_SET), 0);
    assert_int_equal(eq_converter_read(&converter, file, &info, converted, ROOM / channels),
                     frames);
    assert_memory_equal(converted, ordinary, frames * channels * sizeof(double));
    sf_close(file);
    return frames;
}

static void check_format(int format, const eq_depth *depth, rng *random)
{
    int channels = 1 + (int)rng_below(random, EQ_MAX_CHANNELS);
    SF_INFO info = {.samplerate = 48000, .channels = channels, .format = format};
    if (!sf_format_check(&info))
        return;

    /* Even, since AIFF counts the byte that pads an odd file as a sample. */
    size_t frames = 2 * (1 + rng_below(random, ROOM / 2 / (size_t)channels));
    write_noise(info, depth, frames, random);
    assert_int_equal(compare_reads(info), frames);
    assert_memory_equal(ordinary, written, frames * (size_t)channels * sizeof(double));

    struct stat status;
    assert_int_equal(stat(scratch_path(), &status), 0);
    assert_int_equal(
        truncate(scratch_path(), status.st_size - 1 - (off_t)rng_below(random, frames)), 0);
    assert_true(compare_reads(info) < frames);
}

TEST(whole_and_truncated_files_read_the_same_as_through_libsndfile)
{
    static const char *const types[] = {"wav", "wavex", "rf64", "w64", "aiff", "caf", "au", "raw"};
    static const int orders[] = {SF_ENDIAN_FILE, SF_ENDIAN_LITTLE, SF_ENDIAN_BIG};
    converter.loops = eq_sample_loops_for(eq_simd_in_use());
    rng random = {1};
    for (size_t t = 0; t < EQ_COUNT(types); t++) {
        for (size_t d = 0; d < eq_depths.count; d++) {
            const eq_depth *depth = eq_table_row(&eq_depths, d);
            int format = eq_container_format(eq_table_find(&eq_containers, types[t]), depth);
            assert_int_not_equal(format, 0);
            for (size_t i = 0; i < EQ_COUNT(orders); i++)
                check_format((format & ~SF_FORMAT_ENDMASK) | orders[i], depth, &random);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(whole_and_truncated_files_read_the_same_as_through_libsndfile),
    };
    return cmocka_run_group_tests(tests, make_scratch, remove_scratch);
}
