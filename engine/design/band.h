/* One band of a preset, and the table of band types. */
#ifndef EQ_BAND_H
#define EQ_BAND_H

#include <stdbool.h>
#include <stdint.h>

#include "engine/biquad.h"
#include "engine/error.h"
#include "engine/table.h"

typedef enum {
    EQ_WIDTH_Q,
    EQ_WIDTH_OCTAVES,
    EQ_WIDTH_SLOPE, /* the cookbook's S */
} eq_width_unit;

/* The settings that a band type listens to. It keeps the others, so retyping loses nothing. */
enum {
    EQ_USES_FREQ = 1 << 0,
    EQ_USES_GAIN = 1 << 1,
    EQ_USES_WIDTH = 1 << 2,
    EQ_USES_INVERT = 1 << 3,
    EQ_USES_SLOPE = 1 << 4, /* its width may be given as a slope */
};

/* What a band leaves exactly so in its coefficients, and rounding should keep. */
typedef enum {
    EQ_SHAPE_FREE,
    EQ_SHAPE_LOWPASS,  /* b = k (1, 2, 1) */
    EQ_SHAPE_HIGHPASS, /* b = k (1, -2, 1) */
    EQ_SHAPE_ALLPASS,  /* b = (a2, a1, 1) */
} eq_shape;

typedef struct eq_cookbook_terms eq_cookbook_terms;

typedef struct {
    eq_choice id;
    unsigned uses;
    eq_shape shape;
    eq_biquad (*cookbook)(const eq_cookbook_terms *terms); /* NULL: a plain gain */
} eq_band_type;

extern const eq_table eq_band_types;

typedef struct {
    const eq_band_type *type;
    double freq_hz;
    double gain_db;
    double width;
    eq_width_unit width_unit;
    uint8_t channel_mask; /* bit 0 is channel 1; 0 means all */
    bool enabled;
    bool invert;
    unsigned source_line; /* where a file defined it, or 0; ties comments and messages to it */
} eq_band;

enum {
    EQ_MAX_BAND_SECTIONS = 1
};

/* A band's ideal transfer function. */
typedef struct {
    double gain;
    size_t count;
    eq_biquad biquads[EQ_MAX_BAND_SECTIONS];
} eq_band_design;

/* A flat peak at 1 kHz with Q = 1/sqrt(2), enabled, on all channels. */
eq_band eq_band_default(void);

/* Changes the type. A slope becomes the same width as a Q if the new type has no slope. */
void eq_band_retype(eq_band *band, const eq_band_type *type);

bool eq_band_uses(const eq_band *band, unsigned setting);

/* `channel` counts from 0. */
bool eq_band_is_on_channel(const eq_band *band, unsigned channel);

/* A band at or above half the rate cannot exist there. It is bypassed, and keeps its settings. */
bool eq_band_fits_rate(const eq_band *band, double rate_hz);

eq_range eq_width_range(eq_width_unit unit);

/* The band's width as a Q, whatever its unit. NaN for a slope that is too steep for its gain. */
double eq_band_q(const eq_band *band, double rate_hz);

/* Checks what holds at any rate: the ranges, and the slope against the gain. */
bool eq_band_check(const eq_band *band, eq_error *error);

/* Designs the band whether or not it is enabled. One that does not fit the rate is a wire. */
bool eq_band_realise(const eq_band *band, double rate_hz, eq_band_design *design, eq_error *error);

#endif
