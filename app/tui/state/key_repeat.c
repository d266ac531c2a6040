#include "app/tui/state/key_repeat.h"

#include <math.h>

bool eq_key_repeat_record(eq_key_repeat *repeat, const eq_action *action, double now_s)
{
    const bool is_repeat =
        action == repeat->last_action && now_s - repeat->last_action_s < EQ_MAX_REPEAT_GAP_S;
    repeat->last_action = action;
    repeat->last_action_s = now_s;
    return is_repeat;
}

void eq_key_repeat_interrupt(eq_key_repeat *repeat)
{
    repeat->last_action = NULL;
}

double *eq_key_repeat_nudge_origin(eq_key_repeat *repeat, const void *setting, size_t row)
{
    if (repeat->nudged_setting != setting || repeat->nudged_row != row)
        repeat->nudge_origin = NAN;
    repeat->nudged_setting = setting;
    repeat->nudged_row = row;
    return &repeat->nudge_origin;
}

void eq_key_repeat_end_nudges(eq_key_repeat *repeat)
{
    repeat->nudged_setting = NULL;
}

const eq_band *eq_key_repeat_retype_origin(eq_key_repeat *repeat, const eq_draft *draft, size_t row)
{
    /* An origin of several sections would turn into several bands just by passing through `raw`. */
    if (repeat->retyped_revision != draft->revision || repeat->retyped_row != row ||
        repeat->retype_origin.order > 2)
        repeat->retype_origin = draft->preset->bands[row];
    repeat->retyped_row = row;
    return &repeat->retype_origin;
}

void eq_key_repeat_record_retype(eq_key_repeat *repeat, const eq_draft *draft)
{
    repeat->retyped_revision = draft->revision;
}
