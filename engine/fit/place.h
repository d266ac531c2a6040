/* Chooses the bands: how many, of which shapes, and roughly where. */
#ifndef EQ_FIT_PLACE_H
#define EQ_FIT_PLACE_H

#include "engine/fit/refine.h"
#include "engine/fit/watch.h"

/* Up to the count in the watch's options. Fails if cancelled or out of memory. */
bool eq_place_bands(eq_refiner *refiner, const eq_aim *aim, eq_watch watch, eq_bank *bank);

#endif
