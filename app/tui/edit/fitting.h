/* The curves that the workbench fits to, and the goal that follows from them. */
#ifndef APP_TUI_EDIT_FITTING_H
#define APP_TUI_EDIT_FITTING_H

#include "app/fit/settings.h"

typedef enum {
    EQ_CURVE_MEASUREMENT,
    EQ_CURVE_TARGET,
    EQ_CURVE_ROLE_COUNT,
} eq_curve_role;

typedef struct {
    eq_curve curves[EQ_CURVE_ROLE_COUNT]; /* with no points until they are loaded */
    eq_fit_settings settings;
    eq_fit_goal goal;
    bool has_goal;
    eq_error lack;          /* why there is none */
    unsigned long revision; /* counts the changes of the goal */
} eq_fitting;

void eq_fitting_init(eq_fitting *fitting, uint32_t rate_hz);
void eq_fitting_free(eq_fitting *fitting);

bool eq_fitting_has(const eq_fitting *fitting, eq_curve_role role);
bool eq_fitting_is_correction(const eq_fitting *fitting);

/* These two change nothing if the goal that they lead to cannot be prepared. The first owns the
 * curve from here on, also on failure; one with no points unloads. */
bool eq_fitting_load(eq_fitting *fitting, eq_curve_role role, eq_curve curve,
                     const eq_warner *warner, eq_error *error);
bool eq_fitting_set(eq_fitting *fitting, const eq_fit_settings *settings, const eq_warner *warner,
                    eq_error *error);

/* The curves stay even if they give no goal at this rate. */
void eq_fitting_follow_rate(eq_fitting *fitting, uint32_t rate_hz);

#endif
