/* Private: carries a section's state over from the design that is playing to the next one.
 *
 * A level is the size of a signal in the new design over its size in the old one, times 2^27. It
 * differs from 1 where pre-gains or the scales of numerators have changed. */
#ifndef EQ_M4_CARRY_STATE_H
#define EQ_M4_CARRY_STATE_H

#include "eq_m4_arith.h"

#define EQ_M4_SAME_LEVEL (INT32_C(1) << 27)
#define EQ_M4_NO_LEVEL 0 /* the two signals are not alike */

/* Gives section `index` of `chain` the state of that section of `old`, scaled to the new levels.
 * `level` is that of its input. Returns the level of its output, or EQ_M4_NO_LEVEL if the inputs or
 * the sections are not alike, and then leaves the state alone. Both chains are in `arith`. */
int32_t eq_m4_carry_section(const eq_m4_arith *arith, const eq_m4_chain *chain,
                            const eq_m4_chain *old, uint32_t index, int32_t level);

/* An upper bound, in frames, on the time constant of a section's slower pole. It is UINT32_MAX for
 * a section that is unstable or warped. */
uint32_t eq_m4_time_constant(const eq_m4_arith *arith, const eq_m4_chain *chain, uint32_t index);

#endif
