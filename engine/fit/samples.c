#include "engine/fit/samples.h"

#include <math.h>
#include <stdlib.h>

#include "engine/filter/analog.h"

/* The samples are evenly spaced in u = ln tan(w/2), the log frequency of the analogue filter that
 * the bilinear transform gives. */
static const double usual_step = 0.01;

static bool is_within(eq_range range_hz, double freq_hz)
{
    return freq_hz >= range_hz.min && freq_hz <= range_hz.max;
}

/* Outside the range the response has to stay near, and less so where nothing is known. */
static double importance(const eq_fit_goal *goal, double freq_hz)
{
    if (is_within(goal->wanted.range_hz, freq_hz))
        return 1;
    return is_within(goal->known_hz, freq_hz) ? 0.5 : 0.1;
}

/* In u, a pole's half-width is its damping over sin w. */
static double step_for(const eq_pole_sum *sum)
{
    double step = usual_step;
    for (size_t k = 0; k < sum->count; k++)
        step = fmin(step, -log(cabs(sum->poles[k])) / sin(carg(sum->poles[k])));
    return step;
}

/* Works on the log of `wanted`. Bode's relation: the phase at u is the integral of ln|H|(u + v) /
 * (pi sinh v) over v. Summing over the odd steps alone straddles the singularity. Beyond the ends
 * the level is held. */
static void add_minimum_phase(eq_fit_sample *samples, size_t count, double step)
{
    const double reach = 16;
    for (size_t j = 1; (double)j * step < reach; j += 2) {
        double kernel = 2 * step / (M_PI * sinh((double)j * step));
        for (size_t i = 0; i < count; i++) {
            double above = creal(samples[i + j < count ? i + j : count - 1].wanted);
            double below = creal(samples[i > j ? i - j : 0].wanted);
            samples[i].wanted += CMPLX(0, kernel * (above - below));
        }
    }
}

eq_fit_sample *eq_fit_samples(const eq_fit_goal *goal, const eq_pole_sum *sum, size_t *count)
{
    double step = step_for(sum);
    double edge = eq_prewarp(goal->wanted.range_hz.min, goal->rate_hz);
    double steps_under = ceil(log(8 * fmax(1, edge / tan(carg(sum->poles[0]) / 2))) / step);
    double lowest = edge * exp(-(steps_under + 0.5) * step); /* the edge parts two samples */
    double highest = fmax(40, 2 * tan(carg(sum->poles[sum->count - 1]) / 2));
    *count = (size_t)(log(highest / lowest) / step) + 1;
    eq_fit_sample *samples = calloc(*count, sizeof *samples);
    if (!samples)
        return NULL;

    for (size_t i = 0; i < *count; i++) {
        double freq_hz = eq_prewarped_to_hz(lowest * exp((double)i * step), goal->rate_hz);
        double angle = 2 * M_PI * freq_hz / goal->rate_hz;
        samples[i] = (eq_fit_sample){
            .delay = cexp(CMPLX(0, -angle)),
            .wanted = eq_fit_wanted_db(goal, freq_hz) * M_LN10 / 20,
            /* so that every octave counts alike */
            .weight = sqrt(sin(angle) / angle) * importance(goal, freq_hz),
        };
    }
    add_minimum_phase(samples, *count, step);
    for (size_t i = 0; i < *count; i++)
        samples[i].wanted = cexp(samples[i].wanted);
    return samples;
}
