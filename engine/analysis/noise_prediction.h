/* Predicts arithmetic error: each rounding is a source of white noise and DC, which reaches the
 * output through the filters that follow it. */
#ifndef ENGINE_ANALYSIS_NOISE_PREDICTION_H
#define ENGINE_ANALYSIS_NOISE_PREDICTION_H

#include "engine/image/image.h"

enum {
    EQ_THIRD_OCTAVES = 31 /* 20 Hz to 20 kHz */
};

/* An error signal, with full scale at 1. */
typedef struct {
    double power; /* over the whole band, DC left out */
    double dc;
} eq_noise;

typedef struct {
    eq_noise total;
    eq_noise sections[EQ_MAX_SECTIONS]; /* each section's share of `total` */
    double spectrum[EQ_THIRD_OCTAVES];  /* power in each third of an octave */
    double section_spectra[EQ_MAX_SECTIONS][EQ_THIRD_OCTAVES]; /* the shares of `spectrum` */
} eq_noise_prediction;

/* The centre frequency of third-octave band `index`. */
double eq_third_octave_hz(size_t index);

/* The sections must be stable. Fails only for lack of memory. */
bool eq_predict_noise(const eq_image *image, unsigned channel, eq_noise_prediction *prediction);

#endif
