#include "app/audio/live/protect/mute.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "app/audio/live/dsp_util.h"

#define RAMP_S 0.010

/* Each mute of the same chain is longer, so a chain that keeps failing ends up silent. */
#define FIRST_HOLD_S 2.0
#define HOLD_GROWTH 4.0
#define MAX_HOLD_S 128.0

static const char *const causes[] = {
    [EQ_HAZARD_DC] = "sustained DC",
    [EQ_HAZARD_RUNAWAY] = "runaway level",
    [EQ_HAZARD_EXCESS_GAIN] = "coefficients far louder than their design",
    [EQ_HAZARD_UNSTABLE] = "risk of runaway or DC from an unstable filter",
    [EQ_HAZARD_NOT_FINITE] = "NaN or infinity",
};

void eq_mute_init(eq_mute *mute, uint32_t rate_hz, unsigned channel_count)
{
    const size_t ramp_frames = eq_seconds_to_frames(RAMP_S, rate_hz);
    *mute = (eq_mute){.ramp = ramp_frames, .ramp_frames = ramp_frames, .next_hold_s = FIRST_HOLD_S};
    eq_detector_init(&mute->detector, rate_hz, channel_count);
}

/* Returns the hazard to mute for. The alarm that the UI shows gives way to a worse alarm at once,
 * and to any other alarm once the detector has stopped repeating it. */
static eq_hazard update_alarm(eq_mute *mute, eq_alarm found, size_t frames)
{
    const double elapsed_s = (double)frames / mute->detector.rate_hz;
    eq_alarm alarm = atomic_load(&mute->alarm);
    mute->healthy_s = found ? 0 : mute->healthy_s + elapsed_s;
    mute->unconfirmed_s = found == alarm ? 0 : mute->unconfirmed_s + elapsed_s;
    if (found && (!alarm || mute->hold_s < FIRST_HOLD_S)) {
        alarm = found;
        mute->hold_s = mute->next_hold_s;
        mute->next_hold_s = fmin(mute->hold_s * HOLD_GROWTH, MAX_HOLD_S);
    } else if (eq_alarm_hazard(found) > eq_alarm_hazard(alarm) ||
               (found && mute->unconfirmed_s > EQ_DETECTOR_PERIOD_S)) {
        alarm = found;
    } else if (mute->healthy_s >= mute->hold_s) {
        alarm = 0;
    }
    if (atomic_exchange(&mute->alarm, alarm) != alarm)
        mute->unconfirmed_s = 0;
    return eq_alarm_hazard(alarm);
}

/* For DC, the signal itself fades out. For a worse hazard no more of the signal is let out, and the
 * last safe sample fades in its place. */
static void apply_ramp(eq_mute *mute, eq_hazard hazard, const double *in, float *out, size_t frames)
{
    const bool is_muted = hazard != EQ_HAZARD_NONE;
    for (size_t frame = 0; frame < frames; frame++) {
        if (is_muted ? mute->ramp > 0 : mute->ramp < mute->ramp_frames)
            mute->ramp = is_muted ? mute->ramp - 1 : mute->ramp + 1;
        double weight = eq_fade_weight(mute->ramp, mute->ramp_frames);
        for (unsigned channel = 0; channel < mute->detector.channel_count; channel++, in++) {
            if (hazard <= EQ_HAZARD_DC)
                mute->last_safe[channel] = eq_clamp_sample(*in);
            *out++ = mute->ramp > 0 ? (float)(weight * mute->last_safe[channel]) : 0;
        }
    }
}

void eq_mute_process(eq_mute *mute, const double *in, const eq_energy_bound *bound, float *out,
                     size_t frames)
{
    const eq_alarm found = eq_detector_scan(&mute->detector, in, frames, bound);
    const eq_hazard hazard = update_alarm(mute, found, frames);
    if (hazard != EQ_HAZARD_NONE || mute->ramp < mute->ramp_frames) {
        apply_ramp(mute, hazard, in, out, frames);
        return;
    }
    const size_t width = mute->detector.channel_count;
    for (size_t i = 0; i < frames * width; i++)
        out[i] = eq_clamp_sample(in[i]);
    for (size_t channel = 0; frames > 0 && channel < width; channel++)
        mute->last_safe[channel] = out[(frames - 1) * width + channel];
}

void eq_mute_switch_chain(eq_mute *mute, const eq_detector *incoming)
{
    const eq_alarm found = eq_detector_worst(incoming);
    mute->next_hold_s = FIRST_HOLD_S;

    /* With no alarm, keep the detector: repeated edits could stop its windows from filling. */
    if (!found && !atomic_load(&mute->alarm))
        return;

    mute->detector = *incoming;
    mute->healthy_s = (double)incoming->frames / incoming->rate_hz;
    mute->hold_s = EQ_DETECTOR_PERIOD_S + RAMP_S;
    update_alarm(mute, found, 0);
}

void eq_mute_note_silence(eq_mute *mute)
{
    memset(mute->last_safe, 0, sizeof mute->last_safe);
}

void eq_mute_reason(const eq_mute *mute, char *text, size_t size)
{
    const eq_alarm alarm = atomic_load(&mute->alarm);
    text[0] = '\0';
    if (alarm)
        snprintf(text, size, "%s on channel %u", causes[eq_alarm_hazard(alarm)],
                 eq_alarm_channel(alarm) + 1);
}
