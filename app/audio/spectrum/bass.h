/* The octaves under the FFT's: a constant-Q transform on a cascade of decimators.
 *
 * Each band has a window of its own, the shortest that gives its width. So the bass is as quick as
 * its resolution allows, and even a drum hit shows no step from one octave to the next. */
#ifndef APP_AUDIO_SPECTRUM_BASS_H
#define APP_AUDIO_SPECTRUM_BASS_H

#include <stddef.h>

typedef struct eq_bass eq_bass;

/* For the octaves from `first_octave`, at least 2, up to but without `end_octave`; they count down
 * from half the rate. NULL when out of memory. */
eq_bass *eq_bass_new(size_t first_octave, size_t end_octave, size_t hop_size);

/* Accepts NULL. */
void eq_bass_free(eq_bass *bass);

/* Takes the next `hop_size` samples. `powers` is indexed by band, and must keep its values between
 * calls: the lowest octaves do not change at every hop. */
void eq_bass_measure(eq_bass *bass, const float *hop, float *powers);

#endif
