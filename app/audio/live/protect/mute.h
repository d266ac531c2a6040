/* The protective mute, the last step before the device. It mutes every channel when the detector
 * finds a hazard on any, and unmutes when all have been healthy for a while. Unmuted, it only
 * applies eq_clamp_sample. */
#ifndef APP_AUDIO_LIVE_PROTECT_MUTE_H
#define APP_AUDIO_LIVE_PROTECT_MUTE_H

#include <stdatomic.h>

#include "app/audio/live/protect/detector.h"

typedef struct {
    _Atomic eq_alarm alarm; /* why the output is muted; the UI thread reads only this */

    eq_detector detector;
    double last_safe[EQ_MAX_CHANNELS]; /* the last samples that were safe to hear */
    size_t ramp, ramp_frames;          /* from 0, silent, to ramp_frames, unity gain */
    double healthy_s;                  /* since the last hazard */
    double unconfirmed_s;              /* since the detector last repeated `alarm` */
    double hold_s;                     /* the healthy time that ends this mute */
    double next_hold_s;
} eq_mute;

void eq_mute_init(eq_mute *mute, uint32_t rate_hz, unsigned channel_count);

/* Audio callback. */
void eq_mute_process(eq_mute *mute, const double *in, const eq_energy_bound *bound, float *out,
                     size_t frames);

/* Audio callback. Another chain plays from here on. It is judged by what `incoming` found during
 * its pre-roll and fade, and not by the hazards of the chain before it. */
void eq_mute_switch_chain(eq_mute *mute, const eq_detector *incoming);

/* Audio callback. The device has been silent since the last eq_mute_process. */
void eq_mute_note_silence(eq_mute *mute);

/* Either thread. */
static inline bool eq_mute_is_on(const eq_mute *mute)
{
    return atomic_load(&mute->alarm) != 0;
}

/* UI thread. Writes a phrase that can follow "Muted: ", or "" if the output is not muted. */
void eq_mute_reason(const eq_mute *mute, char *text, size_t size);

#endif
