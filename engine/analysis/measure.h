/* Trials of a channel's real kernel. Each is seeded, and does a bounded amount of work however slow
 * the filters are. They fail only for lack of memory. */
#ifndef ENGINE_ANALYSIS_MEASURE_H
#define ENGINE_ANALYSIS_MEASURE_H

#include "engine/analysis/noise.h"

typedef struct {
    eq_noise noise;
    uint64_t clipped_count;
} eq_noise_trial;

/* Under the stimulus of rounding.h, once the filters have settled. */
bool eq_measure_noise(const eq_image *image, unsigned channel, eq_noise_trial *trial);

/* What stays in the output after a burst, when the same words in doubles have died away. */
typedef struct {
    bool is_known;      /* not if the doubles ring on for longer than the trial lasts */
    bool is_stuck;      /* a constant, rather than an oscillation */
    bool is_burst_lost; /* it was rounded away, and nothing came out at all */
    double level;       /* the error furthest from 0, with its sign; if not known, the last seen */
} eq_residue;

/* The burst is 0.1 s of a 997 Hz sine at a quarter of full scale, in both polarities, and one in
 * the pass band if that lies elsewhere. A `patience` above 1 lets the trial last so many times
 * longer. */
bool eq_find_residue(const eq_image *image, unsigned channel, double patience, eq_residue *residue);

#endif
