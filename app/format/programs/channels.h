/* What the writers for other programs share: the channels of a chain, and text that stays text. */
#ifndef APP_FORMAT_PROGRAMS_CHANNELS_H
#define APP_FORMAT_PROGRAMS_CHANNELS_H

#include "app/format/format.h"

typedef struct {
    unsigned input_count, output_count;
    unsigned design_channels[EQ_MAX_CHANNELS]; /* the channel of the design that each output runs */
    unsigned inputs[EQ_MAX_CHANNELS];
    unsigned delay_frames[EQ_MAX_CHANNELS];
    bool has_delay;
} eq_channel_map;

/* A chain that serves any number of channels is wired for stereo. */
eq_channel_map eq_channel_map_of(const eq_export_job *job);

/* A channel's transfer function, with the sections that only scale moved into its gain. */
void eq_reduced_cascade(const eq_design *design, unsigned channel, eq_cascade *cascade);

/* Whether all channels of the design have the same sections in their plain cascades. */
bool eq_channels_share_filters(const eq_design *design);

/* Whether they have the same gain there, and each output has its own input. */
bool eq_channels_share_gain(const eq_compiled *compiled);

#endif
