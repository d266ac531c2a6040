/* dp in Thumb-2. eq_m4_dp.c defines it, and eq_m4_thumb.inc explains H and L.
 *
 * In direct form I, five coefficients and four 64-bit values would fill 13 registers. The
 * transposed form holds two sums, d1 and d2, and gives the same bits.
 *
 * u is x * M >> 2 with M = g * 2^shift, which may need 35 bits. Written as
 *
 *     M / 4 = top * 2^32 + whole + part / 2^32             whole and part signed, top 0 or 1
 *
 * it is u = top*x * 2^32 + whole*x + (part*x >> 32), with no shift by a variable amount. In a plain
 * section, with neither a pre-gain nor a shift, u is just x * 2^29. */
#include "eq_m4_config.h"

#if EQ_M4_THUMB && EQ_M4_HAS(EQ_M4_DP)

#include "eq_m4_thumb.inc"

/* eq_m4_dp_state */
        .equ    STATE_D1, 0
        .equ    STATE_D2, 8
        .equ    STATE_SIZE, 16

d1_lo   .req    r0
d1_hi   .req    r1
d2_lo   .req    r2
d2_hi   .req    r3
uL      .req    r4
uH      .req    r5
H       .req    r6
L       .req    lr

/* From g in uL and shift in uH, to part in uL, top in uH and whole in L. */
        .macro  split_gain scratch
        test_unity uL, \scratch
        it      vs
        movvs   uL, \scratch
        movs    \scratch, #1
        lsl     uH, \scratch, uH
        umull   uL, uH, uL, uH                  /* M */
        lsrs    L, uL, #2
        adc     L, L, uH, lsl #30
        lsls    uL, uL, #30
        lsrs    uH, uH, #2
        add     uH, uH, L, lsr #31
        .endm

/* u = the scaled input, from the three results of split_gain. */
        .macro  scaled_input x
        smmul   uL, \x, uL
        muls    uH, \x, uH
        add     uH, uH, uL, asr #31
        smlal   uL, uH, \x, L
        add     uH, uH, uL, lsr #31
        .endm

        .macro  plain_input x
        lsls    uL, \x, #29
        asrs    uH, \x, #3
        add     uH, uH, uL, lsr #31
        .endm

/* d1 = acc = d1 + (b0*u >> 32) */
        .macro  accumulate b
        smmul   H, \b, uL
        adds    d1_lo, d1_lo, H
        adc     d1_hi, d1_hi, H, asr #31
        smlal   d1_lo, d1_hi, \b, uH
        .endm

/* d1 = d2 + (b1*u >> 32) + (a1*Y >> 32) */
        .macro  next_d1 b, a
        smmul   d1_hi, \b, uL
        smmla   d1_hi, \a, L, d1_hi
        adds    d1_lo, d2_lo, d1_hi
        adc     d1_hi, d2_hi, d1_hi, asr #31
        smlal   d1_lo, d1_hi, \b, uH
        smlal   d1_lo, d1_hi, \a, H
        .endm

/* d2 = (b2*u >> 32) + (a2*Y >> 32) */
        .macro  next_d2 b, a
        smmul   d2_lo, \b, uL
        smmla   d2_lo, \a, L, d2_lo
        asrs    d2_hi, d2_lo, #31
        smlal   d2_lo, d2_hi, \b, uH
        smlal   d2_lo, d2_hi, \a, H
        .endm

/* ---- A block ----------------------------------------------------------------------------- */

/* The three pieces of the gain get no registers, so they lie on top of the frame. */
        .equ    GAIN_SIZE, 12

        .macro  filter n
        accumulate b_0
        saturate H, d1_lo, d1_hi, 27, 30
        str     H, [p, #4 * \n]
        times_four L, H, d1_lo, d1_hi
        next_d1 b_1, a_1
        next_d2 b_2, a_2
        .endm

function eq_m4_dp_block
        begin_block eq_m4_dp_sample, .Ldone
.Lenter:
        enter_section uL, uH
        ldm     state, {d1_lo, d1_hi, d2_lo, d2_hi}
        test_plain uL, uH, H
        bvc     .Lenter_scaled
.Lplain:
        .irp    n, 0, 1, 2, 3
        load_sample H, \n
        plain_input H
        filter  \n
        .endr
        repeat_until_last .Lplain, H
.Lleave:
        leave_section d1_lo, d1_hi, d2_lo, d2_hi
        cmp     coefs, final
        bls     .Lenter
.Ldone:
        end_block

.Lenter_scaled:
        split_gain H
        push    {uL, uH, L}
.Lscaled:
        .irp    n, 0, 1, 2, 3
        ldr     uL, [sp, #0]
        ldr     uH, [sp, #4]
        ldr     L, [sp, #8]
        load_sample H, \n
        scaled_input H
        filter  \n
        .endr
        repeat_until_last .Lscaled, H, GAIN_SIZE
        add     sp, #GAIN_SIZE
        b       .Lleave
end_function eq_m4_dp_block

/* ---- One sample -------------------------------------------------------------------------- */

y       .req    r7
c       .req    r8
s       .req    r9
left    .req    r10
coef_b  .req    r11
coef_a  .req    r12

function eq_m4_dp_sample
        push    {r4-r11, lr}
        ldm     r0, {c, s, left}
        mov     y, r1
        cmp     left, #0
        beq     .Lreturn
.Lsection:
        ldr     uL, [c, #COEF_G]
        ldr     uH, [c, #COEF_SHIFT]
        ldr     coef_b, [c, #COEF_B0]
        ldr     d1_lo, [s, #STATE_D1]
        ldr     d1_hi, [s, #STATE_D1 + 4]
        ldr     d2_lo, [s, #STATE_D2]
        ldr     d2_hi, [s, #STATE_D2 + 4]
        ldr     coef_a, [c, #COEF_A1]
        test_plain uL, uH, H
        bvc     .Lscale_sample
        plain_input y
.Lhave_u:
        accumulate coef_b
        saturate y, d1_lo, d1_hi, 27, 30
        times_four L, H, d1_lo, d1_hi
        ldr     coef_b, [c, #COEF_B1]
        next_d1 coef_b, coef_a
        ldr     coef_b, [c, #COEF_B2]
        ldr     coef_a, [c, #COEF_A2]
        next_d2 coef_b, coef_a
        stm     s!, {d1_lo, d1_hi, d2_lo, d2_hi}
        add     c, #SECTION_SIZE
        subs    left, #1
        bne     .Lsection
.Lreturn:
        mov     r0, y
        pop     {r4-r11, pc}

.Lscale_sample:
        split_gain H
        scaled_input y
        b       .Lhave_u
end_function eq_m4_dp_sample

#endif
