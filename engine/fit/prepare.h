/* From a measurement and a target to the correction that a fit aims at.
 * docs/reference/fit-method.md gives the rules. */
#ifndef ENGINE_FIT_PREPARE_H
#define ENGINE_FIT_PREPARE_H

#include <stdint.h>

#include "engine/base/error.h"
#include "engine/filter/biquad.h"
#include "engine/fit/levels.h"

/* NaN asks for the default, which is safe for a measurement and leaves a correction as it is. */
typedef struct {
    eq_range range_hz;
    double smooth_octaves; /* 0 is off */
    double max_boost_db;
} eq_fit_limits;

eq_fit_limits eq_fit_limits_default(void);

/* The grids share one range: that of the limits, as far as the curves and the rate reach. */
typedef struct {
    uint32_t rate_hz;
    eq_levels target;    /* 0 dB throughout if there was none */
    eq_levels deviation; /* the measurement over the target, smoothed, and aligned to 0 dB */
    eq_levels wanted;    /* the deviation upside down, less the boosts that are not safe */
    double level_db;     /* what aligning took off the deviation */
    double max_boost_db;
    eq_range passband_hz; /* the range less the roll-offs, which get no boost */
    eq_range known_hz;    /* where the curves have levels, within 20 Hz to 20 kHz or the range */
} eq_fit_goal;

/* `target` is NULL for a flat one. */
bool eq_fit_prepare(const eq_curve *measurement, const eq_curve *target, eq_fit_limits limits,
                    uint32_t rate_hz, eq_fit_goal *goal, const eq_warner *warner, eq_error *error);

/* At any frequency. Past an end that the limits chose, the correction fades to 0 dB; past the end
 * of what is known, it is held. */
double eq_fit_wanted_db(const eq_fit_goal *goal, double freq_hz);

/* RMS over the range, on a log scale, with the overall level left free. */
typedef struct {
    double from_target_db; /* within the passband */
    double from_wanted_db;
} eq_fit_score;

/* `gains_db` has an equaliser's gain at each of the goal's points. */
eq_fit_score eq_fit_score_of(const eq_fit_goal *goal, const double *gains_db);

#endif
