#include "app/tui/base/nudge_steps.h"

#include <math.h>
#include <stdbool.h>

#include "engine/base/limits.h"

/* Round values are integers times or over exact powers of ten, so each is exactly the double that
 * its decimal parses to. EPSILON only absorbs the rounding on the way back to the integer. */
#define EPSILON 1e-9

static double next_multiple(double value, int direction, double step)
{
    double steps = direction * value / step;
    return direction * (floor(steps + EPSILON) + 1) * step + 0.0; /* never -0 */
}

static double times_power_of_ten(double value, double exponent)
{
    return exponent < 0 ? value / pow(10, -exponent) : value * pow(10, exponent);
}

/* The power of ten that leaves three digits before the point, on the side that a step goes to. */
static double exponent_of(double value, int direction)
{
    return floor(log10(value) + direction * EPSILON) - 2;
}

double eq_step_ones(double value, int direction)
{
    return next_multiple(value, direction, 1);
}

double eq_step_halves(double value, int direction)
{
    return next_multiple(value, direction, 0.5);
}

double eq_step_tenths(double value, int direction)
{
    return next_multiple(value * 10, direction, 1) / 10;
}

double eq_step_r20(double value, int direction)
{
    static const double r20[] = {100, 112, 125, 140, 160, 180, 200, 224, 250, 280, 315,
                                 355, 400, 450, 500, 560, 630, 710, 800, 900, 1000};
    double exponent = exponent_of(value, direction);
    double digits = times_power_of_ten(value, -exponent) + direction * EPSILON;
    size_t above = 1;
    while (above + 1 < EQ_COUNT(r20) && r20[above] < digits)
        above++;
    return times_power_of_ten(r20[direction > 0 ? above : above - 1], exponent);
}

double eq_step_percent(double value, int direction)
{
    double exponent = exponent_of(value, direction);
    double digits = times_power_of_ten(value, -exponent);
    double ahead = digits + direction * EPSILON;
    double step = ahead < 200 ? 1 : ahead < 500 ? 2 : 5;
    return times_power_of_ten(next_multiple(digits, direction, step), exponent);
}

double eq_step_reversibly(eq_stepper *stepper, double value, int direction, double *origin)
{
    double next = stepper(value, direction);
    bool is_round = stepper(next, -direction) == value;
    if (!is_round)
        *origin = value;
    return (*origin - value) * (next - *origin) > 0 ? *origin : next;
}
