/* Plans the parallel structure: a channel as a sum of branches and a few FIR taps. */
#include "engine/compile/plan.h"

#include <math.h>
#include <stddef.h>

#include "engine/filter/response.h"

/* ---- Partial fractions: a product of sections as a sum --------------------------------------- */

typedef struct {
    /* One for each section, with the same poles and a numerator of lower order. It is all zeros for
     * a section without poles, and not finite where two sections share one. */
    eq_biquad branches[EQ_MAX_SECTIONS];
    size_t tap_count;
    double taps[2 * EQ_MAX_SECTIONS + 1];
} fractions;

typedef struct {
    double c0, c1, c2;
} polynomial;

static polynomial in_v(double c0, double c1, double c2)
{
    return (polynomial){c0 + c1 + c2, -(c1 + 2 * c2), c2};
}

static polynomial modulo(polynomial p, polynomial m)
{
    if (m.c2 != 0)
        return (polynomial){p.c0 - p.c2 * m.c0 / m.c2, p.c1 - p.c2 * m.c1 / m.c2, 0};
    const double root = -m.c0 / m.c1;
    return (polynomial){p.c0 + root * (p.c1 + root * p.c2), 0, 0};
}

/* These two take remainders, and give one. */
static polynomial times(polynomial p, polynomial q, polynomial m)
{
    return modulo((polynomial){p.c0 * q.c0, p.c0 * q.c1 + p.c1 * q.c0, p.c1 * q.c1}, m);
}

static polynomial inverse(polynomial p, polynomial m)
{
    const polynomial conjugate = {m.c2 != 0 ? p.c0 - p.c1 * m.c1 / m.c2 : 1, -p.c1, 0};
    const double norm = times(p, conjugate, m).c0;
    return (polynomial){conjugate.c0 / norm, conjugate.c1 / norm, 0};
}

static eq_biquad branch_of(const eq_cascade *product, size_t index)
{
    const eq_biquad *own = &product->biquads[index];
    if (!eq_biquad_has_poles(own))
        return (eq_biquad){0};

    const polynomial m = in_v(1, own->a1, own->a2);
    polynomial rest = {product->gain, 0, 0};
    for (size_t i = 0; i < product->count; i++) {
        const eq_biquad *c = &product->biquads[i];
        polynomial factor = modulo(in_v(c->b0, c->b1, c->b2), m);
        if (i != index)
            factor = times(factor, inverse(modulo(in_v(1, c->a1, c->a2), m), m), m);
        rest = times(rest, factor, m);
    }
    return (eq_biquad){rest.c0 + rest.c1, 0 - rest.c1, 0, own->a1, own->a2};
}

static int degree_of(double c1, double c2)
{
    return c2 != 0 ? 2 : c1 != 0;
}

static size_t tap_count_of(const eq_cascade *product)
{
    int excess = 0;
    for (const eq_biquad *c = product->biquads; c < product->biquads + product->count; c++)
        excess += degree_of(c->b1, c->b2) - degree_of(c->a1, c->a2);
    return excess < 0 ? 0 : (size_t)excess + 1;
}

static void filter(const eq_biquad *c, double *samples, size_t count)
{
    double next = 0, after_next = 0;
    for (size_t i = 0; i < count; i++) {
        const double x = samples[i];
        samples[i] = c->b0 * x + next;
        next = c->b1 * x - c->a1 * samples[i] + after_next;
        after_next = c->b2 * x - c->a2 * samples[i];
    }
}

/* The taps are what the branches leave of the start of the impulse response. */
/* `product` has its sections in series. */
static void expand(const eq_cascade *product, fractions *sum)
{
    *sum = (fractions){.tap_count = tap_count_of(product), .taps = {product->gain}};
    for (size_t k = 0; k < product->count; k++)
        filter(&product->biquads[k], sum->taps, sum->tap_count);
    for (size_t k = 0; k < product->count; k++) {
        double response[EQ_COUNT(sum->taps)] = {1};
        sum->branches[k] = branch_of(product, k);
        filter(&sum->branches[k], response, sum->tap_count);
        for (size_t i = 0; i < sum->tap_count; i++)
            sum->taps[i] -= response[i];
    }
}

/* ---- The plan -------------------------------------------------------------------------------- */

/* A channel's sections in two heaps, each in the preset's order and without its pre-gains. */
typedef struct {
    eq_design_channel series, summed;
    fractions fractions; /* of `summed` */
} split;

