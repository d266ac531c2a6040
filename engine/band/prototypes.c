#include "engine/band/prototypes.h"

#include <math.h>

/* Every section has this form: three gains over one pair of poles (Neunaber's equations 1 and 8).
 */
static eq_analog first_order(double omega, double low, double high)
{
    return (eq_analog){0, high, low * omega, 0, 1, omega};
}

static eq_analog second_order(double omega, double q, double low, double band, double high)
{
    return (eq_analog){high, band * omega / q, low * omega * omega, 1, omega / q, omega * omega};
}

#define FIRST_ORDER(name, omega, low, high)                                                        \
    eq_analog name(double gain, double q)                                                          \
    {                                                                                              \
        (void)gain;                                                                                \
        (void)q;                                                                                   \
        return first_order(omega, low, high);                                                      \
    }

FIRST_ORDER(eq_first_lowpass, 1, 1, 0)
FIRST_ORDER(eq_first_highpass, 1, 0, 1)
FIRST_ORDER(eq_first_allpass, 1, 1, -1)
FIRST_ORDER(eq_first_lowshelf, 1 / sqrt(gain), gain, 1)
FIRST_ORDER(eq_first_highshelf, sqrt(gain), 1, gain)
FIRST_ORDER(eq_zolzer_first_lowshelf, fmax(1 / gain, 1), gain, 1)
FIRST_ORDER(eq_zolzer_first_highshelf, fmin(gain, 1), 1, gain)

eq_analog eq_zolzer_peak(double gain, double q)
{
    return second_order(1, q * fmin(gain, 1), 1, gain, 1);
}

eq_analog eq_zolzer_lowshelf(double gain, double q)
{
    return second_order(fmax(1 / sqrt(gain), 1), q, gain, sqrt(gain), 1);
}

eq_analog eq_zolzer_highshelf(double gain, double q)
{
    return second_order(fmin(sqrt(gain), 1), q, 1, sqrt(gain), gain);
}
