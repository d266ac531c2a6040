#include "engine/quantize/quantize.h"

#include <math.h>
#include <string.h>

#include "engine/analysis/deviation.h"

static const eq_quantizer quantizers[] = {
    {{"round", "the nearest words that keep a section's symmetry"}, eq_quantize_round, false},
    {{"allpass", "peaks that are exact at DC and Nyquist"}, eq_quantize_allpass, false},
    {{"forced-dc", "shelves with the right gain at DC"}, eq_quantize_forced_dc, false},
    {{"all-pole", "bass low-passes without their zeros"}, eq_quantize_all_pole, false},
    {{"search", "the stable words with the least response error"}, eq_quantize_search, true},
};

const eq_table eq_quantizers = EQ_TABLE("quantization method", quantizers);

static double chain_error_db(const eq_quantize_job *jobs, size_t count, const eq_values *values)
{
    eq_cascade ideal = {.gain = 1, .count = count};
    eq_cascade built = ideal;
    for (size_t i = 0; i < count; i++) {
        if (!eq_biquad_is_stable(&values[i].biquad))
            return INFINITY;
        ideal.gain *= jobs[i].section->pregain;
        ideal.biquads[i] = jobs[i].section->biquad;
        built.gain *= values[i].pregain;
        built.biquads[i] = values[i].biquad;
    }
    return fabs(
        eq_worst_deviation(&ideal, &built, jobs[0].rate_hz, (eq_range){0, EQ_AUDIBLE_HZ.max}, 0)
            .error_db);
}

static void quantize_each(eq_quantize_method *quantize, const eq_quantize_job *jobs, size_t count,
                          eq_values *values)
{
    for (size_t i = 0; i < count; i++)
        values[i] = quantize(&jobs[i]);
}

static bool are_equal(const eq_values *a, const eq_values *b, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (a[i].pregain != b[i].pregain || !eq_biquad_equal(&a[i].biquad, &b[i].biquad))
            return false;
    return true;
}

void eq_quantize_channel(const eq_quantizer *quantizer, const eq_quantize_job *jobs, size_t count,
                         eq_values *values)
{
    eq_values rounded[EQ_MAX_SECTIONS];
    quantize_each(quantizer->quantize, jobs, count, values);
    quantize_each(eq_quantize_round, jobs, count, rounded);
    if (!quantizer->tries_the_others || count == 0)
        return;

    double least_db = NAN;
    for (const eq_quantizer *other = quantizers; other < quantizers + EQ_COUNT(quantizers);
         other++) {
        if (other->tries_the_others)
            continue;
        eq_values rival[EQ_MAX_SECTIONS];
        quantize_each(other->quantize, jobs, count, rival);
        if (are_equal(rival, values, count) ||
            (other != quantizers && are_equal(rival, rounded, count)))
            continue;

        least_db = isnan(least_db) ? chain_error_db(jobs, count, values) : least_db;
        double error_db =
            least_db > EQ_NEGLIGIBLE_ERROR_DB ? chain_error_db(jobs, count, rival) : least_db;
        if (error_db < least_db) {
            least_db = error_db;
            memcpy(values, rival, count * sizeof rival[0]);
        }
    }
}
