#include "engine/fit/cost.h"

#include <math.h>
#include <string.h>

/* The share by which a dB must lower the sum to be worth having. Were boosts as cheap as cuts, a
 * room would get one wide cut with narrow boosts in it; and were the curve's mean level free of
 * charge, it would sink until every band was a deep cut. */
static const double cut_share = 0.007, boost_share = 0.025, mean_share = 0.05;

enum {
    BATCH = 4 /* rows that go into the products in one pass, which is twice as quick */
};

typedef struct {
    const eq_aim *aim;
    const eq_bank *bank;
    size_t unknown_count;
    double ridge;
    eq_normal_equations *equations; /* or NULL */
    double sum, surcharge;
    double slopes[EQ_MAX_FIT_UNKNOWNS]; /* of the next residual */
    size_t row_count;
    double rows[BATCH][1 + EQ_MAX_FIT_UNKNOWNS]; /* of [r J] */
} tally;

static void flush_rows(tally *t)
{
    const size_t side = 1 + t->unknown_count;
    for (; t->row_count < BATCH; t->row_count++)
        memset(t->rows[t->row_count], 0, sizeof t->rows[0]);
    const double *a = t->rows[0], *b = t->rows[1], *c = t->rows[2], *d = t->rows[3];
    for (size_t i = 0; i < side; i++) {
        double *restrict products = &t->equations->products[i * side];
        for (size_t j = 0; j <= i; j++)
            products[j] += a[i] * a[j] + b[i] * b[j] + c[i] * c[j] + d[i] * d[j];
    }
    t->row_count = 0;
}

/* Its derivatives are `scale` times the tally's slopes. */
static void add_residual(tally *t, double weight, double residual, double scale)
{
    t->sum += weight * residual * residual;
    if (!t->equations)
        return;
    double root = sqrt(weight);
    double *row = t->rows[t->row_count++];
    row[0] = root * residual;
    for (size_t k = 0; k < t->unknown_count; k++)
        row[1 + k] = root * scale * t->slopes[k];
    if (t->row_count == BATCH)
        flush_rows(t);
}

/* The charge is in proportion to the size, and so gives no reason to split a band in two. It is
 * rounded off at 0 to have a derivative. */
static void add_charge(tally *t, double share, double size_db)
{
    const double knee_db = 0.3;
    double bend = knee_db * knee_db + size_db * size_db;
    double factor = sqrt(share / sqrt(bend));
    t->surcharge += factor * factor * size_db * size_db;
    add_residual(t, t->ridge, factor * size_db, factor * (1 - size_db * size_db / (2 * bend)));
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
        t->slopes[k] =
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
            add_residual(t, point->weight, miss_db, 1);
        }
        if (excess_db > 0) {
            load_slopes(t, i, level_slopes, level_db > 0);
            add_residual(t, aim->ceiling_weight / (double)aim->inner_count, excess_db, 1);
        }
    }
    memcpy(t->slopes, level_slopes, sizeof level_slopes);
    add_residual(t, aim->level_weight, level_db, 1);
    add_charge(t, mean_share, level_db - aim->mean_db);
}

static double *blank_slopes(tally *t)
{
    return memset(t->slopes, 0, t->unknown_count * sizeof t->slopes[0]);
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
    add_residual(t, weight, undone_db - harmless_db, 1);
}

static tally tally_of(const eq_aim *aim, const eq_bank *bank, const double *curve_db, double ridge,
                      eq_normal_equations *equations)
{
    tally t = {aim, bank, EQ_FIT_SETTINGS * bank->count, ridge, .equations = equations};
    double ideal_db[EQ_MAX_AIM_POINTS];
    if (!curve_db)
        eq_bands_db(bank->bands, bank->count, aim->rate_hz, aim->squares, aim->count, ideal_db);
    add_points(&t, curve_db ? curve_db : ideal_db);
    for (size_t b = 0; b < bank->count; b++) {
        for (size_t other = 0; other < b; other++)
            add_pair(&t, b, other);
        double gain_db = bank->bands[b].settings[EQ_FIT_GAIN];
        blank_slopes(&t)[EQ_FIT_SETTINGS * b + EQ_FIT_GAIN] = 1;
        add_charge(&t, gain_db > 0 ? boost_share : cut_share, gain_db);
    }
    if (equations)
        flush_rows(&t);
    return t;
}

/* What the shares are taken of. A large sum counts for less, or no band would be worth having on a
 * curve with more features than there are bands. */
static double charged_part(double sum)
{
    const double most = 1;
    return sum * most / (sum + most);
}

double eq_fit_cost(const eq_aim *aim, const eq_bank *bank, const double *curve_db)
{
    const tally t = tally_of(aim, bank, curve_db, 0, NULL);
    return t.sum + charged_part(t.sum) * t.surcharge;
}

double eq_fit_ridge(const eq_aim *aim, const eq_bank *bank)
{
    const tally t = tally_of(aim, bank, NULL, 0, NULL);
    double part = charged_part(t.sum);
    double part_by_sum = t.sum > 0 ? pow(part / t.sum, 2) : 1;
    return part / (1 + part_by_sum * t.surcharge);
}

double eq_fit_squares(const eq_aim *aim, const eq_bank *bank, double ridge,
                      eq_normal_equations *equations)
{
    size_t side = 1 + EQ_FIT_SETTINGS * bank->count;
    if (equations)
        memset(equations->products, 0, side * side * sizeof equations->products[0]);
    return tally_of(aim, bank, NULL, ridge, equations).sum;
}
