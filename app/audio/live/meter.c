#include "app/audio/live/meter.h"

#include <math.h>
#include <sched.h>

enum {
    PAGE_MASK = 1,
    WRITING = 2,
};

void eq_meter_measure(eq_meter_reading *levels, const double *samples, size_t frames,
                      unsigned channel_count)
{
    levels->frames = frames;
    for (unsigned channel = 0; channel < channel_count; channel++) {
        double peak = 0;
        double energy = 0;
        for (size_t frame = 0; frame < frames; frame++) {
            double level = fabs(samples[frame * channel_count + channel]);
            if (!(level <= 1)) {
                levels->clipped = true;
                level = isfinite(level) ? fmin(level, EQ_METER_MAX_LEVEL) : 0;
            }
            peak = level > peak ? level : peak;
            energy += level * level;
        }
        levels->peaks[channel] = peak;
        levels->energies[channel] = energy;
    }
}

static void merge(eq_meter_reading *sum, const eq_meter_reading *more)
{
    sum->frames += more->frames;
    sum->residual_frames += more->residual_frames;
    sum->clipped |= more->clipped;
    sum->limited_db = fmax(sum->limited_db, more->limited_db);
    for (unsigned channel = 0; channel < EQ_MAX_CHANNELS; channel++) {
        sum->peaks[channel] = fmax(sum->peaks[channel], more->peaks[channel]);
        sum->reduction_db[channel] = fmax(sum->reduction_db[channel], more->reduction_db[channel]);
        sum->energies[channel] += more->energies[channel];
        sum->residual_energies[channel] += more->residual_energies[channel];
    }
}

void eq_meter_add(eq_meter *meter, const eq_meter_reading *levels)
{
    unsigned page = atomic_fetch_or(&meter->state, WRITING);
    merge(&meter->pages[page], levels);
    atomic_store(&meter->state, page);
}

eq_meter_reading eq_meter_read(eq_meter *meter)
{
    const unsigned page = atomic_load(&meter->state) & PAGE_MASK;
    for (unsigned idle = page; !atomic_compare_exchange_strong(&meter->state, &idle, page ^ 1);) {
        idle = page;
        sched_yield();
    }
    eq_meter_reading levels = meter->pages[page];
    meter->pages[page] = (eq_meter_reading){0};
    return levels;
}
