/* The channels of another program's file while it is read: the source, delay and bands of each so
 * far, and what it has lost. mixes.h makes new channels from them. */
#ifndef APP_FORMAT_PROGRAMS_PIPELINE_H
#define APP_FORMAT_PROGRAMS_PIPELINE_H

#include "engine/model/preset.h"

enum {
    /* An audio interface, or a file with virtual channels, has more than the preset ends up with.
     */
    EQ_PIPELINE_MAX_CHANNELS = 64,
};

/* A set of the losses that an importer has named, with a bit for each. */
typedef uint64_t eq_loss_set;

typedef struct {
    double gains[EQ_PIPELINE_MAX_CHANNELS]; /* of each input; all zeros for silence */
    double delay_ms;
    double delay_frames;  /* the sum of the delays, each rounded as the program rounds it */
    double ceiling;       /* of the limiters that only gains and delays have followed; or 0 */
    eq_loss_set limiters; /* those limiters, which are lost if anything else follows */
    eq_loss_set losses;
    bool has_lost_filter;
} eq_pipeline_channel;

typedef struct {
    eq_band band;
    uint64_t channels;
    const void *origin; /* with `part`, identifies the same band on another channel; or NULL */
    size_t part;
} eq_pipeline_band;

typedef struct {
    unsigned channel_count;
    bool is_count_known;
    eq_pipeline_channel channels[EQ_PIPELINE_MAX_CHANNELS];
    size_t band_count;
    eq_pipeline_band bands[2 * EQ_MAX_BANDS];
} eq_pipeline;

/* A gain band, or a raw band for a gain beyond a gain band's range. Silence becomes the lowest gain
 * that a band may have. */
eq_band eq_plain_gain_band(double gain_db, bool is_inverted);

/* Whether a band only scales, and by what `gain`. A muted band and a peak of 0 dB scale by 1. */
bool eq_band_is_plain_gain(const eq_band *band, double *gain);

/* `channel_count` is 0 if it is unknown. */
void eq_pipeline_init(eq_pipeline *pipeline, unsigned channel_count);

uint64_t eq_pipeline_all_channels(const eq_pipeline *pipeline);

bool eq_pipeline_is_silent(const eq_pipeline_channel *channel);

/* Whether any channel is a sum of inputs. */
bool eq_pipeline_has_mix(const eq_pipeline *pipeline);

/* Appends a band to its channels. If the same filter was last put on other channels, that band is
 * shared with them. */
bool eq_pipeline_add_band(eq_pipeline *pipeline, const eq_pipeline_band *placed, eq_error *error);
void eq_pipeline_remove_band(eq_pipeline *pipeline, size_t index);

/* Puts a limiter on each of `channels`. `loss` is its name, should it not be the last thing there.
 */
void eq_pipeline_add_limiter(eq_pipeline *pipeline, uint64_t channels, double ceiling_dbfs,
                             eq_loss_set loss);
void eq_pipeline_lose_limiters(eq_pipeline_channel *channel);

/* Removes the outputs beyond the last that a preset can have. Returns how many of them were not
 * silent. */
unsigned eq_pipeline_drop_extra_outputs(eq_pipeline *pipeline);

/* A preset with no mix has an output for each input that it uses. This adds silent outputs where
 * the pipeline has fewer. */
void eq_pipeline_pad_outputs(eq_pipeline *pipeline);

/* Fills in the bands, routes, limiters and channels of a preset that has its rate, from at most
 * EQ_MAX_CHANNELS channels. Errors start "LINE: ", which is `line` unless a band is at fault. */
bool eq_pipeline_to_preset(eq_pipeline *pipeline, unsigned line, eq_preset *preset,
                           eq_error *error);

#endif
