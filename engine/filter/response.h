/* Magnitude curves of a cascade. Ideal ones come from eq_design_cascade, built ones from
 * eq_image_cascade. */
#ifndef ENGINE_FILTER_RESPONSE_H
#define ENGINE_FILTER_RESPONSE_H

#include "engine/filter/biquad.h"

/* Never under EQ_SILENCE_DB, and never NaN. */
double eq_cascade_db(const eq_cascade *cascade, double freq_hz, double rate_hz);
double eq_cascade_db_at(const eq_cascade *cascade, eq_angle angle);

/* The same bits as eq_cascade_db_at for each angle, several times sooner. */
void eq_cascade_levels_db(const eq_cascade *cascade, const eq_angle *angles, size_t count,
                          double *levels_db);

/* The highest point from DC to Nyquist, however narrow. */
double eq_cascade_peak_db(const eq_cascade *cascade);
double eq_biquad_peak_db(const eq_biquad *biquad);

/* The same for the curve up to and including each section. All must be in series. */
void eq_cascade_stage_peaks_db(const eq_cascade *cascade, double *peaks_db);

/* Point `index` of `count` (at least 2), evenly spaced in log frequency, both ends included. */
double eq_log_grid_hz(eq_range range_hz, size_t index, size_t count);

#endif
