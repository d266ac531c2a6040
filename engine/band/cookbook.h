/* The nine responses of Robert Bristow-Johnson's Audio EQ Cookbook. */
#ifndef ENGINE_BAND_COOKBOOK_H
#define ENGINE_BAND_COOKBOOK_H

#include "engine/band/band.h"

struct eq_cookbook_terms {
    double amplitude; /* the cookbook's A: the square root of the gain */
    double cosine;    /* cos w0 */
    double sine;      /* sin w0 */
    double versine;   /* 1 - cos w0, without the cancellation */
    double alpha;
};

eq_cookbook_terms eq_cookbook_terms_for(double freq_hz, double gain_db, double q, double rate_hz);

double eq_q_from_octaves(double octaves, double freq_hz, double rate_hz);

/* NaN at and beyond eq_steepest_slope. */
double eq_q_from_slope(double slope, double gain_db);
double eq_steepest_slope(double gain_db);

eq_biquad eq_cookbook_peak(const eq_cookbook_terms *t);
eq_biquad eq_cookbook_lowshelf(const eq_cookbook_terms *t);
eq_biquad eq_cookbook_highshelf(const eq_cookbook_terms *t);
eq_biquad eq_cookbook_lowpass(const eq_cookbook_terms *t);
eq_biquad eq_cookbook_highpass(const eq_cookbook_terms *t);
eq_biquad eq_cookbook_bandpass(const eq_cookbook_terms *t);
eq_biquad eq_cookbook_bandpass_skirt(const eq_cookbook_terms *t);
eq_biquad eq_cookbook_notch(const eq_cookbook_terms *t);
eq_biquad eq_cookbook_allpass(const eq_cookbook_terms *t);

#endif
