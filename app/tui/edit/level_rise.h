/* How much louder one image can play than both another image and the unfiltered audio at
 * that image's volume. */
#ifndef APP_TUI_EDIT_LEVEL_RISE_H
#define APP_TUI_EDIT_LEVEL_RISE_H

#include "engine/image/image.h"

/* The frequency and the output at which the rise is largest. */
typedef struct {
    double rise_db;        /* new_db minus the greater of old_db and 0 dB */
    double old_db, new_db; /* relative to the unfiltered audio at the old volume */
    double freq_hz;
    bool is_flat;         /* the rise is about the same at all audible frequencies */
    unsigned output_mask; /* the outputs that rise by about as much */
} eq_level_rise;

/* Compares the curves as built, on each output of `new_image`, from 1 Hz to Nyquist and however
 * narrow their peaks and dips. Returns whether the rise exceeds `limit_db`, and only then is `rise`
 * of use. The images may differ in rate and in outputs, and an old image that is not heard gives
 * only its volume. */
bool eq_find_level_rise(const eq_image *old_image, bool is_old_heard, const eq_image *new_image,
                        double limit_db, eq_level_rise *rise);

#endif