/* The section to keep in series, or the count if the sum is sound. */
static size_t find_troublemaker(const eq_cascade *product, const fractions *sum)
{
    size_t loudest = product->count;
    double loudest_db = eq_cascade_peak_db(product) + EQ_MOST_CANCELLED_DB;
    for (size_t i = 0; i < product->count; i++) {
        const eq_biquad *branch = &sum->branches[i];
        if (!isfinite(branch->b0 * branch->b0 + branch->b1 * branch->b1))
            return i;
        double peak_db = eq_biquad_peak_db(branch);
        if (peak_db > loudest_db) {
            loudest_db = peak_db;
            loudest = i;
        }
    }
    return loudest;
}

static void split_up(const eq_design_channel *channel, split *parts)
{
    bool is_in_series[EQ_MAX_SECTIONS] = {false};
    for (;;) {
        size_t origins[EQ_MAX_SECTIONS] = {0};
        parts->series.count = parts->summed.count = 0;
        for (size_t i = 0; i < channel->count; i++) {
            eq_design_channel *heap = is_in_series[i] ? &parts->series : &parts->summed;
            origins[parts->summed.count] = i;
            heap->sections[heap->count] = channel->sections[i];
            heap->sections[heap->count++].pregain = 1;
        }

        const eq_cascade product = eq_design_cascade_without_gains(&parts->summed);
        expand(&product, &parts->fractions);
        size_t troublemaker = find_troublemaker(&product, &parts->fractions);
        if (troublemaker >= product.count)
            return;
        is_in_series[origins[troublemaker]] = true;
    }
}

/* Fixed point makes room in a node by running it quieter, and lifts it again in the sum. */
static bool append(eq_plan_channel *plan, eq_section section, double peak,
                   const eq_coef_format *format, eq_error *error)
{
    const double excess = fmax(peak, eq_biquad_max_b(&section.biquad) / format->numerator_limit);
    if (!eq_coefs_are_floats(format) && excess > 1.001)
        section.lift = (int)ceil(log2(excess));
    if (section.lift > EQ_M4_MAX_LIFT)
        return eq_fail(error,
                       "a parallel branch has a gain of %.0f dB, too much for its words; "
                       "lower the preamp or a band's gain",
                       eq_gain_to_db(peak));
    if (plan->count == EQ_MAX_SECTIONS)
        return eq_fail(error, "in parallel it takes over %d sections; use structure = cascade",
                       EQ_MAX_SECTIONS);
    plan->sections[plan->count++] = section;
    return true;
}

static bool append_sum(const split *parts, double gain, double headroom,
                       const eq_coef_format *format, eq_plan_channel *plan, eq_error *error)
{
    const fractions *sum = &parts->fractions;
    for (size_t i = 0; i < parts->summed.count; i++) {
        const eq_section branch = {.band = parts->summed.sections[i].band,
                                   .pregain = 1,
                                   .biquad = eq_biquad_scaled(&sum->branches[i], gain),
                                   .scale = gain,
                                   .join = EQ_JOIN_BRANCH};
        double peak = headroom * eq_db_to_gain(eq_biquad_peak_db(&branch.biquad));
        if (eq_biquad_has_poles(&branch.biquad) && !append(plan, branch, peak, format, error))
            return false;
    }
    for (size_t i = 0; i < sum->tap_count; i += EQ_TAPS_PER_SECTION) {
        double b[EQ_TAPS_PER_SECTION] = {0};
        for (size_t k = 0; k < EQ_TAPS_PER_SECTION && i + k < sum->tap_count; k++)
            b[k] = gain * sum->taps[i + k];
        const eq_section taps = {.band = EQ_NO_BAND,
                                 .pregain = 1,
                                 .biquad = {b[0], b[1], b[2], 0, 0},
                                 .scale = gain,
                                 .join = EQ_JOIN_TAPS};
        if (!append(plan, taps, fabs(b[0]) + fabs(b[1]) + fabs(b[2]), format, error))
            return false;
    }
    return true;
}

bool eq_plan_parallel(const eq_design_channel *channel, const eq_design *design,
                      const eq_target *target, eq_plan_channel *plan, eq_error *error)
{
    if (channel->count == 0)
        return eq_plan_cascade(channel, design, target, plan, error);

    const double overall = eq_design_overall_gain(channel);
    split parts;
    split_up(channel, &parts);

    /* What is in series keeps under full scale, and the sum has the rest of the gain. */
    const eq_cascade series = eq_design_cascade_without_gains(&parts.series);
    const double series_db = eq_cascade_peak_db(&series);
    const double series_gain =
        series_db > 0.01 ? eq_db_to_gain(-series_db - design->headroom_db) : 1;
    parts.series.final_gain = 1;
    parts.series.sections[0].pregain = series_gain;
    return eq_plan_cascade(&parts.series, design, target, plan, error) &&
           append_sum(&parts, overall / series_gain, eq_db_to_gain(design->headroom_db),
                      target->arith->format, plan, error);
}
