/* Sweeps: the ideal coefficients of a section that a knob moves, with a row for each position. */
#ifndef ENGINE_COMPILE_SWEEP_H
#define ENGINE_COMPILE_SWEEP_H

#include "engine/image/image.h"

enum {
    EQ_NO_SWEEP = 0, /* sweeps are numbered from 1 */
    EQ_MAX_SWEEPS = EQ_MAX_CHANNELS * EQ_M4_MAX_KNOB_SECTIONS + EQ_M4_LOUDNESS_SECTIONS,
};

typedef struct {
    unsigned knob;
    size_t first_row, row_count;

    /* The greatest at any position: the peak, the poles' Q, and each coefficient's magnitude. */
    double peak_db, q;
    eq_biquad extremes;
} eq_sweep;

typedef struct {
    size_t count, row_count;
    eq_sweep sweeps[EQ_MAX_SWEEPS];
    eq_biquad rows[EQ_MAX_KNOB_ROWS];
} eq_sweeps;

/* Returns the number of the sweep of `knob` that has these rows, and adds it if there is none yet.
 * EQ_NO_SWEEP if there is no room for it. */
unsigned eq_sweeps_add(eq_sweeps *sweeps, unsigned knob, const eq_biquad *rows, size_t row_count);

static inline const eq_sweep *eq_sweep_of(const eq_sweeps *sweeps, unsigned number)
{
    return &sweeps->sweeps[number - 1];
}

static inline const eq_biquad *eq_sweep_rows(const eq_sweeps *sweeps, unsigned number)
{
    return &sweeps->rows[eq_sweep_of(sweeps, number)->first_row];
}

/* The error for tables that need more than EQ_MAX_KNOB_ROWS. Returns false. */
bool eq_fail_too_many_rows(eq_error *error);

#endif
