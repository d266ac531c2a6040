/* How fast a design's knobs may move without a click. */
#ifndef ENGINE_COMPILE_KNOB_MOTION_H
#define ENGINE_COMPILE_KNOB_MOTION_H

#include "engine/compile/design.h"

/* The longest ticks, and then the highest speeds, at which a bass tone does not click in `arith` on
 * the design's first `channel_count` channels. It does not depend on where the knobs stand. */
eq_m4_knob_motion eq_choose_knob_motion(const eq_design *design, unsigned channel_count,
                                        const eq_arith *arith);

#endif
