#ifndef APP_TUI_EDIT_SAME_PRESET_H
#define APP_TUI_EDIT_SAME_PRESET_H

#include "engine/model/preset.h"

/* Whether every key of the two reads the same, so that they would be saved alike. */
bool eq_same_preset(const eq_preset *a, const eq_preset *b);

#endif
