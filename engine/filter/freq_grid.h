/* Where to look at a curve so that no resonance falls between two points.
 *
 * A probe is ln tan(w/2). On that axis every section has the shape of its analogue prototype, and
 * the regions near DC and near Nyquist are opened up alike. */
#ifndef ENGINE_FILTER_FREQ_GRID_H
#define ENGINE_FILTER_FREQ_GRID_H

#include "engine/filter/biquad.h"

enum {
    EQ_MAX_FREQ_POINTS = 6144
};

/* DC and Nyquist, as near as makes no difference. */
#define EQ_LOG_OMEGA_END 40.0

/* From 0.1 Hz at the highest rate to within a hertz of Nyquist at the lowest. */
#define EQ_LOG_OMEGA_RANGE ((eq_range){-14, 8})

typedef struct {
    eq_range range;
    double step;  /* of the even grid */
    double ratio; /* by which the points of a cluster move away from its centre */
    bool has_zeros;
} eq_freq_grid_spec;

typedef struct {
    size_t count;
    double at[EQ_MAX_FREQ_POINTS]; /* rising */
} eq_freq_grid;

/* An even grid, both ends of the axis, and a cluster around each sharp resonance of the sections.
 */
void eq_freq_grid_for(const eq_biquad *biquads, size_t count, eq_freq_grid_spec density,
                      eq_freq_grid *probes);

/* The stretch that is nearer to probe `i` than to its neighbours, with DC at 0 and Nyquist at 1. */
eq_range eq_freq_grid_bin(const eq_freq_grid *probes, size_t i);

eq_angle eq_log_omega_to_angle(double probe);
double eq_hz_to_log_omega(double freq_hz, double rate_hz);
double eq_log_omega_to_hz(double probe, double rate_hz);

#endif
