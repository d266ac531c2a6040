/* What part of the graphs is on show, and the cursor on them. None of it is saved or undone. */
#ifndef APP_TUI_EDIT_LOOK_H
#define APP_TUI_EDIT_LOOK_H

#include <stdbool.h>

#include "app/tui/base/range.h"
#include "engine/model/preset.h"

/* All zero shows everything. */
typedef struct {
    eq_range range_hz, range_db; /* an empty one follows the curve */
    int level_zoom;              /* each step halves the span of levels */
    double cursor_hz;
    unsigned output; /* whose spectrum is shown, when all have the same bands */
    bool is_frozen;  /* the axes stay as they are, since a handle is being dragged along them */
} eq_look;

/* The audible range, stretched to take in every band that exists at this rate. */
eq_range eq_whole_axis_hz(const eq_preset *preset, double rate_hz);

/* What a graph of `whole_hz` shows. */
eq_range eq_look_range_hz(const eq_look *look, eq_range whole_hz);

/* Halves the octaves on show for each step, and keeps `focus_hz` in its place on the screen. */
void eq_look_zoom(eq_look *look, eq_range whole_hz, double focus_hz, int steps);

/* Slides the range no further than it takes to show `freq_hz`. */
void eq_look_follow(eq_look *look, eq_range whole_hz, double freq_hz);

/* As few digits as tell `freq_hz` from a neighbour that is `ratio` times as high. */
double eq_round_freq_hz(double freq_hz, double ratio);

#endif
