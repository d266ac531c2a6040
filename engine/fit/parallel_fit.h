/* The fixed-pole parallel fit of Bank and Horváth. With the poles chosen, the numerators follow by
 * linear least squares. */
#ifndef ENGINE_FIT_PARALLEL_FIT_H
#define ENGINE_FIT_PARALLEL_FIT_H

#include "engine/fit/correction.h"
#include "engine/fit/parallel_model.h"
#include "engine/model/preset.h"

enum {
    EQ_MAX_POLE_RANGES = 16
};

/* Poles evenly spread on a log scale, both ends included. A range that starts where the previous
 * range ends does not repeat that pole. A single pole lies in the middle. */
typedef struct {
    unsigned count;
    eq_range range_hz;
} eq_pole_range;

typedef struct {
    size_t range_count;
    eq_pole_range ranges[EQ_MAX_POLE_RANGES]; /* rising */
    unsigned tap_count;                       /* up to EQ_MAX_FIT_TAPS */
} eq_pole_layout;

typedef struct {
    eq_parallel_model model;
    eq_cascade cascade; /* the model, factored */
    double peak_db;
    double cancellation_db; /* how far the loudest section peaks above peak_db */
} eq_parallel_fit;

bool eq_fit_parallel(const eq_fit_goal *goal, const eq_pole_layout *layout, eq_parallel_fit *fit,
                     eq_error *error);

/* Appends a `gain` band, and a `fitted` band for each section, made for the preset's rate. */
bool eq_add_fitted_bands(const eq_cascade *cascade, eq_preset *preset, eq_error *error);

#endif
