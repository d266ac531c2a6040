/* The target's keys that can be stepped through, in the order of the target panel. */
#ifndef APP_TUI_EDIT_TARGET_SETTINGS_H
#define APP_TUI_EDIT_TARGET_SETTINGS_H

#include "app/format/preset/keys.h"

typedef struct {
    eq_choice id;              /* the name is a row of eq_target_keys */
    const char *const *values; /* that it climbs, up to a NULL; or it goes round its vocabulary */
    const char *follows;       /* the key whose value `same` stands for, or NULL */
    const char *heading;       /* starts a column of the panel */
    bool is_simulated;         /* only the simulated DSP listens to it */
    bool is_word_size;         /* one of the two that the word-size keys change */
} eq_setting;

extern const eq_table eq_settings;

typedef struct {
    char text[EQ_VALUE_SIZE];
    bool is_saved; /* it is not just a default */
} eq_setting_value;

eq_setting_value eq_setting_get(const eq_setting *setting, const eq_target *target);

/* Moves to the next value for a direction of +1, or the one before for -1. Fails at either end. */
bool eq_setting_step(const eq_setting *setting, int direction, eq_target *target, eq_error *error);

/* The setting in the next column to the right for +1, or to the left for -1; `index` if none is. */
size_t eq_setting_beside(size_t index, int direction);

#endif
