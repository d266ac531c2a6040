#include "app/tui/view/curves.h"

#include <math.h>

#include "app/tui/draw/scale.h"
#include "engine/filter/response.h"

enum {
    BATCH_SIZE = 128
};

#define NOTCH_DB (-100.0)

typedef struct {
    eq_curves *curves;
    eq_cascade ideal, built;
    double rate_hz;
    double floor_db; /* under which the error does not count */
} sampler;

/* Frequencies that wait to be sampled together, which is several times quicker. */
typedef struct {
    size_t count;
    eq_angle angles[BATCH_SIZE];
    struct {
        double freq_hz;
        int first, last; /* the columns that it counts in */
    } points[BATCH_SIZE];
} batch;

static void flush(const sampler *from, batch *waiting)
{
    eq_curves *curves = from->curves;
    double ideal_db[BATCH_SIZE], built_db[BATCH_SIZE];
    eq_cascade_levels_db(&from->ideal, waiting->angles, waiting->count, ideal_db);
    eq_cascade_levels_db(&from->built, waiting->angles, waiting->count, built_db);
    for (size_t i = 0; i < waiting->count; i++) {
        const double freq_hz = waiting->points[i].freq_hz;
        double ideal = curves->measure ? curves->measure(&from->ideal, freq_hz, from->rate_hz) : 0;
        double built = curves->measure ? curves->measure(&from->built, freq_hz, from->rate_hz) : 0;
        for (int column = waiting->points[i].first; column <= waiting->points[i].last; column++) {
            eq_range_widen(&curves->magnitude_db.ideal[column], ideal_db[i]);
            eq_range_widen(&curves->magnitude_db.built[column], built_db[i]);
            eq_range_widen(&curves->measured.ideal[column], ideal);
            eq_range_widen(&curves->measured.built[column], built);
            if (ideal_db[i] >= from->floor_db)
                eq_range_widen(&curves->error_db[column], built_db[i] - ideal_db[i]);
        }
    }
    waiting->count = 0;
}

static void sample(const sampler *from, batch *waiting, double freq_hz, int first, int last)
{
    waiting->angles[waiting->count] = eq_angle_at(freq_hz, from->rate_hz);
    waiting->points[waiting->count].freq_hz = freq_hz;
    waiting->points[waiting->count].first = first;
    waiting->points[waiting->count].last = last;
    if (++waiting->count == BATCH_SIZE)
        flush(from, waiting);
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
    batch waiting = {0};
    for (int edge = 0; edge <= count; edge++)
        sample(from, &waiting, eq_log_grid_hz(curves->range_hz, (size_t)edge, (size_t)count + 1),
               edge > 0 ? edge - 1 : 0, edge < count ? edge : count - 1);
    flush(from, &waiting);
}

/* On and beside the poles and zeros that the edges of the columns could miss. The edges serve as
 * the even grid, so the probes' own is given no range. */
static void sample_resonances(const sampler *from, const eq_cascade *cascade)
{
    const eq_curves *curves = from->curves;
    const eq_range range_hz = curves->range_hz;
    const eq_freq_grid_spec density = {{-EQ_LOG_OMEGA_END, -EQ_LOG_OMEGA_END},
                                       log(range_hz.max / range_hz.min) / curves->column_count,
                                       2,
                                       true};
    eq_freq_grid probes;
    eq_freq_grid_for(cascade->biquads, cascade->count, density, &probes);
    batch waiting = {0};
    for (size_t i = 0; i < probes.count; i++) {
        double freq_hz = eq_log_omega_to_hz(probes.at[i], from->rate_hz);
        int column = eq_log_axis_index(range_hz, curves->column_count, freq_hz);
        if (freq_hz >= range_hz.min && freq_hz < range_hz.max)
            sample(from, &waiting, freq_hz, column, column);
    }
    flush(from, &waiting);
}

static void join_edges(const eq_cascade *cascade, const eq_angle *edges, int column_count,
                       eq_range *spans)
{
    double levels_db[EQ_MAX_DOT_COLUMNS + 1];
    eq_cascade_levels_db(cascade, edges, (size_t)column_count + 1, levels_db);
    for (int column = 0; column < column_count; column++) {
        const double left_db = levels_db[column], right_db = levels_db[column + 1];
        spans[column] =
            left_db < right_db ? (eq_range){left_db, right_db} : (eq_range){right_db, left_db};
    }
}

