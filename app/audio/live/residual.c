#include "app/audio/live/residual.h"

#include <math.h>

#include "app/audio/live/dsp_util.h"
#include "engine/filter/biquad.h"

/* The DC blocker takes 0.3 dB off at 20 Hz. */
#define DC_CORNER_HZ 5.0

/* The limiter releases far more slowly than a DC-blocked step decays, or it would hold that step up
 * as DC. */
#define RELEASE_DB_PER_S 20.0

/* A peak this near the envelope holds the envelope for a while, so that a steady tone is not
 * distorted. */
#define HOLD_THRESHOLD 0.99
#define HOLD_S 0.05

/* The ceiling is twice the input's peak, and -60 dBFS while the input has been silent. */
#define CEILING_OVER_PEAK 2.0
#define MIN_CEILING 0.001

/* State below this level is cleared before it can become subnormal. */
#define NEGLIGIBLE 1e-100

/* A peak under an RMS ceiling keeps the RMS level under it too. */
static double lowest_ceiling(const eq_image *image)
{
    double lowest = EQ_RESIDUAL_CEILING;
    for (unsigned c = 0; c < image->output_count; c++) {
        const eq_m4_limiter *limiter = &image->outputs[c].limiter;
        if (limiter->ceiling != 0)
            lowest = fmin(lowest, limiter->ceiling * 0x1p-31);
        if (limiter->rms_ceiling != 0)
            lowest = fmin(lowest, limiter->rms_ceiling * 0x1p-31);
    }
    return lowest;
}

void eq_residual_monitor_init(eq_residual_monitor *monitor, const eq_image *image, double makeup_db)
{
    const uint32_t rate_hz = image->rate_hz;
    size_t ramp_frames = eq_seconds_to_frames(EQ_FADE_S, rate_hz);
    *monitor = (eq_residual_monitor){
        .channel_count = image->output_count,
        .dc_coef = 2 * M_PI * DC_CORNER_HZ / rate_hz,
        .release_coef = pow(10, -RELEASE_DB_PER_S / 20 / rate_hz),
        .ramp_frames = ramp_frames,
        .hold_frames = eq_seconds_to_frames(HOLD_S, rate_hz),
        .volume = eq_db_to_gain(eq_image_volume_db(image)),
        .max_ceiling = lowest_ceiling(image),
        .ceiling = MIN_CEILING,
        .makeup = eq_db_to_gain(makeup_db),
        .ramp_to = eq_db_to_gain(makeup_db),
        .ramp = ramp_frames,
    };
}

void eq_residual_monitor_follow_input(eq_residual_monitor *monitor, const double *input,
                                      size_t frames)
{
    const size_t count = frames * monitor->channel_count;
    double peak = monitor->input_peak;
    for (size_t i = 0; i < count; i++)
        peak = fabs(input[i]) > peak ? fabs(input[i]) : peak;
    monitor->input_peak = peak;
    monitor->ceiling =
        fmin(fmax(CEILING_OVER_PEAK * peak * monitor->volume, MIN_CEILING), monitor->max_ceiling);
}

static double flush_state(double state)
{
    return isfinite(state) && fabs(state) > NEGLIGIBLE ? state : 0;
}

void eq_residual_monitor_subtract(eq_residual_monitor *monitor, double *samples,
                                  const double *reference, size_t frames)
{
    const size_t width = monitor->channel_count;
    for (size_t channel = 0; channel < width; channel++) {
        double dc = monitor->dc[channel];
        for (size_t i = channel; i < frames * width; i += width) {
            samples[i] = samples[i] - reference[i] - dc;
            dc += monitor->dc_coef * samples[i];
        }
        monitor->dc[channel] = flush_state(dc);
    }
}

static double limit(const eq_residual_monitor *monitor, double makeup, double envelope)
{
    return envelope * makeup > monitor->ceiling ? monitor->ceiling / envelope : makeup;
}

/* The gain for the next frame. A ramp runs between two gains that are already limited, so that the
 * limiter puts no corner in it. One ramp ends before the next starts. */
static double next_gain(eq_residual_monitor *monitor, double envelope)
{
    if (monitor->ramp == monitor->ramp_frames) {
        if (monitor->makeup == monitor->ramp_to)
            return limit(monitor, monitor->ramp_to, envelope);
        monitor->ramp_from = monitor->ramp_to;
        monitor->ramp_to = monitor->makeup;
        monitor->ramp = 0;
    }
    double weight = eq_fade_weight(++monitor->ramp, monitor->ramp_frames);
    return (1 - weight) * limit(monitor, monitor->ramp_from, envelope) +
           weight * limit(monitor, monitor->ramp_to, envelope);
}

/* The attack is instant, so nothing passes the ceiling and nothing is delayed. The envelope is
 * taken before the make-up gain, so lowering that gain releases the limiter at once. */
void eq_residual_monitor_amplify(eq_residual_monitor *monitor, double *samples, size_t frames,
                                 eq_meter_reading *levels)
{
    const size_t width = monitor->channel_count;
    double envelope = monitor->envelope;
    double max_level = 0;

    for (double *frame = samples; frame < samples + frames * width; frame += width) {
        if (monitor->hold_left > 0)
            monitor->hold_left--;
        else
            envelope *= monitor->release_coef;
        for (size_t channel = 0; channel < width; channel++) {
            double level = isfinite(frame[channel]) ? fabs(frame[channel]) : 0;
            if (level > HOLD_THRESHOLD * envelope)
                monitor->hold_left = monitor->hold_frames;
            envelope = level > envelope ? level : envelope;
            level = level < EQ_METER_MAX_LEVEL ? level : EQ_METER_MAX_LEVEL;
            levels->residual_energies[channel] += level * level;
        }
        double gain = next_gain(monitor, envelope);
        max_level =
            envelope * monitor->ramp_to > max_level ? envelope * monitor->ramp_to : max_level;
        for (size_t channel = 0; channel < width; channel++)
            frame[channel] *= gain;
    }
    monitor->envelope = flush_state(envelope);
    levels->residual_frames = frames;
    levels->limited_db = fmax(
        levels->limited_db, eq_gain_to_db(fmin(max_level, EQ_METER_MAX_LEVEL) / monitor->ceiling));
}
