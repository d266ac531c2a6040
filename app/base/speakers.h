/* Speaker positions, and the order in which files and sound cards list them.
 *
 * eqlab numbers channels in the order of WAV and FLAC, so channel 3 of 5.1 audio is the centre in a
 * preset, a render and an export. Any other order is converted at the file or at the device. */
#ifndef APP_BASE_SPEAKERS_H
#define APP_BASE_SPEAKERS_H

#include <stdbool.h>
#include <stdint.h>

#include "engine/base/limits.h"

/* Each is the number of its bit in a WAV's channel mask. F, R, S and T stand for front, rear, side
 * and top, and FLC and FRC lie either side of the centre. */
typedef enum {
    EQ_SPEAKER_FL,
    EQ_SPEAKER_FR,
    EQ_SPEAKER_FC,
    EQ_SPEAKER_LFE,
    EQ_SPEAKER_RL,
    EQ_SPEAKER_RR,
    EQ_SPEAKER_FLC,
    EQ_SPEAKER_FRC,
    EQ_SPEAKER_RC,
    EQ_SPEAKER_SL,
    EQ_SPEAKER_SR,
    EQ_SPEAKER_TC,
    EQ_SPEAKER_TFL,
    EQ_SPEAKER_TFC,
    EQ_SPEAKER_TFR,
    EQ_SPEAKER_TRL,
    EQ_SPEAKER_TRC,
    EQ_SPEAKER_TRR,
    EQ_SPEAKER_COUNT
} eq_speaker;

/* The speaker of each channel. A count of 0 means that the speakers are not known. */
typedef struct {
    unsigned count;
    eq_speaker speakers[EQ_MAX_CHANNELS];
} eq_speaker_layout;

/* The name that PipeWire and ALSA use, such as "FL". */
const char *eq_speaker_name(eq_speaker speaker);

/* The speakers that FLAC gives to `channel_count` channels, and that a WAV without a mask has. */
eq_speaker_layout eq_default_layout(unsigned channel_count);

/* The jacks of a crossover's outputs. They are the default layout's, except that the fifth of seven
 * is RL, since a sound card has no jack for RC. */
eq_speaker_layout eq_crossover_layout(unsigned output_count);

/* The speakers of a channel mask. Unknown unless the mask names exactly `channel_count`. */
eq_speaker_layout eq_layout_of_mask(uint32_t mask, unsigned channel_count);
uint32_t eq_layout_mask(const eq_speaker_layout *layout);

/* The channel of `speaker`, or -1 if the layout has none. */
int eq_layout_find(const eq_speaker_layout *layout, eq_speaker speaker);

/* Whether each channel has the same speaker in both. The surround speakers of 5.1 go by either side
 * or rear, so those count as the same. */
bool eq_layouts_play_alike(const eq_speaker_layout *a, const eq_speaker_layout *b);

typedef struct {
    char text[4 * EQ_MAX_CHANNELS + 1];
} eq_layout_text;

/* The names in order, as in "FL FR FC". */
eq_layout_text eq_layout_names(const eq_speaker_layout *layout);

#endif
