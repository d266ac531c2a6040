/* Built-in signals, most of them made to expose an arithmetic's errors.
 *
 * All are stereo, the same at every run, seekable, and loop without a seam. The demo is made at
 * 48 kHz. The others are made at the rate asked for, in doubles. */
#ifndef APP_AUDIO_GENERATOR_SIGNALS_H
#define APP_AUDIO_GENERATOR_SIGNALS_H

#include "app/audio/source.h"
#include "engine/base/table.h"

extern const eq_table eq_signals;

bool eq_signal_has_any_rate(const eq_choice *signal);

/* What stands behind the source of the signal that `name` chooses. NULL on failure. */
struct eq_stream *eq_signal_open(const char *name, uint32_t rate_hz, eq_error *error);

#endif
