/* int32 and int32-ef in Thumb-2. eq_m4_int32.c defines them.
 *
 * The sum lives in t:e. With error feedback its low 30 bits simply stay in e, and the next sum
 * starts from them. A shift multiplies the numerator's sum by 2^shift on its way in, which takes a
 * UMLAL and an MLA. A block has its pre-gain applied beforehand, in a pass of its own. */
#include "eq_m4_config.h"

#if EQ_M4_THUMB && EQ_M4_HAS(EQ_M4_INT32 | EQ_M4_INT32_EF)

#include "eq_m4_thumb.inc"

/* eq_m4_int32_state */
        .equ    STATE_U1, 0
        .equ    STATE_U2, 4
        .equ    STATE_Y1, 8
        .equ    STATE_Y2, 12
        .equ    STATE_E, 16
        .equ    STATE_SIZE, 24

/* In a block, the two of a pair swap roles from one sample to the next. */
u_a     .req    r0
u_b     .req    r1
y_a     .req    r2
y_b     .req    r3
e       .req    r4

/* t:e = a1*y1 + a2*y2 + e */
        .macro  feedback has_ef, y1, y2
        .if     \has_ef
        movs    t, #0
        smlal   e, t, a_2, \y2
        .else
        smull   e, t, a_2, \y2
        .endif
        smlal   e, t, a_1, \y1
        .endm

/* t:e += hi:lo * scale */
        .macro  add_scaled lo, hi, scale
        umlal   e, t, \lo, \scale
        mla     t, \hi, \scale, t
        .endm

        .macro  output has_ef, y
        saturate \y, e, t, 30
        .if     \has_ef
        bic     e, e, #0xC0000000
        .endif
        .endm

/* ---- A block ----------------------------------------------------------------------------- */

        .macro  unshifted has_ef, n, u1, y1, u2, y2
        feedback \has_ef, \y1, \y2
        smlal   e, t, b_2, \u2
        load_sample \u2, \n
        smlal   e, t, b_1, \u1
        smlal   e, t, b_0, \u2
        output  \has_ef, \y2
        str     \y2, [p, #4 * \n]
        .endm

/* spare = 2^shift */
        .macro  shifted has_ef, n, u1, y1, u2, y2
        feedback \has_ef, \y1, \y2
        smull   r5, \y2, b_2, \u2
        load_sample \u2, \n
        smlal   r5, \y2, b_1, \u1
        smlal   r5, \y2, b_0, \u2
        add_scaled r5, \y2, spare
        output  \has_ef, \y2
        str     \y2, [p, #4 * \n]
        .endm

        .macro  group sample, has_ef
        \sample \has_ef, 0, u_a, y_a, u_b, y_b
        \sample \has_ef, 1, u_b, y_b, u_a, y_a
        \sample \has_ef, 2, u_a, y_a, u_b, y_b
        \sample \has_ef, 3, u_b, y_b, u_a, y_a
        .endm

        .macro  block name, one_sample, has_ef
function \name
        begin_block \one_sample, .Ldone\has_ef
.Lenter\has_ef:
        ldr     r4, [coefs, #COEF_G]
        test_unity r4, r0
        bvc     .Lpregain\has_ef
.Lhave_u\has_ef:
        enter_section r4, r5
        ldm     state, {u_a, u_b, y_a, y_b, e}
        cmp     r5, #0
        bne     .Lenter_shifted\has_ef
        ldr     spare, [sp, #FRAME_LAST_GROUP]
.Lunshifted\has_ef:
        group   unshifted, \has_ef
        cmp     p, spare
        bne     .Lunshifted\has_ef
.Lleave\has_ef:
        leave_section u_a, u_b, y_a, y_b, e, r5 /* r5 fills the padding */
        cmp     coefs, final
        bls     .Lenter\has_ef
.Ldone\has_ef:
        end_block

.Lpregain\has_ef:
        movs    r5, #0
        scale_block .Lhave_u\has_ef, 0

.Lenter_shifted\has_ef:
        movs    t, #1
        lsl     spare, t, r5
.Lshifted\has_ef:
        group   shifted, \has_ef
        repeat_until_last .Lshifted\has_ef, t
        b       .Lleave\has_ef
end_function \name
        .endm

/* ---- One sample -------------------------------------------------------------------------- */

x       .req    r5
c       .req    r7
s       .req    r8
left    .req    r9
shift   .req    r10
gain    .req    lr

        .macro  one_sample name, has_ef
function \name
        push    {r4-r11, lr}
        ldm     r0, {c, s, left}
        mov     x, r1
        cmp     left, #0
        beq     .Lreturn\has_ef
.Lsection\has_ef:
        ldr     u_a, [s, #STATE_U1]
        ldr     u_b, [s, #STATE_U2]
        ldr     y_a, [s, #STATE_Y1]
        ldr     y_b, [s, #STATE_Y2]
        .if     \has_ef
        ldr     e, [s, #STATE_E]
        .endif
        ldr     gain, [c, #COEF_G]
        ldr     shift, [c, #COEF_SHIFT]
        ldr     a_1, [c, #COEF_A1]
        ldr     a_2, [c, #COEF_A2]
        pregain x, gain, t
        feedback \has_ef, y_a, y_b
        str     u_a, [s, #STATE_U2]
        str     y_a, [s, #STATE_Y2]
        str     x, [s], #STATE_SIZE

        ldr     r11, [c, #COEF_B0]
        ldr     r12, [c, #COEF_B1]
        ldr     lr, [c, #COEF_B2]
        smull   y_a, y_b, r11, x
        smlal   y_a, y_b, r12, u_a
        smlal   y_a, y_b, lr, u_b
        movs    r0, #1
        lsl     r0, r0, shift
        add_scaled y_a, y_b, r0
        output  \has_ef, x
        str     x, [s, #STATE_Y1 - STATE_SIZE]
        .if     \has_ef
        str     e, [s, #STATE_E - STATE_SIZE]
        .endif
        adds    c, #SECTION_SIZE
        subs    left, #1
        bne     .Lsection\has_ef
.Lreturn\has_ef:
        mov     r0, x
        pop     {r4-r11, pc}
end_function \name
        .endm

#if EQ_M4_HAS(EQ_M4_INT32)
        block   eq_m4_int32_block, eq_m4_int32_sample, 0
        one_sample eq_m4_int32_sample, 0
#endif
#if EQ_M4_HAS(EQ_M4_INT32_EF)
        block   eq_m4_int32_ef_block, eq_m4_int32_ef_sample, 1
        one_sample eq_m4_int32_ef_sample, 1
#endif

#endif
