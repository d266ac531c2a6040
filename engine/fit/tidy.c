#include "engine/fit/tidy.h"

#include <math.h>

#include "engine/fit/cost.h"

static const double ceiling_margin_db = 0.04; /* too little to show in tenths */

static int decimals_of(const eq_fit_band *band, eq_fit_setting setting)
{
    const double sharp_q = 12; /* such a band needs a fourth digit of frequency */
    double q = band->settings[EQ_FIT_Q];
    if (setting == EQ_FIT_FREQ)
        return (q > sharp_q ? 3 : 2) - (int)floor(log10(band->settings[EQ_FIT_FREQ]));
    return setting == EQ_FIT_Q && q < 3 ? 2 : 1;
}

/* The nearest round value within the limits, after `steps` in the last digit. It is the very double
 * that its digits are read back as. */
static double rounded(const eq_aim *aim, const eq_fit_band *band, eq_fit_setting setting, int steps)
{
    eq_range limits = eq_aim_limits(aim, band, setting);
    int decimals = decimals_of(band, setting);
    double up = pow(10, fmax(decimals, 0));
    double down = pow(10, fmax(-decimals, 0));
    double digits = round(band->settings[setting] * up / down) + steps;
    digits = fmax(digits, ceil(limits.min * up / down - 1e-9));
    digits = fmin(digits, floor(limits.max * up / down + 1e-9));
    return digits * down / up;
}

static void ideal_db(const eq_aim *aim, const eq_bank *bank, double *curve_db)
{
    eq_bands_db(bank->bands, bank->count, aim->rate_hz, aim->squares, aim->count, curve_db);
}

/* The most by which a curve passes a ceiling and its margin, and where. */
static double worst_excess_db(const eq_aim *aim, const double *curve_db, size_t *where)
{
    double worst_db = 0;
    for (size_t i = 0; i < aim->count; i++) {
        double excess_db = curve_db[i] - aim->points[i].ceiling_db - ceiling_margin_db;
        if (excess_db > worst_db) {
            worst_db = excess_db;
            *where = i;
        }
    }
    return worst_db;
}

/* Takes a tenth of a dB off the band that adds most where the curve is too high. No ceiling is
 * under 0 dB, so this ends, at the latest when no gain is left. */
static void duck_under_ceilings(const eq_aim *aim, eq_bank *bank)
{
    double curve_db[EQ_MAX_AIM_POINTS];
    size_t where = 0;
    for (ideal_db(aim, bank, curve_db); worst_excess_db(aim, curve_db, &where) > 0;
         ideal_db(aim, bank, curve_db)) {
        eq_fit_band *loudest = bank->bands;
        double most_db = 0;
        for (eq_fit_band *band = bank->bands; band < bank->bands + bank->count; band++) {
            double own_db;
            eq_bands_db(band, 1, aim->rate_hz, &aim->squares[where], 1, &own_db);
            loudest = own_db > most_db ? band : loudest;
            most_db = fmax(most_db, own_db);
        }
        loudest->settings[EQ_FIT_GAIN] =
            rounded(aim, loudest, EQ_FIT_GAIN, loudest->settings[EQ_FIT_GAIN] > 0 ? -1 : 1);
    }
}

static double cost_of(const eq_aim *aim, const eq_bank_judge *judge, const eq_bank *bank,
                      double *excess_db)
{
    double curve_db[EQ_MAX_AIM_POINTS];
    size_t where;
    ideal_db(aim, bank, curve_db);
    *excess_db = worst_excess_db(aim, curve_db, &where);
    if (judge && !judge->respond(judge->context, bank, curve_db))
        return INFINITY;
    return eq_fit_cost(aim, bank, curve_db);
}

/* Stored words move in jumps, so with a judge it pays to look further. */
bool eq_nudge_band(const eq_aim *aim, const eq_bank_judge *judge, size_t index, eq_bank *bank)
{
    static const int steps[] = {1, -1, 3, -3, 9, -9};
    const double least_share = 1e-3;
    double excess_db;
    double cost = cost_of(aim, judge, bank, &excess_db);
    bool is_moved = false;
    for (eq_fit_setting setting = 0; setting < EQ_FIT_SETTINGS; setting++) {
        for (size_t i = 0; i < (judge ? EQ_COUNT(steps) : 2); i++) {
            eq_bank other = *bank;
            eq_fit_band *band = &other.bands[index];
            band->settings[setting] = rounded(aim, band, setting, steps[i]);
            band->settings[setting] = rounded(aim, band, setting, 0); /* it may have fewer digits */
            eq_bank sorted = other;
            eq_bank_sort(&sorted);
            bool keeps_order =
                sorted.bands[index].settings[EQ_FIT_FREQ] == band->settings[EQ_FIT_FREQ];
            if (!keeps_order || band->settings[EQ_FIT_GAIN] == 0)
                continue;
            double other_cost = cost_of(aim, judge, &other, &excess_db);
            if (other_cost < cost * (1 - least_share) && excess_db == 0 &&
                (!judge || judge->accepts(judge->context, &other))) {
                *bank = other;
                cost = other_cost;
                is_moved = true;
            }
        }
    }
    return is_moved;
}

void eq_tidy_bank(const eq_aim *aim, eq_bank *bank)
{
    const int pass_count = 3;
    for (eq_fit_band *band = bank->bands; band < bank->bands + bank->count; band++)
        for (int setting = EQ_FIT_SETTINGS - 1; setting >= 0; setting--)
            band->settings[setting] = rounded(aim, band, (eq_fit_setting)setting, 0);
    duck_under_ceilings(aim, bank);
    for (size_t i = bank->count; i-- > 0;)
        if (bank->bands[i].settings[EQ_FIT_GAIN] == 0)
            eq_bank_remove(bank, i);
    eq_bank_sort(bank);

    bool is_moved = true;
    for (int pass = 0; pass < pass_count && is_moved; pass++) {
        is_moved = false;
        for (size_t i = 0; i < bank->count; i++)
            is_moved |= eq_nudge_band(aim, NULL, i, bank);
    }
}
