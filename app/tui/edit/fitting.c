#include "app/tui/edit/fitting.h"

#include "app/format/measurement/curve.h"

bool eq_fitting_has(const eq_fitting *fitting, eq_curve_role role)
{
    return fitting->curves[role].count > 0;
}

bool eq_fitting_is_correction(const eq_fitting *fitting)
{
    return fitting->curves[EQ_CURVE_MEASUREMENT].is_correction;
}

/* Having no measurement yet is no failure. */
static bool prepare(eq_fitting *fitting, uint32_t rate_hz, const eq_warner *warner)
{
    const eq_curve *target =
        eq_fitting_has(fitting, EQ_CURVE_TARGET) ? &fitting->curves[EQ_CURVE_TARGET] : NULL;
    fitting->revision++;
    fitting->goal.rate_hz = rate_hz;
    fitting->has_goal = false;
    if (!eq_fitting_has(fitting, EQ_CURVE_MEASUREMENT)) {
        eq_error_set(&fitting->lack, "there is no measurement; load one with :measurement FILE");
        return true;
    }
    fitting->has_goal =
        eq_fit_prepare(&fitting->curves[EQ_CURVE_MEASUREMENT], target, fitting->settings.limits,
                       rate_hz, &fitting->goal, warner, &fitting->lack);
    return fitting->has_goal;
}

static bool adopt(eq_fitting *fitting, eq_fitting *next, const eq_warner *warner, eq_error *error)
{
    if (!prepare(next, next->goal.rate_hz, warner))
        return eq_fail(error, "%s", next->lack.text);
    *fitting = *next;
    return true;
}

void eq_fitting_init(eq_fitting *fitting, uint32_t rate_hz)
{
    *fitting = (eq_fitting){.settings = eq_fit_settings_default()};
    prepare(fitting, rate_hz, NULL);
}

void eq_fitting_free(eq_fitting *fitting)
{
    for (size_t role = 0; role < EQ_CURVE_ROLE_COUNT; role++)
        eq_curve_free(&fitting->curves[role]);
}

bool eq_fitting_load(eq_fitting *fitting, eq_curve_role role, eq_curve curve,
                     const eq_warner *warner, eq_error *error)
{
    eq_curve before = fitting->curves[role];
    eq_fitting next = *fitting;
    next.curves[role] = curve;
    bool is_adopted = adopt(fitting, &next, warner, error);
    eq_curve_free(is_adopted ? &before : &curve);
    return is_adopted;
}

bool eq_fitting_set(eq_fitting *fitting, const eq_fit_settings *settings, const eq_warner *warner,
                    eq_error *error)
{
    eq_fitting next = *fitting;
    next.settings = *settings;
    return adopt(fitting, &next, warner, error);
}

void eq_fitting_follow_rate(eq_fitting *fitting, uint32_t rate_hz)
{
    if (rate_hz != fitting->goal.rate_hz)
        prepare(fitting, rate_hz, NULL);
}
