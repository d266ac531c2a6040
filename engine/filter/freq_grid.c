#include "engine/filter/freq_grid.h"

#include <math.h>
#include <string.h>

#include "engine/filter/analog.h"

/* A resonance is 1/Q wide in log omega. It needs a cluster if the even grid cannot resolve it. */
static bool is_sharp(eq_resonance resonance, double step)
{
    return 4 * step * resonance.q > 1;
}

/* Adds at most `max_points` rising points, spacing them more widely if need be. */
static void add_cluster(eq_freq_grid *grid, eq_resonance resonance, eq_freq_grid_spec spec,
                        size_t max_points)
{
    double centre = log(resonance.omega);
    if (resonance.q > 1e8) { /* on the unit circle, where there is no width to resolve */
        grid->at[grid->count++] = centre;
        return;
    }
    double offset = (spec.ratio - 1) / (4 * resonance.q);
    double reach = spec.step / (spec.ratio - 1);
    size_t max_pairs = (max_points - 1) / 2, pairs = 0;
    double ratio = fmax(spec.ratio, pow(reach / offset, 1 / (double)max_pairs));
    double offsets[EQ_MAX_FREQ_POINTS / 2];
    for (; pairs < max_pairs && offset < reach; pairs++) {
        offsets[pairs] = offset;
        offset *= ratio;
    }

    for (size_t i = pairs; i > 0; i--)
        grid->at[grid->count++] = centre - offsets[i - 1];
    grid->at[grid->count++] = centre;
    for (size_t i = 0; i < pairs; i++)
        grid->at[grid->count++] = centre + offsets[i];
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

/* The even grid and each cluster are sorted already, so merging them is far faster than qsort. */
static void sort(eq_freq_grid *grid)
{
    double merged[EQ_MAX_FREQ_POINTS];
    while (end_of_run(grid->at, 0, grid->count) < grid->count) {
        for (size_t start = 0, end; start < grid->count; start = end) {
            size_t middle = end_of_run(grid->at, start, grid->count);
            end = end_of_run(grid->at, middle, grid->count);
            merge(grid->at, start, middle, end, merged);
        }
        memcpy(grid->at, merged, grid->count * sizeof *merged);
    }
}

/* Two equal points would leave no interval for a search between them. */
static void drop_duplicates(eq_freq_grid *grid)
{
    size_t kept = 1;
    for (size_t i = 1; i < grid->count; i++)
        if (grid->at[i] - grid->at[kept - 1] > 1e-9)
            grid->at[kept++] = grid->at[i];
    grid->count = kept;
}

void eq_freq_grid_for(const eq_biquad *biquads, size_t count, eq_freq_grid_spec spec,
                      eq_freq_grid *grid)
{
    size_t steps =
        (size_t)fmin((spec.range.max - spec.range.min) / spec.step, EQ_MAX_FREQ_POINTS / 4.0);
    grid->count = 0;
    grid->at[grid->count++] = -EQ_LOG_OMEGA_END;
    for (size_t i = 0; i <= steps; i++)
        grid->at[grid->count++] = spec.range.min + spec.step * (double)i;
    grid->at[grid->count++] = EQ_LOG_OMEGA_END;

    size_t max_points = (EQ_MAX_FREQ_POINTS - grid->count) / (2 * count + 1);
    for (size_t i = 0; i < count; i++) {
        eq_resonance poles = eq_poles_of(&biquads[i]);
        eq_resonance zeros = eq_zeros_of(&biquads[i]);
        if (is_sharp(poles, spec.step))
            add_cluster(grid, poles, spec, max_points);
        if (spec.has_zeros && is_sharp(zeros, spec.step))
            add_cluster(grid, zeros, spec, max_points);
    }
    sort(grid);
    drop_duplicates(grid);
}

eq_angle eq_log_omega_to_angle(double log_omega)
{
    double tangent = exp(log_omega);
    double sine = 2 * tangent / (1 + tangent * tangent);
    return (eq_angle){.versine = sine * tangent, .sine = sine};
}

double eq_hz_to_log_omega(double freq_hz, double rate_hz)
{
    if (freq_hz <= 0 || freq_hz >= rate_hz / 2)
        return freq_hz <= 0 ? -EQ_LOG_OMEGA_END : EQ_LOG_OMEGA_END;
    return log(eq_prewarp(freq_hz, rate_hz));
}

double eq_log_omega_to_hz(double log_omega, double rate_hz)
{
    return eq_prewarped_to_hz(exp(log_omega), rate_hz);
}

static double fraction_of_nyquist(double log_omega)
{
    return atan(exp(log_omega)) / M_PI_2;
}

eq_range eq_freq_grid_bin(const eq_freq_grid *grid, size_t i)
{
    return (eq_range){i > 0 ? fraction_of_nyquist((grid->at[i - 1] + grid->at[i]) / 2) : 0,
                      i + 1 < grid->count ? fraction_of_nyquist((grid->at[i] + grid->at[i + 1]) / 2)
                                          : 1};
}
