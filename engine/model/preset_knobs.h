/* The knobs of a preset together with the bands that they move. Knobs count from 0. */
#ifndef ENGINE_MODEL_PRESET_KNOBS_H
#define ENGINE_MODEL_PRESET_KNOBS_H

#include "engine/model/preset.h"

enum {
    EQ_NO_KNOB = -1
};

/* The knob of this name, or EQ_NO_KNOB. */
int eq_preset_find_knob(const eq_preset *preset, const char *name);

/* The knob whose key is `volume`, or EQ_NO_KNOB. */
int eq_preset_volume_knob(const eq_preset *preset);

/* The first band that a knob moves, or NULL. */
const eq_band *eq_first_band_of_knob(const eq_preset *preset, const eq_knob *knob);

/* Validates the knobs, and the bands that name one. On failure `line` is the source line of the
 * knob or band at fault, and the error names it. */
bool eq_preset_check_knobs(const eq_preset *preset, unsigned *line, eq_error *error);

/* The rest needs a preset that has passed eq_preset_check_knobs. */

eq_knob_scale eq_preset_knob_scale(const eq_preset *preset, unsigned knob);

/* Where a knob stands at power-up: the position nearest to its bands' value, or to its own. */
uint32_t eq_preset_knob_position(const eq_preset *preset, unsigned knob);

/* Gives the knob, and each of its bands, the value of `position`. */
void eq_preset_turn_knob(eq_preset *preset, unsigned knob, uint32_t position);

/* eq_preset_turn_knob, which also turns the knob in the image of a quantized preset. */
void eq_turn_knob(eq_preset *preset, unsigned knob, uint32_t position);

#endif
