/* The analogue prototypes that the cookbook lacks, with s in units of the band's frequency.
 * `gain` is a plain ratio.
 *
 * Zölzer's boosts have their poles at that frequency with the Q given, and each of his cuts is the
 * inverse of a boost. So a peak keeps its bandwidth whatever its gain, and a shelf's frequency is
 * its corner at the far end from 0 dB. */
#ifndef ENGINE_BAND_PROTOTYPES_H
#define ENGINE_BAND_PROTOTYPES_H

#include "engine/filter/analog.h"

typedef eq_analog eq_prototype(double gain, double q);

eq_prototype eq_first_lowpass, eq_first_highpass, eq_first_allpass;
eq_prototype eq_first_lowshelf, eq_first_highshelf; /* with their midpoints at s = j */

eq_prototype eq_zolzer_first_lowshelf, eq_zolzer_first_highshelf;
eq_prototype eq_zolzer_peak, eq_zolzer_lowshelf, eq_zolzer_highshelf;

#endif
