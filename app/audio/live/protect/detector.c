#include "app/audio/live/protect/detector.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

/* DC below -30 dBFS is a thousandth of an amplifier's power, and is left alone. */
#define DC_THRESHOLD 0.0316

/* The area that the output may have on one side of zero, in seconds at full scale. Half a cycle of
 * a 10 Hz square wave has 0.050. Two half cycles of a 10 Hz sine with the same sign, as at a loop's
 * seam, have 0.064. */
#define MAX_DC_AREA_S 0.065

/* DC under a signal that still crosses zero must be this share of the power. Clipping an asymmetric
 * wave makes DC too, but a smaller share. */
#define DC_POWER_SHARE 0.2

/* Such DC must also be this share of the power that is slower than the short window. The rumble in
 * pink noise has a mean too, but not a steady one. */
#define DC_SLOW_SHARE 0.95

#define SHORT_WINDOW_S 0.05
#define LONG_WINDOW_S (EQ_DETECTOR_PERIOD_S - SHORT_WINDOW_S)

#define RUNAWAY_LEVEL 16.0     /* +24 dBFS, in any one sample */
#define RUNAWAY_MIN_POWER 0.01 /* -20 dBFS: a quieter limit cycle is left audible */
#define MIN_ALLOWED_POWER (RUNAWAY_MIN_POWER / EQ_RUNAWAY_POWER_RATIO)

/* However briefly a chain rings, its output may lag its input into the next window. */
#define MIN_DECAY_S 0.1

/* One channel of a block of output. */
typedef struct {
    const double *samples;
    size_t frames, stride;
    uint32_t rate_hz;
    const eq_channel_bound *bound;
} channel_block;

/* Checks single samples and the DC area, and adds the samples to the short window. */
static eq_hazard scan_samples(eq_channel_detector *channel, const channel_block *block)
{
    eq_hazard hazard = block->bound->known_hazard;
    double area = channel->dc_area, last = channel->last_sample;
    double sum = 0, energy = 0, diff_energy = 0;
    for (size_t frame = 0; frame < block->frames; frame++) {
        double sample = block->samples[frame * block->stride];
        if (!(fabs(sample) <= 1)) {
            if (!(fabs(sample) <= RUNAWAY_LEVEL))
                hazard = eq_worse_hazard(hazard, isfinite(sample) ? EQ_HAZARD_RUNAWAY
                                                                  : EQ_HAZARD_NOT_FINITE);
            sample = copysign(1, sample);
        }
        bool is_same_side = (sample * area >= 0) & (fabs(sample) > DC_THRESHOLD);
        area = is_same_side * (area + sample);
        sum += sample;
        energy += sample * sample;
        diff_energy += (sample - last) * (sample - last);
        last = sample;
    }
    channel->dc_area = area;
    channel->last_sample = last;
    channel->short_window.frames += block->frames;
    channel->short_window.sum += sum;
    channel->short_window.energies[EQ_ENERGY_SIGNAL] += energy;
    channel->short_window.energies[EQ_ENERGY_DIFF] += diff_energy;
    return fabs(area) > MAX_DC_AREA_S * block->rate_hz ? eq_worse_hazard(hazard, EQ_HAZARD_DC)
                                                       : hazard;
}

static double short_window_frames(const eq_channel_detector *channel, uint32_t rate_hz)
{
    return fmax((double)channel->short_window.frames, SHORT_WINDOW_S * rate_hz);
}

/* The mean output power that the input so far can account for. */
static double allowed_power(const eq_channel_detector *channel, size_t kind, uint32_t rate_hz)
{
    return fmax(channel->short_window.allowed_energies[kind] /
                    short_window_frames(channel, rate_hz),
                fmax(channel->allowed_powers[kind], MIN_ALLOWED_POWER));
}

/* A filter is causal, so a window that exceeds its bound early is a runaway at once. At the end of
 * each window the allowed power decays half as fast as the slowest pole, which leaves room for
 * repeated poles. */
static bool has_run_away(eq_channel_detector *channel, const channel_block *block, size_t kind,
                         bool is_window_full)
{
    double *allowed = &channel->allowed_powers[kind];
    channel->short_window.allowed_energies[kind] += block->bound->energies[kind];
    *allowed = fmax(*allowed, block->bound->tail_powers[kind]);
    if (is_window_full) {
        double decay = exp(-SHORT_WINDOW_S / fmax(block->bound->decay_s, MIN_DECAY_S));
        *allowed = fmin(*allowed * decay, RUNAWAY_LEVEL * RUNAWAY_LEVEL);
        *allowed = allowed_power(channel, kind, block->rate_hz);
    }
    return channel->short_window.energies[kind] / short_window_frames(channel, block->rate_hz) >
           EQ_RUNAWAY_POWER_RATIO * allowed_power(channel, kind, block->rate_hz);
}

