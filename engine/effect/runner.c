#include "engine/effect/runner.h"

#include <stdlib.h>
#include <string.h>

bool eq_runner_load(eq_runner *runner, const eq_image *image)
{
    eq_runner_release(runner);
    runner->image = *image;
    runner->simd = eq_simd_in_use();
    for (eq_effect_kind kind = 0; kind < EQ_EFFECT_KINDS; kind++) {
        if (!eq_image_has_effect(image, kind))
            continue;
        const size_t size = eq_effects[kind]->state_size(image);
        runner->states[kind] = malloc(size > 0 ? size : 1);
        if (!runner->states[kind]) {
            eq_runner_release(runner);
            return false;
        }
    }
    eq_runner_reset(runner);
    return true;
}

void eq_runner_release(eq_runner *runner)
{
    for (eq_effect_kind kind = 0; kind < EQ_EFFECT_KINDS; kind++) {
        free(runner->states[kind]);
        runner->states[kind] = NULL;
    }
}

void eq_runner_reset(eq_runner *runner)
{
    for (eq_effect_kind kind = 0; kind < EQ_EFFECT_KINDS; kind++)
        if (runner->states[kind])
            memset(runner->states[kind], 0, eq_effects[kind]->state_size(&runner->image));
}

/* Gives each output its input. A frame is read whole before it is written, as `out` may be `in`. */
static void route(const eq_image *image, const double *in, double *out, size_t frames)
{
    for (size_t i = 0; i < frames; i++, in += image->input_count, out += image->output_count) {
        double frame[EQ_MAX_CHANNELS];
        for (unsigned c = 0; c < image->output_count; c++)
            frame[c] = in[image->outputs[c].input];
        for (unsigned c = 0; c < image->output_count; c++)
            out[c] = frame[c];
    }
}

/* Routes one block, and runs the effects before `end`. `filter_input` may be NULL. */
static size_t run_block(eq_runner *runner, eq_effect_kind end, eq_effect_block block,
                        double *filter_input)
{
    const eq_image *image = &runner->image;
    if (eq_image_is_crossover(image)) {
        route(image, block.in, block.out, block.frames);
        block.in = block.out;
    }
    size_t clipped = 0;
    for (eq_effect_kind kind = 0; kind < end; kind++) {
        if (kind == EQ_EFFECT_FILTERS && filter_input)
            memcpy(filter_input, block.in, block.frames * image->output_count * sizeof(double));
        if (runner->states[kind]) {
            clipped += eq_effects[kind]->run(image, runner->states[kind], &block);
            block.in = block.out;
        }
    }
    return clipped;
}

size_t eq_runner_process_monitored(eq_runner *runner, const double *in, double *out, size_t frames,
                                   double *filter_input)
{
    size_t clipped = 0;
    for (size_t done = 0; done < frames; done += EQ_EFFECT_BLOCK) {
        const size_t count = frames - done < EQ_EFFECT_BLOCK ? frames - done : EQ_EFFECT_BLOCK;
        const size_t out_offset = done * runner->image.output_count;
        double *block_out = out + out_offset;
        const eq_effect_block block = {in + done * runner->image.input_count, block_out, count,
                                       runner->simd};
        clipped += run_block(runner, EQ_EFFECT_KINDS, block,
                             filter_input ? filter_input + out_offset : NULL);
    }
    return clipped;
}

size_t eq_runner_process(eq_runner *runner, const double *in, double *out, size_t frames)
{
    return eq_runner_process_monitored(runner, in, out, frames, NULL);
}

void eq_runner_fill_delay_lines(eq_runner *runner, const double *in, size_t frames)
{
    double discarded[EQ_KERNEL_BLOCK * EQ_MAX_CHANNELS];
    for (size_t done = 0; done < frames; done += EQ_KERNEL_BLOCK) {
        const size_t count = frames - done < EQ_KERNEL_BLOCK ? frames - done : EQ_KERNEL_BLOCK;
        const eq_effect_block block = {in + done * runner->image.input_count, discarded, count,
                                       runner->simd};
        run_block(runner, EQ_EFFECT_FILTERS, block, NULL);
    }
}
