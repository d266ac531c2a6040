/* Recovers an editable band (type, frequency, gain and Q) from five coefficients. */
#ifndef ENGINE_BAND_RECOVER_H
#define ENGINE_BAND_RECOVER_H

#include "engine/band/band.h"

/* Finds the cookbook filter, first-order filter or plain gain that `raw` is, with the roundest
 * settings that reproduce it. `precision` is how far printing may have moved a coefficient: half
 * its last digit, or 0 for all the digits of a double.
 *
 * Wherever the response is above -80 dB, the band's differs from it by less than 0.001 dB and 0.006
 * degrees. If there is no such band, this returns false and `band` is a raw one, perhaps unstable.
 * Either way it is enabled and on all channels. */
bool eq_recover_band(const eq_biquad *raw, double precision, uint32_t rate_hz, eq_band *band);

/* Like eq_recover_band, but also finds a filter times a gain, such as a folded-in preamp. `level`
 * becomes the gain band that goes with `band`: 0 dB and not inverted if none is needed. */
bool eq_recover_scaled_band(const eq_biquad *raw, double precision, uint32_t rate_hz, eq_band *band,
                            eq_band *level);

#endif
