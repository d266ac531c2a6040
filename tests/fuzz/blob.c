/* Fuzzes the board's blob loader, then the host's. Every buffer has exactly the size that the
 * runtime asks for, so that AddressSanitizer sees one byte too many. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/effect/runner.h"
#include "engine/image/blob.h"
#include "tests/fuzz/fuzz.h"

enum {
    FRAMES = 40,
    SAMPLES = FRAMES * EQ_MAX_CHANNELS,
    MAX_STATE_BYTES = 1 << 16, /* longer delays only take longer to clear */
};

static void repair_crc(uint32_t *words, size_t size)
{
    if (size < sizeof(eq_m4_header))
        return;
    size_t count = ((const eq_m4_header *)words)->length / sizeof *words;
    if (count > 0 && count <= size / sizeof *words)
        words[count - 1] = eq_m4_crc32(0, words, (count - 1) * sizeof *words);
}

/* Noise that grows from a few steps to full scale. */
static void make_stimulus(int32_t *samples, unsigned channel_count)
{
    uint32_t random = 7;
    for (unsigned frame = 0; frame < FRAMES; frame++) {
        for (unsigned c = 0; c < channel_count; c++) {
            random = random * 1664525U + 1013904223U;
            *samples++ = (int32_t)random >> (frame < 28 ? 28 - frame : 0);
        }
    }
}

/* Returns false, without running, if the blob's delay lines are too long. */
static bool run_on_board(const eq_m4_blob *blob, unsigned channel_count, int32_t *samples)
{
    size_t state_size = eq_m4_state_size(blob, channel_count);
    if (state_size > MAX_STATE_BYTES)
        return false;
    void *state = malloc(state_size);
    eq_m4 eq;
    REQUIRE(eq_m4_init(&eq, blob, channel_count, state, state_size) == EQ_M4_OK);
    make_stimulus(samples, channel_count);
    eq_m4_process(&eq, samples, samples, FRAMES);
    free(state);
    return true;
}

static void compare_with_host(const eq_image *image, const int32_t *from_board)
{
    static eq_runner runner;
    int32_t stimulus[SAMPLES];
    double samples[SAMPLES];
    size_t count = (size_t)FRAMES * image->output_count;
    make_stimulus(stimulus, image->output_count);
    for (size_t i = 0; i < count; i++)
        samples[i] = ldexp(stimulus[i], -31);

    REQUIRE(eq_runner_load(&runner, image));
    eq_runner_process(&runner, samples, samples, FRAMES);
    for (size_t i = 0; i < count; i++)
        if (ldexp(samples[i], 31) != from_board[i])
            fuzz_fail("sample %zu is %.1f on the host, and %ld on the board", i,
                      ldexp(samples[i], 31), (long)from_board[i]);
}

static void check_accepted(const eq_m4_blob *blob, uint32_t *words, size_t size)
{
    void *scratch = malloc(eq_m4_state_size(blob, 0));
    ((eq_m4_header *)words)->output_crc = eq_m4_output_crc(blob, scratch);
    free(scratch);
    repair_crc(words, size);

    int32_t from_board[SAMPLES];
    run_on_board(blob, blob->channel_count > 1 ? 1 : 2, from_board);
    bool has_run = run_on_board(blob, blob->channel_count, from_board);

    eq_error error = {""};
    eq_document *document =
        eq_document_parse((const char *)words, size, "input", NULL, &fuzz_warner, &error);
    if (explained(document != NULL, &error) && has_run)
        compare_with_host(&document->preset.image, from_board);
    eq_document_free(document);
}

void fuzz_blob(const char *bytes, size_t size)
{
    uint32_t *words = malloc(size);
    REQUIRE(words != NULL);
    memcpy(words, bytes, size);
    repair_crc(words, size);

    static eq_image image;
    eq_error error = {""};
    eq_m4_blob blob;
    if (eq_m4_open(&blob, words, size, EQ_M4_ANY_RATE) == EQ_M4_OK)
        check_accepted(&blob, words, size);
    else
        REQUIRE(!explained(eq_image_from_blob(words, size, &image, &error), &error));
    free(words);
}
