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

/* From -180 to 180. */
double eq_cascade_phase_deg(const eq_cascade *cascade, double freq_hz, double rate_hz);

/* The jump of phase at a root on the unit circle counts as no delay. */
double eq_cascade_group_delay_s(const eq_cascade *cascade, double freq_hz, double rate_hz);

/* Points of the z-plane. Of a complex pair, the upper one comes first; of a real pair, the one
 * further from the origin. Roots at the origin or at infinity are only delays, and are left out. */
typedef struct {
    size_t count;
    eq_phasor at[2];
} eq_roots;

eq_roots eq_biquad_poles(const eq_biquad *biquad);
eq_roots eq_biquad_zeros(const eq_biquad *biquad);

#endif
