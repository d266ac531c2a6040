/* What is heard in place of the bands. Drivers depend on a crossover, so that part of them stays.
 */
#ifndef APP_TUI_EDIT_BYPASS_H
#define APP_TUI_EDIT_BYPASS_H

#include "app/format/document.h"
#include "engine/model/driver_protection.h"

/* In a preset that splits, whether the band stays: it is a pass, or a plain gain. */
bool eq_bypass_keeps(const eq_preset *preset, const eq_band *band);

/* Fails, and says why, for stored words that split: their passes are not marked as such. */
bool eq_can_bypass(const eq_preset *preset, eq_error *error);

/* Makes the preset that stands in for `built`, which comes from `preset` or from stored words. It
 * is as loud as that, or with `solo`, a band of the preset to keep, it has the same preamp. Either
 * way it peaks no higher. `scratch` is room to work in. */
bool eq_bypass_preset(const eq_preset *preset, const eq_band *solo, const eq_compiled *built,
                      eq_design *scratch, eq_preset *bypass, eq_error *error);

#endif
