/* The rig's editor with a keeper, files to change under it, and a clock that the test moves. */
#ifndef TESTS_KEEP_DESK_H
#define TESTS_KEEP_DESK_H

#include "app/tui/keep/keeper.h"
#include "tests/tui/rig.h"

#define DESK_TEST(name) cmocka_unit_test_setup_teardown(name, desk_set_up, desk_tear_down)
int desk_set_up(void **fixture);
int desk_tear_down(void **fixture);

/* Writes in place. */
void put(const char *path, const char *text);

/* Ends the editor as a lost connection does, if there is one, and starts another on the document.
 */
void start_on(eq_document *document);

/* NULL is the built-in preset. */
void start(const char *path);

/* Polls as the idle loop does. Returns whether the screen has changed. */
bool idle(double duration_s);

/* A preset of one peak with this gain, which lasts until the next call. */
const char *peak(int gain_db);

#define assert_gain(db) assert_near(editor->document->preset.bands[0].gain_db, (db), 0)

#endif
