/* A blind test: X is A or B by the toss of a coin, and the listener says which. */
#ifndef APP_TUI_EDIT_ABX_H
#define APP_TUI_EDIT_ABX_H

#include "engine/image/image.h"

enum {
    EQ_ABX_A,
    EQ_ABX_B,
    EQ_ABX_X,
    EQ_ABX_USUAL_TRIALS = 16,
    EQ_ABX_MOST_TRIALS = 50,
};

typedef struct {
    char names[2][64];
    eq_image images[2];
    eq_image silence; /* played between any two sounds */
    double gap_s;     /* of it that is still to be played; 0 outside a switch */
    double b_louder_db;
    unsigned trial_count, answer_count;
    bool was_right[EQ_ABX_MOST_TRIALS];
    char mute_reason[160]; /* of the mute that has ended it, or empty */
    unsigned heard;        /* A, B or X */
    bool has_heard_x;      /* in this trial */
    uint64_t coins;        /* a bit for each trial, which says what X is */
} eq_abx;

/* Tosses every coin. Seeds that are close give tests that have nothing in common. */
void eq_abx_begin(eq_abx *abx, unsigned trial_count, uint64_t seed);

/* Gives `silence` the rate and the outputs that the two images share. */
void eq_abx_make_silence(eq_abx *abx);

/* Every switch passes through silence. A direct fade would tell: between equal chains there is
 * none, and between two that differ in phase the sound dips. */
void eq_abx_switch(eq_abx *abx, unsigned heard);

const eq_image *eq_abx_heard_image(const eq_abx *abx);

/* Scores a trial, and switches to A for the next. */
void eq_abx_answer(eq_abx *abx, unsigned side);

/* Whether no more answers are taken; and whether that is because all have been given. */
bool eq_abx_is_over(const eq_abx *abx);
bool eq_abx_is_complete(const eq_abx *abx);

unsigned eq_abx_score(const eq_abx *abx);

/* The chance of this many right answers, or more, by guessing. */
double eq_guessing_chance(unsigned right_count, unsigned trial_count);

/* "12 of 16 right, p = 0.038". */
void eq_abx_describe_score(const eq_abx *abx, char *text, size_t size);

#endif
