#include "app/tui/edit/level_rise.h"

#include <math.h>

#include "app/tui/edit/levels.h"
#include "engine/filter/freq_grid.h"
#include "engine/filter/response.h"

/* Levels closer than this count as the same. It is half of the last digit that is shown, so that
 * quantization does not push a rise of exactly the limit over it. */
#define SAME_DB 0.05

/* The grid passes within GRID_ERROR_DB of the top of any peak. */
#define GRID_ERROR_DB 0.5
#define GRID_SPEC ((eq_freq_grid_spec){EQ_LOG_OMEGA_RANGE, 0.02, 1.25, true})

enum {
    FINE_STEPS = 32 /* between the two neighbours of a peak on the grid */
};

typedef struct curve {
    eq_cascade cascade;
    double rate_hz;
    const struct curve *reference; /* its levels are relative to this curve's */
} curve;

/* An output that the image lacks is silent. */
static void curve_of(const eq_image *image, unsigned output, const curve *reference, curve *result)
{
    *result = (curve){.rate_hz = image ? image->rate_hz : EQ_MIN_RATE_HZ, .reference = reference};
    if (image && output < image->output_count)
        eq_image_path(image, output, &result->cascade);
}

static double level_db(const curve *of, double freq_hz)
{
    const curve *reference = of->reference;
    if (freq_hz > of->rate_hz / 2)
        return EQ_SILENCE_DB;
    return eq_cascade_db(&of->cascade, freq_hz, of->rate_hz) -
           eq_cascade_db(&reference->cascade, fmin(freq_hz, reference->rate_hz / 2),
                         reference->rate_hz);
}

static eq_level_rise rise_at(const curve *old_curve, const curve *new_curve, double freq_hz)
{
    const double old_db = level_db(old_curve, freq_hz), new_db = level_db(new_curve, freq_hz);
    return (eq_level_rise){new_db - fmax(old_db, 0), old_db, new_db, .freq_hz = freq_hz};
}

static eq_level_rise rise_on_grid(const curve *old_curve, const curve *new_curve, double log_omega,
                                  double rate_hz)
{
    const double freq_hz = eq_log_omega_to_hz(log_omega, rate_hz);
    return rise_at(old_curve, new_curve, fmax(freq_hz, EQ_FREQ_RANGE_HZ.min));
}

/* Raises `largest` and lowers `least_audible_db` by the rises on the grid of `owner`, which is one
 * of the two curves. */
static void search_grid(const curve *old_curve, const curve *new_curve, const curve *owner,
                        eq_level_rise *largest, double *least_audible_db)
{
    eq_freq_grid grid;
    double rises_db[EQ_MAX_FREQ_POINTS];
    eq_freq_grid_for(owner->cascade.biquads, owner->cascade.count, GRID_SPEC, &grid);
    for (size_t i = 0; i < grid.count; i++) {
        const eq_level_rise here = rise_on_grid(old_curve, new_curve, grid.at[i], owner->rate_hz);
        rises_db[i] = here.rise_db;
        if (here.rise_db > largest->rise_db)
            *largest = here;
        if (eq_range_contains(eq_audible_range_hz(new_curve->rate_hz), here.freq_hz))
            *least_audible_db = fmin(*least_audible_db, here.rise_db);
    }

    for (size_t i = 1; i + 1 < grid.count; i++) {
        const bool is_peak = rises_db[i] >= fmax(rises_db[i - 1], rises_db[i + 1]) &&
                             rises_db[i] > fmin(rises_db[i - 1], rises_db[i + 1]) + 1e-6 &&
                             rises_db[i] > largest->rise_db - GRID_ERROR_DB;
        const double step = (grid.at[i + 1] - grid.at[i - 1]) / FINE_STEPS;
        for (int k = 1; is_peak && k < FINE_STEPS; k++) {
            const eq_level_rise here =
                rise_on_grid(old_curve, new_curve, grid.at[i - 1] + k * step, owner->rate_hz);
            if (here.rise_db > largest->rise_db)
                *largest = here;
        }
    }
}

/* The rise is largest at a peak of the new curve or at a dip of the old one. */
static eq_level_rise largest_rise(const curve *old_curve, const curve *new_curve)
{
    const eq_level_rise midrange = rise_at(old_curve, new_curve, 1000);
    eq_level_rise largest = midrange;
    double least_audible_db = largest.rise_db;
    search_grid(old_curve, new_curve, new_curve, &largest, &least_audible_db);
    search_grid(old_curve, new_curve, old_curve, &largest, &least_audible_db);
    if (largest.rise_db - least_audible_db < 1) {
        largest.is_flat = true;
    } else if (largest.rise_db - midrange.rise_db < SAME_DB) {
        largest = midrange; /* a plateau is better named by its middle than by its end */
    }
    return largest;
}

static bool same_curve(const curve *a, const curve *b)
{
    bool is_same = a->cascade.gain == b->cascade.gain && a->cascade.count == b->cascade.count &&
                   a->cascade.summed_count == b->cascade.summed_count &&
                   a->cascade.taps_count == b->cascade.taps_count && a->rate_hz == b->rate_hz;
    for (size_t i = 0; is_same && i < a->cascade.count; i++)
        is_same = eq_biquad_equal(&a->cascade.biquads[i], &b->cascade.biquads[i]);
    return is_same;
}

bool eq_find_level_rise(const eq_image *old_image, bool is_old_heard, const eq_image *new_image,
                        double limit_db, eq_level_rise *rise)
{
    curve old_curves[2], new_curves[2]; /* of this output and of the one before it */
    double rises_db[EQ_MAX_CHANNELS];
    curve unfiltered = {.rate_hz = fmax(old_image->rate_hz, EQ_MIN_RATE_HZ)};
    eq_volume_path(old_image, &unfiltered.cascade);
    *rise = (eq_level_rise){.rise_db = EQ_SILENCE_DB};
    for (unsigned c = 0; c < new_image->output_count; c++) {
        const curve *old_curve = &old_curves[c % 2], *new_curve = &new_curves[c % 2];
        curve_of(is_old_heard ? old_image : NULL, c, &unfiltered, &old_curves[c % 2]);
        curve_of(new_image, c, &unfiltered, &new_curves[c % 2]);
        if (c > 0 && same_curve(&old_curves[0], &old_curves[1]) &&
            same_curve(&new_curves[0], &new_curves[1])) {
            rises_db[c] = rises_db[c - 1];
        } else if (same_curve(old_curve, new_curve) ||
                   eq_cascade_peak_db(&new_curve->cascade) <=
                       limit_db + eq_image_volume_db(old_image)) {
            rises_db[c] = EQ_SILENCE_DB;
        } else {
            const eq_level_rise own = largest_rise(old_curve, new_curve);
            rises_db[c] = own.rise_db;
            if (own.rise_db > rise->rise_db)
                *rise = own;
        }
    }
    for (unsigned c = 0; c < new_image->output_count; c++)
        if (rises_db[c] > rise->rise_db - 1)
            rise->output_mask |= 1U << c;
    return rise->rise_db > limit_db + SAME_DB;
}