/* Moves a full short window into the long window. If that fills the long window, empties it, and
 * returns whether it had a steady DC offset. */
static bool has_dc_offset(eq_channel_detector *channel, double short_dc_energy, uint32_t rate_hz)
{
    channel->long_window.frames += channel->short_window.frames;
    channel->long_window.sum += channel->short_window.sum;
    channel->long_window.energy += channel->short_window.energies[EQ_ENERGY_SIGNAL];
    channel->long_window.slow_energy += short_dc_energy;
    memset(&channel->short_window, 0, sizeof channel->short_window);
    if ((double)channel->long_window.frames < LONG_WINDOW_S * rate_hz)
        return false;

    const double mean = channel->long_window.sum / (double)channel->long_window.frames;
    const double dc_energy = mean * channel->long_window.sum;
    const bool has_offset = fabs(mean) > DC_THRESHOLD &&
                            dc_energy > DC_POWER_SHARE * channel->long_window.energy &&
                            dc_energy > DC_SLOW_SHARE * channel->long_window.slow_energy;
    memset(&channel->long_window, 0, sizeof channel->long_window);
    return has_offset;
}

static eq_hazard scan_channel(eq_channel_detector *channel, const channel_block *block)
{
    eq_hazard hazard = scan_samples(channel, block);
    const double frames = (double)channel->short_window.frames;
    const bool is_window_full = frames >= SHORT_WINDOW_S * block->rate_hz;

    /* A runaway with half of its energy in its mean is reported as DC. */
    const double dc_energy = channel->short_window.sum / frames * channel->short_window.sum;
    const bool is_mostly_dc = dc_energy > channel->short_window.energies[EQ_ENERGY_SIGNAL] / 2;
    if (has_run_away(channel, block, EQ_ENERGY_SIGNAL, is_window_full))
        hazard = eq_worse_hazard(hazard, is_mostly_dc ? EQ_HAZARD_DC : EQ_HAZARD_RUNAWAY);
    if (has_run_away(channel, block, EQ_ENERGY_DIFF, is_window_full))
        hazard = eq_worse_hazard(hazard, EQ_HAZARD_RUNAWAY);
    if (is_window_full && has_dc_offset(channel, dc_energy, block->rate_hz))
        hazard = eq_worse_hazard(hazard, EQ_HAZARD_DC);
    return hazard;
}

static eq_alarm worse_alarm(eq_alarm alarm, eq_hazard hazard, unsigned channel)
{
    return hazard > eq_alarm_hazard(alarm) ? hazard * EQ_MAX_CHANNELS + channel : alarm;
}

void eq_detector_init(eq_detector *detector, uint32_t rate_hz, unsigned channel_count)
{
    *detector = (eq_detector){.rate_hz = rate_hz, .channel_count = channel_count};
}

eq_alarm eq_detector_scan(eq_detector *detector, const double *samples, size_t frames,
                          const eq_energy_bound *bound)
{
    eq_alarm alarm = 0;
    for (unsigned c = 0; c < detector->channel_count; c++) {
        eq_channel_detector *channel = &detector->channels[c];
        const channel_block block = {samples + c, frames, detector->channel_count,
                                     detector->rate_hz, &bound->channels[c]};
        const eq_hazard hazard = scan_channel(channel, &block);
        channel->worst_hazard = eq_worse_hazard(channel->worst_hazard, hazard);
        alarm = worse_alarm(alarm, hazard, c);
    }
    detector->frames += frames;
    return alarm;
}

eq_alarm eq_detector_worst(const eq_detector *detector)
{
    eq_alarm alarm = 0;
    for (unsigned c = 0; c < detector->channel_count; c++)
        alarm = worse_alarm(alarm, detector->channels[c].worst_hazard, c);
    return alarm;
}

void eq_detector_widen_bound(const eq_detector *detector, eq_energy_bound *bound)
{
    for (unsigned c = 0; c < detector->channel_count; c++) {
        eq_channel_bound learnt = {.known_hazard = detector->channels[c].worst_hazard};
        for (size_t kind = 0; kind < EQ_ENERGY_KINDS; kind++)
            learnt.tail_powers[kind] =
                allowed_power(&detector->channels[c], kind, detector->rate_hz);
        eq_bound_widen(&bound->channels[c], &learnt);
    }
}
