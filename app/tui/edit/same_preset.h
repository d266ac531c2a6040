#ifndef EQ_SAME_PRESET_H
#define EQ_SAME_PRESET_H

#include "engine/preset.h"

/* Whether every key of the two reads the same, so that they would be saved alike. */
bool eq_same_preset(const eq_preset *a, const eq_preset *b);

#endif
