/* What the two halves of the analyser share, so that a band has one shape in both. */
#ifndef APP_AUDIO_SPECTRUM_WINDOW_H
#define APP_AUDIO_SPECTRUM_WINDOW_H

#include <math.h>
#include <stddef.h>

enum {
    EQ_OCTAVE_BANDS = 32, /* they overlap: four to a bandwidth */
    EQ_DOT_LANES = 16,
};

/* A band's noise bandwidth over its centre frequency: an eighth of an octave. */
#define EQ_BAND_WIDTH (M_LN2 / 8)

/* The noise bandwidth of eq_window, in bins. */
#define EQ_WINDOW_WIDTH_BINS 2.161

/* In cycles a sample. Band 0 lies at half the rate, and the others count down from it. */
static inline double eq_band_centre(size_t band)
{
    return exp2(-1 - (double)band / EQ_OCTAVE_BANDS);
}

/* A Kaiser window from -1 to 1, and zero outside. Its side lobes are 106 dB down. */
double eq_window(double x);

/* The next multiple of EQ_DOT_LANES. */
static inline size_t eq_whole_lanes(size_t count)
{
    return (count + EQ_DOT_LANES - 1) / EQ_DOT_LANES * EQ_DOT_LANES;
}

/* The sum of a[i] b[i]. `count` is a multiple of EQ_DOT_LANES. */
float eq_dot(const float *a, const float *b, size_t count);

#endif
