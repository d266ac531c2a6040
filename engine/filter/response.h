/* The magnitude, phase and group delay of a cascade, and the poles and zeros of a section. All are
 * finite for any finite coefficients, stable or not.
 *
 * eq_design_cascade gives the ideal cascade, and eq_image_cascade the quantized one. */
#ifndef ENGINE_FILTER_RESPONSE_H
#define ENGINE_FILTER_RESPONSE_H

#include "engine/filter/biquad.h"

/* The magnitude in dB: never under EQ_SILENCE_DB, and never NaN. */
double eq_cascade_db(const eq_cascade *cascade, double freq_hz, double rate_hz);
double eq_cascade_db_at(const eq_cascade *cascade, eq_angle angle);

/* eq_cascade_db_at for many angles: bit-identical, and several times faster. */
void eq_cascade_levels_db(const eq_cascade *cascade, const eq_angle *angles, size_t count,
                          double *levels_db);

/* The peak magnitude from DC to Nyquist, however narrow. */
double eq_cascade_peak_db(const eq_cascade *cascade);
double eq_biquad_peak_db(const eq_biquad *biquad);

typedef struct {
    double level_db, freq_hz;
} eq_peak;

/* The highest point of the curve within `range_hz`, and where it lies. Of a level stretch that runs
 * on to DC or to Nyquist, that end is given. */
eq_peak eq_cascade_peak_within(const eq_cascade *cascade, eq_range range_hz, double rate_hz);

/* The peak magnitude from the input to the output of each section. All must be in series. */
void eq_cascade_stage_peaks_db(const eq_cascade *cascade, double *peaks_db);

/* Point `index` of `count` (at least 2), evenly spaced in log frequency, both ends included. */
double eq_log_grid_hz(eq_range range_hz, size_t index, size_t count);

/* The phase, from -180 to 180 degrees. */
double eq_cascade_phase_deg(const eq_cascade *cascade, double freq_hz, double rate_hz);

/* The group delay. The phase jump at a root on the unit circle counts as no delay. */
double eq_cascade_group_delay_s(const eq_cascade *cascade, double freq_hz, double rate_hz);

/* Points of the z-plane. In a complex pair the upper root comes first, and in a real pair the one
 * further from the origin. Roots at the origin or at infinity are only delays, and are left out. */
typedef struct {
    size_t count;
    eq_phasor at[2];
} eq_roots;

eq_roots eq_biquad_poles(const eq_biquad *biquad);
eq_roots eq_biquad_zeros(const eq_biquad *biquad);

#endif
