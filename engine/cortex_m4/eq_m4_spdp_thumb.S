/* spdp in Thumb-2. eq_m4_spdp.c defines it, and eq_m4_thumb.inc explains H and L.
 *
 *     acc = (a1*L1 >> 32) + (a2*L2 >> 32)                  SMMUL, SMMLA, and ASR for the sign
 *         + a1*H1 + a2*H2 + b0*u + b1*u1 + b2*u2           five SMLAL
 *
 * A section hands the next one its u, not its y. If that next section is plain, with neither a
 * pre-gain nor a shift,
 *
 *     u = sat32(Y >> 29) >> 3 = sat29(Y >> 32)
 *
 * which is one SSAT, and y is never formed. A block therefore has three loops, named for what they
 * store. Their cycles a sample, before the loop's own, are:
 *
 *     to_plain    15    u for a plain section
 *     to_gain     20    u for a section with a pre-gain and no shift
 *     to_y        18    y: the chain's output, or what scale_block turns into a shifted section's u
 */
#include "eq_m4_config.h"

#if EQ_M4_THUMB && EQ_M4_HAS(EQ_M4_SPDP)

#include "eq_m4_thumb.inc"

/* eq_m4_spdp_state */
        .equ    STATE_U1, 0
        .equ    STATE_U2, 4
        .equ    STATE_L1, 8
        .equ    STATE_H1, 12
        .equ    STATE_L2, 16
        .equ    STATE_H2, 20
        .equ    STATE_SIZE, 24

/* L and F = Y >> 32 for Y = 4 * hi:lo. The multiplier shifts both words of lo in one cycle. */
        .macro  floor_of_four L, F, lo, hi, four, scratch
        umull   \L, \scratch, \lo, \four
        add     \F, \scratch, \hi, lsl #2
        .endm

/* ---- A block ----------------------------------------------------------------------------- */

/* All 14 registers are taken. Each new value lands on the oldest, which has just been used, so the
 * two of a pair swap roles from one sample to the next, and nothing is ever moved. */
u_a     .req    r0
u_b     .req    r1
L_a     .req    r2
H_a     .req    r3
L_b     .req    r4
H_b     .req    r5

