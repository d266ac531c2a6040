/* What the limiters do at every sample, in Thumb-2. eq_m4_limiter.c defines it. */
#include "eq_m4_config.h"

#if EQ_M4_THUMB && EQ_M4_HAS(EQ_M4_LIMITERS)

#include "eq_m4_thumb.inc"

/* eq_m4_limiter */
        .equ    LIMITER_MAKEUP_SHIFT, 4
        .equ    LIMITER_CEILING, 12

/* eq_m4_limiter_state */
        .equ    STATE_ENERGY, 0
        .equ    STATE_PEAK, 16
        .equ    STATE_APPLIED, 48
        .equ    STATE_STEP, 52

        .equ    ONE_Q30, 0x40000000
        .equ    SAVED_SIZE, 40

x_a     .req    r0      /* entering the delay line */
x_b     .req    r1
line    .req    r2
samples .req    r3
y_a     .req    r4      /* leaving it */
y_b     .req    r5
peak    .req    r6
down    .req    r7      /* the shift of a product's low word */
up      .req    r8      /* the factor of its high word, 2^(32 - down) */
gain    .req    r9
step    .req    r10
sum_lo  .req    r11
sum_hi  .req    r12
end     .req    lr

        .macro  run_sample x, y
        str     \x, [line], #4
        eor     \x, \x, \x, asr #31
        cmp     \x, peak
        it      hi
        movhi   peak, \x
        lsrs    \x, #4
        umlal   sum_lo, sum_hi, \x, \x
        sub     gain, step
        smull   \x, \y, \y, gain
        lsrs    \x, down
        mla     \y, \y, up, \x
        str     \y, [samples], #4
        .endm

/* (limiter, state, line, samples, end)
 *
 * The energy is summed even without an RMS limiter, when nothing reads it. That takes two cycles a
 * sample, and saves a second loop. */
        function eq_m4_limit_output
        push    {r1, r4-r11, lr}
        ldr     r4, [r0, #LIMITER_CEILING]
        ldr     down, [r0, #LIMITER_MAKEUP_SHIFT]
        ldr     end, [sp, #SAVED_SIZE]
        cbnz    r4, .Llimit
.Ldelay:
        ldr     x_a, [samples]
        ldr     y_a, [line]
        str     x_a, [line], #4
        str     y_a, [samples], #4
        cmp     samples, end
        bne     .Ldelay
        pop     {r1, r4-r11, pc}

.Llimit:
        ldr     peak, [r1, #STATE_PEAK]
        ldr     gain, [r1, #STATE_APPLIED]
        ldr     step, [r1, #STATE_STEP]
        rsb     gain, gain, #ONE_Q30
        movs    r0, #4
        lsl     up, r0, down
        rsb     down, down, #30
        ldrd    sum_lo, sum_hi, [r1, #STATE_ENERGY]

/* Samples run in pairs. An odd count enters the loop at the second of a pair. */
        sub     x_a, end, samples
        lsls    x_a, #29
        bpl     .Lpair
        ldr     x_b, [samples]
        ldr     y_b, [line]
        b       .Lsecond
.Lpair:
        ldr     x_a, [samples]
        ldr     x_b, [samples, #4]
        ldr     y_a, [line]
        ldr     y_b, [line, #4]
        run_sample x_a, y_a
.Lsecond:
        run_sample x_b, y_b
        cmp     samples, end
        bne     .Lpair

        ldr     r1, [sp]
        rsb     gain, gain, #ONE_Q30
        str     peak, [r1, #STATE_PEAK]
        str     gain, [r1, #STATE_APPLIED]
        strd    sum_lo, sum_hi, [r1, #STATE_ENERGY]
        pop     {r1, r4-r11, pc}
        end_function eq_m4_limit_output

#endif
