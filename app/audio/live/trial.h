/* What an incoming chain shows while it warms up unheard and fades in. So a harmful one is muted
 * before it is heard, and a healthy one ends a mute without a second wait. */
#ifndef APP_AUDIO_LIVE_TRIAL_H
#define APP_AUDIO_LIVE_TRIAL_H

#include "app/audio/live/lookout.h"

typedef struct {
    uint32_t rate_hz;
    unsigned channel_count;
    size_t frames; /* that it has seen */
    eq_lookout lookouts[EQ_MAX_CHANNELS];
    eq_harm harms[EQ_MAX_CHANNELS]; /* the worst so far */
} eq_trial;

void eq_trial_begin(eq_trial *trial, const eq_image *image);

/* `out` is the chain's output alone, and `bound` is its own. */
void eq_trial_watch(eq_trial *trial, const double *out, const eq_bound *bound, size_t frames);

/* Adds what the trial knows to the bound of a block that the chain has a part in. */
void eq_trial_testify(const eq_trial *trial, eq_bound *bound);

#endif
