/* An editor with a fake player, working in an empty folder that is also HOME. */
#ifndef TESTS_TUI_RIG_H
#define TESTS_TUI_RIG_H

#include "app/tui/base/input.h"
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

/* Presses a key after a pause. */
void press_after(double pause_s, eq_keystroke key);

/* Presses each byte as a key, a second apart. */
void type(const char *keys);

/* Lets time pass, and catches up with the player. */
void poll_after(double pause_s);

/* A mouse event on the last frame, after a pause. */
void point_after(double pause_s, eq_gesture gesture, int x, int y);

/* Ends a drag, as a key does in the loop. */
void let_go(void);

typedef struct {
    int x, y;
} place;

/* Where the last frame first has this ASCII text. Fails the test if it has not. */
place place_of(const char *text);

/* Presses and releases the first button on that text, and draws the next frame. */
void click(const char *text);

/* Draws a frame, and returns it as text that lasts until the next call. */
const char *screen(int width, int height);

/* Takes the analysis of the chain as it is now to its end. */
void analyse(void);

/* The level of what the player was last handed. */
double heard_db(unsigned channel, double freq_hz);

/* A file's text, which lasts until the next call. */
const char *contents(const char *path);

#define assert_message(part) assert_contains(editor->message.text, part)

#endif
