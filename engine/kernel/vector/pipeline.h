/* Runs a cascade with a lane for each section and channel.
 *
 * A section needs the output of the one before, so they cannot work on one sample together. Here
 * section s works on sample t - 2s at step t, and takes what its neighbour gave two steps earlier.
 * (With one step between them, each step would wait out a whole section's latency.) The first steps
 * of a block fill that pipeline and the last ones drain it, so there is no delay, and the state
 * ends as the scalar kernel's would.
 *
 * Neighbouring sections lie in the same lane of neighbouring vectors, so a step moves data across
 * lanes only once, from the last vector to the first. Ten sections of two channels, in eight lanes:
 *
 *     vector 0    0 0   2 2   4 4   7 7      the input enters at the first group that is in use
 *     vector 1    1 1   3 3   5 5   8 8
 *     vector 2    - -   - -   6 6   9 9      the output leaves from the top group
 *
 * A short group takes up the slack where the sections do not fill the grid.
 *
 * This is a template. An arithmetic defines what follows, and then includes it.
 *
 *     words            a struct of lanes: what is fixed for a section
 *     memory           the same for what it remembers; y1 and y2 are its last two outputs
 *     load_section     puts a section's words and state into one lane
 *     store_section    takes its state back
 *     advance          one sample through a section */
#ifndef ENGINE_KERNEL_VECTOR_PIPELINE_H
#define ENGINE_KERNEL_VECTOR_PIPELINE_H

#include <string.h>

#include "engine/kernel/vector/vector.h"

enum {
    SKEW = 2,
    MOST_VECTORS = 3,   /* more would spill from the registers, and fewer wait on their feedback */
    NO_PLACE = 1 << 24, /* whose turn never comes */
};

/* Samples of 64 bits, of whatever type the arithmetic passes between its sections. */
typedef struct {
    const void *in;
    void *out;
    size_t stride, frames;
} skew_block;

/* Some consecutive sections, laid out in lanes. */
typedef struct {
    words words[MOST_VECTORS];
    memory memories[MOST_VECTORS];
    memory last[MOST_VECTORS];  /* as each lane was after its last sample */
    lanes places[MOST_VECTORS]; /* of each lane's section among them, or NO_PLACE */
    lanes is_entry, is_short;
    lanes ends[SKEW]; /* what the groups gave in the last steps, the newer first */
    size_t vector_count;
    size_t lag; /* the start of the last section */
} skew_pass;

static void lay_out(skew_pass *pass, size_t section_count, unsigned width)
{
    const size_t room = LANES / width;
    const size_t vector_count = (section_count + room - 1) / room;
    const size_t group_count = (section_count + vector_count - 1) / vector_count;
    const size_t short_count = group_count * vector_count - section_count;
    *pass = (skew_pass){.vector_count = vector_count, .lag = SKEW * (section_count - 1)};
    for (size_t v = 0; v < MOST_VECTORS; v++)
        pass->places[v] = all_lanes(NO_PLACE);

    for (size_t group = 0, place = 0; group < group_count; group++) {
        const size_t length = vector_count - (group < short_count);
        for (size_t c = 0; c < width; c++) {
            const size_t lane = (room - group_count + group) * width + c;
            pass->is_entry[lane] = group == 0 ? UINT64_MAX : 0;
            pass->is_short[lane] = length < vector_count ? UINT64_MAX : 0;
            for (size_t v = 0; v < length; v++)
                pass->places[v][lane] = place + v;
        }
        place += length;
    }
}

/* The newest outputs of the groups. */
INLINE lanes ends_of(const skew_pass *pass, const memory *memories, size_t vector_count)
{
    const lanes last = (lanes)memories[vector_count - 1].y1;
    return vector_count > 1 ? choose(pass->is_short, (lanes)memories[vector_count - 2].y1, last)
                            : last;
}

/* The inputs of the first vector: for each group, what the one below it gave. */
INLINE lanes first_inputs(const skew_pass *pass, lanes ends, const skew_block *block, size_t frame,
                          unsigned width)
{
    const lanes fresh = repeat((const uint64_t *)block->in + frame * block->stride, width);
    return width == LANES ? fresh : choose(pass->is_entry, fresh, move_up(ends, width));
}

INLINE void put_output(lanes ends, const skew_block *block, size_t frame, unsigned width)
{
    typedef uint64_t pair __attribute__((vector_size(16)));
    const pair top = {ends[LANES - width], ends[LANES - 1]};
    memcpy((uint64_t *)block->out + frame * block->stride, &top, width * sizeof(uint64_t));
}

INLINE void copy_where(lanes mask, const memory *from, memory *to)
{
    for (size_t i = 0; i < sizeof(memory) / sizeof(lanes); i++)
        ((lanes *)to)[i] = choose(mask, ((const lanes *)from)[i], ((lanes *)to)[i]);
}

