/* A graph of decibels over log frequency, in SVG. Lengths are in pixels. */
#ifndef APP_FORMAT_SVG_PANE_H
#define APP_FORMAT_SVG_PANE_H

#include <stddef.h>
#include <stdio.h>

#include "engine/base/limits.h"

enum {
    EQ_SVG_WIDTH = 960,
    EQ_SVG_LEFT = 84,
    EQ_SVG_RIGHT = 930,
};

typedef struct {
    const char *id;
    const char *label; /* of the vertical axis */
    int top, height;
    eq_range hz, db;
    double step_db; /* from one grid line to the next */
} eq_svg_pane;

/* Gives the pane round ends and steps that hold `db`, which must not be empty. */
void eq_svg_pane_fit(eq_svg_pane *pane, eq_range db);

/* The grid, the frame and the labels. */
void eq_svg_pane_draw(const eq_svg_pane *pane, FILE *out);

/* A line through `count` points, cut off at the frame and broken at each NaN. */
void eq_svg_pane_curve(const eq_svg_pane *pane, const char *attributes, const double *hz,
                       const double *db, size_t count, FILE *out);

/* Writes up to `most` characters of anyone's text as XML, and an ellipsis for the rest. */
void eq_svg_text(const char *text, size_t most, FILE *out);

#endif
