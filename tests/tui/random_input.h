/* Seeded keys and mouse events for the rig's editor. */
#ifndef TESTS_TUI_RANDOM_INPUT_H
#define TESTS_TUI_RANDOM_INPUT_H

#include "tests/tui/rig.h"

/* Mostly a key that does something, and now and then any at all. */
eq_keystroke random_key(rng *random);

/* Any gesture: mostly on a hitbox, and now and then anywhere, on the screen or off it. */
void point_at_random(rng *random);

/* Drags a band's handle to anywhere. */
void drag_at_random(rng *random);

#endif
