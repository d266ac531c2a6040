/* The ABX blind test: X is A or B at random, and the listener says which. */
#ifndef APP_TUI_STATE_ABX_H
#define APP_TUI_STATE_ABX_H

#include "app/tui/state/playback.h"
#include "app/tui/state/snapshots.h"

enum {
    EQ_ABX_A,
    EQ_ABX_B,
    EQ_ABX_X,
    EQ_ABX_DEFAULT_TRIALS = 16,
    EQ_ABX_MAX_TRIALS = 50,
};

typedef struct {
    char names[2][64];
    eq_sound sides;
    double gap_s; /* how much silence is still to be played; 0 outside a switch */
    double b_louder_db;
    bool is_of_snapshots; /* on both sides */
    bool is_swapped;      /* side A is snapshot B */
    bool is_matched;
    unsigned trial_count, answer_count;
    bool was_right[EQ_ABX_MAX_TRIALS];
    char mute_reason[160]; /* why a mute has ended the test, or empty */
    unsigned heard;        /* A, B or X */
    bool has_heard_x;      /* in this trial */
    uint64_t x_is_b;       /* one random bit for each trial */
} eq_abx;

/* Prepares a test with A playing. Each of the two `sides` names a snapshot, or an arithmetic for
 * the draft. Fails if the two are equal or if switching between them would give X away. */
bool eq_abx_start(eq_abx *abx, const eq_draft *draft, const eq_snapshots *snapshots,
                  eq_listening listening, char *const sides[2], unsigned trial_count, uint64_t seed,
                  eq_error *error);

/* Takes in a newly polled status. Returns whether a switch's silence has just ended. */
bool eq_abx_update(eq_abx *abx, const eq_player_status *status);

/* Every switch passes through silence. A direct crossfade would give X away: there is none between
 * equal images, and the sound dips between images that differ in phase. */
void eq_abx_switch(eq_abx *abx, unsigned heard);

/* The chain of `sides` that plays, or EQ_NO_SIDE during a switch. */
int eq_abx_heard_side(const eq_abx *abx);

/* Scores the answer that X is `side`, and switches to A for the next trial. */
void eq_abx_answer(eq_abx *abx, unsigned side);

/* A test is complete when every trial is answered, and over when it is complete or muted. */
bool eq_abx_is_over(const eq_abx *abx);
bool eq_abx_is_complete(const eq_abx *abx);

unsigned eq_abx_score(const eq_abx *abx);

/* The probability of at least `right_count` right answers by guessing. */
double eq_abx_p_value(unsigned right_count, unsigned trial_count);

/* Formats the score, as in "12 of 16 right, p = 0.038". */
void eq_abx_describe_score(const eq_abx *abx, char *text, size_t size);

#endif
