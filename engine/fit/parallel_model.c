#include "engine/fit/parallel_model.h"

#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

enum {
    MAX_PAIRS = EQ_MAX_FIT_POLES + EQ_MAX_FIT_TAPS / 2,
    MAX_ORDER = 2 * MAX_PAIRS,
};
_Static_assert((int)MAX_PAIRS <= (int)EQ_MAX_SECTIONS, "a factored model must fit in a cascade");

double complex eq_resonator_at(double complex pole, double complex residue,
                               double complex z_inverse)
{
    return residue / (1 - pole * z_inverse) + conj(residue) / (1 - conj(pole) * z_inverse);
}

double complex eq_fir_part_at(const eq_parallel_model *model, double complex z_inverse)
{
    double complex value = 0;
    for (size_t m = model->tap_count; m-- > 0;)
        value = value * z_inverse + model->taps[m];
    return value;
}

static double complex model_at(const eq_parallel_model *model, double complex z_inverse)
{
    double complex value = eq_fir_part_at(model, z_inverse);
    for (size_t k = 0; k < model->count; k++)
        value += eq_resonator_at(model->poles[k], model->residues[k], z_inverse);
    return value;
}

/* The state matrix of the inverse system, A - B C / h0, by columns. Its eigenvalues are the model's
 * zeros. A has a rotation for each pole, and then the taps' delay line. */
static void fill_inverse_system(const eq_parallel_model *model, size_t order, double *matrix)
{
    double b[MAX_ORDER] = {0};
    double c[MAX_ORDER] = {0};
    double h0 = model->taps[0];
    for (size_t k = 0, i = 0; k < model->count; k++, i += 2) {
        double complex pole = model->poles[k];
        matrix[i * order + i] = matrix[(i + 1) * order + i + 1] = creal(pole);
        matrix[i * order + i + 1] = cimag(pole);
        matrix[(i + 1) * order + i] = -cimag(pole);
        b[i] = sqrt(1 - cabs(pole)); /* balances B against C */
        c[i] = 2 * creal(model->residues[k] * pole) / b[i];
        c[i + 1] = -2 * cimag(model->residues[k] * pole) / b[i];
        h0 += 2 * creal(model->residues[k]);
    }
    for (size_t m = 1, i = 2 * model->count; m < model->tap_count; m++, i++) {
        b[i] = m == 1;
        c[i] = model->taps[m];
        if (m > 1)
            matrix[(i - 1) * order + i] = 1;
    }
    for (size_t column = 0; column < order; column++)
        for (size_t row = 0; row < order; row++)
            matrix[column * order + row] -= b[row] * c[column] / h0;
}

/* Conjugates, or two real roots. */
typedef struct {
    double complex roots[2];
    double complex log_s[2]; /* log frequency and damping angle; distances are measured here */
} root_pair;

static root_pair pair_of(double complex first, double complex second)
{
    root_pair p = {.roots = {first, second}};
    for (size_t i = 0; i < 2; i++) {
        double complex s = (1 - p.roots[i]) / (1 + p.roots[i]);
        p.log_s[i] = clog(CMPLX(fabs(creal(s)), fabs(cimag(s))));
    }
    return p;
}

static int compare_falling(const void *left, const void *right)
{
    double a = *(const double *)left;
    double b = *(const double *)right;
    return (a < b) - (a > b);
}

/* Real zeros are paired with their neighbours. A zero at the origin makes an odd count even. */
static bool find_zeros(const eq_parallel_model *model, root_pair *zeros, size_t *count,
                       eq_error *error)
{
    size_t order = 2 * model->count + (model->tap_count > 0 ? model->tap_count - 1 : 0);
    double *matrix = calloc(order * order + 1, sizeof *matrix);
    if (!matrix)
        return eq_fail(error, "out of memory");
    fill_inverse_system(model, order, matrix);
    double real[MAX_ORDER];
    double imaginary[MAX_ORDER];
    lapack_int n = (lapack_int)order;
    lapack_int status =
        LAPACKE_dgeev(LAPACK_COL_MAJOR, 'N', 'N', n, matrix, n, real, imaginary, NULL, 1, NULL, 1);
    free(matrix);
    if (status != 0)
        return eq_fail(error, "the zeros of the fit cannot be found; try other poles");

    double singles[MAX_ORDER] = {0};
    size_t single_count = order % 2;
    *count = 0;
    for (size_t i = 0; i < order; i++) {
        double complex zero = CMPLX(real[i], imaginary[i]);
        if (imaginary[i] > 0)
            zeros[(*count)++] = pair_of(zero, conj(zero));
        else if (imaginary[i] == 0)
            singles[single_count++] = real[i];
    }
    qsort(singles, single_count, sizeof singles[0], compare_falling);
    for (size_t i = 0; i < single_count; i += 2)
        zeros[(*count)++] = pair_of(singles[i], singles[i + 1]);
    return true;
}

