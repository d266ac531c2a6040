/* Loudness: the shelves that keep the tonal balance as the volume falls, by ISO 226:2003. */
#ifndef ENGINE_COMPILE_LOUDNESS_H
#define ENGINE_COMPILE_LOUDNESS_H

#include "engine/band/band.h"
#include "engine/cortex_m4/eq_m4_knobs.h"

/* The low shelf and the high shelf at a volume of 0 dB or less, for a listener who hears `phon` at
 * 0 dB. Only their gains depend on the arguments. Together they boost by less than the volume cuts.
 * Like any band, the high shelf is bypassed at a rate that is too low for it. */
void eq_loudness_shelves(double phon, double volume_db, eq_band shelves[EQ_M4_LOUDNESS_SECTIONS]);

#endif
