/* The kernels of f64, the reference arithmetic. */
#include "engine/kernel/kernel.h"

#include <math.h>
#include <string.h>

/* ---- A plain cascade ------------------------------------------------------------------------- */

size_t eq_f64_frames_before_flush(const eq_f64_cascade_state *state, size_t frames)
{
    const size_t room = EQ_F64_FLUSH_FRAMES - state->frames_since_flush;
    return frames < room ? frames : room;
}

void eq_f64_flush_if_due(eq_f64_cascade_state *state, size_t section_count, size_t frames)
{
    state->frames_since_flush = (state->frames_since_flush + frames) % EQ_F64_FLUSH_FRAMES;
    for (size_t k = 0; k < section_count && state->frames_since_flush == 0; k++) {
        eq_f64_state *s = &state->sections[k];
        if (!(fabs(s->y1) < EQ_F64_FLUSH_LEVEL && fabs(s->y2) < EQ_F64_FLUSH_LEVEL))
            continue;
        s->y1 = s->y2 = 0;
        if (k + 1 < section_count) /* the next section's past inputs are these two outputs */
            s[1].x1 = s[1].x2 = 0;
    }
}

static inline double output_of(const eq_biquad *c, const eq_f64_state *s, double x)
{
    return c->b0 * x + c->b1 * s->x1 + c->b2 * s->x2 + c->a2 * s->y2 + c->a1 * s->y1;
}

static void run_section(const eq_biquad *coefs, eq_f64_state *state, double *samples, size_t count)
{
    const eq_biquad c = *coefs;
    eq_f64_state s = *state;
    for (size_t i = 0; i < count; i++) {
        s = (eq_f64_state){samples[i], s.x1, output_of(&c, &s, samples[i]), s.y1};
        samples[i] = s.y1;
    }
    *state = s;
}

size_t eq_kernel_f64(const eq_filters *filters, const eq_kernel_settings *settings, eq_state *state,
                     double *samples, size_t count)
{
    (void)settings;
    for (size_t done = 0, run; done < count; done += run) {
        run = eq_f64_frames_before_flush(&state->f64, count - done);
        for (size_t k = 0; k < filters->section_count; k++)
            run_section(&filters->coefs.f64[k], &state->f64.sections[k], samples + done, run);
        eq_f64_flush_if_due(&state->f64, filters->section_count, run);
    }
    return 0;
}

/* ---- Parallel and warped sections ------------------------------------------------------------ */

static void run_direct(const eq_biquad *coefs, eq_f64_state *state, double *samples, size_t count)
{
    const eq_biquad c = *coefs;
    eq_f64_state s = *state;
    for (size_t i = 0; i < count; i++) {
        double y = output_of(&c, &s, samples[i]);
        if (fabs(y) < EQ_F64_FLUSH_LEVEL && fabs(s.y1) < EQ_F64_FLUSH_LEVEL)
            y = s.y1 = 0;
        s = (eq_f64_state){.x1 = samples[i], .x2 = s.x1, .y1 = y, .y2 = s.y1};
        samples[i] = y;
    }
    *state = s;
}

static void run_warped(const eq_f64_node *node, double *line, double *samples, size_t count)
{
    const eq_f64_node n = *node;
    const eq_biquad *c = &n.section;
    double r0 = line[0], r1 = line[1], r2 = line[2];
    for (size_t i = 0; i < count; i++) {
        const double r0_before = r0, r1_before = r1;
        r0 = n.g * samples[i] + c->a1 * r0 + c->a2 * r1 + n.a3 * r2;
        r1 = r0_before + n.lambda * (r1 - r0);
        r2 = r1_before + n.lambda * (r2 - r1);
        if (fabs(r0) < EQ_F64_FLUSH_LEVEL && fabs(r1) + fabs(r2) < EQ_F64_FLUSH_LEVEL)
            r0 = r1 = r2 = 0;
        samples[i] = c->b0 * r0 + c->b1 * r1 + c->b2 * r2;
    }
    memcpy(line, (double[]){r0, r1, r2}, 3 * sizeof *line);
}

static void delay_by_three(double *line, double *samples, size_t count)
{
    double joined[EQ_TAPS_PER_SECTION + EQ_KERNEL_BLOCK];
    memcpy(joined, line, EQ_TAPS_PER_SECTION * sizeof *line);
    memcpy(joined + EQ_TAPS_PER_SECTION, samples, count * sizeof *samples);
    memcpy(samples, joined, count * sizeof *samples);
    memcpy(line, joined + count, EQ_TAPS_PER_SECTION * sizeof *line);
}

static void run_node(const eq_f64_node *node, eq_f64_node_state *state, double *samples,
                     size_t count)
{
    if (node->lambda != 0)
        run_warped(node, state->line, samples, count);
    else
        run_direct(&node->section, &state->section, samples, count);
}

size_t eq_kernel_f64_nodes(const eq_filters *filters, const eq_kernel_settings *settings,
                           eq_state *state, double *samples, size_t count)
{
    (void)settings;
    double sum[EQ_KERNEL_BLOCK] = {0};
    bool has_sum = false;
    for (size_t k = 0; k < filters->section_count; k++) {
        const eq_f64_node *node = &filters->coefs.f64_nodes[k];
        if (node->join == EQ_JOIN_SERIES) {
            run_node(node, &state->f64_nodes[k], samples, count);
            continue;
        }

        double out[EQ_KERNEL_BLOCK];
        memcpy(out, samples, count * sizeof *samples);
        run_node(node, &state->f64_nodes[k], out, count);
        for (size_t i = 0; i < count; i++)
            sum[i] += out[i];
        has_sum = true;
        if (node->join == EQ_JOIN_TAPS)
            delay_by_three(state->f64_nodes[k].line, samples, count);
    }
    if (has_sum)
        memcpy(samples, sum, count * sizeof *samples);
    return 0;
}
