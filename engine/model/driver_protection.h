/* Finds the bands that protect loudspeaker drivers, such as the high-pass before a tweeter. */
#ifndef ENGINE_MODEL_DRIVER_PROTECTION_H
#define ENGINE_MODEL_DRIVER_PROTECTION_H

#include "engine/model/preset.h"

/* Whether DC or Nyquist lies so far below the peak that this may be a low-, high- or band-pass. */
bool eq_biquad_blocks_dc_or_nyquist(const eq_biquad *section);
bool eq_cascade_blocks_dc_or_nyquist(const eq_cascade *cascade);

/* The same for DC alone: this may be a high- or band-pass. */
bool eq_biquad_blocks_dc(const eq_biquad *section);

/* Whether the band is a low-, high- or band-pass, or has raw coefficients that may be one. */
bool eq_band_is_pass_filter(const eq_band *band);

/* Whether the preset looks like a crossover: an output has a source or a `protect`, or a pass
 * filter is on only some channels. */
bool eq_preset_may_feed_drivers(const eq_preset *preset);

/* A mask of the outputs that lost a filter on import and may feed a driver: the lost filter may
 * have been its high-pass. */
unsigned eq_preset_unprotected_outputs(const eq_preset *preset);

/* A band at or above half the rate is bypassed. This fails if `band` would be, and it keeps the
 * bass from a driver. */
bool eq_check_driver_protection(const eq_preset *preset, const eq_band *band, uint32_t rate_hz,
                                eq_error *error);

#endif
