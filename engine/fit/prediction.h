/* The predicted response of the measured system through an equaliser, for graphs and reports. */
#ifndef ENGINE_FIT_PREDICTION_H
#define ENGINE_FIT_PREDICTION_H

#include "engine/fit/correction.h"

/* RMS errors over the fit's range, on a log frequency scale, with the overall level left free. */
typedef struct {
    double from_target_db; /* within the passband */
    double from_wanted_db;
} eq_fit_score;

/* For a measurement, the target's mean is at 0 dB. For a correction, `target` is the wanted curve,
 * and `measured` is flat. */
typedef struct {
    eq_log_curve measured, target, predicted;
    eq_fit_score before, after;
} eq_prediction;

/* `equaliser` runs at the goal's rate. Its overall level is left out. `ignored` is NULL, or
 * holds sections of the equaliser that are also to be left out. */
void eq_predict(const eq_fit_goal *goal, bool is_correction, const eq_cascade *equaliser,
                const eq_cascade *ignored, eq_prediction *prediction);

/* The levels that a graph should span. A deep roll-off runs off the bottom. */
eq_range eq_prediction_plot_range_db(const eq_prediction *prediction);

#endif
