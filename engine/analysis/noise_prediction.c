#include "engine/analysis/noise_prediction.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/analysis/noise_sources.h"
#include "engine/kernel/arith.h"

typedef struct {
    const eq_image *image;
    unsigned channel;
    eq_cascade cascade;
    eq_noise_grid grid;
    eq_noise_sources sources;

    /* From the section at hand to the output. The sections are taken from last to first. */
    double path[EQ_MAX_FREQ_POINTS]; /* as a power */
    double dc_path;

    double density[EQ_MAX_FREQ_POINTS]; /* of the error at hand, at the output */
    eq_range stretches[EQ_MAX_FREQ_POINTS];
    double edges[EQ_THIRD_OCTAVES + 1]; /* of the thirds of an octave, with Nyquist at 1 */
} workspace;

double eq_third_octave_hz(size_t index)
{
    return 1000 * pow(10, ((double)index - 17) / 10);
}

static void lay_out(workspace *w)
{
    eq_noise_grid *grid = &w->grid;
    eq_freq_grid_for(w->cascade.biquads, w->cascade.count,
                     (eq_freq_grid_spec){{-22, 12}, 0.08, 1.3, false}, &grid->probes);
    for (size_t i = 0; i < grid->probes.count; i++) {
        w->stretches[i] = eq_freq_grid_bin(&grid->probes, i);
        grid->angles[i] = eq_log_omega_to_angle(grid->probes.at[i]);
        grid->shares[i] = w->stretches[i].max - w->stretches[i].min;
        w->path[i] = 1;
    }
    w->dc_path = 1;
    for (size_t i = 0; i <= EQ_THIRD_OCTAVES; i++)
        w->edges[i] = eq_third_octave_hz(i) / pow(10, 1 / 20.0) / (w->image->rate_hz / 2.0);
}

/* Adds the density to a spectrum, and returns its power over the whole band. */
static double integrate(const workspace *w, double *spectrum)
{
    double power = 0;
    size_t first = 0;
    for (size_t i = 0; i < w->grid.probes.count; i++) {
        const eq_range stretch = w->stretches[i];
        power += w->density[i] * w->grid.shares[i];
        while (first < EQ_THIRD_OCTAVES && w->edges[first + 1] <= stretch.min)
            first++;
        for (size_t k = first; k < EQ_THIRD_OCTAVES && w->edges[k] < stretch.max; k++)
            spectrum[k] += w->density[i] *
                           (fmin(stretch.max, w->edges[k + 1]) - fmax(stretch.min, w->edges[k]));
    }
    return power;
}

/* These two take the roundings inside a node to its own output. */
static double inner_density(const eq_node *node, const eq_rounding *rounding, eq_angle angle)
{
    if (node->warped.lambda != 0) {
        const eq_warped_paths p = eq_warped_paths_at(&node->warped, angle);
        return rounding->loop.power * eq_power_of(p.errors[0]) + rounding->output.power +
               rounding->allpass.power * (eq_power_of(p.errors[1]) + eq_power_of(p.errors[2]));
    }
    const eq_biquad poles = eq_biquad_feedback(&node->direct.biquad);
    double loop = rounding->loop.power * eq_biquad_power(&poles, angle);
    for (unsigned order = 0; order < rounding->feedback_order; order++)
        loop *= 2 * angle.versine;
    return loop + rounding->output.power;
}

static double inner_dc(const eq_node *node, const eq_rounding *rounding)
{
    if (node->warped.lambda != 0) {
        const eq_warped_paths p = eq_warped_paths_at(&node->warped, (eq_angle){0, 0});
        return rounding->loop.mean * creal(p.errors[0]) + rounding->output.mean +
               rounding->allpass.mean * creal(p.errors[1] + p.errors[2]);
    }
    const eq_biquad *c = &node->direct.biquad;
    double loop = rounding->feedback_order > 0 ? 0 : rounding->loop.mean / (1 + c->a1 + c->a2);
    return loop + rounding->output.mean;
}

/* The power of a section's input rounding counts only if it is that section's alone. */
static void add_section(workspace *w, size_t index, eq_noise_prediction *forecast)
{
    const eq_node node = eq_image_node(w->image, w->channel, index);
    const eq_rounding *rounding = &w->sources.sections[index];
    const eq_biquad *whole = &w->cascade.biquads[index];
    const double input_power = node.join == EQ_JOIN_SERIES ? rounding->input.power : 0;
    const double lift = ldexp(1, node.lift);

    for (size_t i = 0; i < w->grid.probes.count; i++) {
        const eq_angle angle = w->grid.angles[i];
        w->density[i] = w->path[i] * (input_power * eq_biquad_power(whole, angle) +
                                      lift * lift * inner_density(&node, rounding, angle));
    }
    forecast->sections[index] =
        (eq_noise){integrate(w, forecast->section_spectra[index]),
                   w->dc_path * (rounding->input.mean * eq_biquad_dc_gain(whole) +
                                 lift * inner_dc(&node, rounding))};
}

/* Branches all round the same input, so those errors add up, or cancel, as the signal does. They
 * and the additions are put down to the summed sections in equal parts. */
static void add_sum(workspace *w, eq_noise_prediction *forecast)
{
    const eq_cascade *cascade = &w->cascade;
    const size_t first = eq_cascade_series_count(cascade);
    for (size_t i = 0; i < w->grid.probes.count; i++) {
        double complex error = 0, sum = 0;
        for (size_t k = first; k < cascade->count; k++) {
            double complex term = eq_cascade_term_at(cascade, k, w->grid.angles[i]);
            error += sqrt(w->sources.sections[k].input.power) * term;
            sum += term;
        }
        w->density[i] = (eq_power_of(error) + w->sources.sum_power) / (double)cascade->summed_count;
        w->path[i] = eq_power_of(sum);
    }
    w->dc_path = creal(eq_cascade_sum_at(cascade, (eq_angle){0, 0}));
    for (size_t k = first; k < cascade->count; k++)
        forecast->sections[k].power += integrate(w, forecast->section_spectra[k]);
}

static void extend_path(workspace *w, size_t index)
{
    const eq_scaled_biquad values = eq_image_biquad(w->image, w->channel, index);
    for (size_t i = 0; i < w->grid.probes.count; i++)
        w->path[i] *=
            values.pregain * values.pregain * eq_biquad_power(&values.biquad, w->grid.angles[i]);
    w->dc_path *= values.pregain * eq_biquad_dc_gain(&values.biquad);
}

bool eq_predict_noise(const eq_image *image, unsigned channel, eq_noise_prediction *forecast)
{
    memset(forecast, 0, sizeof *forecast);
    if (!eq_image_arith(image)->rounding)
        return true;
    workspace *w = malloc(sizeof *w);
    if (!w)
        return false;

    w->image = image;
    w->channel = channel;
    eq_image_cascade(image, channel, &w->cascade);
    lay_out(w);
    eq_find_noise_sources(image, channel, &w->cascade, &w->grid, &w->sources);

    const size_t series_count = eq_cascade_series_count(&w->cascade);
    for (size_t k = w->cascade.count; k-- > 0;) {
        add_section(w, k, forecast);
        if (k == series_count)
            add_sum(w, forecast);
        else if (k < series_count)
            extend_path(w, k);
    }
    for (size_t k = 0; k < w->cascade.count; k++) {
        forecast->total.power += forecast->sections[k].power;
        forecast->total.dc += forecast->sections[k].dc;
        for (size_t i = 0; i < EQ_THIRD_OCTAVES; i++)
            forecast->spectrum[i] += forecast->section_spectra[k][i];
    }
    free(w);
    return true;
}
