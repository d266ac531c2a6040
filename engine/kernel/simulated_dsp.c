/* The kernels of `fixed`: a DSP of any word length, whose accumulator never overflows.
 * docs/reference/arithmetic.md defines it. Samples here are integers, in units of their LSB. */
#include "engine/kernel/kernel.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The gate closes after the input has been quiet for this long. */
static const double gate_hold_s = 0.1;

/* A sum of products can need over 64 bits, so it is kept in two parts. */
enum {
    FRACTION_BITS = 32
};

typedef struct {
    int64_t whole;
    int64_t fraction; /* times 2^32; it may stray outside [0, 1) */
} accumulator;

/* Adds product / 2^bits. */
static void accumulate(accumulator *acc, int64_t product, int bits)
{
    acc->whole += product >> bits;
    acc->fraction += (product & ((INT64_C(1) << bits) - 1)) << (FRACTION_BITS - bits);
}

typedef struct {
    eq_dsp dsp;
    int64_t half;       /* added before each floor: half a step to round, 0 to truncate */
    int guard_bits;     /* how many more bits the feedback has than a sample */
    int64_t gate_level; /* in LSB; negative for no gate */
    uint32_t gate_frames;
} simulator;

static int64_t shift_down(const simulator *sim, int64_t value, int bits)
{
    return (value + (sim->half >> (FRACTION_BITS - bits))) >> bits;
}

static int64_t saturate(int64_t value, uint32_t bits, bool *clipped)
{
    int64_t max = (INT64_C(1) << (bits - 1)) - 1;
    int64_t clamped = value > max ? max : value < -max - 1 ? -max - 1 : value;
    *clipped |= clamped != value;
    return clamped;
}

/* TPDF dither from -1 to 1 LSB, times 2^32. Each `stream` has its own sequence. */
static int64_t next_dither(eq_dsp_state *s, size_t stream)
{
    int64_t sum = -(INT64_C(1) << FRACTION_BITS);
    for (int i = 0; i < 2; i++) {
        s->random = s->random * 6364136223846793005U + 1442695040888963407U + 2 * stream;
        sum += (int64_t)(s->random >> 32);
    }
    return sum;
}

static accumulator sum_products(const simulator *sim, const eq_dsp_section *c,
                                const eq_dsp_state *s, int64_t u)
{
    const int64_t widen = INT64_C(1) << sim->guard_bits;
    const int b_bits = (int)sim->dsp.b_bits - 1 - c->shift;
    const int a_bits = (int)sim->dsp.a_bits - 1;
    accumulator acc = {0, 0};
    accumulate(&acc, c->b0 * u * widen, b_bits);
    accumulate(&acc, c->b1 * s->u1 * widen, b_bits - c->halved);
    accumulate(&acc, c->b2 * s->u2 * widen, b_bits);
    accumulate(&acc, c->a1 * s->y1, a_bits - c->halved);
    accumulate(&acc, c->a2 * s->y2, a_bits);
    if (sim->dsp.error_feedback)
        acc.fraction += sim->dsp.error_feedback == 1 ? s->e1 : 2 * s->e1 - s->e2;
    return acc;
}

/* Whether the gate or the centre clipper zeroes the section. Both wait for a quiet input, since
 * centre-clipping a live signal would disturb the section at every zero crossing. */
static bool is_silenced(const simulator *sim, eq_dsp_state *s, int64_t u)
{
    s->quiet_frames =
        llabs(u) > sim->gate_level ? 0 : s->quiet_frames + (s->quiet_frames < sim->gate_frames);
    int64_t centre = (int64_t)sim->dsp.centre_clip_lsb << sim->guard_bits;
    bool is_in_centre = centre > 0 && u == 0 && s->u1 == 0 && s->u2 == 0 &&
                        llabs(s->y1) <= centre && llabs(s->y2) <= centre;
    return is_in_centre || s->quiet_frames >= sim->gate_frames;
}

static inline int64_t step_direct(const simulator *sim, const eq_dsp_section *c, eq_dsp_state *s,
                                  size_t stream, int64_t x, bool *clipped)
{
    int64_t u = shift_down(sim, -x * c->g, (int)sim->dsp.b_bits - 1);
    if (is_silenced(sim, s, u)) {
        s->u1 = s->u2 = s->y1 = s->y2 = s->e1 = s->e2 = 0;
        return 0;
    }

    accumulator acc = sum_products(sim, c, s, u);
    int64_t carry = (acc.fraction + sim->half + (sim->dsp.dithers ? next_dither(s, stream) : 0)) >>
                    FRACTION_BITS;
    s->e2 = s->e1;
    s->e1 = acc.fraction - carry * (INT64_C(1) << FRACTION_BITS);
    s->u2 = s->u1;
    s->u1 = u;
    s->y2 = s->y1;
    s->y1 = saturate(acc.whole + carry, sim->dsp.state_bits, clipped);
    return saturate(shift_down(sim, s->y1, sim->guard_bits), sim->dsp.word_bits, clipped);
}

