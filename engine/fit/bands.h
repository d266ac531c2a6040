/* Fits ordinary peaks and shelves to a wanted curve. docs/reference/fit-method.md gives the method.
 */
#ifndef ENGINE_FIT_BANDS_H
#define ENGINE_FIT_BANDS_H

#include "engine/fit/prepare.h"
#include "engine/model/preset.h"

#define EQ_FIT_MAX_Q_RANGE ((eq_range){0.2, 50})

enum {
    EQ_DEFAULT_FIT_BANDS = 10
};

typedef struct {
    size_t band_count;   /* the most new bands */
    double max_q;        /* NaN: the default */
    bool as_built;       /* score on the stored words of the preset's target, and leave no fault */
    bool ignores_passes; /* they are a crossover's, and shape what the fit has made flat */

    /* Called now and then with 0 to 1, never falling. Returning false cancels the fit, which then
     * fails. May be NULL. */
    bool (*progress)(void *context, double done);
    void *context;
} eq_band_fit_options;

/* Appends bands to `preset`, by rising frequency, for the channels of `channel_mask` (as in a band:
 * 0 means all). The bands that the preset already has on the first of those channels stay as they
 * are, and the new ones make up the rest of the wanted curve, though they never boost against a
 * pass filter or a notch. There may be fewer than were allowed, or none.
 *
 * `goal` must be for the target's rate. Pure and thread-safe, with the stack that analysis needs.
 * On failure the preset is unchanged. */
bool eq_fit_bands(const eq_fit_goal *goal, const eq_band_fit_options *options, uint8_t channel_mask,
                  eq_preset *preset, eq_error *error);

#endif
