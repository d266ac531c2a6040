/* Plans the parallel structure: a channel as a sum of branches and a few FIR taps. */
#include "engine/compile/plan.h"

#include <math.h>

#include "engine/compile/worst_case.h"
#include "engine/filter/response.h"

/* ---- Partial fractions: a product of sections as a sum --------------------------------------- */

typedef struct {
    /* A branch for each section, with the same poles and a numerator of lower order. It is all
     * zeros for a section without poles, and not finite if two sections share a pole. */
    eq_biquad branches[EQ_MAX_SECTIONS];
    size_t tap_count;
    double taps[2 * EQ_MAX_SECTIONS + 1];
} partial_fractions;

/* A polynomial in v = 1 - 1/z, which keeps the small sums of a bass section accurate. A branch's
 * numerator is the rest of the product, modulo the branch's denominator. */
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

/* The product and the inverse modulo `m`. The arguments must be reduced modulo `m` already. */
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

static void filter_in_place(const eq_biquad *c, double *samples, size_t count)
{
    double next = 0, after_next = 0;
    for (size_t i = 0; i < count; i++) {
        const double x = samples[i];
        samples[i] = c->b0 * x + next;
        next = c->b1 * x - c->a1 * samples[i] + after_next;
        after_next = c->b2 * x - c->a2 * samples[i];
    }
}

/* Expands sections in series into a sum. The taps are the start of the impulse response, less what
 * the branches give. */
static void expand(const eq_cascade *product, partial_fractions *sum)
{
    *sum = (partial_fractions){.tap_count = tap_count_of(product), .taps = {product->gain}};
    for (size_t k = 0; k < product->count; k++)
        filter_in_place(&product->biquads[k], sum->taps, sum->tap_count);
    for (size_t k = 0; k < product->count; k++) {
        double response[EQ_COUNT(sum->taps)] = {1};
        sum->branches[k] = branch_of(product, k);
        filter_in_place(&sum->branches[k], response, sum->tap_count);
        for (size_t i = 0; i < sum->tap_count; i++)
            sum->taps[i] -= response[i];
    }
}

/* ---- The plan -------------------------------------------------------------------------------- */

/* A branch that is louder than the whole sum must be cancelled by other branches, and each 6 dB of
 * that costs one bit of precision. So a section stays in series, ahead of the sum, if its branch
 * would be louder by more than this. Of sections that share a pole, all but one stay in series
 * too. So does a section that a knob moves, since every branch would depend on it. */
static const double max_cancelled_db = 24;

/* A channel's sections in two groups, each in the preset's order and without its pre-gains. */
typedef struct {
    eq_design_channel series, summed;
    partial_fractions fractions; /* of `summed` */
} partition;

/* The index of a section that must stay in series, or product->count if all can be summed. */
static size_t find_series_section(const eq_cascade *product, const partial_fractions *sum)
{
    size_t loudest = product->count;
    double loudest_db = eq_cascade_peak_db(product) + max_cancelled_db;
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

static void partition_sections(const eq_design_channel *channel, partition *parts)
{
    bool is_in_series[EQ_MAX_SECTIONS] = {false};
    for (size_t i = 0; i < channel->count; i++)
        is_in_series[i] = channel->sections[i].sweep != EQ_NO_SWEEP;
    parts->series.is_limited = parts->summed.is_limited = channel->is_limited;
    for (;;) {
        size_t origins[EQ_MAX_SECTIONS] = {0};
        parts->series.count = parts->summed.count = 0;
        for (size_t i = 0; i < channel->count; i++) {
            eq_design_channel *group = is_in_series[i] ? &parts->series : &parts->summed;
            origins[parts->summed.count] = i;
            group->sections[group->count] = channel->sections[i];
            group->sections[group->count++].pregain = 1;
        }

        const eq_cascade product = eq_design_cascade_without_gains(&parts->summed);
        expand(&product, &parts->fractions);
        size_t to_series = find_series_section(&product, &parts->fractions);
        if (to_series >= product.count)
            return;
        is_in_series[origins[to_series]] = true;
    }
}

/* In fixed point, a node that would overload is scaled down by 2^lift, and up again in the sum. */
static bool append_node(eq_plan_channel *plan, eq_section section, double peak,
                        const eq_coef_format *format, eq_error *error)
{
    const double excess = fmax(peak, eq_biquad_max_b(&section.biquad) / format->numerator_limit);
    if (!eq_coefs_are_floats(format) && excess > 1.001)
        section.lift = (int)ceil(log2(excess));
    if (section.lift > EQ_M4_MAX_LIFT)
        return eq_fail(error,
                       "a parallel branch has a gain of %.0f dB, too much for its coefficients; "
                       "lower the preamp or a band's gain",
                       eq_gain_to_db(peak));
    if (plan->count == EQ_MAX_SECTIONS)
        return eq_fail(
            error, "the parallel structure needs more than %d sections; use structure = cascade",
            EQ_MAX_SECTIONS);
    plan->sections[plan->count++] = section;
    return true;
}

static bool append_sum(const partition *parts, double gain, double headroom,
                       const eq_coef_format *format, eq_plan_channel *plan, eq_error *error)
{
    const partial_fractions *sum = &parts->fractions;
    for (size_t i = 0; i < parts->summed.count; i++) {
        const eq_section branch = {.band = parts->summed.sections[i].band,
                                   .pregain = 1,
                                   .biquad = eq_biquad_scaled(&sum->branches[i], gain),
                                   .scale = gain,
                                   .join = EQ_JOIN_BRANCH};
        double peak = parts->summed.is_limited
                          ? eq_db_to_gain(eq_biquad_transient_db(&branch.biquad))
                          : headroom * eq_db_to_gain(eq_biquad_peak_db(&branch.biquad));
        if (eq_biquad_has_poles(&branch.biquad) && !append_node(plan, branch, peak, format, error))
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
        if (!append_node(plan, taps, fabs(b[0]) + fabs(b[1]) + fabs(b[2]), format, error))
            return false;
    }
    return true;
}

/* The gain that keeps the sections in series under full scale. */
static double series_gain_for(const eq_design_channel *series, const eq_design *design)
{
    if (series->count == 0)
        return 1;
    if (series->is_limited) {
        double levels_db[EQ_MAX_SECTIONS];
        eq_worst_stage_transients_db(series, &design->sweeps, levels_db);
        return eq_db_to_gain(-fmax(levels_db[series->count - 1], 0));
    }
    const double peak_db = eq_worst_peak_db(series, &design->sweeps, NULL);
    return peak_db > 0.01 ? eq_db_to_gain(-peak_db - design->headroom_db) : 1;
}

bool eq_plan_parallel(const eq_design_channel *channel, const eq_design *design,
                      const eq_target *target, eq_plan_channel *plan, eq_error *error)
{
    if (channel->count == 0)
        return eq_plan_cascade(channel, design, target, plan, error);

    const double overall = eq_design_overall_gain(channel);
    partition parts;
    partition_sections(channel, &parts);

    if (parts.summed.count == 0)
        return eq_plan_cascade(channel, design, target, plan, error);

    /* The sum gets the gain that the sections in series do not take. */
    double series_gain = series_gain_for(&parts.series, design);
    if (parts.series.count > 0 && eq_attenuates_at_front(channel, target))
        series_gain = fmin(series_gain, fabs(overall));
    parts.series.final_gain = 1;
    parts.series.sections[0].pregain = series_gain;
    return eq_plan_cascade(&parts.series, design, target, plan, error) &&
           append_sum(&parts, overall / series_gain, eq_db_to_gain(design->headroom_db),
                      target->arith->format, plan, error);
}
