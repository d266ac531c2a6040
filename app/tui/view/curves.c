#include "app/tui/view/curves.h"

#include <math.h>

#include "app/tui/draw/scale.h"
#include "engine/analysis/response.h"

typedef struct {
    eq_curves *curves;
    eq_cascade ideal, built;
    double rate_hz;
    double floor_db; /* under which the error does not count */
} sampler;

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
    eq_angle angle = eq_angle_at(freq_hz, from->rate_hz);
    double ideal_db = eq_cascade_db_at(&from->ideal, angle);
    double built_db = eq_cascade_db_at(&from->built, angle);
    double ideal = curves->measure ? curves->measure(&from->ideal, freq_hz, from->rate_hz) : 0;
    double built = curves->measure ? curves->measure(&from->built, freq_hz, from->rate_hz) : 0;
    for (int column = first; column <= last; column++) {
        eq_range_widen(&curves->magnitude_db.ideal[column], ideal_db);
        eq_range_widen(&curves->magnitude_db.built[column], built_db);
        eq_range_widen(&curves->measured.ideal[column], ideal);
        eq_range_widen(&curves->measured.built[column], built);
        if (ideal_db >= from->floor_db)
            eq_range_widen(&curves->error_db[column], built_db - ideal_db);
    }
}

static void sample_columns(const sampler *from)
{
    eq_curves *curves = from->curves;
    int count = curves->column_count;
    for (int column = 0; column < count; column++)
        curves->magnitude_db.ideal[column] = curves->magnitude_db.built[column] =
            curves->measured.ideal[column] = curves->measured.built[column] =
                curves->error_db[column] = EQ_EMPTY_RANGE;

    /* Neighbours share the edge between them, which joins their dots into a line. */
    for (int edge = 0; edge <= count; edge++)
        sample(from, eq_log_grid_hz(curves->range_hz, (size_t)edge, (size_t)count + 1),
               edge > 0 ? edge - 1 : 0, edge < count ? edge : count - 1);
}

/* On and beside the poles and zeros that the edges of the columns could miss. The edges serve as
 * the even grid, so the probes' own is given no range. */
static void sample_resonances(const sampler *from, const eq_cascade *cascade)
{
    const eq_curves *curves = from->curves;
    const eq_range range_hz = curves->range_hz;
    const eq_probe_density density = {{-EQ_PROBE_END, -EQ_PROBE_END},
                                      log(range_hz.max / range_hz.min) / curves->column_count,
                                      2,
                                      true};
    eq_probes probes;
    eq_probes_for(cascade->biquads, cascade->count, density, &probes);
    for (size_t i = 0; i < probes.count; i++) {
        double freq_hz = eq_probe_hz(probes.at[i], from->rate_hz);
        int column = eq_log_part(range_hz, curves->column_count, freq_hz);
        if (freq_hz >= range_hz.min && freq_hz < range_hz.max)
            sample(from, freq_hz, column, column);
    }
}

static void sample_other_ways(eq_curves *curves, const eq_image *image, unsigned channel)
{
    const int count = curves->column_count;
    curves->other_count = 0;
    for (unsigned c = 0; c < image->channel_count; c++) {
        if (c == channel || image->taps[c].input != image->taps[channel].input)
            continue;
        eq_cascade cascade;
        eq_image_cascade(image, c, &cascade);
        eq_range *spans = curves->others_db[curves->other_count++];
        double left_db = 0;
        for (int edge = 0; edge <= count; edge++) {
            double freq_hz = eq_log_grid_hz(curves->range_hz, (size_t)edge, (size_t)count + 1);
            double right_db = eq_cascade_db(&cascade, freq_hz, image->rate_hz);
            if (edge > 0)
                spans[edge - 1] = (eq_range){fmin(left_db, right_db), fmax(left_db, right_db)};
            left_db = right_db;
        }
    }
}

void eq_curves_compute(eq_curves *curves, const eq_preset *preset, const eq_chain *chain,
                       unsigned channel, int column_count, eq_measure *measure)
{
    sampler from = {.curves = curves, .rate_hz = chain->image.rate_hz};
    eq_design_cascade(&chain->design, channel, &from.ideal);
    eq_image_cascade(&chain->image, channel, &from.built);
    from.floor_db = eq_cascade_peak_db(&from.ideal) - EQ_ERROR_DEPTH_DB;

    curves->range_hz = axis_range_hz(preset, from.rate_hz);
    curves->column_count = column_count;
    curves->measure = measure;
    sample_columns(&from);
    sample_other_ways(curves, &chain->image, channel);
    sample_resonances(&from, &from.ideal);
    sample_resonances(&from, &from.built);

    eq_deviation worst =
        eq_worst_deviation(&from.ideal, &from.built, from.rate_hz, curves->range_hz, 0);
    eq_range_widen(&curves->error_db[eq_log_part(curves->range_hz, column_count, worst.freq_hz)],
                   worst.error_db);
    curves->worst = worst;
    for (size_t i = 0; i < preset->band_count; i++)
        curves->band_db[i] = eq_cascade_db(&from.ideal, preset->bands[i].freq_hz, from.rate_hz);
}

eq_range eq_curve_extent(const eq_curves *curves, const eq_range *spans)
{
    eq_range extent = EQ_EMPTY_RANGE;
    for (int column = 0; column < curves->column_count; column++) {
        extent.min = fmin(extent.min, spans[column].min);
        extent.max = fmax(extent.max, spans[column].max);
    }
    return extent;
}
