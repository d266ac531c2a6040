/* What is heard of a preset, and the images that it takes to hear that. */
#ifndef APP_TUI_EDIT_LISTENING_H
#define APP_TUI_EDIT_LISTENING_H

#include "engine/compile/compile.h"

typedef enum {
    EQ_NO_RESIDUAL,
    EQ_WHOLE_RESIDUAL,      /* the target's output minus that of the ideal coefficients in f64 */
    EQ_ARITHMETIC_RESIDUAL, /* minus that of the same words in f64 */
} eq_residual;

typedef struct {
    bool in_target_arith; /* else in f64 */
    bool is_bypassed;
    unsigned channel_count; /* of the audio */
    bool is_solo;           /* bypass comes first */
    size_t solo_band;
    eq_residual residual;
    double makeup_db;
} eq_listening;

/* What the player is given. */
typedef struct {
    eq_compiled compiled;
    eq_image reference; /* that a residual subtracts */
} eq_programme;

/* In the preset's own arithmetic, or else in f64. */
bool eq_compile_as_heard(const eq_preset *preset, bool in_target_arith, unsigned channel_count,
                         eq_compiled *compiled, eq_error *error);

/* `built` is the preset in its own arithmetic. */
bool eq_programme_build(eq_programme *heard, const eq_preset *preset, const eq_compiled *built,
                        eq_listening listening, eq_error *error);

#endif
