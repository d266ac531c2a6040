/* Where each arithmetic rounds, as sources of error that the noise analysis can follow. */
#ifndef ENGINE_KERNEL_ROUNDING_NOISE_H
#define ENGINE_KERNEL_ROUNDING_NOISE_H

#include "engine/coefficients/nodes.h"

/* The stimulus for every noise figure is white noise of this RMS level that fills the input word.
 */
#define EQ_STIMULUS_DBFS (-25.0)
#define EQ_STIMULUS_TEXT "white noise at -25 dBFS RMS"

/* White noise about a mean, with full scale at 1. */
typedef struct {
    double power, mean;
} eq_error_source;

typedef struct {
    eq_error_source input;   /* after the pre-gain, so it passes through the section */
    eq_error_source loop;    /* in the sum, so it passes through the poles alone */
    eq_error_source allpass; /* in a warped section: at r1, and again at r2. `loop` is at r0 */
    eq_error_source output;  /* outside the feedback */
    unsigned feedback_order; /* of error feedback, which takes differences of the loop's error */
} eq_rounding;

enum {
    EQ_OPERAND_COUNT = 5 /* x, x1, x2, y1, y2; if warped x, r0', r1', r2', r0 */
};

typedef struct {
    const void *words;
    eq_scaled_biquad values;
    eq_warped warped;
    const eq_coef_settings *settings;
    bool is_first; /* nothing lies between it and the input */

    /* Of the taps under the stimulus. Only for floats, whose error follows the signal. */
    double covariance[EQ_OPERAND_COUNT][EQ_OPERAND_COUNT];
} eq_rounding_context;

typedef eq_rounding eq_rounding_model(const eq_rounding_context *site);

eq_rounding_model eq_rounding_spdp, eq_rounding_dp, eq_rounding_int32, eq_rounding_int32_ef;
eq_rounding_model eq_rounding_cmsis_q15, eq_rounding_cmsis_q31, eq_rounding_cmsis_q31x64;
eq_rounding_model eq_rounding_dsp;
eq_rounding_model eq_rounding_f32, eq_rounding_f32_acc64, eq_rounding_f32_df2t;
eq_rounding_model eq_rounding_q30_taps;
eq_rounding_model eq_rounding_q30_warped, eq_rounding_dsp_warped, eq_rounding_f32_warped;

/* What a float's rounding adds, as a share of its power: an ulp squared over 12, averaged over the
 * binades that a noise-like signal visits. */
#define EQ_FLOAT_ERROR_SHARE (0.18 * 0x1p-48)

#endif
