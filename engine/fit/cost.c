#include "engine/fit/cost.h"

#include <math.h>
#include <string.h>

/* A cut of 10 dB has to lower the sum by 5 % to be worth it. A boost has to do more, or a room
 * would get one wide cut with narrow boosts in it, in place of a cut for each mode. */
static double share_per_square_db(double gain_db)
{
    return gain_db > 0 ? 3e-3 : 5e-4;
}

typedef struct {
    const eq_aim *aim;
    const eq_bank *bank;
    size_t unknown_count;
    eq_normal_equations *equations;      /* or NULL */
    double row[1 + EQ_MAX_FIT_UNKNOWNS]; /* a residual's value, and then its derivatives */
    double sum;
} tally;

/* The derivatives must be in the row already. */
static void add_row(tally *t, double weight, double residual)
{
    t->sum += weight * residual * residual;
    if (!t->equations)
        return;
    const size_t side = 1 + t->unknown_count;
    const double *restrict row = t->row;
    t->row[0] = residual;
    for (size_t i = 0; i < side; i++) {
        double *restrict products = &t->equations->products[i * side];
        const double factor = weight * row[i];
        for (size_t j = 0; factor != 0 && j <= i; j++)
            products[j] += factor * row[j];
    }
}

/* Fills the scratch, and gives the derivatives of the free level. */
static void find_slopes(const tally *t, double *level_slopes)
{
    const eq_aim *aim = t->aim;
    double *slopes = t->equations->slopes;
    for (size_t b = 0; b < t->bank->count; b++)
        eq_band_slopes(&t->bank->bands[b], aim->rate_hz, aim->squares, aim->count,
                       slopes + EQ_FIT_SETTINGS * b, t->unknown_count);
    for (size_t i = 0; i < aim->inner_count; i++)
        for (size_t k = 0; k < t->unknown_count; k++)
            level_slopes[k] -= aim->points[i].weight * slopes[i * t->unknown_count + k];
}

static void load_slopes(tally *t, size_t point, const double *level_slopes, bool with_level)
{
    for (size_t k = 0; t->equations && k < t->unknown_count; k++)
        t->row[1 + k] =
            t->equations->slopes[point * t->unknown_count + k] + (with_level ? level_slopes[k] : 0);
}

/* A ceiling holds both for the bands as they are and over the aligned level. */
static void add_points(tally *t, const double *curve_db)
{
    const eq_aim *aim = t->aim;
    double level_db = eq_aim_level_db(aim, curve_db);
    double lift_db = fmax(level_db, 0);
    double level_slopes[EQ_MAX_FIT_UNKNOWNS] = {0};
    if (t->equations)
        find_slopes(t, level_slopes);
    for (size_t i = 0; i < aim->count; i++) {
        const eq_aim_point *point = &aim->points[i];
        double miss_db = eq_aim_miss_db(point, curve_db[i] + level_db);
        double excess_db = curve_db[i] + lift_db - point->ceiling_db;
        if (i < aim->inner_count || miss_db != 0) {
            load_slopes(t, i, level_slopes, true);
            add_row(t, point->weight, miss_db);
        }
        if (excess_db > 0) {
            load_slopes(t, i, level_slopes, level_db > 0);
            add_row(t, aim->ceiling_weight / (double)aim->inner_count, excess_db);
        }
    }
}

static double *blank_slopes(tally *t)
{
    return memset(t->row + 1, 0, t->unknown_count * sizeof t->row[0]);
}

/* What two bands undo of each other is taken as the geometric mean of their gains, falling off as a
 * bell with the distance between their frequencies, in widths, and between their Qs. */
static void add_pair(tally *t, size_t first, size_t second)
{
    const double harmless_db = 3;
    const double weight = 0.1;
    const eq_fit_band *bands = t->bank->bands;
    const double *a = bands[first].settings;
    const double *b = bands[second].settings;
    double product = -a[EQ_FIT_GAIN] * b[EQ_FIT_GAIN];
    if (bands[first].shape != bands[second].shape || product <= harmless_db * harmless_db)
        return;
    double apart = log(a[EQ_FIT_FREQ] / b[EQ_FIT_FREQ]);
    double unlike = log(a[EQ_FIT_Q] / b[EQ_FIT_Q]);
    double sharpness = 2 * a[EQ_FIT_Q] * b[EQ_FIT_Q];
    double undone_db =
        sqrt(product) * exp(-2 * (1 + sharpness) * apart * apart - unlike * unlike / 4);
    if (undone_db <= harmless_db)
        return;

    double *slopes = blank_slopes(t);
    for (int side = -1; side <= 1; side += 2) {
        size_t index = side > 0 ? first : second;
        double *own = slopes + EQ_FIT_SETTINGS * index;
        own[EQ_FIT_FREQ] = undone_db * side * -4 * (1 + sharpness) * apart;
        own[EQ_FIT_GAIN] = undone_db / (2 * bands[index].settings[EQ_FIT_GAIN]);
        own[EQ_FIT_Q] = undone_db * (-2 * sharpness * apart * apart - side * unlike / 2);
    }
    add_row(t, weight, undone_db - harmless_db);
}

static double sum_of(const eq_aim *aim, const eq_bank *bank, const double *curve_db, double ridge,
                     eq_normal_equations *equations)
{
    tally t = {aim, bank, EQ_FIT_SETTINGS * bank->count, equations, {0}, 0};
    double ideal_db[EQ_MAX_AIM_POINTS];
    if (!curve_db)
        eq_bands_db(bank->bands, bank->count, aim->rate_hz, aim->squares, aim->count, ideal_db);
    add_points(&t, curve_db ? curve_db : ideal_db);
    for (size_t b = 0; b < bank->count; b++) {
        for (size_t other = 0; other < b; other++)
            add_pair(&t, b, other);
        blank_slopes(&t)[EQ_FIT_SETTINGS * b + EQ_FIT_GAIN] = 1;
        double gain_db = bank->bands[b].settings[EQ_FIT_GAIN];
        add_row(&t, ridge * share_per_square_db(gain_db), gain_db);
    }
    return t.sum;
}

static double surcharge_of(const eq_bank *bank)
{
    double factor = 1;
    for (size_t b = 0; b < bank->count; b++) {
        double gain_db = bank->bands[b].settings[EQ_FIT_GAIN];
        factor += share_per_square_db(gain_db) * gain_db * gain_db;
    }
    return factor;
}

double eq_fit_cost(const eq_aim *aim, const eq_bank *bank, const double *curve_db)
{
    return sum_of(aim, bank, curve_db, 0, NULL) * surcharge_of(bank);
}

double eq_fit_ridge(const eq_aim *aim, const eq_bank *bank)
{
    return sum_of(aim, bank, NULL, 0, NULL) / surcharge_of(bank);
}

double eq_fit_squares(const eq_aim *aim, const eq_bank *bank, double ridge,
                      eq_normal_equations *equations)
{
    size_t side = 1 + EQ_FIT_SETTINGS * bank->count;
    if (equations)
        memset(equations->products, 0, side * side * sizeof equations->products[0]);
    return sum_of(aim, bank, NULL, ridge, equations);
}
