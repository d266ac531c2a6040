/* The self-test of version 2, which runs a design's whole path. docs/reference/blob.md defines it.
 * It is part of the blob format, and can never change. */
#include "eq_m4_path.h"

#if EQ_M4_HAS(EQ_M4_BANKS)

#define BLOCK 16
#define QUIET_FRAMES 64 /* 1 + 3 + ... + 15 */
#define PATH_FRAMES 128 /* and the latency */
#define MAX_DELAY_FRAMES 5
#define LIMITER_STEPS 5

typedef struct {
    uint32_t random, checksum;
    int32_t out[BLOCK * EQ_M4_MAX_CHANNELS], in[BLOCK * EQ_M4_MAX_CHANNELS];
} test;

/* Each step can be undone, so one wrong sample always changes the checksum. */
EQ_M4_COLD EQ_M4_NOINLINE static void add_output(test *t, size_t count)
{
    uint32_t sum = t->checksum;
    for (size_t i = 0; i < count; i++)
        sum = ((sum << 13 | sum >> 19) + (uint32_t)t->out[i]) * 1664525U;
    t->checksum = sum;
}

/* Quiet noise with the knobs at their last positions, and then full scale while they glide down. A
 * long delay would let nothing through, so the delays are shortened. */
static void test_path(test *t, eq_m4 *eq)
{
    eq->input_count = eq->blob.input_count;
    for (unsigned c = 0; eq->delays && c < eq->channel_count; c++)
        if (eq->delays[c].frames > MAX_DELAY_FRAMES)
            eq->delays[c].frames = MAX_DELAY_FRAMES;
#if EQ_M4_HAS(EQ_M4_KNOBS)
    for (unsigned k = 0; k < eq->blob.knob_count; k++)
        eq->knob_targets.of[k] = (uint8_t)(eq->blob.knobs[k].position_count - 1);
    eq_m4_reset(eq);
#endif

    for (size_t done = 0, count = 1; done < PATH_FRAMES + eq->blob.latency_frames;) {
        if (done >= QUIET_FRAMES)
            eq->knob_targets.words[0] = eq->knob_targets.words[1] = 0;
        eq_m4_fill_with_noise(&t->random, t->in, count * eq->input_count,
                              done < QUIET_FRAMES ? 8 : 0);
        eq_m4_run_frames(eq, t->in, t->out, count);
        add_output(t, count * eq->channel_count);
        done += count;
        count = done < QUIET_FRAMES ? count + 2 : BLOCK;
    }
}

#if EQ_M4_HAS(EQ_M4_LIMITERS)
/* The filters may keep the stimulus under the ceilings, so the limiters also get noise of their
 * own, which falls from full scale. Their times are shortened, so that all their parts act. */
static void test_limiters(test *t, const eq_m4 *eq)
{
    const unsigned output_count = eq->channel_count;
    eq_m4_limiter limiters[EQ_M4_MAX_CHANNELS];
    eq_m4_copy(limiters, eq->path->limiters, output_count * sizeof *limiters);
    for (unsigned c = 0; c < output_count; c++) {
        limiters[c].window_segments = 1;
        limiters[c].release_q32 = limiters[c].averaging_q32 = UINT32_C(1) << 30;
    }
    for (unsigned step = 0; step < LIMITER_STEPS; step++) {
        for (size_t done = 0; done < eq->blob.latency_frames; done += BLOCK) {
            eq_m4_fill_with_noise(&t->random, t->out, (size_t)BLOCK * output_count, 4 * step);
            eq_m4_limit(limiters, output_count, eq->path->limiter_state, t->out, BLOCK, BLOCK);
            add_output(t, (size_t)BLOCK * output_count);
        }
    }
}
#endif

EQ_M4_COLD uint32_t eq_m4_design_checksum(const eq_m4_blob *blob, void *scratch)
{
    eq_m4 eq;
    test t; /* not initialised as a whole, which would call memset */
    t.random = t.checksum = 1;
    eq_m4_init(&eq, blob, blob->channel_count, scratch, SIZE_MAX);
    test_path(&t, &eq);
#if EQ_M4_HAS(EQ_M4_LIMITERS)
    if (eq.blob.latency_frames > 0)
        test_limiters(&t, &eq);
#endif
    return t.checksum;
}

#endif
