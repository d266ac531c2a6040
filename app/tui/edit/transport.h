/* The player, and what the screen shows of it. */
#ifndef APP_TUI_EDIT_TRANSPORT_H
#define APP_TUI_EDIT_TRANSPORT_H

#include "app/audio/live/player.h"
#include "app/tui/base/message.h"
#include "app/tui/base/path.h"
#include "app/tui/edit/level.h"
#include "app/tui/edit/residual.h"

typedef enum {
    EQ_CLIP_NONE,
    EQ_CLIP_EARLIER, /* held until the user clears it */
    EQ_CLIP_NOW,
} eq_clip_light;

typedef struct {
    eq_player *player; /* NULL: nothing is played, and the screen has no transport */
    eq_player_status status;
    char title[256];
    bool is_seekable;
    bool has_mark; /* the start of a loop, which waits for its end */
    double mark_s;
    eq_level levels[EQ_MAX_CHANNELS];
    eq_residual_meter residual;
    eq_clip_light clip_light;
    double clipped_at_s, polled_at_s;
} eq_transport;

/* Plays `source`, which it owns from here on. `device` matters only for the first source. */
bool eq_transport_play(eq_transport *transport, eq_source *source, const eq_image *image,
                       const char *device, eq_error *error);

/* Catches up with the player, and returns whether anything on the screen has changed. */
bool eq_transport_poll(eq_transport *transport, double now_s, eq_message *message);

/* Whether the meters or the clock may change without a key. */
bool eq_transport_is_moving(const eq_transport *transport);

#endif
