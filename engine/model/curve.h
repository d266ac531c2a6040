/* A level against frequency: a measurement, a target or a correction. */
#ifndef ENGINE_MODEL_CURVE_H
#define ENGINE_MODEL_CURVE_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    double freq_hz;
    double level_db;
    double phase_deg; /* 0 unless has_phase */
} eq_curve_point;

/* At least two points, all finite, at frequencies that are above 0 and strictly rising. */
typedef struct {
    eq_curve_point *points;
    size_t count;
    bool has_phase;
    bool is_correction; /* the curve is the EQ's own response, not a measurement to undo */
    char name[1024];    /* the file's name, for messages */
} eq_curve;

#endif
