#include "engine/runner.h"

#include <string.h>

#include "engine/arith.h"

void eq_runner_load(eq_runner *runner, const eq_image *image)
{
    runner->image = *image;
    eq_runner_reset(runner);
}

void eq_runner_reset(eq_runner *runner)
{
    memset(runner->states, 0, sizeof runner->states);
}

static size_t process_block(eq_runner *runner, const double *in, double *out, size_t frames)
{
    eq_kernel *kernel = eq_kernel_of(&runner->image);
    size_t stride = runner->image.channel_count;
    size_t clipped = 0;
    for (unsigned c = 0; c < stride; c++) {
        double samples[EQ_KERNEL_BLOCK];
        for (size_t i = 0; i < frames; i++)
            samples[i] = in[i * stride + c];
        clipped += kernel(&runner->image, c, &runner->states[c], samples, frames);
        for (size_t i = 0; i < frames; i++)
            out[i * stride + c] = samples[i];
    }
    return clipped;
}

size_t eq_runner_process(eq_runner *runner, const double *in, double *out, size_t frames)
{
    size_t clipped = 0;
    for (size_t done = 0; done < frames; done += EQ_KERNEL_BLOCK) {
        size_t offset = done * runner->image.channel_count;
        size_t count = frames - done < EQ_KERNEL_BLOCK ? frames - done : EQ_KERNEL_BLOCK;
        clipped += process_block(runner, in + offset, out + offset, count);
    }
    return clipped;
}