/* Leaves acc in t:L2 and the new u in u2. H2 is then free, and is given LAST_GROUP on request,
 * because a load that follows a load costs one cycle. */
        .macro  accumulate n, u1, L1, H1, u2, L2, H2, peek=0
        smmul   \L2, a_2, \L2
        smmla   \L2, a_1, \L1, \L2
        asrs    t, \L2, #31
        smlal   \L2, t, a_2, \H2
        smlal   \L2, t, b_2, \u2
        load_sample \u2, \n
        .if     \peek
        ldr     \H2, [sp, #FRAME_LAST_GROUP]
        .endif
        smlal   \L2, t, a_1, \H1
        smlal   \L2, t, b_1, \u1
        smlal   \L2, t, b_0, \u2
        .endm

/* spare = 4. A loop's last sample also leaves Z set if the block has ended. */
        .macro  to_plain n, u1, L1, H1, u2, L2, H2, is_last=0
        accumulate \n, \u1, \L1, \H1, \u2, \L2, \H2, \is_last
        .if     \is_last
        cmp     p, \H2
        .endif
        floor_of_four \L2, t, \L2, t, spare, \H2
        add     \H2, t, \L2, lsr #31
        ssat    t, #29, t
        str     t, [p, #4 * \n]
        .endm

/* spare = the next section's g */
        .macro  to_gain n, u1, L1, H1, u2, L2, H2, is_last=0
        accumulate \n, \u1, \L1, \H1, \u2, \L2, \H2
        saturate \H2, \L2, t, 27, 30
        smmul   \H2, \H2, spare
        asrs    \H2, \H2, #2
        str     \H2, [p, #4 * \n]
        times_four \L2, \H2, \L2, t
        .endm

        .macro  to_y n, u1, L1, H1, u2, L2, H2, is_last=0
        accumulate \n, \u1, \L1, \H1, \u2, \L2, \H2
        saturate \H2, \L2, t, 27, 30
        str     \H2, [p, #4 * \n]
        times_four \L2, \H2, \L2, t
        .endm

        .macro  group sample, is_last=0
        \sample 0, u_a, L_a, H_a, u_b, L_b, H_b
        \sample 1, u_b, L_b, H_b, u_a, L_a, H_a
        \sample 2, u_a, L_a, H_a, u_b, L_b, H_b
        \sample 3, u_b, L_b, H_b, u_a, L_a, H_a, \is_last
        .endm

function eq_m4_spdp_block
        begin_block eq_m4_spdp_sample, .Ldone
.Lscale:
        ldrd    r4, r5, [coefs, #COEF_G]
        rsb     r5, r5, #3
        scale_block .Lenter

.Lto_plain:
        group   to_plain
.Lto_plain_half:
        group   to_plain, 1
        bne     .Lto_plain
.Lleave:
        leave_section r0-r5
.Lenter:
        cmp     coefs, final
        add     coefs, #COEF_B0
        ldm     coefs!, {b_0, b_1, b_2, a_1, a_2}
        str     state, [sp, #FRAME_STATE]
        str     coefs, [sp, #FRAME_COEFS]
        beq     .Lenter_to_y
        ldr     r0, [sp, #FRAME_LAST_GROUP]
        ldr     r1, [coefs, #COEF_SHIFT]
        ldr     spare, [coefs, #COEF_G]
        test_plain spare, r1, r2
        bvc     .Lnot_plain
        eors    r0, p
        lsls    r0, #27                         /* N: the number of groups is odd */
        ldm     state, {r0-r5}
        mov     spare, #4
        bpl     .Lto_plain
        b       .Lto_plain_half

.Lnot_plain:
        cmp     r1, #0
        bne     .Lenter_to_y
        ldm     state, {r0-r5}
.Lto_gain:
        group   to_gain
        repeat_until_last .Lto_gain, t
        b       .Lleave

.Lenter_to_y:
        ldm     state, {r0-r5}
        ldr     spare, [sp, #FRAME_LAST_GROUP]
.Lto_y:
        group   to_y
        cmp     p, spare
        bne     .Lto_y
        leave_section r0-r5
        cmp     coefs, final
        bls     .Lscale
.Ldone:
        end_block
end_function eq_m4_spdp_block

/* ---- One sample -------------------------------------------------------------------------- */

/* Here the cost is in moving coefficients and state. The loads come in two unbroken runs, at
 * one cycle each, and Y passes between sections as F = Y >> 32 and L. */
c       .req    r0
F       .req    r1
s       .req    r2
left    .req    r3
lo      .req    r4
hi      .req    r5
L       .req    r12
four    .req    lr

function eq_m4_spdp_sample
        ldm     r0, {c, s, left}
        push    {r4-r11, lr}
        mov     four, #4
        lsl     L, r1, #29
        asrs    F, r1, #3
        cbz     left, .Lreturn
.Lsection:
        ldr     lo, [s, #STATE_L2]
        ldr     hi, [s, #STATE_L1]
        ldr     r6, [s, #STATE_H1]
        ldr     r7, [c, #COEF_A1]
        ldr     r8, [c, #COEF_A2]
        ldr     r9, [s, #STATE_H2]
        ldr     r11, [c, #COEF_SHIFT]
        ldr     r10, [c], #SECTION_SIZE         /* g */
        str     hi, [s, #STATE_L2]
        str     r6, [s, #STATE_H2]
        smmul   lo, r8, lo
        smmla   lo, r7, hi, lo
        asrs    hi, lo, #31
        smlal   lo, hi, r7, r6
        smlal   lo, hi, r8, r9

        test_plain r10, r11, r6
        bvc     .Lscale_sample
        ssat    F, #29, F
.Lhave_u:
        ldr     r6, [s, #STATE_U1]
        ldr     r7, [s, #STATE_U2]
        ldr     r8, [c, #COEF_B0 - SECTION_SIZE]
        ldr     r9, [c, #COEF_B1 - SECTION_SIZE]
        ldr     r10, [c, #COEF_B2 - SECTION_SIZE]
        str     r6, [s, #STATE_U2]
        str     F, [s], #STATE_SIZE
        smlal   lo, hi, r8, F
        smlal   lo, hi, r9, r6
        smlal   lo, hi, r10, r7

        floor_of_four L, F, lo, hi, four, r6
        add     r6, F, L, lsr #31
        str     L, [s, #STATE_L1 - STATE_SIZE]
        str     r6, [s, #STATE_H1 - STATE_SIZE]
        subs    left, #1
        bne     .Lsection
.Lreturn:
        saturate r0, L, F, 29
        pop     {r4-r11, pc}

.Lscale_sample:
        saturate r6, L, F, 29
        pregain r6, r10, r7
        rsb     r7, r11, #3
        asr     F, r6, r7
        b       .Lhave_u
end_function eq_m4_spdp_sample

#endif
