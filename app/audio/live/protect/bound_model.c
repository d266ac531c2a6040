#include "app/audio/live/protect/bound_model.h"

#include <math.h>
#include <string.h>

#include "engine/base/range.h"
#include "engine/filter/freq_grid.h"
#include "engine/filter/response.h"

/* A pole on the unit circle has no finite peak, and a pole close to it rings almost for ever. */
#define MAX_GAIN_DB 120.0
#define MAX_DECAY_S 10.0

/* People come to hear what quantization does, so a response may peak this far above its design and
 * still play at any level. */
#define MAX_ERROR_DB 10.0

/* Without a design, gains up to these are taken as intended: on pink noise, and at the peak. */
#define PLAUSIBLE_PINK_GAIN_DB 15.0
#define PLAUSIBLE_PEAK_DB 24.0

/* A greater gain may be intended for quiet audio, but not to play at over -10 dBFS RMS. */
#define MAX_IMPLAUSIBLE_POWER 0.1

/* Without a design, ringing is taken as intended up to the time constant of a peak at 20 Hz with
 * Q 30 and +12 dB. */
#define PLAUSIBLE_DECAY_S 1.0

static bool is_stable(const eq_cascade *cascade)
{
    for (size_t i = 0; i < cascade->count; i++)
        if (!eq_biquad_is_stable(&cascade->biquads[i]))
            return false;
    return true;
}

/* The longest time constant of a stable pole. */
static double decay_s(const eq_cascade *cascade, double rate_hz)
{
    double radius = 0;
    for (const eq_biquad *b = cascade->biquads; b < cascade->biquads + cascade->count; b++)
        if (eq_biquad_has_poles(b) && eq_biquad_is_stable(b))
            radius = fmax(radius, eq_biquad_pole_radius(b));
    return radius < 1 ? fmin(-1 / (log(radius) * rate_hz), MAX_DECAY_S) : MAX_DECAY_S;
}

/* The gain on pink noise in the audible range: the mean power over log frequency. */
static double pink_gain_db(const eq_cascade *cascade, double rate_hz)
{
    const eq_range range_hz = eq_audible_range_hz(rate_hz);
    const eq_range range = {eq_hz_to_log_omega(range_hz.min, rate_hz),
                            eq_hz_to_log_omega(range_hz.max, rate_hz)};
    eq_freq_grid grid;
    eq_freq_grid_for(cascade->biquads, cascade->count, (eq_freq_grid_spec){range, 0.08, 2, false},
                     &grid);
    double sum = 0;
    for (size_t i = 0; i < grid.count; i++) {
        const eq_range bin = eq_freq_grid_bin(&grid, i);
        const double octaves = log2(eq_range_clamp(range_hz, bin.max * rate_hz / 2) /
                                    eq_range_clamp(range_hz, bin.min * rate_hz / 2));
        sum += octaves * pow(10, eq_cascade_db_at(cascade, eq_log_omega_to_angle(grid.at[i])) / 10);
    }
    return eq_power_to_db(sum / log2(range_hz.max / range_hz.min));
}

static double power_gain_of(double gain_db)
{
    return pow(10, fmin(gain_db, MAX_GAIN_DB) / 10);
}

/* Coefficients that peak near their design may put out whatever they make of the
 * input. Others are held to the design's level, not counting a narrow boost.
 *
 * Output that is already near full scale cannot get much louder, so a bound would miss a gross
 * error under loud music. The gain on pink noise finds that error whatever plays. */
static eq_output_model model_with_ideal(const eq_cascade *quantized, const eq_cascade *ideal,
                                        double rate_hz)
{
    const double peak_db = eq_cascade_peak_db(quantized), ideal_db = eq_cascade_peak_db(ideal);
    const bool is_faithful = peak_db <= ideal_db + MAX_ERROR_DB;
    eq_output_model model = {
        .power_gain = power_gain_of(peak_db),
        .max_boost_power = INFINITY,
        .decay_s = fmin(decay_s(quantized, rate_hz), 2 * decay_s(ideal, rate_hz)),
    };
    model.prefers_linear_output = is_faithful && model.power_gain > EQ_ERROR_POWER_RATIO;
    if (is_faithful && peak_db <= MAX_ERROR_DB)
        return model;

    const double level_db = fmax(pink_gain_db(ideal, rate_hz), fmin(ideal_db, 0));
    if (!is_faithful)
        model.power_gain = EQ_ERROR_POWER_RATIO * power_gain_of(level_db);
    if (pink_gain_db(quantized, rate_hz) > fmax(level_db, 0) + MAX_ERROR_DB)
        model.known_hazard = EQ_HAZARD_EXCESS_GAIN;
    return model;
}

static eq_output_model model_without_ideal(const eq_cascade *quantized, double rate_hz)
{
    const double peak_db = eq_cascade_peak_db(quantized);
    const bool is_plausible =
        peak_db <= PLAUSIBLE_PEAK_DB && pink_gain_db(quantized, rate_hz) <= PLAUSIBLE_PINK_GAIN_DB;
    return (eq_output_model){
        .power_gain = power_gain_of(peak_db),
        .max_boost_power = is_plausible ? INFINITY : MAX_IMPLAUSIBLE_POWER / EQ_RUNAWAY_POWER_RATIO,
        .decay_s = fmin(decay_s(quantized, rate_hz), PLAUSIBLE_DECAY_S),
        .prefers_linear_output = is_plausible && power_gain_of(peak_db) > EQ_ERROR_POWER_RATIO,
    };
}

static eq_output_model model_output(const eq_image *image, const eq_design *ideal, unsigned output)
{
    eq_cascade quantized, designed;
    eq_image_path(image, output, &quantized);
    if (ideal)
        eq_design_path(ideal, output, &designed);
    eq_output_model model = ideal ? model_with_ideal(&quantized, &designed, image->rate_hz)
                                  : model_without_ideal(&quantized, image->rate_hz);
    if (!is_stable(&quantized))
        model.known_hazard = EQ_HAZARD_UNSTABLE;
    return model;
}

static bool equals_previous_output(const eq_image *image, const eq_design *ideal, unsigned output)
{
    if (output == 0 ||
        (ideal && eq_design_first_equal(ideal, output) != eq_design_first_equal(ideal, output - 1)))
        return false;
    const eq_filters *own = &image->outputs[output].filters;
    const eq_filters *previous = &image->outputs[output - 1].filters;
    return eq_image_knob_gain(image, output) == eq_image_knob_gain(image, output - 1) &&
           eq_image_makeup_gain(image, output) == eq_image_makeup_gain(image, output - 1) &&
           own->section_count == previous->section_count &&
           memcmp(own->coefs.bytes, previous->coefs.bytes,
                  own->section_count * eq_image_coef_format(image).section_bytes) == 0;
}

eq_bound_model eq_bound_model_of(const eq_image *image, const eq_design *ideal)
{
    eq_bound_model model = {0};
    for (unsigned c = 0; c < image->output_count; c++)
        model.outputs[c] = equals_previous_output(image, ideal, c) ? model.outputs[c - 1]
                                                                   : model_output(image, ideal, c);
    return model;
}
