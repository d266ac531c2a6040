#include "engine/compile/quantize.h"

#include <math.h>
#include <string.h>

#include "engine/filter/deviation.h"

eq_scaled_biquad eq_quantize_section(eq_quant_method method, const eq_quantize_job *job)
{
    switch (method) {
    case EQ_QUANT_ALLPASS:
        return eq_quantize_allpass(job);
    case EQ_QUANT_FORCED_DC:
        return eq_quantize_forced_dc(job);
    case EQ_QUANT_ALL_POLE:
        return eq_quantize_all_pole(job);
    case EQ_QUANT_SEARCH:
        return eq_quantize_search(job);
    case EQ_QUANT_ROUND:
        break;
    }
    return eq_quantize_round(job);
}

/* What the methods' words for a whole channel are judged against. */
typedef struct {
    eq_cascade ideal;
    double floor_db, rate_hz;
} yardstick;

static void make_yardstick(const eq_quantize_job *jobs, size_t count, yardstick *against)
{
    against->ideal = (eq_cascade){.gain = 1};
    for (size_t i = 0; i < count; i++)
        eq_cascade_append(&against->ideal, jobs[i].section->pregain, &jobs[i].section->biquad,
                          EQ_JOIN_SERIES);
    against->floor_db = eq_deviation_floor_db(&against->ideal);
    against->rate_hz = jobs[0].rate_hz;
}

static double chain_error_db(const yardstick *against, const eq_scaled_biquad *values)
{
    eq_cascade built = {.gain = 1};
    for (size_t i = 0; i < against->ideal.count; i++) {
        if (!eq_biquad_is_stable(&values[i].biquad))
            return INFINITY;
        eq_cascade_append(&built, values[i].pregain, &values[i].biquad, EQ_JOIN_SERIES);
    }
    return fabs(eq_worst_deviation_above(against->floor_db, &against->ideal, &built,
                                         against->rate_hz, (eq_range){0, EQ_AUDIBLE_HZ.max}, 0)
                    .error_db);
}

static void quantize_each(eq_quant_method method, const eq_quantize_job *jobs, size_t count,
                          eq_scaled_biquad *values)
{
    for (size_t i = 0; i < count; i++)
        values[i] = eq_quantize_section(method, &jobs[i]);
}

static bool are_equal(const eq_scaled_biquad *a, const eq_scaled_biquad *b, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (a[i].pregain != b[i].pregain || !eq_biquad_equal(&a[i].biquad, &b[i].biquad))
            return false;
    return true;
}

void eq_quantize_channel(eq_quant_method method, const eq_quantize_job *jobs, size_t count,
                         eq_scaled_biquad *values)
{
    eq_scaled_biquad rounded[EQ_MAX_SECTIONS];
    quantize_each(method, jobs, count, values);
    if (method != EQ_QUANT_SEARCH || count == 0)
        return;

    quantize_each(EQ_QUANT_ROUND, jobs, count, rounded);
    yardstick against = {0}; /* made for the first rival that differs */
    double least_db = NAN;
    for (eq_quant_method other = EQ_QUANT_ROUND; other < EQ_QUANT_SEARCH; other++) {
        eq_scaled_biquad rival[EQ_MAX_SECTIONS];
        quantize_each(other, jobs, count, rival);
        if (are_equal(rival, values, count) ||
            (other != EQ_QUANT_ROUND && are_equal(rival, rounded, count)))
            continue;

        if (against.ideal.count == 0) {
            make_yardstick(jobs, count, &against);
            least_db = chain_error_db(&against, values);
        }
        double error_db =
            least_db > EQ_NEGLIGIBLE_ERROR_DB ? chain_error_db(&against, rival) : least_db;
        if (error_db < least_db) {
            least_db = error_db;
            memcpy(values, rival, count * sizeof rival[0]);
        }
    }
}
