/* The knobs of a preset: each is a [knob NAME] section, which bands join by its name. */
#ifndef ENGINE_MODEL_KNOB_H
#define ENGINE_MODEL_KNOB_H

#include "engine/band/band.h"
#include "engine/image/knob_scale.h"

/* A number that is NAN has not been stated, and has a default that depends on the key. */
typedef struct {
    char name[EQ_KNOB_NAME_SIZE];
    double from, to;
    double step_db; /* of a gain or a volume */
    double steps;   /* the number of positions of a frequency or a Q */

    /* At power-up. A knob that has bands takes its value from them instead. */
    double value;

    double loudness_phon; /* of a volume: the listening level at 0 dB; 0 for no loudness */
    eq_knob_key key;
    unsigned source_line; /* its line in a preset file, for comments and messages; or 0 */
} eq_knob;

/* The names of the keys, as rows of eq_choice in the order of eq_knob_key. */
extern const eq_table eq_knob_kinds;

const char *eq_knob_key_name(eq_knob_key key);

/* A knob with nothing stated. It is a volume if it is called so, and otherwise a gain. */
eq_knob eq_knob_named(const char *name);

/* A knob that has this scale, and stands at `position`. */
eq_knob eq_knob_with_scale(const eq_knob_scale *scale, uint32_t position);

/* Fills in the defaults. Fails, and says why, for a range that cannot be built. */
bool eq_knob_to_scale(const eq_knob *knob, eq_knob_scale *scale, eq_error *error);

static inline bool eq_band_has_knob(const eq_band *band, const eq_knob *knob)
{
    return eq_knob_names_equal(band->knob, knob->name);
}

/* Whether the band has the setting that a knob with this key moves. */
bool eq_band_suits_knob(const eq_band *band, eq_knob_key key);

/* That setting of the band. `rate_hz` turns a width in octaves into a Q. */
double eq_band_knob_value(const eq_band *band, eq_knob_key key, double rate_hz);
void eq_band_set_knob_value(eq_band *band, eq_knob_key key, double value);

#endif
