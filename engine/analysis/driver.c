#include "engine/analysis/driver.h"

#include <math.h>

#include "engine/filter/freq_grid.h"
#include "engine/filter/response.h"
#include "engine/model/driver_protection.h"

/* An output whose curve stays under this level is switched off, and harms no driver. */
static const double silent_db = -100;

/* The corners of the low-passes of woofers and midranges. A lower one is a subwoofer's, whose main
 * speakers may well take the full range, and a higher one only trims the treble. */
static const eq_range woofer_lowpass_hz = {210, 10000};

/* ---- Measuring a curve ----------------------------------------------------------------------- */

static void make_grid(const eq_cascade *curve, eq_freq_grid *grid)
{
    eq_freq_grid_for(curve->biquads, curve->count,
                     (eq_freq_grid_spec){EQ_LOG_OMEGA_RANGE, 0.02, 1.3, false}, grid);
}

static double level_db(const eq_cascade *curve, double log_omega)
{
    return eq_cascade_db_at(curve, eq_log_omega_to_angle(log_omega));
}

/* The highest level under half of `safe_hz`, relative to the curve's peak. */
static double leak_db(const eq_cascade *curve, double safe_hz, double rate_hz)
{
    const double peak_db = eq_cascade_peak_db(curve);
    if (peak_db < silent_db)
        return EQ_SILENCE_DB;
    if (safe_hz >= rate_hz)
        return 0;

    eq_freq_grid grid;
    make_grid(curve, &grid);
    const double end = eq_hz_to_log_omega(safe_hz / 2, rate_hz);
    double highest_db = level_db(curve, end);
    for (size_t i = 0; i < grid.count && grid.at[i] < end; i++)
        highest_db = fmax(highest_db, level_db(curve, grid.at[i]));
    return fmin(highest_db - peak_db, 0);
}

/* The ideal curve of an output's pass filters alone, so that its EQ cannot move their corners. The
 * sections of a sum cannot be told apart, so a sum is kept whole. */
static void pass_filters_of(const eq_compiled *compiled, unsigned output, eq_cascade *filters)
{
    eq_design_cascade(&compiled->design, output, filters);
    const bool is_silent = eq_cascade_peak_db(filters) < silent_db;
    size_t kept = 0;
    for (size_t i = 0; i < filters->count && filters->summed_count == 0; i++)
        if (eq_biquad_blocks_dc_or_nyquist(&filters->biquads[i]))
            filters->biquads[kept++] = filters->biquads[i];
    if (filters->summed_count == 0)
        filters->count = kept;
    filters->gain = 1;
    filters->gain = is_silent ? 0 : eq_db_to_gain(-eq_cascade_peak_db(filters));
}

/* From the lowest to the highest frequency within 6 dB of the peak, which must be 0 dB. It starts
 * at 0 without a high-pass, and ends at infinity without a low-pass. Silence gives NaNs, for which
 * no comparison holds. */
static eq_range pass_band_hz(const eq_cascade *filters, double rate_hz)
{
    const double corner_db = eq_gain_to_db(0.5);
    eq_freq_grid grid;
    make_grid(filters, &grid);
    size_t first = 0;
    size_t last = grid.count - 1;
    while (first < last && level_db(filters, grid.at[first]) < corner_db)
        first++;
    while (last > first && level_db(filters, grid.at[last]) < corner_db)
        last--;
    if (filters->gain == 0)
        return (eq_range){NAN, NAN};
    return (eq_range){first == 0 ? 0 : eq_log_omega_to_hz(grid.at[first], rate_hz),
                      last == grid.count - 1 ? (double)INFINITY
                                             : eq_log_omega_to_hz(grid.at[last], rate_hz)};
}

static eq_range output_pass_band_hz(const eq_compiled *compiled, unsigned output)
{
    eq_cascade filters;
    pass_filters_of(compiled, output, &filters);
    return pass_band_hz(&filters, compiled->image.rate_hz);
}

/* The leak as built: quantization can fill in a stop band without any response error. */
static double built_leak_db(const eq_compiled *compiled, unsigned output, double safe_hz)
{
    eq_cascade built;
    eq_image_cascade(&compiled->image, output, &built);
    return leak_db(&built, safe_hz, compiled->image.rate_hz);
}

/* ---- One design ------------------------------------------------------------------------------ */

/* Whether an output with this pass band takes over above a woofer or a midrange, yet reaches far
 * into its range. A subsonic filter is thus not taken for a tweeter's high-pass. */
static bool lacks_highpass(eq_range own_hz, eq_range neighbour_hz)
{
    return eq_range_contains(woofer_lowpass_hz, neighbour_hz.max) &&
           own_hz.max > 2 * neighbour_hz.max && own_hz.min < neighbour_hz.max / 8;
}

