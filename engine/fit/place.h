/* Chooses the bands: how many, of which shapes, and roughly where. */
#ifndef ENGINE_FIT_PLACE_H
#define ENGINE_FIT_PLACE_H

#include "engine/fit/refine.h"
#include "engine/fit/watch.h"

/* Up to `most` of them. Fails if cancelled or out of memory. */
bool eq_place_bands(eq_refiner *refiner, const eq_aim *aim, size_t most, eq_watch watch,
                    eq_bank *bank);

#endif
