/* Measures arithmetic error: runs an image beside the same words in doubles, and tallies the
 * difference. It is what `render --residual=arithmetic` writes. */
#ifndef ENGINE_ANALYSIS_ERROR_METER_H
#define ENGINE_ANALYSIS_ERROR_METER_H

#include "engine/analysis/noise.h"
#include "engine/effect/runner.h"

typedef struct {
    double sum, square_sum;
    eq_range extent; /* of the error */
    double output_peak;
    double reference_peak; /* of the output in doubles */
} eq_error_sums;

typedef struct {
    eq_runner runner, reference;
    uint64_t frame_count;
    uint64_t clipped_count; /* in any stage, or beyond full scale at the output */
    eq_error_sums tallies[EQ_MAX_CHANNELS];
} eq_error_meter;

/* NULL when out of memory. */
eq_error_meter *eq_error_meter_new(const eq_image *image);

/* The same for the filters of one output alone. */
eq_error_meter *eq_error_meter_new_mono(const eq_image *image, unsigned channel);

/* Accepts NULL. */
void eq_error_meter_free(eq_error_meter *gauge);

/* Starts the tallies afresh, and leaves the filters' state. */
void eq_error_meter_clear(eq_error_meter *gauge);

void eq_error_meter_feed(eq_error_meter *gauge, const double *in, size_t frames);

eq_noise eq_error_meter_noise(const eq_error_meter *gauge, unsigned channel);

#endif
