/* Response error: how far the curve of the stored words lies from the ideal one. */
#ifndef ENGINE_FILTER_DEVIATION_H
#define ENGINE_FILTER_DEVIATION_H

#include "engine/filter/freq_grid.h"

/* Error counts only where the ideal curve is within this of its peak. */
#define EQ_ERROR_DEPTH_DB 40.0

typedef struct {
    double error_db; /* built minus ideal */
    double freq_hz;
} eq_deviation;

/* The largest error in `range_hz`, however narrow. With a `forgiven_shift` such as 0.001, the ideal
 * curve may be moved by that fraction of each frequency. It is quickest when the two have their
 * sections in the same order. */
eq_deviation eq_worst_deviation(const eq_cascade *ideal, const eq_cascade *built, double rate_hz,
                                eq_range range_hz, double forgiven_shift);

/* The level of the ideal curve under which error does not count. */
double eq_deviation_floor_db(const eq_cascade *ideal);

/* eq_worst_deviation for a caller that has that level already. */
eq_deviation eq_worst_deviation_above(double floor_db, const eq_cascade *ideal,
                                      const eq_cascade *built, double rate_hz, eq_range range_hz,
                                      double forgiven_shift);

typedef struct {
    double probe;
    eq_angle angle;
    double ideal_db;
    double built_db; /* 0 in a walk of the ideal curve alone */
} eq_deviation_point;

typedef void eq_deviation_visitor(void *context, const eq_deviation_point *point);

/* Visits the probes within `range` at which error counts, and the very edges of those stretches:
 * beside a notch and down a slope, that is where the error is largest. */
void eq_deviation_visit_points(const eq_cascade *ideal, const eq_freq_grid *probes, eq_range range,
                               eq_deviation_visitor *visit, void *context);

#endif
