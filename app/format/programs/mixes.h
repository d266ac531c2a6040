/* Sums of a pipeline's channels. A preset mixes first and filters afterwards. Filters and delays
 * are linear, so a sum can move ahead of those that all its terms have had, and plain gains can
 * become part of the sum. Terms that have had different filters cannot be put together. */
#ifndef APP_FORMAT_PROGRAMS_MIXES_H
#define APP_FORMAT_PROGRAMS_MIXES_H

#include "app/format/programs/pipeline.h"

typedef struct {
    unsigned channel;
    unsigned line; /* the caller's, for its messages */
    double gain;
} eq_mix_term;

typedef struct {
    size_t term_count;
    eq_mix_term terms[EQ_PIPELINE_MAX_CHANNELS];

    /* Set by eq_pipeline_mix. */
    const eq_mix_term *kept; /* the strongest of the terms that are kept; NULL for silence */
    double gain;             /* what is left for the caller to add to the channel, as a band */
    bool is_cut;             /* terms were left out that would have been heard */
} eq_mix_sum;

/* A term with no gain is skipped. */
bool eq_mix_add_term(eq_mix_sum *sum, eq_mix_term term, eq_error *error);

/* Replaces the first `count` channels, all at once, each by its sum of the old ones. Where terms
 * have had different filters or delays, the strongest set of those that are alike is kept. */
bool eq_pipeline_mix(eq_pipeline *pipeline, uint32_t rate_hz, eq_mix_sum *sums, unsigned count,
                     eq_error *error);

/* The level of a sum's `gain`, without the binary error of one that was given in decibels. */
double eq_mix_gain_db(const eq_mix_sum *sum);

#endif
