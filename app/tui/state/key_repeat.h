/* What one key press needs to know about the presses before it. */
#ifndef APP_TUI_STATE_KEY_REPEAT_H
#define APP_TUI_STATE_KEY_REPEAT_H

#include "app/tui/state/dialog.h"
#include "app/tui/state/draft.h"

typedef struct {
    const eq_action *last_action; /* NULL if the next action cannot be a repeat */
    double last_action_s;

    /* The current run of nudges: of which setting in which row, and from what value. */
    const void *nudged_setting;
    size_t nudged_row;
    double nudge_origin;

    /* The current run of steps through the band types. */
    eq_band retype_origin;
    size_t retyped_row;
    unsigned long retyped_revision; /* of the draft after the last step */
} eq_key_repeat;

/* Records an action, and returns whether it repeats the last one as a held key would. */
bool eq_key_repeat_record(eq_key_repeat *repeat, const eq_action *action, double now_s);

/* Makes the next action count as a fresh key press. */
void eq_key_repeat_interrupt(eq_key_repeat *repeat);

/* The origin to give eq_step_reversibly. Another `setting` or `row` starts a new run. */
double *eq_key_repeat_nudge_origin(eq_key_repeat *repeat, const void *setting, size_t row);
void eq_key_repeat_end_nudges(eq_key_repeat *repeat);

/* Band `row` as it was before the current run of steps through the types. The way to `raw` leads
 * through other types, and the raw band should get the coefficients from before the first step. */
const eq_band *eq_key_repeat_retype_origin(eq_key_repeat *repeat, const eq_draft *draft,
                                           size_t row);

/* Extends the run of steps through the types to the draft's current revision. */
void eq_key_repeat_record_retype(eq_key_repeat *repeat, const eq_draft *draft);

#endif
