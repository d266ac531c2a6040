#include "app/audio/live/difference.h"

#include <math.h>

#include "app/audio/live/frames.h"
#include "engine/filter/biquad.h"

/* It takes 0.3 dB off at 20 Hz. */
#define DC_CORNER_HZ 5.0

/* Far slower than a blocked step dies away, or the limiter would hold that step up as DC. */
#define RELEASE_DB_PER_S 20.0

/* A peak this near the envelope holds it for a while, so that a steady tone is not distorted. */
#define HOLD_SHARE 0.99
#define HOLD_S 0.05

/* Below this, state is cleared before it can become subnormal. */
#define NEGLIGIBLE 1e-100

void eq_difference_init(eq_difference *difference, uint32_t rate_hz, unsigned channel_count,
                        double makeup_db)
{
    size_t glide_frames = eq_frames_in(EQ_FADE_S, rate_hz);
    *difference = (eq_difference){
        .channel_count = channel_count,
        .dc_share = 2 * M_PI * DC_CORNER_HZ / rate_hz,
        .release = pow(10, -RELEASE_DB_PER_S / 20 / rate_hz),
        .glide_frames = glide_frames,
        .hold_frames = eq_frames_in(HOLD_S, rate_hz),
        .wanted = eq_db_to_gain(makeup_db),
        .to = eq_db_to_gain(makeup_db),
        .glided = glide_frames,
    };
}

static double tidy(double state)
{
    return isfinite(state) && fabs(state) > NEGLIGIBLE ? state : 0;
}

void eq_difference_subtract(eq_difference *difference, double *samples, const double *reference,
                            size_t frames)
{
    const size_t width = difference->channel_count;
    for (size_t channel = 0; channel < width; channel++) {
        double dc = difference->dc[channel];
        for (size_t i = channel; i < frames * width; i += width) {
            samples[i] = samples[i] - reference[i] - dc;
            dc += difference->dc_share * samples[i];
        }
        difference->dc[channel] = tidy(dc);
    }
}

static double limit(double makeup, double envelope)
{
    return envelope * makeup > EQ_RESIDUAL_CEILING ? EQ_RESIDUAL_CEILING / envelope : makeup;
}

/* For the next frame. A glide is between two gains that are limited already, so that the limiter
 * puts no corner in it, and it ends before another starts. */
static double next_gain(eq_difference *difference, double envelope)
{
    if (difference->glided == difference->glide_frames) {
        if (difference->wanted == difference->to)
            return limit(difference->to, envelope);
        difference->from = difference->to;
        difference->to = difference->wanted;
        difference->glided = 0;
    }
    double weight = eq_fade_weight(++difference->glided, difference->glide_frames);
    return (1 - weight) * limit(difference->from, envelope) +
           weight * limit(difference->to, envelope);
}

/* The envelope meets each peak at once, so nothing passes the ceiling and nothing is delayed. It
 * comes before the make-up, so a lower make-up frees the limiter at once. */
void eq_difference_raise(eq_difference *difference, double *samples, size_t frames,
                         eq_reading *levels)
{
    const size_t width = difference->channel_count;
    double envelope = difference->envelope;
    double highest = 0;

    for (double *frame = samples; frame < samples + frames * width; frame += width) {
        if (difference->holding > 0)
            difference->holding--;
        else
            envelope *= difference->release;
        for (size_t channel = 0; channel < width; channel++) {
            double level = isfinite(frame[channel]) ? fabs(frame[channel]) : 0;
            if (level > HOLD_SHARE * envelope)
                difference->holding = difference->hold_frames;
            envelope = level > envelope ? level : envelope;
            level = level < EQ_TOP_LEVEL ? level : EQ_TOP_LEVEL;
            levels->residual_energies[channel] += level * level;
        }
        double gain = next_gain(difference, envelope);
        highest = envelope * difference->to > highest ? envelope * difference->to : highest;
        for (size_t channel = 0; channel < width; channel++)
            frame[channel] *= gain;
    }
    difference->envelope = tidy(envelope);
    levels->residual_frames = frames;
    levels->limited_db =
        fmax(levels->limited_db, eq_gain_to_db(fmin(highest, EQ_TOP_LEVEL) / EQ_RESIDUAL_CEILING));
}
