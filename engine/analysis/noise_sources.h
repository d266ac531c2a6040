/* Private to the noise analysis: what each section's roundings add where they happen. */
#ifndef ENGINE_ANALYSIS_NOISE_SOURCES_H
#define ENGINE_ANALYSIS_NOISE_SOURCES_H

#include "engine/filter/freq_grid.h"
#include "engine/image/image.h"
#include "engine/kernel/rounding_noise.h"

/* Integration is by trapezoids between probes, which crowd around each resonance. */
typedef struct {
    eq_freq_grid probes;
    eq_angle angles[EQ_MAX_FREQ_POINTS];
    double shares[EQ_MAX_FREQ_POINTS]; /* of the band from DC to Nyquist; they add up to 1 */
} eq_noise_grid;

typedef struct {
    eq_rounding sections[EQ_MAX_SECTIONS];
    double sum_power; /* of the additions of a parallel structure, in floats */
} eq_noise_sources;

/* `cascade` is the channel's own. */
void eq_find_noise_sources(const eq_image *image, unsigned channel, const eq_cascade *cascade,
                           const eq_noise_grid *grid, eq_noise_sources *sources);

#endif
