/* A section's parameters as built: the frequency, Q and gains of its quantized coefficients. */
#ifndef ENGINE_ANALYSIS_AS_BUILT_H
#define ENGINE_ANALYSIS_AS_BUILT_H

#include "engine/compile/compile.h"

/* A section's parameters as its band defines them, without the gain that staging gave it. */
typedef struct {
    double freq_hz, q; /* Q is 0 at first order, and both are NaN where there is none */
    double dc_db, centre_db, nyquist_db;
} eq_tuning;

typedef struct {
    eq_tuning asked, built;

    /* The nearest values that the grids allow, below and above those asked; NaN for none. */
    eq_range reachable_hz, reachable_q;
} eq_as_built;

/* Describes stage `index` of a channel. `compiled` comes from `preset`. */
eq_as_built eq_as_built_of(const eq_compiled *compiled, const eq_preset *preset, unsigned channel,
                           size_t index);

#endif
