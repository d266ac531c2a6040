/* Quantization: choosing the stored coefficients of a planned section. */
#ifndef ENGINE_COMPILE_QUANTIZE_H
#define ENGINE_COMPILE_QUANTIZE_H

#include "engine/coefficients/nodes.h"
#include "engine/compile/design.h"

typedef struct {
    const eq_section *section;
    eq_grids grids;
    double rate_hz;
} eq_quantize_job;

/* Words that come this close are not improved on: they stay the ones that any other tool gives. */
#define EQ_NEGLIGIBLE_ERROR_DB 1e-6

/* Returns values that lie on the job's grids. A method that does not suit the section rounds. */
typedef eq_scaled_biquad eq_quantize_method(const eq_quantize_job *job);

eq_scaled_biquad eq_quantize_section(eq_quant_method method, const eq_quantize_job *job);

/* Quantizes a channel's sections. Errors can cancel by luck, so `search` also tries each other
 * method on the channel as a whole, and is never worse than any. */
void eq_quantize_channel(eq_quant_method method, const eq_quantize_job *jobs, size_t count,
                         eq_scaled_biquad *values);

eq_quantize_method eq_quantize_round;
eq_quantize_method eq_quantize_allpass;
eq_quantize_method eq_quantize_forced_dc;
eq_quantize_method eq_quantize_all_pole;
eq_quantize_method eq_quantize_search;

/* For a section that is summed, whatever the method. */
eq_quantize_method eq_quantize_branch;

/* For a warped one. A lambda that rounds to 0 leaves it unwarped. False if the words cannot hold
 * it. */
bool eq_quantize_warped(const eq_section *section, double headroom_db, const eq_node_format *format,
                        const eq_coef_settings *settings, eq_warped *rounded,
                        eq_warped_grids *grids);

/* For a low-pass: takes the error of its pass band out through the pre-gain, if there is one. */
void eq_correct_lowpass_dc(const eq_quantize_job *job, eq_scaled_biquad *values);

/* The poles rounded to steps that the numerator's words can repeat. */
eq_biquad eq_round_on_shared_steps(const eq_quantize_job *job);

/* Which of Neunaber's equations solves the poles for a shelf's gain at DC. */
typedef enum {
    EQ_FORCE_A1,   /* 44 */
    EQ_FORCE_A2,   /* 45, the best, and the one that forced-dc uses */
    EQ_FORCE_BOTH, /* 46, which forces the gain at Nyquist too */
} eq_forcing;

eq_scaled_biquad eq_force_dc(const eq_quantize_job *job, eq_forcing forcing);

#endif
