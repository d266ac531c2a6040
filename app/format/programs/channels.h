/* The channels of a design, as the writers for other programs need them: routing, delays, and
 * whether the channels differ. */
#ifndef APP_FORMAT_PROGRAMS_CHANNELS_H
#define APP_FORMAT_PROGRAMS_CHANNELS_H

#include "app/format/format.h"

typedef struct {
    unsigned input_count, output_count;
    unsigned design_channels[EQ_MAX_CHANNELS]; /* the channel of the design that each output runs */

    /* The gain from each input, by output. A writer that works from the bands takes `sources`,
     * which is what the preset states. One that works from the design takes `shares`, since the
     * design has the rest of that gain. */
    double sources[EQ_MAX_CHANNELS][EQ_MAX_CHANNELS];
    double shares[EQ_MAX_CHANNELS][EQ_MAX_CHANNELS];

    unsigned delay_frames[EQ_MAX_CHANNELS];
    bool has_delay;
} eq_channel_map;

/* A design that suits any number of channels is mapped to stereo. */
eq_channel_map eq_channel_map_of(const eq_export_job *job);

/* Whether an output's source is anything but the input of its own number, as it is. */
bool eq_output_is_rerouted(const eq_channel_map *map, unsigned output);

/* Whether that holds for any output. */
bool eq_map_is_rerouted(const eq_channel_map *map);

/* What is heard of a channel below its limiter's ceiling, with the sections that only scale moved
 * into its gain. */
void eq_reduced_cascade(const eq_design *design, unsigned channel, eq_cascade *cascade);

/* Whether all channels have the same sections in their reduced cascades. Their gains may differ. */
bool eq_channels_share_filters(const eq_design *design);

/* Whether all channels have the same gain in their reduced cascades, and each output is fed by the
 * input of its own number. */
bool eq_channels_share_gain(const eq_compiled *compiled);

#endif
