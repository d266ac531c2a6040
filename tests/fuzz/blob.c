/* Fuzzes the board's blob loader, then the host's. Every buffer has exactly the size that the
 * runtime asks for, so that AddressSanitizer sees one byte too many. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/cortex_m4/eq_m4_bank.h"
#include "engine/effect/runner.h"
#include "engine/image/bank.h"
#include "tests/fuzz/fuzz.h"

enum {
    STEPS = 4, /* before each, one more knob is turned */
    STEP_FRAMES = 37,
    FRAMES = STEPS * STEP_FRAMES,
    SAMPLES = FRAMES * EQ_MAX_CHANNELS,
    MAX_STATE_BYTES = 1 << 16, /* longer delays only take longer to clear */
};

static void repair_crc(uint32_t *words, size_t size)
{
    if (size < sizeof(eq_m4_header))
        return;
    size_t count = ((const eq_m4_header *)words)->length / sizeof *words;
    if (count > 0 && count <= size / sizeof *words)
        words[count - 1] = eq_m4_crc32_of_words(words, count - 1);
}

/* Stores the result that the design's self-test gives. */
static void repair_self_test(const eq_m4_blob *design, unsigned rate, uint32_t *words, size_t size)
{
    void *scratch = malloc(eq_m4_state_size(design, 0));
    if (design->bank) {
        eq_m4_mode *modes = (void *)&words[design->bank->modes / sizeof *words];
        modes[design->mode].designs[rate].checksum = eq_m4_design_checksum(design, scratch);
    } else {
        ((eq_m4_header *)words)->output_crc = eq_m4_output_crc(design, scratch);
    }
    free(scratch);
    repair_crc(words, size);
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

static int position_at(size_t step, unsigned position_count)
{
    return step % 2 ? (int)position_count - 1 : 0;
}

static void run_on_board(const eq_m4_blob *design, unsigned input_count, unsigned output_count,
                         int32_t *out)
{
    size_t state_size = eq_m4_state_size(design, output_count);
    void *state = malloc(state_size);
    eq_m4 eq;
    REQUIRE(eq_m4_init(&eq, design, output_count, state, state_size) == EQ_M4_OK);
    eq_m4_set_inputs(&eq, input_count);
    int32_t in[SAMPLES];
    make_stimulus(in, input_count);
    for (size_t step = 0; step < STEPS; step++) {
        if (design->effects && step < design->effects->knob_count) {
            const int knob = design->effects->knobs[step];
            const int position = position_at(step, design->knobs[knob].position_count);
            REQUIRE(eq_m4_find_knob(design, design->knobs[knob].name) >= 0);
            REQUIRE(eq_m4_set_knob(&eq, knob, position) == EQ_M4_OK);
        }
        eq_m4_process(&eq, &in[step * STEP_FRAMES * input_count],
                      &out[step * STEP_FRAMES * output_count], STEP_FRAMES);
        REQUIRE(eq_m4_limiter_gain(&eq, 0) <= EQ_M4_NO_REDUCTION);
    }
    free(state);
}

static void compare_with_host(const eq_image *image, const int32_t *from_board)
{
    static eq_runner runner;
    int32_t stimulus[SAMPLES];
    double in[SAMPLES], out[SAMPLES];
    make_stimulus(stimulus, image->input_count);
    for (size_t i = 0; i < (size_t)FRAMES * image->input_count; i++)
        in[i] = ldexp(stimulus[i], -31);

    REQUIRE(eq_runner_load(&runner, image));
    for (unsigned step = 0; step < STEPS; step++) {
        const size_t frame = (size_t)step * STEP_FRAMES;
        if (step < image->knobs.count)
            eq_runner_set_knob(
                &runner, step,
                (uint32_t)position_at(step, image->knobs.scales[step].position_count));
        eq_runner_process(&runner, &in[frame * image->input_count],
                          &out[frame * image->output_count], STEP_FRAMES);
    }
    for (size_t i = 0; i < (size_t)FRAMES * image->output_count; i++)
        if (ldexp(out[i], 31) != from_board[i])
            fuzz_fail("sample %zu is %.1f on the host, and %ld on the board", i, ldexp(out[i], 31),
                      (long)from_board[i]);
}

static bool read_on_host(const uint32_t *words, size_t size, const eq_m4_blob *design,
                         eq_image *image)
{
    eq_error error = {""};
    eq_bank bank;
    if (!explained(eq_bank_open(&bank, words, size, &error), &error))
        return false;
    const bool ok = eq_bank_read_image(&bank, design->mode, design->rate_hz, image, &error);
    eq_bank_close(&bank);
    return explained(ok, &error);
}

/* Parts may overlap, so the repair may change any of them: the design is opened again after it.
 * Returns false if its delay lines are too long to be worth running. */
static bool check_design(uint32_t *words, size_t size, unsigned mode, unsigned rate)
{
    eq_m4_blob design;
    for (int pass = 0; pass < 2; pass++) {
        if (eq_m4_open(&design, words, size, EQ_M4_ANY_RATE) != EQ_M4_OK ||
            rate >= design.rate_count ||
            eq_m4_select_mode(&design, mode, design.rates_hz[rate]) != EQ_M4_OK)
            return true;
        if (eq_m4_state_size(&design, 2) > MAX_STATE_BYTES)
            return false;
        if (pass == 0)
            repair_self_test(&design, rate, words, size);
    }
    REQUIRE(strlen(eq_m4_mode_name(&design, mode)) < size);
    REQUIRE(strlen(eq_m4_mode_text(&design, mode)) < size);

    static eq_image image;
    int32_t from_board[SAMPLES];
    run_on_board(&design, 1 + mode % 2, design.channel_count > 1 ? 1 : 2, from_board);
    run_on_board(&design, design.input_count, design.channel_count, from_board);
    if (read_on_host(words, size, &design, &image))
        compare_with_host(&image, from_board);
    return true;
}

static void check_accepted(const eq_m4_blob *blob, uint32_t *words, size_t size)
{
    for (unsigned mode = 0; mode < blob->mode_count; mode++)
        for (unsigned rate = 0; rate < blob->rate_count; rate++)
            if (!check_design(words, size, mode, rate))
                return;

    eq_error error = {""};
    eq_document *document =
        eq_document_parse((const char *)words, size, "input", NULL, &fuzz_warner, &error);
    explained(document != NULL, &error);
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
