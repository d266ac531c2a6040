/* What a pipeline has done to each of its channels so far. Errors start "LINE: ". */
#ifndef APP_FORMAT_PROGRAMS_CAMILLADSP_PIPELINE_H
#define APP_FORMAT_PROGRAMS_CAMILLADSP_PIPELINE_H

#include "app/format/text/yaml.h"
#include "engine/model/preset.h"

enum {
    EQ_PIPELINE_MAX_CHANNELS =
        64, /* an interface may have more channels than the preset ends up with */
    EQ_NO_SOURCE = EQ_PIPELINE_MAX_CHANNELS,
};

typedef struct {
    unsigned input; /* from 0; EQ_NO_SOURCE for silence */
    double delay_ms;
    double delay_frames; /* each delay rounded alone */
} eq_pipeline_channel;

typedef struct {
    eq_band band;
    uint64_t channels;
    const eq_yaml *origin; /* with `part`, tells the same band on another channel */
    size_t part;
} eq_pipeline_band;

typedef struct {
    unsigned width;
    bool is_width_known;
    eq_pipeline_channel channels[EQ_PIPELINE_MAX_CHANNELS];
    size_t band_count;
    eq_pipeline_band bands[2 * EQ_MAX_BANDS];
} eq_pipeline;

/* A `width` of 0 is unknown. */
void eq_pipeline_init(eq_pipeline *pipeline, unsigned width);

uint64_t eq_pipeline_all_channels(const eq_pipeline *pipeline);

/* Puts a band at the end of its channels. One that was last put on others is shared with them. */
bool eq_pipeline_add_band(eq_pipeline *pipeline, const eq_pipeline_band *placed, eq_error *error);

/* Makes `width` new channels, each a copy of the old one in `sources`, or silent. */
void eq_pipeline_route(eq_pipeline *pipeline, const unsigned *sources, unsigned width);

/* Fills in the bands, preamp, routes and channels of a preset that has its rate. Errors about the
 * pipeline as a whole name `line`. */
bool eq_pipeline_to_preset(eq_pipeline *pipeline, unsigned line, eq_preset *preset,
                           eq_error *error);

#endif
