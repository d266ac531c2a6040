/* Looks at one channel of the output for what would harm ears or speakers. */
#ifndef APP_AUDIO_LIVE_LOOKOUT_H
#define APP_AUDIO_LIVE_LOOKOUT_H

#include <stddef.h>
#include <stdint.h>

#include "app/audio/live/bound.h"

/* A harm that is there is found at least this often. */
#define EQ_LOOKOUT_PERIOD_S 0.45

/* Sums over a window of samples, as the device would get them. */
typedef struct {
    size_t frames;
    double sum, energies[EQ_MEASURE_COUNT];
    double allowed_energies[EQ_MEASURE_COUNT];
    double slow_energy; /* of a lengthy one: of the means of its brief ones */
} eq_tally;

/* It starts as all zero. */
typedef struct {
    double push; /* the area since the output last left one side of zero, in frames of full scale */
    double last;
    eq_tally brief, lengthy;
    double allowed_powers[EQ_MEASURE_COUNT]; /* of recent input, dying away as the chain rings */
} eq_lookout;

typedef struct {
    const double *samples;
    size_t frames, stride;
    uint32_t rate_hz;
    const eq_channel_bound *bound;
} eq_sighting;

/* Returns the worst harm that shows by the end of these samples. */
eq_harm eq_lookout_scan(eq_lookout *lookout, const eq_sighting *block);

/* The mean power that the input so far accounts for, in one measure. */
double eq_lookout_allowed_power(const eq_lookout *lookout, size_t measure, uint32_t rate_hz);

#endif