static double distance(const root_pair *a, const root_pair *b)
{
    double complex first = a->log_s[0] - b->log_s[0];
    double complex second = a->log_s[1] - b->log_s[1];
    return creal(first * conj(first) + second * conj(second));
}

/* Swaps until no swap brings zeros and poles closer. Letting each pole take its nearest in turn
 * would leave the last with zeros that are octaves away. */
static void match_zeros_to_poles(const root_pair *poles, root_pair *zeros, size_t count)
{
    for (bool has_swapped = true; has_swapped;) {
        has_swapped = false;
        for (size_t i = 0; i < count; i++)
            for (size_t j = 0; j < i; j++) {
                double kept = distance(&poles[i], &zeros[i]) + distance(&poles[j], &zeros[j]);
                double swapped = distance(&poles[i], &zeros[j]) + distance(&poles[j], &zeros[i]);
                if (swapped < 0.999999 * kept) {
                    root_pair moved = zeros[i];
                    zeros[i] = zeros[j];
                    zeros[j] = moved;
                    has_swapped = true;
                }
            }
    }
}

static eq_biquad section_of(const root_pair *zeros, const root_pair *poles)
{
    const double complex *q = zeros->roots;
    const double complex *p = poles->roots;
    eq_biquad monic = {1, 0 - creal(q[0] + q[1]), creal(q[0] * q[1]), 0 - creal(p[0] + p[1]),
                       creal(p[0] * p[1])};
    return eq_biquad_scaled(&monic, 1 / eq_biquad_dc_gain(&monic));
}

static double complex cascade_at(const eq_cascade *cascade, double complex z_inverse)
{
    double complex value = cascade->gain;
    for (size_t i = 0; i < cascade->count; i++) {
        const eq_biquad *c = &cascade->biquads[i];
        value *= (c->b0 + (c->b1 + c->b2 * z_inverse) * z_inverse) /
                 (1 + (c->a1 + c->a2 * z_inverse) * z_inverse);
    }
    return value;
}

/* Compares the two responses at each pole, and from Nyquist down over 18 octaves. */
static bool verify_cascade(const eq_parallel_model *model, const eq_cascade *cascade,
                           eq_error *error)
{
    const size_t steps_per_octave = 24;
    double peak = 0;
    double max_error = 0;
    for (size_t i = 0; i <= model->count + 18 * steps_per_octave; i++) {
        double angle = i < model->count
                           ? carg(model->poles[i])
                           : M_PI * exp2(-(double)(i - model->count) / (double)steps_per_octave);
        double complex z_inverse = cexp(CMPLX(0, -angle));
        double complex expected = model_at(model, z_inverse);
        double mismatch = cabs(cascade_at(cascade, z_inverse) - expected);
        peak = fmax(peak, cabs(expected));
        max_error = fmax(max_error, isnan(mismatch) ? (double)INFINITY : mismatch);
    }
    return max_error <= 1e-5 * peak ||
           eq_fail(error,
                   "factoring the fit into biquads leaves an error only %.0f dB under its peak; "
                   "use fewer or higher poles, or a lower rate",
                   -eq_gain_to_db(max_error / peak));
}

bool eq_parallel_model_factor(const eq_parallel_model *model, eq_cascade *cascade, eq_error *error)
{
    root_pair zeros[MAX_PAIRS];
    root_pair poles[MAX_PAIRS];
    size_t count;
    if (!find_zeros(model, zeros, &count, error))
        return false;
    for (size_t k = 0; k < count; k++)
        poles[k] =
            k < model->count ? pair_of(model->poles[k], conj(model->poles[k])) : pair_of(0, 0);
    match_zeros_to_poles(poles, zeros, count);

    *cascade = (eq_cascade){.gain = creal(model_at(model, 1)), .count = count};
    for (size_t k = 0; k < count; k++)
        cascade->biquads[k] = section_of(&zeros[k], &poles[k]);
    return verify_cascade(model, cascade, error);
}
