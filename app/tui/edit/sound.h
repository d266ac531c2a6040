/* The editor's dealings with its player. editor.h declares those that actions use. */
#ifndef APP_TUI_EDIT_SOUND_H
#define APP_TUI_EDIT_SOUND_H

#include "app/tui/state/editor.h"

/* Has the subject heard as things stand. `built` is the subject in its own arithmetic. A band that
 * cannot be built alone ends the solo, and so holds up no edit or undo. */
bool eq_editor_sound_or_end_solo(eq_editor *editor, const eq_preset *preset,
                                 const eq_compiled *built, eq_error *error);

#endif
