/* Paths as they are typed in the workbench, and as it suggests them. */
#ifndef APP_TUI_ACTION_PATHS_H
#define APP_TUI_ACTION_PATHS_H

#include "app/tui/state/editor.h"

/* Expands a leading ~, and adds `extension` to a new file's name if it has none. The terminal is
 * taken, so whatever might block or write to it is refused. */
bool eq_resolve_path(const char *typed, const char *extension, eq_path *path, eq_error *error);

/* The preset's path with another extension, or else a file name made from the preset's name. */
eq_path eq_suggest_path(const eq_editor *editor, const char *extension);

#endif
