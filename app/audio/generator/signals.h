/* The table of built-in signals: the demo, and test signals to expose an arithmetic's errors.
 *
 * All are stereo, the same at every run, seekable, and loop without a seam. The demo is made at
 * 48 kHz. The others are made at the rate asked for, in doubles. */
#ifndef APP_AUDIO_GENERATOR_SIGNALS_H
#define APP_AUDIO_GENERATOR_SIGNALS_H

#include "app/audio/source.h"
#include "engine/base/table.h"

extern const eq_table eq_signals;

/* Whether a row of eq_signals can be generated at any rate, and so needs no resampler. */
bool eq_signal_has_any_rate(const eq_choice *signal);

#endif
