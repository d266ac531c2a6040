/* What is heard in place of the bands. Drivers depend on a crossover, so that part of them stays.
 */
#ifndef EQ_BYPASS_H
#define EQ_BYPASS_H

#include "app/format/document.h"

/* Whether the outputs may go to drivers: the preset has a source, or a pass on some channels only.
 */
bool eq_preset_splits(const eq_preset *preset);

/* In a preset that splits, whether the band stays: it is a pass, or a plain gain. */
bool eq_bypass_keeps(const eq_preset *preset, const eq_band *band);

/* A band at or above half the rate is a wire. Fails for an edit that would do that to one more of
 * the passes that keep bass from a driver. */
bool eq_check_passes_stay(const eq_preset *before, const eq_preset *after, eq_error *error);

/* Fails, and says why, for stored words that split: their passes are not marked as such. */
bool eq_can_bypass(const eq_image *stored, eq_error *error);

/* Makes the preset that stands in for `built`, which comes from `preset` or from stored words.
 * `scratch` is room to work in. */
bool eq_bypass_preset(const eq_preset *preset, const eq_chain *built, eq_design *scratch,
                      eq_preset *bypass, eq_error *error);

#endif
