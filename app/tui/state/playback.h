/* Playback: the player, the audio that it plays, and which form of the draft is heard. */
#ifndef APP_TUI_STATE_PLAYBACK_H
#define APP_TUI_STATE_PLAYBACK_H

#include "app/audio/live/player.h"
#include "app/tui/base/path.h"
#include "app/tui/state/draft.h"

#define EQ_MAKEUP_STEP_DB 6.0
#define EQ_MAKEUP_RANGE_DB ((eq_range){0, 156})

typedef enum {
    EQ_NO_RESIDUAL,
    EQ_WHOLE_RESIDUAL,      /* the target minus f64 with the ideal coefficients */
    EQ_ARITHMETIC_RESIDUAL, /* the target minus f64 with the same coefficients */
} eq_residual;

/* How the draft is heard. */
typedef struct {
    bool in_target_arith;   /* false for f64 */
    unsigned channel_count; /* of the audio */
    bool is_bypassed;       /* overrides a solo */
    bool is_solo;
    size_t solo_band;
    eq_residual residual;
    double makeup_db;      /* gain on the residual */
    bool is_makeup_manual; /* the make-up gain no longer follows the residual's level */
} eq_listening;

typedef struct {
    eq_player *player; /* NULL until the first source, and for a printout */
    eq_player_status status;
    eq_message *message; /* gets the warnings */

    eq_listening listening;
    eq_compiled heard;  /* what the player runs */
    eq_image reference; /* what a residual subtracts from `heard` */

    char title[256];
    bool is_seekable;
    bool has_mark; /* the start of an A-B loop is marked, and its end is not yet */
    double mark_s;

    const eq_choice *signal; /* the row of eq_signals that plays, or NULL for the user's audio */
    struct {
        eq_path path;        /* empty if the audio cannot be opened again */
        eq_source_info info; /* without its name and metadata */
        double position_s;   /* where a built-in signal interrupted the audio */
    } user_audio;
} eq_playback;

/* `playback` must be all zeros. */
void eq_playback_init(eq_playback *playback, eq_listening listening, eq_message *message);
void eq_playback_free(eq_playback *playback);

/* Compiles the preset in its own arithmetic, or else in f64. */
bool eq_compile_as_heard(const eq_preset *preset, bool in_target_arith, unsigned channel_count,
                         eq_compiled *compiled, eq_error *error);

/* Changes how the draft is heard. Changes nothing on failure. */
bool eq_playback_listen(eq_playback *playback, const eq_draft *draft, eq_listening listening,
                        eq_error *error);

/* Plays a changed preset, whose compiled form is `built`. Ends a bypass or a solo that the preset
 * does not allow, so that neither holds up an edit or an undo, and with `ends_solo` any solo. */
bool eq_playback_set_preset(eq_playback *playback, const eq_preset *preset,
                            const eq_compiled *built, bool ends_solo, eq_error *error);

/* Moves a solo to another band. Does nothing if there is no solo. */
void eq_playback_move_solo(eq_playback *playback, const eq_draft *draft, size_t band);

/* Plays `image` in place of the draft, until the next change of the draft or of the listening.
 * `ideal` is as in eq_player_set_image. */
bool eq_playback_set_image(eq_playback *playback, const eq_image *image, const eq_design *ideal,
                           eq_error *error);

/* Plays `source`, and owns it from here on, also on failure. Only the first call uses `device`. */
bool eq_playback_set_source(eq_playback *playback, const eq_draft *draft, eq_source *source,
                            const char *device, eq_error *error);

/* The next built-in signal in turn, or NULL when it is the turn of the user's audio. */
const eq_choice *eq_playback_next_signal(const eq_playback *playback);

/* Opens the user's audio again. On failure it returns NULL, and that audio gets no further turn. */
eq_source *eq_playback_reopen_user_audio(eq_playback *playback, eq_error *error);

/* Each fails with the reason why playing or seeking is impossible. */
bool eq_playback_check_device(const eq_playback *playback, eq_error *error);
bool eq_playback_check_seekable(const eq_playback *playback, eq_error *error);

/* The transport controls. `status` shows their effect after the next poll. */
bool eq_playback_toggle_pause(eq_playback *playback, eq_error *error);
bool eq_playback_toggle_looping(eq_playback *playback, eq_error *error);
bool eq_playback_seek(eq_playback *playback, double position_s, eq_error *error);
bool eq_playback_set_ab_loop(eq_playback *playback, eq_range ends_s, eq_error *error);

/* At the current position: marks the start of an A-B loop, or else its end, or else clears it. */
bool eq_playback_mark_ab_loop(eq_playback *playback, eq_error *error);

/* Updates `status`, and returns whether the screen would show a difference. Needs a player. */
bool eq_playback_poll(eq_playback *playback);

#endif
