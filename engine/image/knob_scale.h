/* A knob's scale: its name, what it moves, and the value of each of its positions. */
#ifndef ENGINE_IMAGE_KNOB_SCALE_H
#define ENGINE_IMAGE_KNOB_SCALE_H

#include <stdbool.h>
#include <stdint.h>

#include "engine/base/limits.h"

/* The numbers are stored in blobs, and never change. */
typedef enum {
    EQ_KNOB_GAIN,
    EQ_KNOB_FREQ,
    EQ_KNOB_Q,
    EQ_KNOB_VOLUME,
} eq_knob_key;

/* The positions are evenly spaced in dB, or on a log scale for a frequency or a Q. */
typedef struct {
    char name[EQ_KNOB_NAME_SIZE];
    eq_knob_key key;
    uint32_t position_count; /* 2 to EQ_MAX_KNOB_POSITIONS */
    double from, to; /* the values of the first position and of the last, which is greater */
} eq_knob_scale;

static inline bool eq_knob_key_is_in_db(eq_knob_key key)
{
    return key == EQ_KNOB_GAIN || key == EQ_KNOB_VOLUME;
}

/* " dB", " Hz", or nothing for a Q. */
static inline const char *eq_knob_unit(eq_knob_key key)
{
    return eq_knob_key_is_in_db(key) ? " dB" : key == EQ_KNOB_FREQ ? " Hz" : "";
}

/* The value in dB, Hz or Q. Positions count from 0. */
double eq_knob_value_at(const eq_knob_scale *scale, uint32_t position);

/* The position whose value is nearest; an end, for a value beyond the scale. */
uint32_t eq_knob_nearest_position(const eq_knob_scale *scale, double value);

/* Whether `value` lies on the scale, or beyond an end by no more than a rounding error. */
bool eq_knob_scale_holds(const eq_knob_scale *scale, double value);

bool eq_knob_scales_equal(const eq_knob_scale *a, const eq_knob_scale *b);

/* Names are compared without regard to the case of ASCII letters. */
bool eq_knob_names_equal(const char *a, const char *b);

#endif
