/* Levels on a logarithmic grid, and smoothing them. */
#ifndef ENGINE_FIT_LEVELS_H
#define ENGINE_FIT_LEVELS_H

#include "engine/base/limits.h"
#include "engine/model/curve.h"

enum {
    EQ_LEVEL_COUNT = 1024
};

typedef struct {
    eq_range range_hz; /* the first point and the last */
    double db[EQ_LEVEL_COUNT];
} eq_levels;

double eq_levels_hz(const eq_levels *grid, size_t index);
double eq_levels_step_octaves(const eq_levels *grid);
double eq_levels_top_db(const eq_levels *grid);

/* Between the points it is a straight line, and beyond the ends it is held. */
double eq_levels_db_at(const eq_levels *grid, double freq_hz);

/* Each point is the curve's mean power over the cell around it, so dense rows do not alias. */
void eq_levels_sample(const eq_curve *curve, eq_range range_hz, eq_levels *grid);

/* Averages power under a Hann window, whose width at half height is `octaves` at each point. */
void eq_levels_smooth(eq_levels *grid, const double octaves[EQ_LEVEL_COUNT]);

/* Cuts off each peak at the level where it is `octaves` wide. */
void eq_levels_shave(eq_levels *grid, double octaves);

#endif
