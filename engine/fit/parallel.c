#include "engine/fit/parallel.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

#include "engine/fit/samples.h"

enum {
    MAX_UNKNOWNS = 2 * EQ_MAX_FIT_POLES + EQ_MAX_FIT_TAPS
};

static const double most_cancellation_db = 20;
static const double least_ridge = 1e-4;

/* The unknowns are the two parts of each residue, and then the taps. */
typedef struct {
    eq_fit_sample *samples;
    size_t sample_count;
    size_t unknown_count;
    double *matrix; /* by columns, two rows a sample; the last column is the wanted response */
    double *small;  /* room for the triangle of its QR, with the ridge under it */
    double scales[MAX_UNKNOWNS];
} problem;

static double complex column_at(const eq_pole_sum *sum, size_t column, const eq_fit_sample *sample)
{
    if (column < 2 * sum->count)
        return eq_resonator_at(sum->poles[column / 2], CMPLX(column % 2 == 0, column % 2 == 1),
                               sample->delay);
    size_t tap = column - 2 * sum->count;
    return tap < sum->tap_count ? cexp(CMPLX(0, (double)tap * carg(sample->delay)))
                                : sample->wanted;
}

/* Dividing by the wanted level makes the error a relative one, as in dB. */
static bool triangulate(problem *p, const eq_pole_sum *sum)
{
    size_t rows = 2 * p->sample_count;
    for (size_t column = 0; column <= p->unknown_count; column++) {
        double *cells = &p->matrix[column * rows];
        double energy = 0;
        for (size_t i = 0; i < p->sample_count; i++) {
            const eq_fit_sample *sample = &p->samples[i];
            double complex cell =
                column_at(sum, column, sample) * (sample->weight / cabs(sample->wanted));
            cells[2 * i] = creal(cell);
            cells[2 * i + 1] = cimag(cell);
            energy += creal(cell * conj(cell));
        }
        if (column == p->unknown_count)
            break;
        p->scales[column] = 1 / sqrt(energy);
        for (size_t row = 0; row < rows; row++)
            cells[row] *= p->scales[column];
    }
    double reflectors[MAX_UNKNOWNS + 1];
    return LAPACKE_dgeqrf(LAPACK_COL_MAJOR, (lapack_int)rows, (lapack_int)p->unknown_count + 1,
                          p->matrix, (lapack_int)rows, reflectors) == 0;
}

/* Least squares on the triangle, where each scaled unknown also costs `ridge` times its size. */
static bool solve(const problem *p, double ridge, eq_pole_sum *sum)
{
    size_t n = p->unknown_count;
    for (size_t column = 0; column <= n; column++)
        for (size_t row = 0; row < 2 * n; row++)
            p->small[column * 2 * n + row] = row <= column && row < n
                                                 ? p->matrix[column * 2 * p->sample_count + row]
                                                 : ridge * (row == n + column);
    double *x = &p->small[n * 2 * n];
    lapack_int rows = (lapack_int)(2 * n);
    if (LAPACKE_dgels(LAPACK_COL_MAJOR, 'N', rows, (lapack_int)n, 1, p->small, rows, x, rows) != 0)
        return false;
    for (size_t i = 0; i < n; i++)
        x[i] *= p->scales[i];
    for (size_t k = 0; k < sum->count; k++)
        sum->residues[k] = CMPLX(x[2 * k], x[2 * k + 1]);
    for (size_t m = 0; m < sum->tap_count; m++)
        sum->taps[m] = x[2 * sum->count + m];
    return true;
}

static void find_peaks(const problem *p, eq_parallel_fit *fit)
{
    const eq_pole_sum *sum = &fit->sum;
    double part_peak = 0;
    double sum_peak = 0;
    for (size_t i = 0; i < p->sample_count; i++) {
        double complex delay = p->samples[i].delay;
        double complex total = eq_taps_at(sum, delay);
        part_peak = fmax(part_peak, cabs(total));
        for (size_t k = 0; k < sum->count; k++) {
            double complex part = eq_resonator_at(sum->poles[k], sum->residues[k], delay);
            part_peak = fmax(part_peak, cabs(part));
            total += part;
        }
        sum_peak = fmax(sum_peak, cabs(total));
    }
    fit->peak_db = eq_gain_to_db(sum_peak);
    fit->cancellation_db = eq_gain_to_db(part_peak / sum_peak);
}

/* With the least ridge that keeps the sections from cancelling. */
static bool find_residues(problem *p, eq_parallel_fit *fit)
{
    if (!triangulate(p, &fit->sum))
        return false;
    fit->cancellation_db = INFINITY;
    for (int step = 0; step < 16 && fit->cancellation_db > most_cancellation_db; step++) {
        if (!solve(p, ldexp(least_ridge, step), &fit->sum))
            return false;
        find_peaks(p, fit);
    }
    return true;
}

static bool fit_sum(const eq_fit_goal *goal, eq_parallel_fit *fit, eq_error *error)
{
    size_t n = 2 * fit->sum.count + fit->sum.tap_count;
    problem p = {.unknown_count = n};
    p.samples = eq_fit_samples(goal, &fit->sum, &p.sample_count);
    p.matrix = calloc(2 * p.sample_count * (n + 1), sizeof *p.matrix);
    p.small = calloc(2 * n * (n + 1), sizeof *p.small);
    bool is_solved = ((p.samples && p.matrix && p.small) || eq_fail(error, "out of memory")) &&
                     (find_residues(&p, fit) ||
                      eq_fail(error, "the least-squares fit has no solution; try other poles"));
    free(p.samples);
    free(p.matrix);
    free(p.small);
    return is_solved;
}

static void lower_top(eq_levels *levels, double by_db)
{
    double top_db = eq_levels_top_db(levels);
    for (size_t i = 0; i < EQ_LEVEL_COUNT; i++)
        levels->db[i] = fmin(levels->db[i], top_db - by_db);
}

/* Least squares ripples about a flat top. Where that passes the most boost, it aims lower. */
bool eq_fit_parallel(const eq_fit_goal *goal, const eq_pole_layout *layout, eq_parallel_fit *fit,
                     eq_error *error)
{
    const double tolerated_db = 0.1;
    const int most_passes = 5;
    if (!eq_place_poles(layout, goal->rate_hz, &fit->sum, error))
        return false;
    eq_fit_goal aim = *goal;
    for (int pass = 0; pass < most_passes; pass++) {
        if (!fit_sum(&aim, fit, error))
            return false;
        if (fit->peak_db <= goal->max_boost_db + tolerated_db)
            break;
        lower_top(&aim.wanted, 1.5 * (fit->peak_db - goal->max_boost_db));
    }
    return eq_pole_sum_factor(&fit->sum, &fit->product, error);
}

bool eq_add_fitted_bands(const eq_cascade *product, eq_preset *preset, eq_error *error)
{
    eq_band band = eq_band_default();
    band.type = eq_table_find(&eq_band_types, "gain");
    band.gain_db = eq_gain_to_db(product->gain);
    band.invert = product->gain < 0;
    if (!eq_preset_insert(preset, preset->band_count, &band, error))
        return false;

    band = eq_band_default();
    band.type = eq_table_find(&eq_band_types, "fitted");
    band.raw_rate_hz = preset->target.rate_hz;
    for (size_t i = 0; i < product->count; i++) {
        band.raw = product->biquads[i];
        if (!eq_preset_insert(preset, preset->band_count, &band, error))
            return false;
    }
    return true;
}
