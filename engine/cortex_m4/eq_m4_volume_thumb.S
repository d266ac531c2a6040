/* A volume at rest, in Thumb-2. eq_m4_knobs.c defines it: y = x * gain >> 30.
 *
 * With G = 4 * gain modulo 2^32, read as signed, y is x*G >> 32 for a gain under a half, and
 * x + (x*G >> 32) for a greater one. Each is a single instruction. */
#include "eq_m4_config.h"

#if EQ_M4_THUMB && EQ_M4_HAS(EQ_M4_KNOBS)

#include "eq_m4_thumb.inc"

samples .req    r0
end     .req    r1
gain    .req    r2

        .macro  scale_all is_over_half
1:      ldm     samples, {r3-r6}
        .irp    x, r3, r4, r5, r6
        .if     \is_over_half
        smmla   \x, \x, gain, \x
        .else
        smmul   \x, \x, gain
        .endif
        .endr
        stm     samples!, {r3-r6}
        cmp     samples, end
        bne     1b
        pop     {r4-r6, pc}
        .endm

/* void eq_m4_scale_fours(int32_t *samples, const int32_t *end, int32_t gain_q30)
 *
 * The count of samples is a multiple of four, and not 0. The gain is under 1. */
        function eq_m4_scale_fours
        push    {r4-r6, lr}
        lsls    gain, gain, #2
        bmi     .Lover_half
        scale_all 0
.Lover_half:
        scale_all 1
        end_function eq_m4_scale_fours

#endif
