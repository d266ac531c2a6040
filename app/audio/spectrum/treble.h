/* The top octaves, where a band is wider than a bin: weighted sums over one FFT's powers. */
#ifndef APP_AUDIO_SPECTRUM_TREBLE_H
#define APP_AUDIO_SPECTRUM_TREBLE_H

#include <stddef.h>

enum {
    EQ_TREBLE_LOWEST_BIN = 32 /* any lower, and the window alone is nearly as wide as a band */
};

typedef struct eq_treble eq_treble;

/* For frames of 2 * EQ_TREBLE_LOWEST_BIN << octave_count samples. NULL when out of memory. */
eq_treble *eq_treble_new(size_t octave_count);

/* Accepts NULL. */
void eq_treble_free(eq_treble *treble);

/* Gives the power of each band in its octaves, the highest first. */
void eq_treble_measure(eq_treble *treble, const float *frame, float *powers);

#endif
