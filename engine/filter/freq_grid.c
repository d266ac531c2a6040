#include "engine/filter/freq_grid.h"

#include <math.h>
#include <string.h>

#include "engine/filter/analog.h"

/* A resonance is 1/Q wide on this axis, and needs a cluster if the even grid would not resolve it.
 */
static bool is_sharp(eq_resonance resonance, double step)
{
    return 4 * step * resonance.q > 1;
}

/* Adds at most `budget` rising points, thinning the cluster out if need be. */
static void add_cluster(eq_freq_grid *probes, eq_resonance resonance, eq_freq_grid_spec density,
                        size_t budget)
{
    double centre = log(resonance.omega);
    if (resonance.q > 1e8) { /* on the unit circle, where there is no width to resolve */
        probes->at[probes->count++] = centre;
        return;
    }
    double offset = (density.ratio - 1) / (4 * resonance.q);
    double reach = density.step / (density.ratio - 1);
    size_t most_pairs = (budget - 1) / 2, pairs = 0;
    double ratio = fmax(density.ratio, pow(reach / offset, 1 / (double)most_pairs));
    double offsets[EQ_MAX_FREQ_POINTS / 2];
    for (; pairs < most_pairs && offset < reach; pairs++) {
        offsets[pairs] = offset;
        offset *= ratio;
    }

    for (size_t i = pairs; i > 0; i--)
        probes->at[probes->count++] = centre - offsets[i - 1];
    probes->at[probes->count++] = centre;
    for (size_t i = 0; i < pairs; i++)
        probes->at[probes->count++] = centre + offsets[i];
}

static void merge(const double *from, size_t start, size_t middle, size_t end, double *to)
{
    size_t left = start, right = middle, out = start;
    while (left < middle && right < end)
        to[out++] = from[right] < from[left] ? from[right++] : from[left++];
    memcpy(to + out, from + left, (middle - left) * sizeof *to);
    memcpy(to + right, from + right, (end - right) * sizeof *to);
}

static size_t end_of_run(const double *values, size_t start, size_t count)
{
    size_t end = start < count ? start + 1 : count;
    while (end < count && !(values[end] < values[end - 1]))
        end++;
    return end;
}

/* The grid and each cluster rise already, so merging those runs is far quicker than qsort. */
static void sort(eq_freq_grid *probes)
{
    double merged[EQ_MAX_FREQ_POINTS];
    while (end_of_run(probes->at, 0, probes->count) < probes->count) {
        for (size_t start = 0, end; start < probes->count; start = end) {
            size_t middle = end_of_run(probes->at, start, probes->count);
            end = end_of_run(probes->at, middle, probes->count);
            merge(probes->at, start, middle, end, merged);
        }
        memcpy(probes->at, merged, probes->count * sizeof *merged);
    }
}

/* Equal neighbours would leave a search between them no room. */
static void thin(eq_freq_grid *probes)
{
    size_t kept = 1;
    for (size_t i = 1; i < probes->count; i++)
        if (probes->at[i] - probes->at[kept - 1] > 1e-9)
            probes->at[kept++] = probes->at[i];
    probes->count = kept;
}

void eq_freq_grid_for(const eq_biquad *biquads, size_t count, eq_freq_grid_spec density,
                      eq_freq_grid *probes)
{
    size_t steps = (size_t)fmin((density.range.max - density.range.min) / density.step,
                                EQ_MAX_FREQ_POINTS / 4.0);
    probes->count = 0;
    probes->at[probes->count++] = -EQ_LOG_OMEGA_END;
    for (size_t i = 0; i <= steps; i++)
        probes->at[probes->count++] = density.range.min + density.step * (double)i;
    probes->at[probes->count++] = EQ_LOG_OMEGA_END;

    size_t budget = (EQ_MAX_FREQ_POINTS - probes->count) / (2 * count + 1);
    for (size_t i = 0; i < count; i++) {
        eq_resonance poles = eq_poles_of(&biquads[i]);
        eq_resonance zeros = eq_zeros_of(&biquads[i]);
        if (is_sharp(poles, density.step))
            add_cluster(probes, poles, density, budget);
        if (density.has_zeros && is_sharp(zeros, density.step))
            add_cluster(probes, zeros, density, budget);
    }
    sort(probes);
    thin(probes);
}

eq_angle eq_log_omega_to_angle(double probe)
{
    double tangent = exp(probe);
    double sine = 2 * tangent / (1 + tangent * tangent);
    return (eq_angle){.versine = sine * tangent, .sine = sine};
}

double eq_hz_to_log_omega(double freq_hz, double rate_hz)
{
    if (freq_hz <= 0 || freq_hz >= rate_hz / 2)
        return freq_hz <= 0 ? -EQ_LOG_OMEGA_END : EQ_LOG_OMEGA_END;
    return log(eq_prewarp(freq_hz, rate_hz));
}

double eq_log_omega_to_hz(double probe, double rate_hz)
{
    return eq_prewarped_to_hz(exp(probe), rate_hz);
}

/* The share of the band that lies below a probe. */
static double share_below(double probe)
{
    return atan(exp(probe)) / M_PI_2;
}

eq_range eq_freq_grid_bin(const eq_freq_grid *probes, size_t i)
{
    return (eq_range){i > 0 ? share_below((probes->at[i - 1] + probes->at[i]) / 2) : 0,
                      i + 1 < probes->count ? share_below((probes->at[i] + probes->at[i + 1]) / 2)
                                            : 1};
}
