/* The state of a CamillaDSP pipeline while it is read: the input, delay and bands of each channel
 * so far. Errors start "LINE: ". */
#ifndef APP_FORMAT_PROGRAMS_CAMILLADSP_PIPELINE_H
#define APP_FORMAT_PROGRAMS_CAMILLADSP_PIPELINE_H

#include "app/format/text/yaml_tree.h"
#include "engine/model/preset.h"

enum {
    /* An audio interface may have more channels than the preset ends up with. */
    EQ_PIPELINE_MAX_CHANNELS = 64,
    EQ_NO_SOURCE = EQ_PIPELINE_MAX_CHANNELS,
};

typedef struct {
    unsigned input; /* from 0; EQ_NO_SOURCE for silence */
    bool has_lost_filter;
    double delay_ms;
    double delay_frames; /* the sum of the delays, each rounded by itself */
} eq_pipeline_channel;

typedef struct {
    eq_band band;
    uint64_t channels;
    const eq_yaml *origin; /* with `part`, identifies the same band on another channel */
    size_t part;
} eq_pipeline_band;

typedef struct {
    unsigned channel_count;
    bool is_count_known;
    eq_pipeline_channel channels[EQ_PIPELINE_MAX_CHANNELS];
    size_t band_count;
    eq_pipeline_band bands[2 * EQ_MAX_BANDS];
} eq_pipeline;

/* `channel_count` is 0 if it is unknown. */
void eq_pipeline_init(eq_pipeline *pipeline, unsigned channel_count);

uint64_t eq_pipeline_all_channels(const eq_pipeline *pipeline);

/* Appends a band to its channels. If the same filter was last put on other channels, that band is
 * shared with them. */
bool eq_pipeline_add_band(eq_pipeline *pipeline, const eq_pipeline_band *placed, eq_error *error);

/* The gain so far of each of the EQ_PIPELINE_MAX_CHANNELS, as the mean power of its curve over the
 * audible range. It is minus infinity for silence. */
void eq_pipeline_levels_db(const eq_pipeline *pipeline, uint32_t rate_hz, double *levels_db);

/* Removes the outputs beyond the last that a preset can have. Returns how many of them were not
 * silent. */
unsigned eq_pipeline_drop_extra_outputs(eq_pipeline *pipeline);

/* Replaces the channels by `channel_count` new ones. Each is a copy of the old channel that
 * `sources` names, or silent for EQ_NO_SOURCE. */
void eq_pipeline_route(eq_pipeline *pipeline, const unsigned *sources, unsigned channel_count);

/* Fills in the bands, preamp, routes and channels of a preset that has its rate, after
 * eq_pipeline_drop_extra_outputs. Errors about the pipeline as a whole name `line`. */
bool eq_pipeline_to_preset(eq_pipeline *pipeline, unsigned line, eq_preset *preset,
                           eq_error *error);

#endif
