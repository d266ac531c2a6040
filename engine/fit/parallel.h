/* The fixed-pole parallel fit of Bank: with the poles chosen, the rest is linear least squares. */
#ifndef ENGINE_FIT_PARALLEL_H
#define ENGINE_FIT_PARALLEL_H

#include "engine/fit/poles.h"
#include "engine/fit/prepare.h"
#include "engine/model/preset.h"

typedef struct {
    eq_pole_sum sum;
    eq_cascade product; /* the same filter */
    double peak_db;
    double cancellation_db; /* the peak of the loudest section, over that */
} eq_parallel_fit;

bool eq_fit_parallel(const eq_fit_goal *goal, const eq_pole_layout *layout, eq_parallel_fit *fit,
                     eq_error *error);

/* Appends a `gain` band, and a `fitted` band for each section, made for the preset's rate. */
bool eq_add_fitted_bands(const eq_cascade *product, eq_preset *preset, eq_error *error);

#endif
