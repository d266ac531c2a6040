/* The last stage before the device: it mutes every channel when one is harmful, and lets the sound
 * back when all have been healthy for a while. Unmuted, it is eq_to_output and nothing more. */
#ifndef APP_AUDIO_LIVE_GUARD_H
#define APP_AUDIO_LIVE_GUARD_H

#include <stdatomic.h>

#include "app/audio/live/trial.h"

typedef struct {
    uint32_t rate_hz;
    unsigned channel_count;
    size_t ramp_frames;
    atomic_uint reason; /* for the UI: 0, or the harm and its channel */

    eq_lookout lookouts[EQ_MAX_CHANNELS];
    double last[EQ_MAX_CHANNELS]; /* the last samples that were fit to hear */
    size_t ramp;                  /* from 0, silent, to ramp_frames, untouched */
    double healthy_s;             /* since the last harm */
    double unconfirmed_s;         /* since the one that is shown */
    double hold_s;                /* how much health ends this mute */
    double next_hold_s;
} eq_guard;

void eq_guard_init(eq_guard *guard, uint32_t rate_hz, unsigned channel_count);

/* For the callback. */
void eq_guard_pass(eq_guard *guard, const double *in, const eq_bound *bound, float *out,
                   size_t frames);

/* For the callback: another chain plays from here on. It answers for its trial, and not for the
 * last chain. */
void eq_guard_admit(eq_guard *guard, const eq_trial *trial);

/* For the callback: the device has been silent since the last pass. */
void eq_guard_note_silence(eq_guard *guard);

/* For the UI: a phrase that can follow "Muted: ", or "". */
void eq_guard_explain(const eq_guard *guard, char *text, size_t size);

/* A sample as a sound card may be given it: within full scale, and silent if it is not finite. */
float eq_to_output(double sample);

#endif
