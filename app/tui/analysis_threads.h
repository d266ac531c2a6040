/* Keeps an editor's analysis up to date in the background. No call here waits for a step.
 *
 * A step cannot be interrupted, so each has a thread of its own: the figures for a new edit never
 * queue behind the slow trials of an old one. The threads sleep when there is nothing to do. */
#ifndef APP_TUI_ANALYSIS_THREADS_H
#define APP_TUI_ANALYSIS_THREADS_H

#include "app/tui/state/editor.h"

typedef struct eq_analyst eq_analyst;

/* NULL on failure. */
eq_analyst *eq_analyst_new(eq_error *error);

/* A step that is under way is left to clean up after itself. Accepts NULL. */
void eq_analyst_free(eq_analyst *analyst);

/* Starts on the editor's chain if that has changed, and hands over what has been found out about
 * it. Returns whether there is anything new to show. */
bool eq_analyst_poll(eq_analyst *analyst, eq_editor *editor);

/* Whether more is to come without another edit. */
bool eq_analyst_is_busy(const eq_analyst *analyst);

#endif
