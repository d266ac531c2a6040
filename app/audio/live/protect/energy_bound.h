/* An upper bound on the energy of a chain's output. A linear filter puts out no more energy than
 * its input times its peak power gain. Output that is far louder comes from the arithmetic:
 * overflow oscillation, rounding errors that add up, or coefficients that miss their design.
 *
 * Every function here is for the audio callback. */
#ifndef APP_AUDIO_LIVE_PROTECT_ENERGY_BOUND_H
#define APP_AUDIO_LIVE_PROTECT_ENERGY_BOUND_H

#include <stddef.h>

#include "engine/base/limits.h"

/* Output that is 6 dB over its bound is a runaway. */
#define EQ_RUNAWAY_POWER_RATIO 4.0

/* An error that is merely audible gets 4 dB on top of that, so it plays up to 10 dB too loud. */
#define EQ_ERROR_POWER_RATIO 2.5

/* Output that could harm ears or speakers, from the mildest to the worst. */
typedef enum {
    EQ_HAZARD_NONE,
    EQ_HAZARD_DC,
    EQ_HAZARD_RUNAWAY,
    EQ_HAZARD_EXCESS_GAIN,
    EQ_HAZARD_UNSTABLE,
    EQ_HAZARD_NOT_FINITE,
} eq_hazard;

static inline eq_hazard eq_worse_hazard(eq_hazard a, eq_hazard b)
{
    return a > b ? a : b;
}

/* The bound holds for the signal, and also for its first difference, which commutes with a filter.
 * The first difference weights the treble. Music has little energy there and a wrapping overflow
 * has much, so the overflow shows even under loud music. Clipping makes no difference larger. */
enum {
    EQ_ENERGY_SIGNAL,
    EQ_ENERGY_DIFF,
    EQ_ENERGY_KINDS
};

/* What may be expected of one output of a chain. */
typedef struct {
    double power_gain;      /* the most by which it may multiply the input's energy */
    double max_boost_power; /* a gain over 1 accounts for no more mean power than this */
    double decay_s;         /* the longest time constant with which it may ring */
    /* It boosts, so its peak gain would excuse a blast at any frequency. Its coefficients are
     * sound, so the output that they give in f64 is a closer bound. */
    bool prefers_linear_output;
    eq_hazard known_hazard; /* shows in its coefficients, whatever the audio */
} eq_output_model;

/* Made by eq_bound_model_of. */
typedef struct {
    eq_output_model outputs[EQ_MAX_CHANNELS];
} eq_bound_model;

/* Widens `model` to cover `other` too. */
void eq_bound_model_widen(eq_bound_model *model, const eq_bound_model *other);

typedef struct {
    double energies[EQ_ENERGY_KINDS];
    double tail_powers[EQ_ENERGY_KINDS]; /* what an incoming chain may still ring with */
    double decay_s;
    eq_hazard known_hazard; /* known before the block's samples are scanned */
} eq_channel_bound;

/* The bound for one block of output. It starts as all zero. */
typedef struct {
    eq_channel_bound channels[EQ_MAX_CHANNELS];
} eq_energy_bound;

/* Widens `bound` to cover what the modelled chain can make of `in`, the input of its filters.
 * `linear` is the output of the chain's coefficients in f64, or NULL. `last_inputs` carries the
 * last frame of `in` from one call to the next. */
void eq_bound_add_input(eq_energy_bound *bound, const eq_bound_model *model, double *last_inputs,
                        const double *in, const double *linear, size_t frames,
                        unsigned channel_count);

/* Widens `bound` to cover any signal whose peak is at most `level`. */
void eq_bound_add_level(eq_energy_bound *bound, double level, size_t frames,
                        unsigned channel_count);

/* Widens `bound` to cover `other`. */
void eq_bound_widen(eq_channel_bound *bound, const eq_channel_bound *other);

#endif
