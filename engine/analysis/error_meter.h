/* Measures arithmetic error: runs an image beside the same words in doubles, and tallies the
 * difference. It is what `render --residual=arithmetic` writes. */
#ifndef ENGINE_ANALYSIS_ERROR_METER_H
#define ENGINE_ANALYSIS_ERROR_METER_H

#include "engine/analysis/noise_prediction.h"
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

typedef struct {
    eq_noise noise;
    uint64_t clipped_count;
} eq_noise_measurement;

/* Under the stimulus of rounding.h, once the filters have settled. */
bool eq_measure_noise(const eq_image *image, unsigned channel, eq_noise_measurement *trial);

/* What stays in the output after a burst, when the same words in doubles have died away. */
typedef struct {
    bool is_known;      /* not if the doubles ring on for longer than the trial lasts */
    bool is_stuck;      /* a constant, rather than an oscillation */
    bool is_burst_lost; /* it was rounded away, and nothing came out at all */
    double level;       /* the error furthest from 0, with its sign; if not known, the last seen */
} eq_limit_cycle;

/* The burst is 0.1 s of a 997 Hz sine at a quarter of full scale, in both polarities, and one in
 * the pass band if that lies elsewhere. A `patience` above 1 lets the trial last so many times
 * longer. */
bool eq_measure_limit_cycle(const eq_image *image, unsigned channel, double patience,
                            eq_limit_cycle *residue);

#endif
