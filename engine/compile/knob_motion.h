/* How fast a design's knobs may move without a click. */
#ifndef ENGINE_COMPILE_KNOB_MOTION_H
#define ENGINE_COMPILE_KNOB_MOTION_H

#include "engine/compile/design.h"

/* It depends on the ideal sweeps and the rate alone, so the knobs move alike in every arithmetic,
 * on audio of any channel count, and from any position. */
eq_m4_knob_motion eq_choose_knob_motion(const eq_design *design);

#endif
