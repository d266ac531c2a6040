/* Phase, group delay, and the poles and zeros behind them. All are finite for any finite sections,
 * stable or not. */
#ifndef ENGINE_FILTER_PHASE_H
#define ENGINE_FILTER_PHASE_H

#include "engine/filter/biquad.h"

/* From -180 to 180. */
double eq_cascade_phase_deg(const eq_cascade *cascade, double freq_hz, double rate_hz);

/* The jump of phase at a root on the unit circle counts as no delay. */
double eq_cascade_delay_s(const eq_cascade *cascade, double freq_hz, double rate_hz);

/* Points of the z-plane. Of a complex pair, the upper one comes first; of a real pair, the one
 * further from the origin. Roots at the origin or at infinity are only delays, and are left out. */
typedef struct {
    size_t count;
    eq_phasor at[2];
} eq_roots;

eq_roots eq_biquad_poles(const eq_biquad *biquad);
eq_roots eq_biquad_zeros(const eq_biquad *biquad);

#endif
