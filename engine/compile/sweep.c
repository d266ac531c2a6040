#include "engine/compile/sweep.h"

#include <math.h>
#include <string.h>

#include "engine/filter/analog.h"
#include "engine/filter/response.h"

static eq_biquad larger_magnitudes(const eq_biquad *largest, const eq_biquad *row)
{
    return (eq_biquad){fmax(largest->b0, fabs(row->b0)), fmax(largest->b1, fabs(row->b1)),
                       fmax(largest->b2, fabs(row->b2)), fmax(largest->a1, fabs(row->a1)),
                       fmax(largest->a2, fabs(row->a2))};
}

unsigned eq_sweeps_add(eq_sweeps *sweeps, unsigned knob, const eq_biquad *rows, size_t row_count)
{
    for (unsigned number = 1; number <= sweeps->count; number++)
        if (eq_sweep_of(sweeps, number)->knob == knob &&
            memcmp(eq_sweep_rows(sweeps, number), rows, row_count * sizeof *rows) == 0)
            return number;
    if (sweeps->count == EQ_MAX_SWEEPS || sweeps->row_count + row_count > EQ_MAX_KNOB_ROWS)
        return EQ_NO_SWEEP;

    eq_sweep *sweep = &sweeps->sweeps[sweeps->count++];
    *sweep = (eq_sweep){knob, sweeps->row_count, row_count, .peak_db = EQ_SILENCE_DB};
    for (const eq_biquad *row = rows; row < rows + row_count; row++) {
        sweep->peak_db = fmax(sweep->peak_db, eq_biquad_peak_db(row));
        sweep->q = fmax(sweep->q, eq_poles_of(row).q);
        sweep->extremes = larger_magnitudes(&sweep->extremes, row);
        sweeps->rows[sweeps->row_count++] = *row;
    }
    return (unsigned)sweeps->count;
}

bool eq_fail_too_many_rows(eq_error *error)
{
    return eq_fail(error,
                   "the knobs' tables need over %d rows, one for each position of each section; "
                   "use fewer positions, or move fewer bands",
                   EQ_MAX_KNOB_ROWS);
}