void eq_find_driver_risks(const eq_compiled *compiled, const eq_preset *preset,
                          eq_driver_risk *risks)
{
    const eq_image *image = &compiled->image;
    const unsigned shared_count = eq_image_is_crossover(image) ? image->output_count : 0;
    eq_range pass_bands_hz[EQ_MAX_CHANNELS];
    for (unsigned c = 0; c < shared_count; c++)
        pass_bands_hz[c] = output_pass_band_hz(compiled, c);

    for (unsigned c = 0; c < image->output_count; c++) {
        const eq_route *route = &preset->routes[c];
        eq_driver_risk *risk = &risks[c];
        *risk = (eq_driver_risk){.kind = EQ_DRIVER_SAFE};
        if (route->protect_hz > 0) {
            risk->leak_db = built_leak_db(compiled, c, route->protect_hz);
            if (risk->leak_db > -EQ_PROTECT_DEPTH_DB)
                risk->kind = EQ_DRIVER_PROTECT_VIOLATED;
        }
        for (unsigned other = 0; other < shared_count && !eq_route_states_driver(route); other++)
            if (image->outputs[other].input == image->outputs[c].input &&
                lacks_highpass(pass_bands_hz[c], pass_bands_hz[other]) &&
                pass_bands_hz[other].max > risk->lowpass_hz)
                *risk = (eq_driver_risk){EQ_DRIVER_NO_HIGHPASS, .neighbour = other,
                                         .lowpass_hz = pass_bands_hz[other].max};
    }
}

/* ---- A change of design ---------------------------------------------------------------------- */

/* A smaller rise is a step of tuning, such as a third of an octave on a first-order high-pass. */
static const double clear_rise_db = 3;

static bool check_protect_holds(const eq_compiled *old_compiled, const eq_compiled *new_compiled,
                                unsigned output, double protect_hz, eq_error *error)
{
    const double new_db = built_leak_db(new_compiled, output, protect_hz);
    const double old_db = output < old_compiled->image.output_count
                              ? built_leak_db(old_compiled, output, protect_hz)
                              : EQ_SILENCE_DB;
    if (new_db <= -EQ_PROTECT_DEPTH_DB ||
        (old_db > -EQ_PROTECT_DEPTH_DB && new_db < old_db + clear_rise_db))
        return true;
    return eq_fail(error, "output %u would get bass that its protect of %g Hz forbids", output + 1,
                   protect_hz);
}

/* Without `protect`, the old high-pass stands in for it. Small steps pass, until they add up to a
 * `driver` finding, which `gains_finding` reports. */
static bool check_highpass_stays(const eq_compiled *old_compiled, const eq_compiled *new_compiled,
                                 unsigned output, bool gains_finding, eq_error *error)
{
    eq_cascade old_filters, new_filters;
    pass_filters_of(old_compiled, output, &old_filters);
    pass_filters_of(new_compiled, output, &new_filters);
    const double old_rate_hz = old_compiled->image.rate_hz;
    const double new_rate_hz = new_compiled->image.rate_hz;
    const double old_hz = pass_band_hz(&old_filters, old_rate_hz).min;
    const double new_hz = pass_band_hz(&new_filters, new_rate_hz).min;
    if (!(old_hz > 0))
        return true;

    const double allowed_db =
        fmax(-EQ_PROTECT_DEPTH_DB, leak_db(&old_filters, old_hz, old_rate_hz) + clear_rise_db);
    if (leak_db(&new_filters, old_hz, new_rate_hz) <= allowed_db &&
        !(gains_finding && new_hz < old_hz))
        return true;
    if (new_hz == 0)
        return eq_fail(error, "output %u would lose its high-pass, and its driver get the bass",
                       output + 1);
    return eq_fail(error,
                   "output %u would pass from %.0f Hz, not %.0f Hz, and its driver get more bass",
                   output + 1, new_hz, old_hz);
}

bool eq_check_drivers_stay_protected(const eq_compiled *old_compiled, const eq_preset *old_preset,
                                     const eq_compiled *new_compiled, const eq_preset *new_preset,
                                     eq_error *error)
{
    const bool fed_drivers = eq_preset_may_feed_drivers(old_preset);
    eq_driver_risk old_risks[EQ_MAX_CHANNELS] = {0};
    eq_driver_risk new_risks[EQ_MAX_CHANNELS] = {0};
    if (fed_drivers) {
        eq_find_driver_risks(old_compiled, old_preset, old_risks);
        eq_find_driver_risks(new_compiled, new_preset, new_risks);
    }

    for (unsigned c = 0; c < new_compiled->image.output_count; c++) {
        const eq_route *route = &new_preset->routes[c];
        /* The old key still counts, since the driver has not changed with the preset. */
        const double protect_hz = fmax(route->protect_hz, old_preset->routes[c].protect_hz);
        const bool gains_finding = new_risks[c].kind > old_risks[c].kind;
        if (protect_hz > 0) {
            if (!check_protect_holds(old_compiled, new_compiled, c, protect_hz, error))
                return false;
        } else if (fed_drivers && !route->is_full_range && c < old_compiled->image.output_count &&
                   !check_highpass_stays(old_compiled, new_compiled, c, gains_finding, error)) {
            return false;
        }
    }
    return true;
}