/* Rounds the accumulator to an integer, and drops `dropped_bits` more bits. */
static int64_t rounded(const simulator *sim, accumulator acc, int dropped_bits)
{
    if (dropped_bits == 0)
        return acc.whole + ((acc.fraction + sim->half) >> FRACTION_BITS);
    return shift_down(sim, acc.whole + (acc.fraction >> FRACTION_BITS), dropped_bits);
}

static int64_t step_warped(const simulator *sim, const eq_dsp_node *node, int64_t *r, int64_t x,
                           bool *clipped)
{
    const eq_dsp_section *c = &node->section;
    const int lambda_bits = (int)sim->dsp.a_bits - 1;
    const int a_bits = lambda_bits - node->tail.a_shift;
    const int b_bits = (int)sim->dsp.b_bits - 1 - c->shift;
    const int64_t before[] = {r[0], r[1], r[2]};
    const int32_t a[] = {c->a1, c->a2, node->tail.a3}, b[] = {c->b0, c->b1, c->b2};

    accumulator acc = {0, 0};
    accumulate(&acc, c->g * x * (INT64_C(1) << sim->guard_bits), a_bits);
    for (size_t i = 0; i < 3; i++)
        accumulate(&acc, a[i] * before[i], a_bits);
    r[0] = saturate(rounded(sim, acc, 0), sim->dsp.state_bits, clipped);
    for (size_t i = 1; i < 3; i++) {
        acc = (accumulator){before[i - 1], 0};
        accumulate(&acc, node->tail.lambda * (before[i] - r[i - 1]), lambda_bits);
        r[i] = saturate(rounded(sim, acc, 0), sim->dsp.state_bits, clipped);
    }

    acc = (accumulator){0, 0};
    for (size_t i = 0; i < 3; i++)
        accumulate(&acc, b[i] * r[i], b_bits);
    return saturate(rounded(sim, acc, sim->guard_bits), sim->dsp.word_bits, clipped);
}

static int64_t step_nodes(const simulator *sim, const eq_filters *filters, eq_dsp_state *states,
                          size_t stream, int64_t x, bool *clipped)
{
    int64_t sum = 0;
    for (size_t k = 0; k < filters->section_count; k++) {
        const eq_dsp_node *node = &filters->coefs.dsp_nodes[k];
        int64_t *line = states[k].line;
        int64_t y = node->tail.lambda
                        ? step_warped(sim, node, line, x, clipped)
                        : step_direct(sim, &node->section, &states[k], stream + k, x, clipped);
        if (node->tail.join == EQ_JOIN_SERIES)
            x = y;
        else
            sum += y * (INT64_C(1) << node->tail.lift);
        if (node->tail.join == EQ_JOIN_TAPS) {
            const int64_t oldest = line[2];
            memcpy(line, (int64_t[]){x, line[0], line[1]}, sizeof states[k].line);
            x = oldest;
        }
    }
    bool has_sum = filters->coefs.dsp_nodes[filters->section_count - 1].tail.join != EQ_JOIN_SERIES;
    return has_sum ? saturate(sum, sim->dsp.word_bits, clipped) : x;
}

static int64_t step_cascade(const simulator *sim, const eq_filters *filters, eq_dsp_state *states,
                            size_t stream, int64_t x, bool *clipped)
{
    for (size_t k = 0; k < filters->section_count; k++)
        x = step_direct(sim, &filters->coefs.dsp[k], &states[k], stream + k, x, clipped);
    return x;
}

static size_t run(bool has_nodes, const eq_filters *filters, const eq_kernel_settings *settings,
                  eq_state *state, double *samples, size_t count)
{
    const eq_dsp *dsp = &settings->coefs.dsp;

    const double full_scale = ldexp(1, (int)dsp->word_bits - 1);
    const simulator sim = {
        .dsp = *dsp,
        .half = dsp->truncates ? 0 : INT64_C(1) << (FRACTION_BITS - 1),
        .guard_bits = (int)(dsp->state_bits - dsp->word_bits),
        .gate_level = dsp->gate_dbfs ? (int64_t)(eq_db_to_gain(dsp->gate_dbfs) * full_scale) : -1,
        .gate_frames = (uint32_t)lround(gate_hold_s * settings->rate_hz),
    };

    const size_t stream = (size_t)settings->channel * EQ_MAX_SECTIONS;
    size_t clipped_count = 0;
    for (size_t i = 0; i < count && filters->section_count > 0; i++) {
        bool clipped = fabs(samples[i]) > 1;
        int64_t x = llrint(fmin(fmax(samples[i] * full_scale, -full_scale), full_scale - 1));
        x = has_nodes ? step_nodes(&sim, filters, state->dsp, stream, x, &clipped)
                      : step_cascade(&sim, filters, state->dsp, stream, x, &clipped);
        samples[i] = (double)x / full_scale;
        clipped_count += clipped;
    }
    return clipped_count;
}

size_t eq_kernel_dsp(const eq_filters *filters, const eq_kernel_settings *settings, eq_state *state,
                     double *samples, size_t count)
{
    return run(false, filters, settings, state, samples, count);
}

size_t eq_kernel_dsp_nodes(const eq_filters *filters, const eq_kernel_settings *settings,
                           eq_state *state, double *samples, size_t count)
{
    return run(true, filters, settings, state, samples, count);
}
