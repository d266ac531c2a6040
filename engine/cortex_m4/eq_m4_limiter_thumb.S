/* What the limiters do at every sample, in Thumb-2. eq_m4_limiter.c defines it. */
#include "eq_m4_config.h"

#if EQ_M4_THUMB && EQ_M4_HAS(EQ_M4_LIMITERS)

#include "eq_m4_thumb.inc"

/* eq_m4_limiter */
        .equ    LIMITER_MAKEUP_SHIFT, 4
        .equ    LIMITER_CEILING, 12
        .equ    LIMITER_RMS_CEILING, 16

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

        .macro  run_sample has_rms, x, y
        str     \x, [line], #4
        eor     \x, \x, \x, asr #31
        cmp     \x, peak
        it      hi
        movhi   peak, \x
        .if     \has_rms
        lsrs    \x, #4
        umlal   sum_lo, sum_hi, \x, \x
        .endif
        sub     gain, step
        smull   \x, \y, \y, gain
        lsrs    \x, down
        mla     \y, \y, up, \x
        str     \y, [samples], #4
        .endm

/* Samples run in pairs. An odd count enters the loop at the second of a pair. */
        .macro  run_samples has_rms
        sub     x_a, end, samples
        lsls    x_a, #29
        bpl     .Lpair\@
        ldr     x_b, [samples]
        ldr     y_b, [line]
        b       .Lsecond\@
.Lpair\@:
        ldr     x_a, [samples]
        ldr     x_b, [samples, #4]
        ldr     y_a, [line]
        ldr     y_b, [line, #4]
        run_sample \has_rms, x_a, y_a
.Lsecond\@:
        run_sample \has_rms, x_b, y_b
        cmp     samples, end
        bne     .Lpair\@
        .endm

/* (limiter, state, line, samples, end) */
        function eq_m4_limit_output
        push    {r1, r4-r11, lr}
        ldr     r4, [r0, #LIMITER_CEILING]
        ldr     r5, [r0, #LIMITER_RMS_CEILING]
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
        cmp     r5, #0
        bne     .Lwith_rms
        run_samples 0
        ldr     r1, [sp]
.Ldone:
        rsb     gain, gain, #ONE_Q30
        str     peak, [r1, #STATE_PEAK]
        str     gain, [r1, #STATE_APPLIED]
        pop     {r1, r4-r11, pc}

.Lwith_rms:
        ldrd    sum_lo, sum_hi, [r1, #STATE_ENERGY]
        run_samples 1
        ldr     r1, [sp]
        strd    sum_lo, sum_hi, [r1, #STATE_ENERGY]
        b       .Ldone
        end_function eq_m4_limit_output

#endif