/* Steps in which some lanes have no sample. One that has yet to start is held still. One that has
 * finished runs on, to hand over its last outputs, but its state has been put aside. */
INLINE void run_edge(skew_pass *pass, skew_block block, size_t step, size_t end, unsigned width)
{
    const size_t lag = pass->lag;
    for (; step < end; step++) {
        lanes x = first_inputs(pass, pass->ends[1], &block, step < block.frames ? step : 0, width);
        for (size_t v = 0; v < pass->vector_count; v++) {
            const signed_lanes frame = (signed_lanes)(step - SKEW * pass->places[v]);
            memory next = pass->memories[v];
            const lanes passed_on = (lanes)next.y2;
            advance(&pass->words[v], &next, x);
            if (step < lag)
                copy_where((lanes)(frame >= 0), &next, &pass->memories[v]);
            else
                pass->memories[v] = next;
            if (step + 1 >= block.frames && (step + 1 - block.frames) % SKEW == 0)
                copy_where((lanes)(frame == (int64_t)block.frames - 1), &next, &pass->last[v]);
            x = passed_on;
        }
        pass->ends[1] = pass->ends[0];
        pass->ends[0] = ends_of(pass, pass->memories, pass->vector_count);
        if (step >= lag)
            put_output(pass->ends[0], &block, step - lag, width);
    }
}

/* Steps in which all have one. The last two arguments are constants, so that the state can live in
 * registers, and two steps a turn let it change places there without being moved. */
INLINE void run_middle(skew_pass *pass, skew_block block, size_t step, size_t end, unsigned width,
                       size_t vector_count)
{
    const size_t lag = pass->lag;
    memory memories[MOST_VECTORS];
    lanes ends[SKEW] = {pass->ends[0], pass->ends[1]};
    UNROLLED
    for (size_t v = 0; v < vector_count; v++)
        memories[v] = pass->memories[v];
    for (; step < end; step += 2) {
        UNROLLED
        for (size_t i = 0; i < 2; i++) {
            const lanes first = first_inputs(pass, ends[1], &block, step + i, width);
            UNROLLED
            for (size_t v = vector_count; v-- > 0;)
                advance(&pass->words[v], &memories[v], v ? (lanes)memories[v - 1].y2 : first);
            ends[1] = ends[0];
            ends[0] = ends_of(pass, memories, vector_count);
            put_output(ends[0], &block, step + i - lag, width);
        }
    }
    UNROLLED
    for (size_t v = 0; v < vector_count; v++)
        pass->memories[v] = memories[v];
    pass->ends[0] = ends[0], pass->ends[1] = ends[1];
}

INLINE void run_steps(skew_pass *pass, skew_block block, unsigned width)
{
    const size_t filled = pass->lag;
    const size_t draining =
        block.frames > filled + 2 ? block.frames - 2 - block.frames % 2 : filled;
    run_edge(pass, block, 0, filled, width);
    if (pass->vector_count == 1)
        run_middle(pass, block, filled, draining, width, 1);
    else if (pass->vector_count == 2)
        run_middle(pass, block, filled, draining, width, 2);
    else
        run_middle(pass, block, filled, draining, width, MOST_VECTORS);
    run_edge(pass, block, draining, block.frames + filled, width);
}

static void run_pass(const eq_vector_job *job, size_t first, size_t section_count, skew_block block)
{
    skew_pass pass;
    lay_out(&pass, section_count, job->width);
    for (size_t v = 0; v < pass.vector_count; v++)
        for (unsigned lane = 0; lane < LANES; lane++) {
            const unsigned c = lane % job->width;
            if (pass.places[v][lane] != NO_PLACE)
                load_section(job->coefs[c], &job->states[c], first + pass.places[v][lane],
                             &pass.words[v], &pass.memories[v], lane);
        }
    if (job->width == 1)
        run_steps(&pass, block, 1);
    else
        run_steps(&pass, block, 2);
    for (size_t v = 0; v < pass.vector_count; v++)
        for (unsigned lane = 0; lane < LANES; lane++)
            if (pass.places[v][lane] != NO_PLACE)
                store_section(&pass.last[v], lane, &job->states[lane % job->width],
                              first + pass.places[v][lane]);
}

/* A chain that is too long for the registers takes several passes, of even length. */
static void run_skewed(const eq_vector_job *job, skew_block block)
{
    const size_t count = job->section_count;
    const size_t room = LANES / job->width; /* in one vector */
    const size_t vector_count = (count + room - 1) / room;
    const size_t pass_count = (vector_count + MOST_VECTORS - 1) / MOST_VECTORS;
    for (size_t pass = 1, first = 0, end; pass <= pass_count; pass++, first = end) {
        end = pass < pass_count ? vector_count * pass / pass_count * room : count;
        run_pass(job, first, end - first, block);
        block.in = block.out;
    }
}

#endif
