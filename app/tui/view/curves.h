/* What the graphs show, worked out once for each edit or change of width. */
#ifndef EQ_CURVES_H
#define EQ_CURVES_H

#include "app/tui/draw/scale.h"
#include "engine/analysis/deviation.h"
#include "engine/chain.h"

/* A curve is its range within each column of dots, so that a peak or notch far narrower than a
 * column still shows at its full height. An empty range has its least above its most. */
typedef struct {
    eq_range ideal[EQ_MAX_DOT_COLUMNS];
    eq_range built[EQ_MAX_DOT_COLUMNS];
} eq_curve_pair;

/* Something that a cascade has at each frequency. */
typedef double eq_measure(const eq_cascade *cascade, double freq_hz, double rate_hz);

typedef struct {
    eq_range range_hz;
    int column_count;
    eq_curve_pair magnitude_db;
    eq_range error_db[EQ_MAX_DOT_COLUMNS]; /* built minus ideal, within EQ_ERROR_DEPTH_DB */
    eq_deviation worst;                    /* of that, with nothing forgiven */
    double band_db[EQ_MAX_BANDS];          /* the ideal curve at each band's frequency */
    eq_measure *measure;                   /* or NULL */
    eq_curve_pair measured;
    size_t other_count; /* the other ways of a crossover: outputs that have the same input */
    eq_range others_db[EQ_MAX_CHANNELS][EQ_MAX_DOT_COLUMNS];
} eq_curves;

/* `chain` is the preset as built, and has `channel`. `measure` may be NULL. */
void eq_curves_compute(eq_curves *curves, const eq_preset *preset, const eq_chain *chain,
                       unsigned channel, int column_count, eq_measure *measure);

/* The range of a whole curve. */
eq_range eq_curve_extent(const eq_curves *curves, const eq_range *spans);

#endif
