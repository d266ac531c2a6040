/* A live spectrum analyser of constant relative bandwidth. One thread uses it at a time.
 *
 * Scale. The level at a frequency is the power in a bell-shaped band around it, whose noise
 * bandwidth is an eighth of an octave. 0 dB is the power of a full-scale sine. So a steady sine
 * reads its peak level within 0.4 dB, pink noise reads flat at 9.03 dB under its power in an
 * octave, and white noise rises by 3 dB an octave. A third of an octave from a sine, less than
 * -100 dB of it is left. Half the rate cuts off the last bands, so that noise reads 3 dB low there.
 *
 * Time. A band sees the last 25 of its cycles, and 32 to 64 ms in the treble. Its power is then
 * averaged with a time constant of 0.12 s and 4 cycles. In dB that is a fast rise, and a steady
 * fall of 36 dB a second in the treble and 20 at 40 Hz. The average is linear, so the difference
 * between two analysers is the gain between their inputs. Time passes only as samples are fed. */
#ifndef APP_AUDIO_SPECTRUM_SPECTRUM_H
#define APP_AUDIO_SPECTRUM_SPECTRUM_H

#include <stddef.h>
#include <stdint.h>

#include "engine/base/error.h"
#include "engine/base/limits.h"

enum {
    EQ_SPECTRUM_FLOOR_DB = -200
};

typedef struct eq_spectrum eq_spectrum;

/* NULL on failure. Nothing allocates after this. */
eq_spectrum *eq_spectrum_new(uint32_t rate_hz, eq_error *error);

/* Accepts NULL. */
void eq_spectrum_free(eq_spectrum *spectrum);

/* Mono, in blocks of any size. NaN and infinity count as silence. */
void eq_spectrum_feed(eq_spectrum *spectrum, const float *samples, size_t count);

/* Cuts the range into `count` columns of equal width in log frequency, and gives the highest level
 * in each. Silence, and a column wholly under 1 Hz or over half the rate, read the floor. */
void eq_spectrum_read(const eq_spectrum *spectrum, eq_range range_hz, int count, double *levels_db);

#endif
