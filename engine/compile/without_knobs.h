/* A preset's knobs replaced by static bands, for formats that have no knobs. */
#ifndef ENGINE_COMPILE_WITHOUT_KNOBS_H
#define ENGINE_COMPILE_WITHOUT_KNOBS_H

#include "engine/model/preset.h"

/* Makes the static preset that has the response of `preset` at its knobs' positions and its
 * target's rate. Its bands keep their numbers. After them come the volume as a `gain` band and the
 * loudness as two shelves, unless the volume is 0 dB. `preamp = auto` becomes the number that
 * suits the knobs' worst positions.
 *
 * A preset without knobs is copied as it is, and a quantized preset with knobs is refused. `out`
 * may be `preset`. */
bool eq_preset_without_knobs(const eq_preset *preset, eq_preset *out, eq_error *error);

#endif
