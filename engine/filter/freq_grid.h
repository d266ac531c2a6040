/* A frequency grid that is dense enough for no resonance to fall between two points.
 *
 * Its axis is log omega, ln tan(w/2). There every section has the shape of its analogue prototype,
 * and the regions near DC and near Nyquist are stretched alike. */
#ifndef ENGINE_FILTER_FREQ_GRID_H
#define ENGINE_FILTER_FREQ_GRID_H

#include "engine/filter/biquad.h"

enum {
    EQ_MAX_FREQ_POINTS = 6144
};

/* The log omega that stands for Nyquist. Its negative stands for DC. */
#define EQ_LOG_OMEGA_END 40.0

/* A range from 0.1 Hz at the highest rate to within a hertz of Nyquist at the lowest. */
#define EQ_LOG_OMEGA_RANGE ((eq_range){-14, 8})

typedef struct {
    eq_range range; /* of the even grid */
    double step;    /* of the even grid */
    double ratio;   /* between the distances of a cluster's successive points from its centre */
    bool has_zeros; /* sharp zeros get clusters too, as poles do */
} eq_freq_grid_spec;

typedef struct {
    size_t count;
    double at[EQ_MAX_FREQ_POINTS]; /* log omega, rising */
} eq_freq_grid;

/* Makes an even grid, plus DC and Nyquist, plus a cluster around each sharp resonance. */
void eq_freq_grid_for(const eq_biquad *biquads, size_t count, eq_freq_grid_spec spec,
                      eq_freq_grid *grid);

/* The frequencies that are nearer to point `i` than to any other, with DC at 0 and Nyquist at 1. */
eq_range eq_freq_grid_bin(const eq_freq_grid *grid, size_t i);

eq_angle eq_log_omega_to_angle(double log_omega);
double eq_hz_to_log_omega(double freq_hz, double rate_hz);
double eq_log_omega_to_hz(double log_omega, double rate_hz);

#endif
