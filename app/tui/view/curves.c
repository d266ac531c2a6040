#include "app/tui/view/curves.h"

#include <math.h>

#include "app/tui/draw/scale.h"
#include "engine/analysis/response.h"

#define EMPTY_RANGE ((eq_range){INFINITY, -INFINITY})

typedef struct {
    eq_curves *curves;
    eq_cascade ideal, built;
    double rate_hz;
    double floor_db; /* under which the error does not count */
} sampler;

static void widen(eq_range *range, double value)
{
    range->min = fmin(range->min, value);
    range->max = fmax(range->max, value);
}

/* The audible range, stretched to take in every band that exists at this rate. */
static eq_range axis_range_hz(const eq_preset *preset, double rate_hz)
{
    eq_range range = {10, 24000};
    for (size_t i = 0; i < preset->band_count; i++) {
        const eq_band *band = &preset->bands[i];
        if (!eq_band_uses(band, EQ_USES_FREQ) || !eq_band_fits_rate(band, rate_hz))
            continue;
        if (band->freq_hz < 12)
            range.min = 1;
        if (band->freq_hz > 22000)
            range.max = rate_hz;
    }
    range.max = fmin(range.max, rate_hz / 2);
    return range;
}

/* Adds the curves at one frequency to the columns from `first` to `last`. */
static void sample(const sampler *from, double freq_hz, int first, int last)
{
    eq_curves *curves = from->curves;
    double ideal_db = eq_cascade_db(&from->ideal, freq_hz, from->rate_hz);
    double built_db = eq_cascade_db(&from->built, freq_hz, from->rate_hz);
    double error_db = built_db - ideal_db;
    bool error_counts = ideal_db >= from->floor_db;

    for (int column = first; column <= last; column++) {
        widen(&curves->ideal_db[column], ideal_db);
        widen(&curves->built_db[column], built_db);
        if (error_counts)
            widen(&curves->error_db[column], error_db);
    }
    if (error_counts && fabs(error_db) > fabs(curves->worst_error_db)) {
        curves->worst_error_db = error_db;
        curves->worst_error_hz = freq_hz;
    }
}

static void sample_at(const sampler *from, double freq_hz)
{
    eq_range range_hz = from->curves->range_hz;
    if (freq_hz >= range_hz.min && freq_hz <= range_hz.max) {
        int column = eq_log_part(range_hz, from->curves->column_count, freq_hz);
        sample(from, freq_hz, column, column);
    }
}

/* The roots of c0 z^2 + c1 z + c2, if they are complex: their frequency, and the half bandwidth
 * that their distance from the unit circle gives. */
static bool find_resonance(double c0, double c1, double c2, double rate_hz, double *freq_hz,
                           double *half_width_hz)
{
    if (c1 * c1 >= 4 * c0 * c2)
        return false;
    double radius = sqrt(c2 / c0);
    double hz_per_radian = rate_hz / (2 * M_PI);
    *freq_hz = acos(fmax(-1, fmin(1, -c1 / (2 * c0 * radius)))) * hz_per_radian;
    *half_width_hz = fabs(1 - radius) * hz_per_radian;
    return true;
}

/* The error turns about one half bandwidth from a pole or a zero. Beside a notch it grows until it
 * stops counting, which is at a hundredth of the poles' half bandwidth. */
static void sample_flanks(const sampler *from, double centre_hz, double narrowest_hz,
                          double widest_hz)
{
    double offset_hz = fmax(narrowest_hz / 2, widest_hz * 0.0101);
    while (offset_hz < 3 * widest_hz) {
        sample_at(from, centre_hz - offset_hz);
        sample_at(from, centre_hz + offset_hz);
        offset_hz *= M_SQRT2;
    }
}

/* Samples a section on its poles and zeros, if the edges of the columns could miss them. */
static void sample_section(const sampler *from, const eq_biquad *biquad, bool with_flanks)
{
    const eq_curves *curves = from->curves;
    double column_width = log(curves->range_hz.max / curves->range_hz.min) / curves->column_count;

    double pole_hz = 0, pole_width_hz = 0, zero_hz = 0, zero_width_hz = 0;
    bool has_poles =
        find_resonance(1, biquad->a1, biquad->a2, from->rate_hz, &pole_hz, &pole_width_hz);
    bool has_zeros =
        find_resonance(biquad->b0, biquad->b1, biquad->b2, from->rate_hz, &zero_hz, &zero_width_hz);
    bool sharp_poles = has_poles && pole_width_hz < 4 * column_width * pole_hz;
    bool sharp_zeros = has_zeros && zero_width_hz < 4 * column_width * zero_hz;
    if (sharp_poles)
        sample_at(from, pole_hz);
    if (sharp_zeros)
        sample_at(from, zero_hz);
    if (!with_flanks || !(sharp_poles || sharp_zeros))
        return;

    double centre_hz = sharp_zeros ? zero_hz : pole_hz;
    double widest_hz = has_poles ? fmax(pole_width_hz, zero_width_hz) : centre_hz;
    double narrowest_hz = has_zeros ? fmin(pole_width_hz, zero_width_hz) : pole_width_hz;
    sample_flanks(from, centre_hz, narrowest_hz, widest_hz);
}

static void sample_columns(const sampler *from)
{
    eq_curves *curves = from->curves;
    int count = curves->column_count;
    for (int column = 0; column < count; column++)
        curves->ideal_db[column] = curves->built_db[column] = curves->error_db[column] =
            EMPTY_RANGE;

    /* Neighbours share the edge between them, which joins their dots into a line. */
    for (int edge = 0; edge <= count; edge++)
        sample(from, eq_log_grid_hz(curves->range_hz, (size_t)edge, (size_t)count + 1),
               edge > 0 ? edge - 1 : 0, edge < count ? edge : count - 1);
}

void eq_curves_compute(eq_curves *curves, const eq_preset *preset, const eq_chain *chain,
                       unsigned channel, int column_count)
{
    sampler from = {.curves = curves, .rate_hz = chain->image.rate_hz};
    eq_design_cascade(&chain->design, channel, &from.ideal);
    eq_image_cascade(&chain->image, channel, &from.built);
    from.floor_db = eq_cascade_peak_db(&from.ideal) - EQ_ERROR_DEPTH_DB;

    curves->range_hz = axis_range_hz(preset, from.rate_hz);
    curves->column_count = column_count;
    curves->worst_error_db = curves->worst_error_hz = 0;
    sample_columns(&from);
    for (size_t i = 0; i < from.ideal.count; i++)
        sample_section(&from, &from.ideal.biquads[i], true);
    for (size_t i = 0; i < from.built.count; i++)
        sample_section(&from, &from.built.biquads[i], false);

    for (size_t i = 0; i < preset->band_count; i++)
        curves->band_db[i] = eq_cascade_db(&from.ideal, preset->bands[i].freq_hz, from.rate_hz);
}

eq_range eq_curve_extent(const eq_curves *curves, const eq_range *spans)
{
    eq_range extent = EMPTY_RANGE;
    for (int column = 0; column < curves->column_count; column++) {
        extent.min = fmin(extent.min, spans[column].min);
        extent.max = fmax(extent.max, spans[column].max);
    }
    return extent;
}
