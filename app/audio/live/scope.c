#include "app/audio/live/scope.h"

#include "app/audio/live/frames.h"

#define CAPACITY_S 0.5

enum {
    RUN_FRAMES = 64
};

bool eq_scope_init(eq_scope *scope, const eq_image *image)
{
    scope->input_count = image->input_count;
    return eq_ring_init(&scope->ring, eq_frames_in(CAPACITY_S, image->rate_hz),
                        image->input_count + image->output_count);
}

void eq_scope_release(eq_scope *scope)
{
    eq_ring_release(&scope->ring);
}

void eq_scope_add(eq_scope *scope, const double *in, const float *out, size_t frames)
{
    for (size_t left = eq_fewer(frames, eq_ring_room(&scope->ring)); left > 0;) {
        double run[RUN_FRAMES * 2 * EQ_MAX_CHANNELS];
        size_t count = eq_fewer(left, RUN_FRAMES);
        for (size_t frame = 0, i = 0; frame < count; frame++) {
            for (unsigned column = 0; column < scope->ring.channel_count; column++)
                run[i++] = column < scope->input_count ? *in++ : *out++;
        }
        left -= eq_ring_write(&scope->ring, run, count);
    }
}

size_t eq_scope_take(eq_scope *scope, unsigned input, unsigned output, float *in, float *out,
                     size_t capacity)
{
    const size_t frames = eq_fewer(capacity, eq_ring_available(&scope->ring));
    for (size_t done = 0; done < frames;) {
        double run[RUN_FRAMES * 2 * EQ_MAX_CHANNELS];
        size_t count = eq_ring_read(&scope->ring, run, eq_fewer(frames - done, RUN_FRAMES));
        for (const double *frame = run; count-- > 0; frame += scope->ring.channel_count, done++) {
            in[done] = (float)frame[input];
            out[done] = (float)frame[scope->input_count + output];
        }
    }
    return frames;
}