static void find_edges(eq_range range_hz, int column_count, double rate_hz, eq_angle *edges)
{
    for (int edge = 0; edge <= column_count; edge++)
        edges[edge] =
            eq_angle_at(eq_log_grid_hz(range_hz, (size_t)edge, (size_t)column_count + 1), rate_hz);
}

void eq_sample_image(const eq_image *image, unsigned channel, eq_range range_hz, int column_count,
                     eq_range *spans)
{
    eq_cascade cascade;
    eq_angle edges[EQ_MAX_DOT_COLUMNS + 1] = {0};
    eq_image_cascade(image, channel, &cascade);
    find_edges(range_hz, column_count, image->rate_hz, edges);
    join_edges(&cascade, edges, column_count, spans);
}

static void sample_other_ways(eq_curves *curves, const eq_image *image, unsigned channel)
{
    curves->other_count = 0;
    for (unsigned c = 0; c < image->output_count; c++)
        if (c != channel && image->outputs[c].input == image->outputs[channel].input)
            eq_sample_image(image, c, curves->range_hz, curves->column_count,
                            curves->others_db[curves->other_count++]);
}

static bool cascade_of_band(const eq_band *band, double rate_hz, eq_cascade *cascade)
{
    eq_band_sections design;
    eq_error error;
    if (!eq_band_uses(band, EQ_USES_FREQ) || !eq_band_fits_rate(band, rate_hz) ||
        !eq_band_to_sections(band, rate_hz, &design, &error))
        return false;
    *cascade = (eq_cascade){.gain = design.gain};
    for (size_t i = 0; i < design.count; i++)
        eq_cascade_append(cascade, 1, &design.biquads[i], EQ_JOIN_SERIES);
    return true;
}

static void sample_bands(eq_curves *curves, const eq_preset *preset, unsigned channel,
                         double rate_hz)
{
    const eq_range range_hz = curves->range_hz;
    eq_angle edges[EQ_MAX_DOT_COLUMNS + 1] = {0};
    find_edges(range_hz, curves->column_count, rate_hz, edges);
    curves->band_count = 0;
    for (size_t i = 0; i < preset->band_count && curves->band_count < EQ_MAX_CHANNEL_BANDS; i++) {
        const eq_band *band = &preset->bands[i];
        eq_cascade cascade;
        if (!eq_band_is_on_channel(band, channel) || !cascade_of_band(band, rate_hz, &cascade))
            continue;
        eq_band_curve *own = &curves->bands[curves->band_count++];
        const double level_db = eq_cascade_db(&cascade, band->freq_hz, rate_hz);
        own->index = i;
        own->handle_db = level_db < NOTCH_DB && !eq_band_uses(band, EQ_USES_GAIN) ? 0 : level_db;
        join_edges(&cascade, edges, curves->column_count, own->spans_db);
        if (band->freq_hz >= range_hz.min && band->freq_hz <= range_hz.max)
            eq_range_widen(
                &own->spans_db[eq_log_axis_index(range_hz, curves->column_count, band->freq_hz)],
                level_db);
    }
}

void eq_curves_compute(eq_curves *curves, const eq_preset *preset, const eq_compiled *compiled,
                       unsigned channel)
{
    sampler from = {.curves = curves, .rate_hz = compiled->image.rate_hz};
    eq_design_cascade(&compiled->design, channel, &from.ideal);
    eq_image_cascade(&compiled->image, channel, &from.built);
    from.floor_db = eq_deviation_floor_db(&from.ideal);

    sample_columns(&from);
    sample_other_ways(curves, &compiled->image, channel);
    sample_resonances(&from, &from.ideal);
    sample_resonances(&from, &from.built);

    eq_deviation worst = eq_worst_deviation_above(from.floor_db, &from.ideal, &from.built,
                                                  from.rate_hz, curves->range_hz, 0);
    const int column = eq_log_axis_index(curves->range_hz, curves->column_count, worst.freq_hz);
    eq_range_widen(&curves->error_db[column], worst.error_db);
    curves->worst = worst;
    sample_bands(curves, preset, channel, from.rate_hz);
}

eq_range eq_curve_extent(const eq_curves *curves, const eq_range *spans)
{
    eq_range extent = EQ_EMPTY_RANGE;
    for (int column = 0; column < curves->column_count; column++) {
        if (spans[column].min > spans[column].max)
            continue;
        eq_range_widen(&extent, spans[column].min);
        eq_range_widen(&extent, spans[column].max);
    }
    return extent;
}
