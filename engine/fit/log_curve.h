/* A magnitude response in dB on a fixed grid of log-spaced frequencies, and its smoothing. */
#ifndef ENGINE_FIT_LOG_CURVE_H
#define ENGINE_FIT_LOG_CURVE_H

#include "engine/base/limits.h"
#include "engine/model/curve.h"

enum {
    EQ_LOG_CURVE_POINTS = 1024
};

typedef struct {
    eq_range range_hz; /* the first point and the last */
    double db[EQ_LOG_CURVE_POINTS];
} eq_log_curve;

double eq_log_curve_hz(const eq_log_curve *curve, size_t index);
double eq_log_curve_step_octaves(const eq_log_curve *curve);
double eq_log_curve_max_db(const eq_log_curve *curve);

/* Interpolates linearly between points, and holds the end values beyond the range. */
double eq_log_curve_db_at(const eq_log_curve *curve, double freq_hz);

/* Each point is the source's mean power over the point's cell, so dense rows do not alias. */
void eq_log_curve_resample(const eq_curve *source, eq_range range_hz, eq_log_curve *curve);

/* Fractional-octave smoothing of power, with a Hann window octaves[i] wide at half height. */
void eq_log_curve_smooth(eq_log_curve *curve, const double octaves[EQ_LOG_CURVE_POINTS]);

/* Cuts off each peak at the level where it is `octaves` wide. */
void eq_log_curve_clip_peaks(eq_log_curve *curve, double octaves);

#endif
