/* Runs the board's own kernels on the host: doubles to Q1.31, through the chain, and back.
 * The board does not count overloads, so they are looked for here, between its calls. */
#include "engine/kernel/kernel.h"

#include <math.h>
#include <string.h>

#include "engine/arith.h"
#include "engine/cortex_m4/eq_m4_arith.h"

typedef struct {
    const eq_image *image;
    unsigned channel;
    eq_state *state;
    size_t section_count;
    size_t count;
    int32_t samples_q31[EQ_KERNEL_BLOCK];
    bool overloaded[EQ_KERNEL_BLOCK];
} block;

static int32_t to_q31(double sample)
{
    double scaled = sample * 0x1p31;
    return scaled >= INT32_MAX   ? INT32_MAX
           : scaled <= INT32_MIN ? INT32_MIN
                                 : (int32_t)lrint(scaled);
}

static void run_sections(block *b, size_t first, size_t section_count)
{
    const eq_m4_arith *arith = eq_m4_find_arith(eq_image_arith(b->image)->blob_id);
    const eq_m4_chain chain = {
        .sections = eq_image_section(b->image, b->channel, first),
        .states = (char *)b->state->board + first * arith->state_size,
        .section_count = (uint32_t)section_count,
        .post_shift = b->image->settings.post_shift,
    };
    arith->run_block(&chain, b->samples_q31, b->count);
}

static void mark_rails(block *b, int sample_bits)
{
    const int32_t top = INT32_MAX - ((INT32_C(1) << (32 - sample_bits)) - 1);
    for (size_t i = 0; i < b->count; i++)
        b->overloaded[i] |= b->samples_q31[i] == top || b->samples_q31[i] == INT32_MIN;
}

/* A section at a time, to see clipping that a later section would hide. */
static void run_saturating(block *b)
{
    for (size_t k = 0; k < b->section_count; k++) {
        run_sections(b, k, 1);
        mark_rails(b, eq_image_arith(b->image)->sample_bits);
    }
}

/* A sample has wrapped if it is far from what the section's own past leads to in doubles. */
static void run_wrapping(block *b)
{
    for (size_t k = 0; k < b->section_count; k++) {
        int32_t in_q31[EQ_KERNEL_BLOCK];
        memcpy(in_q31, b->samples_q31, b->count * sizeof in_q31[0]);
        run_sections(b, k, 1);

        const eq_biquad c = eq_image_values(b->image, b->channel, k).biquad;
        eq_f64_state s = b->state->f64[k];
        for (size_t i = 0; i < b->count; i++) {
            double x = in_q31[i];
            double y = b->samples_q31[i];
            double due = c.b0 * x + c.b1 * s.x1 + c.b2 * s.x2 - c.a1 * s.y1 - c.a2 * s.y2;
            b->overloaded[i] |= fabs(due - y) > 0x1p31;
            s = (eq_f64_state){.x1 = x, .x2 = s.x1, .y1 = y, .y2 = s.y1};
        }
        b->state->f64[k] = s;
    }
}

static void run_floating(block *b)
{
    run_sections(b, 0, b->section_count);
    if (b->section_count > 0)
        mark_rails(b, 32);
}

static size_t run_board(void (*run)(block *), const eq_image *image, unsigned channel,
                        eq_state *state, double *samples, size_t count)
{
    block b = {.image = image,
               .channel = channel,
               .state = state,
               .section_count = image->channels[channel].section_count,
               .count = count};
    for (size_t i = 0; i < count; i++) {
        b.samples_q31[i] = to_q31(samples[i]);
        b.overloaded[i] = fabs(samples[i]) > 1;
    }

    run(&b);

    size_t overloaded_count = 0;
    for (size_t i = 0; i < count; i++) {
        samples[i] = b.samples_q31[i] * 0x1p-31;
        overloaded_count += b.overloaded[i];
    }
    return overloaded_count;
}

size_t eq_kernel_saturating(const eq_image *image, unsigned channel, eq_state *state,
                            double *samples, size_t count)
{
    return run_board(run_saturating, image, channel, state, samples, count);
}

size_t eq_kernel_wrapping(const eq_image *image, unsigned channel, eq_state *state, double *samples,
                          size_t count)
{
    return run_board(run_wrapping, image, channel, state, samples, count);
}

size_t eq_kernel_floating(const eq_image *image, unsigned channel, eq_state *state, double *samples,
                          size_t count)
{
    return run_board(run_floating, image, channel, state, samples, count);
}
