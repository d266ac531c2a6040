/* Which bands a fit replaces, and what it leaves. */
#ifndef APP_TUI_EDIT_REFIT_H
#define APP_TUI_EDIT_REFIT_H

#include "app/tui/state/editor.h"

typedef struct {
    eq_preset preset;
    size_t first_new_band; /* the bands before it were kept */
    uint8_t channel_mask;  /* of the new ones */
} eq_refit;

/* Whether the outputs have different passes, as a crossover's do. A driver is brought to the target
 * without them, and they then shape it. */
bool eq_refit_is_of_driver(const eq_editor *editor);

/* Makes the preset that the editor would have after a fit of the channel on its graph. The editor
 * must have a goal. */
bool eq_refit_preset(eq_editor *editor, eq_refit *result, eq_error *error);

#endif
