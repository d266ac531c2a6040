/* Writing audio files, and the tables of file types and bit depths. */
#include <stdio.h>
#include <string.h>

#include "app/audio/file/sink.h"
#include "tests/audio/scratch.h"
#include "tests/support/unit.h"

enum {
    FRAMES = 20000
};

static eq_error error;
static const eq_metadata no_metadata;

static eq_sink_format stereo(const char *container, const char *depth)
{
    return (eq_sink_format){
        .container = eq_table_find(&eq_containers, container),
        .depth = eq_table_find(&eq_depths, depth),
        .channel_count = 2,
        .rate_hz = 48000,
        .frame_count = FRAMES,
        .dither_mask = 3,
        .metadata = &no_metadata,
    };
}

/* Writes the same noise in blocks of up to `max_block` frames, and reads back the file's bytes. */
static size_t write_noise(const eq_sink_format *format, size_t max_block, char *bytes,
                          size_t capacity)
{
    static double samples[2 * FRAMES];
    rng random = {1};
    for (size_t i = 0; i < EQ_COUNT(samples); i++)
        samples[i] = rng_uniform(&random, -1.1, 1.1);

    eq_sink *sink = eq_sink_open(scratch_path(), format, &error);
    assert_non_null(sink);
    for (size_t done = 0, count; done < FRAMES; done += count) {
        count = max_block - rng_below(&random, max_block / 2);
        count = count < FRAMES - done ? count : FRAMES - done;
        assert_true(eq_sink_write(sink, samples + 2 * done, count, &error));
    }
    assert_true(eq_sink_commit(sink, NULL, &error));

    FILE *file = fopen(scratch_path(), "rb");
    size_t size = fread(bytes, 1, capacity, file);
    fclose(file);
    return size;
}

TEST(the_file_does_not_depend_on_the_blocks)
{
    static char whole[1 << 19], split[1 << 19];
    for (size_t i = 0; i < eq_depths.count; i++) {
        eq_sink_format format = stereo("wav", eq_table_choice(&eq_depths, i)->name);
        size_t size = write_noise(&format, (size_t)2 * FRAMES, whole, sizeof whole);
        assert_true(size > (size_t)2 * FRAMES);
        assert_int_equal(write_noise(&format, 37, split, sizeof split), size);
        assert_memory_equal(whole, split, size);
    }
}

/* RF64 keeps room for its 64-bit sizes in a JUNK chunk, while the file is small. */
TEST(a_wav_that_may_pass_4_gib_is_ready_to_be_rf64)
{
    static const struct {
        int64_t frame_count;
        const char *first_chunk;
    } cases[] = {{1000000000, "fmt "}, {1073741820, "JUNK"}, {EQ_UNKNOWN_LENGTH, "JUNK"}};
    for (size_t i = 0; i < EQ_COUNT(cases); i++) {
        eq_sink_format format = stereo("wav", "16");
        format.frame_count = cases[i].frame_count;
        char head[16];
        write_noise(&format, FRAMES, head, sizeof head);
        assert_memory_equal(head, "RIFF", 4);
        assert_memory_equal(head + 12, cases[i].first_chunk, 4);
    }
}

TEST(every_type_of_libsndfile_has_a_row)
{
    int count;
    sf_command(NULL, SFC_GET_FORMAT_MAJOR_COUNT, &count, sizeof count);
    assert_true(count > 20);
    for (int i = 0; i < count; i++) {
        SF_FORMAT_INFO type = {.format = i};
        sf_command(NULL, SFC_GET_FORMAT_MAJOR, &type, sizeof type);
        bool is_found = type.format == SF_FORMAT_SD2;
        for (size_t row = 0; row < eq_containers.count; row++) {
            const eq_container *container = eq_table_row(&eq_containers, row);
            is_found |= (container->format & SF_FORMAT_TYPEMASK) == type.format;
        }
        if (!is_found)
            fail_msg("%s has no row", type.name);
    }
}

TEST(the_nearest_depth_loses_least)
{
    static const char *const cases[][3] = {
        {"flac", "f64", "24"}, {"rf64", "8", "8"},     {"mat5", "24", "32"}, {"nist", "f32", "32"},
        {"htk", "8", "16"},    {"ircam", "f64", "32"}, {"mp3", "16", "24"},  {"wav", "32", "32"},
    };
    for (size_t i = 0; i < EQ_COUNT(cases); i++) {
        eq_sink_format format = stereo(cases[i][0], cases[i][1]);
        assert_string_equal(eq_container_nearest_depth(format.container, format.depth)->id.name,
                            cases[i][2]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_file_does_not_depend_on_the_blocks),
        cmocka_unit_test(a_wav_that_may_pass_4_gib_is_ready_to_be_rf64),
        cmocka_unit_test(every_type_of_libsndfile_has_a_row),
        cmocka_unit_test(the_nearest_depth_loses_least),
    };
    return cmocka_run_group_tests(tests, make_scratch, remove_scratch);
}
