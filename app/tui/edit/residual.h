/* How loud the residual is, and how far to raise it. */
#ifndef APP_TUI_EDIT_RESIDUAL_H
#define APP_TUI_EDIT_RESIDUAL_H

#include "app/audio/live/player.h"

#define EQ_MAKEUP_STEP_DB 6.0
#define EQ_MAKEUP_RANGE_DB ((eq_range){0, 156})

/* All zero has measured nothing. */
typedef struct {
    double power, measured_s; /* before the make-up */
    double loudest_power;
    double limited_db;
    bool is_makeup_chosen; /* by the user, so that it no longer follows the level */
} eq_residual_meter;

/* Returns whether there was anything to take in. */
bool eq_residual_meter_add(eq_residual_meter *meter, const eq_player_status *status);

/* The make-up that suits the loudest residual so far. So it falls when an edit makes things worse,
 * and stays when one makes them better, which is then heard. */
double eq_residual_makeup_db(const eq_residual_meter *meter);

#endif
