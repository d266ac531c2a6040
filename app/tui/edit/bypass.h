/* What bypass and solo play, at a matched loudness. Both keep the sources, the volume and the
 * limiters, and a crossover, since it protects the drivers. */
#ifndef APP_TUI_EDIT_BYPASS_H
#define APP_TUI_EDIT_BYPASS_H

#include "engine/compile/compile.h"

/* Whether bypass keeps the band: an enabled pass filter or plain gain, in a preset that splits the
 * signal between drivers. */
bool eq_bypass_keeps(const eq_preset *preset, const eq_band *band);

/* Fails for quantized coefficients that may be a crossover: nothing marks their pass filters. Also
 * fails for those that have limiters or loudness, which only a preset could rebuild. */
bool eq_can_bypass(const eq_preset *preset, eq_error *error);

/* Makes the preset that plays in place of `preset`, whose compiled form is `built`. Without `solo`
 * it is as loud as `built`. With `solo`, which is a band of `preset` to keep, it has the same
 * preamp. Either way it peaks no higher than `built`. */
bool eq_bypass_preset(const eq_preset *preset, const eq_band *solo, const eq_compiled *built,
                      eq_design *scratch, eq_preset *bypass, eq_error *error);

/* The least difference in loudness that can decide a comparison. */
#define EQ_AUDIBLE_LEVEL_DB 0.2

/* A copy of `preset`, whose preamp comes to `preamp_db`, with that changed by `trim_db`. */
eq_preset eq_trimmed_preset(const eq_preset *preset, double preamp_db, double trim_db);

/* The gain in loudness that ITU-R BS.1770 would measure on pink noise from 20 Hz to 20 kHz, over
 * all channels, with the volume at 0 dB. Never under EQ_SILENCE_DB. */
double eq_full_volume_loudness_db(const eq_compiled *compiled);

#endif
