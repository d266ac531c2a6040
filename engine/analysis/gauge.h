/* Measures arithmetic error: runs an image beside the same words in doubles, and tallies the
 * difference. It is what `render --residual=arithmetic` writes. */
#ifndef EQ_GAUGE_H
#define EQ_GAUGE_H

#include "engine/analysis/noise.h"
#include "engine/runner.h"

typedef struct {
    double sum, square_sum;
    eq_range extent; /* of the error */
    double output_peak;
    double reference_peak; /* of the output in doubles */
} eq_gauge_tally;

typedef struct {
    eq_runner runner, reference;
    uint64_t frame_count;
    uint64_t clipped_count; /* in any stage, or beyond full scale at the output */
    eq_gauge_tally tallies[EQ_MAX_CHANNELS];
} eq_gauge;

/* NULL when out of memory; else the caller frees it. */
eq_gauge *eq_gauge_new(const eq_image *image);

/* The same for one channel of the image. */
eq_gauge *eq_gauge_new_mono(const eq_image *image, unsigned channel);

/* Starts the tallies afresh, and leaves the filters' state. */
void eq_gauge_clear(eq_gauge *gauge);

void eq_gauge_feed(eq_gauge *gauge, const double *in, size_t frames);

eq_noise eq_gauge_noise(const eq_gauge *gauge, unsigned channel);

#endif
