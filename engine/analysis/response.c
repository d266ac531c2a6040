#include "engine/analysis/response.h"

#include <math.h>

#include "engine/analysis/probes.h"

static double db_at(const eq_cascade *cascade, eq_angle angle)
{
    /* One logarithm serves many sections; it is taken early only to stay in a double's range. */
    double level_db = 20 * log10(fabs(cascade->gain));
    double power = 1;
    for (size_t i = 0; i < cascade->count; i++) {
        power *= eq_biquad_power(&cascade->biquads[i], angle);
        if (power > 1e100 || power < 1e-100) {
            level_db += 10 * log10(power);
            power = 1;
        }
    }
    return fmax(level_db + 10 * log10(power), EQ_SILENCE_DB);
}

double eq_cascade_db(const eq_cascade *cascade, double freq_hz, double rate_hz)
{
    return db_at(cascade, eq_angle_at(freq_hz, rate_hz));
}

/* Golden-section search for the one summit between two probes. */
static double summit_db(const eq_cascade *cascade, double low, double high)
{
    const double golden = 0.6180339887498949;
    double inner = low + golden * (high - low);
    double inner_db = db_at(cascade, eq_probe_angle(inner));
    for (int step = 0; step < 32; step++) {
        double trial = high + golden * (low - high);
        double trial_db = db_at(cascade, eq_probe_angle(trial));
        if (trial_db > inner_db) {
            high = inner;
            inner = trial;
            inner_db = trial_db;
        } else {
            low = high; /* the ends swap, so that `inner` stays the point nearer to `high` */
            high = trial;
        }
    }
    return inner_db;
}

double eq_cascade_peak_db(const eq_cascade *cascade)
{
    eq_probes probes;
    eq_probes_for(cascade, &probes);

    double levels_db[EQ_MAX_PROBES];
    double peak_db = fmax(db_at(cascade, (eq_angle){0, 0}), db_at(cascade, (eq_angle){2, 0}));
    for (size_t i = 0; i < probes.count; i++) {
        levels_db[i] = db_at(cascade, eq_probe_angle(probes.at[i]));
        peak_db = fmax(peak_db, levels_db[i]);
    }

    for (size_t i = 1; i + 1 < probes.count; i++) {
        double rise_db = levels_db[i] - fmin(levels_db[i - 1], levels_db[i + 1]);
        bool is_summit = levels_db[i] >= levels_db[i - 1] && levels_db[i] >= levels_db[i + 1];
        if (is_summit && rise_db > 1e-9 && levels_db[i] > peak_db - 3)
            peak_db = fmax(peak_db, summit_db(cascade, probes.at[i - 1], probes.at[i + 1]));
    }
    return peak_db;
}

double eq_log_grid_hz(eq_range range_hz, size_t index, size_t count)
{
    if (index + 1 == count)
        return range_hz.max;
    return range_hz.min * pow(range_hz.max / range_hz.min, (double)index / (double)(count - 1));
}
