/* What the graphs show, worked out once for each edit or change of width. */
#ifndef APP_TUI_VIEW_CURVES_H
#define APP_TUI_VIEW_CURVES_H

#include "app/tui/draw/scale.h"
#include "engine/compile/compile.h"
#include "engine/filter/deviation.h"

/* A curve is its range within each column of dots, so that a peak or notch far narrower than a
 * column still shows at its full height. An empty range has its least above its most. */
typedef struct {
    eq_range ideal[EQ_MAX_DOT_COLUMNS];
    eq_range built[EQ_MAX_DOT_COLUMNS];
} eq_curve_pair;

/* What one band would do by itself, without the preamp. */
typedef struct {
    size_t index;     /* in the preset */
    double handle_db; /* its level at its own frequency; 0 for a notch, which has none */
    eq_range spans_db[EQ_MAX_DOT_COLUMNS];
} eq_band_curve;

/* Something that a cascade has at each frequency. */
typedef double eq_measure(const eq_cascade *cascade, double freq_hz, double rate_hz);

typedef struct {
    eq_range range_hz;
    int column_count;
    eq_curve_pair magnitude_db;
    eq_range error_db[EQ_MAX_DOT_COLUMNS]; /* built minus ideal, within EQ_ERROR_DEPTH_DB */
    eq_deviation worst;                    /* of that, with nothing forgiven */
    eq_measure *measure;                   /* or NULL */
    eq_curve_pair measured;
    size_t other_count; /* the other ways of a crossover: outputs that have the same input */
    eq_range others_db[EQ_MAX_CHANNELS][EQ_MAX_DOT_COLUMNS];
    size_t band_count; /* of those that have a handle */
    eq_band_curve bands[EQ_MAX_CHANNEL_BANDS];
} eq_curves;

/* The caller sets the range, the count of columns and the measure. `compiled` is the preset as
 * built, and has `channel`. */
void eq_curves_compute(eq_curves *curves, const eq_preset *preset, const eq_compiled *compiled,
                       unsigned channel);

/* The magnitude of stored words, sampled only at the edges of the columns. */
void eq_sample_image(const eq_image *image, unsigned channel, eq_range range_hz, int column_count,
                     eq_range *spans);

/* The range of a whole curve. */
eq_range eq_curve_extent(const eq_curves *curves, const eq_range *spans);

#endif
