/* What the graphs show, worked out once for each edit or change of width. */
#ifndef EQ_CURVES_H
#define EQ_CURVES_H

#include "engine/chain.h"

enum {
    EQ_MAX_DOT_COLUMNS = 2048
};

/* The error counts only where the ideal curve is this near its peak: deep in a stop band, a large
 * error in dB is a tiny one in the signal. */
#define EQ_ERROR_DEPTH_DB 40.0

/* Each curve is its range within each column of dots, so that a peak or notch far narrower than a
 * column still shows at its full height. An empty range has its least above its most. */
typedef struct {
    eq_range range_hz;
    int column_count;
    eq_range ideal_db[EQ_MAX_DOT_COLUMNS];
    eq_range built_db[EQ_MAX_DOT_COLUMNS];
    eq_range error_db[EQ_MAX_DOT_COLUMNS]; /* built minus ideal */
    double worst_error_db, worst_error_hz;
    double band_db[EQ_MAX_BANDS]; /* the ideal curve at each band's frequency */
} eq_curves;

/* `chain` is the preset as built, and has `channel`. */
void eq_curves_compute(eq_curves *curves, const eq_preset *preset, const eq_chain *chain,
                       unsigned channel, int column_count);

/* The range of a whole curve. */
eq_range eq_curve_extent(const eq_curves *curves, const eq_range *spans);

#endif
