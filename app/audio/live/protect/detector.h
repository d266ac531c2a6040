/* The DC and runaway detector: scans output for what could harm ears or speakers. For the audio
 * callback.
 *
 * The mute runs one detector on the output. The crossfade runs another on an incoming chain, during
 * its pre-roll and its fade. So a harmful chain is muted before it is heard, and a healthy chain
 * ends a mute without a second wait. */
#ifndef APP_AUDIO_LIVE_PROTECT_DETECTOR_H
#define APP_AUDIO_LIVE_PROTECT_DETECTOR_H

#include <stddef.h>
#include <stdint.h>

#include "app/audio/live/protect/energy_bound.h"

/* A lasting hazard is detected at least this often. */
#define EQ_DETECTOR_PERIOD_S 0.45

/* Sums are over samples that are clamped to full scale, as the device would get them. */
typedef struct {
    double dc_area; /* on one side of zero without a break, in frames at full scale */
    double last_sample;
    double allowed_powers[EQ_ENERGY_KINDS]; /* from past input; they decay as the chain rings out */
    eq_hazard worst_hazard;                 /* since eq_detector_init */

    struct {
        size_t frames;
        double sum, energies[EQ_ENERGY_KINDS], allowed_energies[EQ_ENERGY_KINDS];
    } short_window;

    struct {
        size_t frames;
        double sum, energy;
        double slow_energy; /* the energy of the short windows' means */
    } long_window;
} eq_channel_detector;

typedef struct {
    uint32_t rate_hz;
    unsigned channel_count;
    size_t frames; /* scanned since eq_detector_init */
    eq_channel_detector channels[EQ_MAX_CHANNELS];
} eq_detector;

/* A hazard and the first channel that has it, packed so that one atomic can hold both:
 * hazard * EQ_MAX_CHANNELS + channel. 0 means no hazard. */
typedef unsigned eq_alarm;

static inline eq_hazard eq_alarm_hazard(eq_alarm alarm)
{
    return (eq_hazard)(alarm / EQ_MAX_CHANNELS);
}

static inline unsigned eq_alarm_channel(eq_alarm alarm)
{
    return alarm % EQ_MAX_CHANNELS;
}

void eq_detector_init(eq_detector *detector, uint32_t rate_hz, unsigned channel_count);

/* Scans interleaved frames, and returns the worst hazard that shows by their end. */
eq_alarm eq_detector_scan(eq_detector *detector, const double *samples, size_t frames,
                          const eq_energy_bound *bound);

/* The worst hazard since eq_detector_init. */
eq_alarm eq_detector_worst(const eq_detector *detector);

/* Widens `bound` by what the detector has learnt of its chain: the hazards found, and the power
 * that the chain may still ring with. */
void eq_detector_widen_bound(const eq_detector *detector, eq_energy_bound *bound);

#endif
