/* What an equaliser would make of the measurement, for graphs and reports. */
#ifndef ENGINE_FIT_PREDICTION_H
#define ENGINE_FIT_PREDICTION_H

#include "engine/fit/prepare.h"

/* For a measurement, the target's mean is at 0 dB. For a correction, `target` is the wanted curve,
 * and what is measured is flat. */
typedef struct {
    eq_levels measured, target, predicted;
    eq_fit_score before, after;
} eq_prediction;

/* `equaliser` runs at the goal's rate. Its overall level is left out, and so are `ignored`, some
 * of its sections, unless that is NULL. */
void eq_predict(const eq_fit_goal *goal, bool is_correction, const eq_cascade *equaliser,
                const eq_cascade *ignored, eq_prediction *prediction);

/* What a graph should show. A deep roll-off runs out of it, and does not squeeze the rest. */
eq_range eq_prediction_span_db(const eq_prediction *prediction);

#endif
