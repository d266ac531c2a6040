/* The ideal chain: double-precision sections at one rate, each tagged with its band. */
#ifndef ENGINE_COMPILE_DESIGN_H
#define ENGINE_COMPILE_DESIGN_H

#include "engine/model/preset.h"

enum {
    EQ_NO_BAND = -1 /* tags a section that only carries gain */
};

typedef struct {
    int band; /* index into the preset's bands, or EQ_NO_BAND */
    eq_shape shape;
    double pregain; /* applied to the section's input */
    eq_biquad biquad;
    double scale; /* what the plan has multiplied the band's own numerator by */

    /* A plan's, for a structure that is parallel or warped. */
    eq_join join;
    int lift; /* it runs 2^lift times quieter than `biquad`, and is added up that much louder */
    double lambda; /* 0: not warped */
} eq_section;

typedef struct {
    size_t count;
    eq_section sections[EQ_MAX_SECTIONS];
    /* The pre-gains hold the `gain` bands that come before a section; this holds those after the
     * last one. The preamp is in neither. */
    double final_gain;
} eq_design_channel;

typedef struct {
    uint32_t rate_hz;
    double preamp_db; /* with `auto` resolved */
    bool preamp_is_auto;
    double headroom_db;
    unsigned channel_count;
    eq_design_channel channels[EQ_MAX_CHANNELS];
} eq_design;

/* Designs at least `channel_count` channels, and all that the preset describes. */
bool eq_design_preset(const eq_preset *preset, uint32_t rate_hz, unsigned channel_count,
                      eq_design *design, eq_error *error);

/* The ideal transfer function of a channel, preamp included. */
void eq_design_cascade(const eq_design *design, unsigned channel, eq_cascade *cascade);

/* A channel in two factors: its sections without their pre-gains, and all those gains as one. */
eq_cascade eq_design_cascade_without_gains(const eq_design_channel *channel);
double eq_design_overall_gain(const eq_design_channel *channel);

/* Parts a channel's sections into those of the preset's passes, and the others. */
void eq_design_split_pass_filters(const eq_design_channel *channel, const eq_preset *preset,
                                  eq_design_channel *passes, eq_design_channel *others);

/* The first channel with the same sections as `channel`, so that work on one serves both. */
unsigned eq_design_first_equal(const eq_design *design, unsigned channel);

#endif
