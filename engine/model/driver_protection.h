/* The bands that loudspeaker drivers depend on. */
#ifndef ENGINE_MODEL_DRIVER_PROTECTION_H
#define ENGINE_MODEL_DRIVER_PROTECTION_H

#include "engine/model/preset.h"

/* Whether DC or Nyquist lies so far under the peak that the section may be a pass. */
bool eq_biquad_blocks_dc_or_nyquist(const eq_biquad *section);
bool eq_cascade_blocks_dc_or_nyquist(const eq_cascade *cascade);

/* A low-, high- or band-pass, or raw coefficients that may be one. */
bool eq_band_is_pass_filter(const eq_band *band);

/* Whether the outputs may go to drivers: there is a source, or a pass on some channels only. */
bool eq_preset_may_feed_drivers(const eq_preset *preset);

/* A band at or above half the rate is a wire. Fails if that would befall a pass that keeps bass
 * from a driver. */
bool eq_check_driver_protection(const eq_preset *preset, const eq_band *band, uint32_t rate_hz,
                                eq_error *error);

#endif
