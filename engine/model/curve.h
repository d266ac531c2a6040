/* A level against frequency: a measurement, a target or a correction. */
#ifndef ENGINE_MODEL_CURVE_H
#define ENGINE_MODEL_CURVE_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    double freq_hz;
    double level_db;
    double phase_deg; /* 0 in a curve that has none */
} eq_curve_point;

/* At least two points, all finite, at frequencies that are above 0 and strictly rising. */
typedef struct {
    eq_curve_point *points;
    size_t count;
    bool has_phase;
    bool is_correction; /* what an EQ should do, not what it should undo */
    char name[1024];    /* of its file, for messages */
} eq_curve;

#endif
