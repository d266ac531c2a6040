#include "engine/compile/knob_motion.h"

#include <math.h>

static const double travel_s = 0.5;
static const double smoothing_s = 0.015;

eq_m4_knob_motion eq_choose_knob_motion(const eq_design *design)
{
    eq_m4_knob_motion motion = {.tick_shift = EQ_M4_MAX_TICK_SHIFT};
    const double tick_s = ldexp(1, (int)motion.tick_shift) / design->rate_hz;
    motion.smoothing_shift = (uint32_t)lround(log2(smoothing_s / tick_s));
    for (unsigned k = 0; k < design->knobs.count; k++)
        motion.speeds_q16[k] = (uint32_t)ceil((design->knobs.scales[k].position_count - 1) *
                                              tick_s / travel_s * 0x1p16);
    return motion;
}
