/* Sees that nothing is lost: follows the preset's file, and journals unsaved edits. */
#ifndef APP_TUI_KEEP_KEEPER_H
#define APP_TUI_KEEP_KEEPER_H

#include "app/tui/state/editor.h"

/* Becomes editor->keeper. An editor without one is neither watched nor journalled. */
bool eq_keeper_start(eq_editor *editor, eq_error *error);

/* To call once the preset is what its file holds, as after a save. */
void eq_keeper_follow(eq_editor *editor);

/* The same once another preset has been opened. It may ask whether to recover edits. */
void eq_keeper_greet(eq_editor *editor);

/* Read the preset's files again, and bring back the newest edits that an earlier run left. Without
 * `accepts_loss`, each asks before it replaces unsaved edits. */
bool eq_keeper_reload(eq_editor *editor, bool accepts_loss, eq_error *error);
bool eq_keeper_recover(eq_editor *editor, bool accepts_loss, eq_error *error);

/* Throws away what eq_keeper_recover would bring back. */
bool eq_keeper_drop_orphan(eq_editor *editor, eq_error *error);

/* eq_editor_travel, which can also undo and redo the reload of a blob. */
bool eq_keeper_travel(eq_editor *editor, eq_history_side side, eq_error *error);

/* For the loop to call after keys, and at least four times a second. Returns whether the screen has
 * changed. */
bool eq_keeper_poll(eq_editor *editor, double now_s);

/* The newest snapshot that was taken since the last save or opening and is not what the file holds,
 * or NULL. Its edits are unsaved too, even while the preset is as it was saved. */
const eq_take *eq_keeper_unsaved_take(const eq_editor *editor);

/* What the user should know for as long as it holds, or NULL. */
const char *eq_keeper_alert(const eq_editor *editor);

/* The journal stays, unless the user has chosen to quit. Accepts an editor without a keeper. */
void eq_keeper_stop(eq_editor *editor);

#endif
