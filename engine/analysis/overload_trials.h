/* The overload trials: the loud programme and full-scale bursts, played through the real kernel of
 * one output's filters. docs/reference/verdict.md describes them. */
#ifndef ENGINE_ANALYSIS_OVERLOAD_TRIALS_H
#define ENGINE_ANALYSIS_OVERLOAD_TRIALS_H

#include "engine/analysis/trial_rig.h"

typedef struct {
    /* The power of the error on the programme, against doubles that clip only at the output. */
    double error_power;
    eq_trial programme;
    eq_trial burst; /* the worst one; none is played once the programme has set off oscillation */

    /* If a trial breaks up or oscillates: by how many whole dB the input must fall so that none
     * does. Otherwise 0. */
    double headroom_db;
} eq_overload_trials;

eq_overload eq_worst_overload(const eq_overload_trials *trials);

/* The highest level that any input within full scale can give any stage of an output's filters,
 * which must be stable. */
double eq_overload_bound_db(const eq_image *image, unsigned channel);

/* The whole dB of attenuation that bring such a bound under full scale. */
double eq_headroom_for_bound_db(double bound_db);

/* The stages must be stable. `rounding` is the output's error on a quiet signal,
 * which is not put down to overload. The trials end at the first outcome as bad as `stop_at`, which
 * is a break-up or an oscillation. This is a measurement like those of error_meter.h. */
bool eq_run_overload_trials(const eq_image *image, unsigned channel, double effort,
                            eq_noise rounding, eq_overload stop_at, eq_overload_trials *trials);

#endif
