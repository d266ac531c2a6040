/* An editor with a fake player, working in an empty folder that is also HOME. */
#ifndef TESTS_TUI_RIG_H
#define TESTS_TUI_RIG_H

#include "app/tui/action/action.h"
#include "app/tui/view/view.h"
#include "tests/support/unit.h"
#include "tests/tui/fake_player.h"

/* What the test is working on; valid after rig_open. */
extern eq_editor *editor;
extern const eq_preset *preset;
extern eq_player *player;
extern eq_view *view;

#define RIG_TEST(name) cmocka_unit_test_setup_teardown(name, rig_set_up, rig_tear_down)
int rig_set_up(void **fixture);
int rig_tear_down(void **fixture);

/* A peak of +3 dB at 1 kHz with Q 2, a high shelf and a high-pass; the preamp is -6 dB. */
extern const char three_bands[];

/* Opens a preset that has no file, with the built-in signal playing. */
void rig_open(const char *ini);

/* Ends the editor, if there is one, as a lost connection would, and starts another on a document or
 * a file. A NULL path is the built-in preset. */
void restart_with(eq_document *document);
void restart(const char *path);

/* Does to the autosave journal what the end of the main loop does. */
void stop_autosave(eq_editor *stopped);

bool wants_quit(void);

/* A preset of one peak at 1 kHz with this gain, which lasts until the next call. */
const char *peak_preset(int gain_db);

/* Presses a key after a pause. */
void press_after(double pause_s, eq_keystroke key);

/* Presses each byte as a key, a second apart. */
void type(const char *keys);

/* Pastes text into the terminal, after a second. */
void paste(const char *text);

/* Lets time pass, and polls the player. */
void poll_after(double pause_s);

/* Polls the files as the idle loop does. Returns whether the screen has changed. */
bool idle(double duration_s);

/* A mouse event on the last frame, after a pause. */
void mouse_after(double pause_s, eq_gesture gesture, int x, int y);

/* Ends a drag, as a key does in the loop. */
void end_drag(void);

typedef struct {
    int x, y;
} position;

/* The first position of this ASCII text on the last frame. Fails the test if the text is not there.
 */
position find_text(const char *text);

/* Clicks on the first occurrence of the text, and draws the next frame. */
void click(const char *text);

/* Draws a frame, and returns it as text that lasts until the next call. */
const char *screen(int width, int height);

/* Analyses the draft to the last step. */
void analyse(void);

/* The response of the image that the player was last given. */
double heard_db(unsigned channel, double freq_hz);

/* A file's text, which lasts until the next call. */
const char *read_file(const char *path);

/* Overwrites the file in place. */
void write_file(const char *path, const char *text);

#define assert_gain(db) assert_near(editor->draft.preset->bands[0].gain_db, (db), 0)
#define assert_held(part)                                                                          \
    (assert_true(eq_dialog_asks_about_hold(&editor->dialog)),                                      \
     assert_contains(editor->dialog.text, part))
#define assert_not_held() assert_int_not_equal(editor->dialog.mode, EQ_MODE_QUESTION)
#define assert_message(part) assert_contains(editor->message.text, part)

#endif
