/* The mildest overload that fixed point can have, computed in doubles: each stage clips its output,
 * and its feedback carries on unharmed. A kernel's overload is judged against this. The model also
 * meters every stage, which no kernel does.
 *
 * A warped section is modelled by its transfer function, so its inner signals are not seen. */
#ifndef ENGINE_ANALYSIS_CLIPPING_MODEL_H
#define ENGINE_ANALYSIS_CLIPPING_MODEL_H

#include "engine/image/image.h"

enum {
    EQ_MODEL_TAP_FRAMES = 512 /* a power of two that holds the longest FIR */
};

/* What a stage's output has been before it was clipped, with full scale at 1. */
typedef struct {
    double peaks[EQ_MAX_SECTIONS];
    double sums[EQ_MAX_SECTIONS]; /* of the magnitudes */
} eq_stage_meters;

/* Each stage takes the sample that the one before it made a frame earlier. So no stage waits for
 * another, and the loop over them runs in vectors. */
typedef struct {
    size_t count, series_count;
    double b0[EQ_MAX_SECTIONS], b1[EQ_MAX_SECTIONS], b2[EQ_MAX_SECTIONS];
    double a1[EQ_MAX_SECTIONS], a2[EQ_MAX_SECTIONS];
    double lifts[EQ_MAX_SECTIONS];
    size_t tap_delays[EQ_MAX_SECTIONS];

    struct {
        size_t frame;
        double inputs[2][EQ_MAX_SECTIONS + 1]; /* of this frame and the next, in turn */
        double s1[EQ_MAX_SECTIONS], s2[EQ_MAX_SECTIONS];
        double taps[EQ_MODEL_TAP_FRAMES];
    } state;
    eq_stage_meters meters; /* the caller may clear them */
} eq_clipping_model;

/* Models one output's filters, which must be stable, from silence. */
void eq_clipping_model_init(eq_clipping_model *model, const eq_image *image, unsigned output);

/* Clears the state and the meters. */
void eq_clipping_model_reset(eq_clipping_model *model);

/* By how many frames a stage's output lags the kernel's. The last stage's lag is the output's. */
size_t eq_clipping_model_lag(const eq_clipping_model *model, size_t stage);

/* `out` may be `in`. */
void eq_clipping_model_run(eq_clipping_model *model, const double *in, double *out, size_t frames);

/* As eq_clipping_model_run, but `out` gets the output of one stage. */
void eq_clipping_model_probe(eq_clipping_model *model, size_t stage, const double *in, double *out,
                             size_t frames);

#endif
