/* Edits of a preset's knobs. A knob without a band does not compile, nor does a band that names no
 * knob, so each edit here changes the knob and its bands together. Knobs count from 0. */
#ifndef APP_TUI_EDIT_KNOBS_H
#define APP_TUI_EDIT_KNOBS_H

#include "app/tui/base/message.h"
#include "engine/model/preset_knobs.h"

typedef struct {
    char text[64];
} eq_knob_text;

/* A value with its unit, as in "+3 dB" or "1.26 kHz". */
eq_knob_text eq_format_knob_value(eq_knob_key key, double value);

/* The numbers of a knob's bands, as in "4, 5". */
eq_knob_text eq_list_knob_bands(const eq_preset *preset, unsigned knob);

/* The knob that moves the band, or EQ_NO_KNOB. Accepts a NULL band. */
int eq_knob_of_band(const eq_preset *preset, const eq_band *band);

/* ---- Turning ----------------------------------------------------------------------------- */

double eq_knob_value(const eq_preset *preset, unsigned knob);

/* The position that is nearest to `value`. Fails for a value beyond the knob's range. */
bool eq_knob_position_of(const eq_preset *preset, unsigned knob, double value, uint32_t *position,
                         eq_error *error);

/* The position beside the present one, upwards for +1. Fails at an end. */
bool eq_next_knob_position(const eq_preset *preset, unsigned knob, int direction,
                           uint32_t *position, eq_error *error);

/* Turns the knob of `to` that has the same name and key as near as it goes to this knob of `from`.
 * Two volumes match whatever their names. */
void eq_carry_position(const eq_preset *from, unsigned knob, eq_preset *to);

/* Gives `to` the volume of `from`, and that knob too if `to` has none and has room for one. */
void eq_carry_volume(const eq_preset *from, eq_preset *to);

/* ---- Adding and removing ----------------------------------------------------------------- */

bool eq_append_knob(eq_preset *preset, const eq_knob *knob, eq_error *error);

/* Adds a knob that has the default range. Unless it is called `volume`, it gets a new, flat band: a
 * shelf for `bass` and `treble`, and otherwise a peak. */
bool eq_add_knob(eq_preset *preset, const char *name, eq_error *error);

/* Its bands stay as they are now. */
void eq_remove_knob(eq_preset *preset, unsigned knob);

/* Removes each knob that has lost its last band, and says so in `info`, which may be NULL. */
void eq_remove_unused_knobs(eq_preset *preset, eq_message *info);

/* Makes band `index` join the knob of this name, and take its value. If there is no such knob, it
 * makes one around the band's gain, or around its frequency if it has no gain. */
bool eq_attach_band(eq_preset *preset, size_t index, const char *name, eq_error *error);

/* ---- Changing ---------------------------------------------------------------------------- */

/* Replaces a knob's settings, and keeps its value as far as the new range allows. The bands follow
 * a new name, and a new key gets a range around the first band's value. */
bool eq_replace_knob(eq_preset *preset, unsigned knob, const eq_knob *settings, eq_error *error);

/* Call after band `index` has changed from `before`. Turns its knob to the band's new value, or
 * detaches the band if it no longer has the setting that the knob moves. */
bool eq_follow_band_edit(eq_preset *preset, size_t index, const eq_band *before, eq_message *info,
                         eq_error *error);

/* If a nudge from `before` has changed a setting that a knob moves, makes that a step of at least
 * one position. Fails at the knob's end. */
bool eq_nudge_by_positions(const eq_preset *preset, const eq_band *before, eq_band *band,
                           eq_error *error);

/* Keeps the setting that the band's knob moves, if it has one, within that knob's range. */
void eq_clamp_to_knob(const eq_preset *preset, eq_band *band);

#endif
