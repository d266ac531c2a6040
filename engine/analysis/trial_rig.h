/* Plays one loud signal through the real kernel of an output's filters, beside the same filters in
 * doubles and the clipping model, and judges what it did. overload_trials.c chooses the signals. */
#ifndef ENGINE_ANALYSIS_TRIAL_RIG_H
#define ENGINE_ANALYSIS_TRIAL_RIG_H

#include "engine/analysis/clipping_model.h"
#include "engine/analysis/error_meter.h"

enum {
    EQ_TRIAL_BLOCK = EQ_EFFECT_BLOCK
};

/* What a signal does to the filters, from the mildest up. */
typedef enum {
    EQ_OVERLOAD_NONE,
    EQ_OVERLOAD_CLIPS,      /* the error is about that of plain clipping */
    EQ_OVERLOAD_BREAKS_UP,  /* the error is far greater, or a sample wraps */
    EQ_OVERLOAD_OSCILLATES, /* the kernel keeps overflowing after the signal has ended */
} eq_overload;

typedef enum {
    EQ_SIGNAL_PROGRAMME,
    EQ_SIGNAL_SQUARE,
    EQ_SIGNAL_STEPS,      /* between the two ends of the scale, at random times */
    EQ_SIGNAL_WORST_CASE, /* the signs of a stage's impulse response, backwards */
} eq_trial_signal;

typedef struct {
    eq_overload outcome;
    eq_trial_signal signal;
    double freq_hz; /* of a square wave; half the mean rate of steps */

    /* The rest is filled in unless the outcome is EQ_OVERLOAD_NONE. */
    size_t stage;        /* the first that overloads */
    double overshoot_db; /* of that stage, over full scale; 0 or less if its inner signals did */
    double tail_dbfs;    /* the RMS level of an oscillation, at the output */
} eq_trial;

typedef struct {
    uint64_t frames, overload_count;
    double output;      /* the kernel's output, squared */
    double error;       /* its difference from doubles, squared */
    double inner_error; /* the same at the output, where the doubles clip only after the filters */
    double model_error; /* the clipping model's difference from doubles, squared */
} eq_trial_sums;

typedef struct {
    eq_runner kernel, reference;
    eq_runner volume, reference_volume; /* what follows each, if `has_volume` */
    bool has_volume;
    double makeup_gain;
    double output_gain; /* the volume times the make-up gain */
    eq_clipping_model model;
    bool has_overload; /* if not, the model does not run, and there is nothing to judge */
    eq_time_scales times;
    double rate_hz, lsb;
    double rounding_power;

    /* The caller may change these between trials. */
    double gain;            /* of every signal */
    bool runs_kernel_alone; /* it is faster, and can tell only whether the kernel oscillates */

    eq_trial_sums sums;                                  /* since the trial began */
    double references[EQ_MAX_SECTIONS + EQ_TRIAL_BLOCK]; /* a block, after the model's lag */

    /* For the caller's use. */
    double bounds[EQ_MAX_SECTIONS]; /* the highest level that any input can give each stage */
    double spent_frames;            /* on a series of bursts */
    eq_overload stop_at;            /* an outcome this bad ends the trials */
} eq_trial_rig;

/* The arguments are those of eq_run_overload_trials. NULL when out of memory. */
eq_trial_rig *eq_trial_rig_new(const eq_image *image, unsigned channel, double effort,
                               eq_noise rounding);
void eq_trial_rig_free(eq_trial_rig *rig);

/* Starts from silence. */
void eq_trial_begin(eq_trial_rig *rig);

/* Plays up to EQ_TRIAL_BLOCK samples. `in` is scaled and rounded to the input word, in place. */
void eq_trial_play(eq_trial_rig *rig, double *in, size_t count);

/* Lets the signal ring out, and judges what it did. The arguments only name it in the result. */
eq_trial eq_trial_end(eq_trial_rig *rig, eq_trial_signal signal, double freq_hz);

/* The level at which a stage wraps, with full scale at 1; infinite if none does. */
double eq_trial_wrap_level(const eq_trial_rig *rig);

/* The length of the next block of a signal of `frames`. */
static inline size_t eq_trial_block_at(size_t done, size_t frames)
{
    return frames - done < EQ_TRIAL_BLOCK ? frames - done : EQ_TRIAL_BLOCK;
}

static inline size_t eq_index_of_max(const double *values, size_t count)
{
    size_t best = 0;
    for (size_t k = 1; k < count; k++)
        best = values[k] > values[best] ? k : best;
    return best;
}

#endif
