/* What follows from a change to one of a band's keys. */
#ifndef APP_TUI_EDIT_SETTLE_H
#define APP_TUI_EDIT_SETTLE_H

#include "app/tui/state/editor.h"

/* Puts `band` in the place of the selected one, in a way that can be undone.
 *
 * An order and a family that do not go together are settled in favour of the one that changed, and
 * the status line says how. A band that has become raw takes the coefficients of `origin`, or with
 * NULL those that it had; if they are several sections, it becomes as many bands. */
bool eq_editor_edit_band(eq_editor *editor, const eq_band *band, const eq_band *origin,
                         eq_error *error);

#endif
