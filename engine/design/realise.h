/* How each kind of band becomes sections. The band has been checked, and fits the rate. */
#ifndef EQ_REALISE_H
#define EQ_REALISE_H

#include "engine/design/band.h"

eq_realiser eq_realise_filter, eq_realise_linkwitz_transform, eq_realise_gain, eq_realise_raw;

/* Where raw coefficients do their work, at the rate that they were made for. */
double eq_raw_centre_hz(const eq_biquad *raw, double rate_hz);

/* The same section at another rate, by the bilinear transform. */
eq_biquad eq_convert_raw(const eq_biquad *raw, double old_rate_hz, double rate_hz);

#endif
