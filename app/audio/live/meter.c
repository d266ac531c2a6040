#include "app/audio/live/meter.h"

#include <math.h>

static void raise_to(_Atomic double *peak, double level)
{
    double held = atomic_load(peak);
    while (level > held && !atomic_compare_exchange_weak(peak, &held, level))
        continue;
}

void eq_meter_add(eq_meter *meter, const double *samples, size_t frames, unsigned channel_count,
                  bool clipped)
{
    for (unsigned channel = 0; channel < channel_count; channel++) {
        double peak = 0;
        for (size_t frame = 0; frame < frames; frame++) {
            double level = fabs(samples[frame * channel_count + channel]);
            if (!(level <= 1))
                clipped = true;
            if (level > peak && isfinite(level))
                peak = level;
        }
        raise_to(&meter->peaks[channel], peak);
    }
    if (clipped)
        atomic_store(&meter->clipped, true);
}

bool eq_meter_take(eq_meter *meter, double peaks[EQ_MAX_CHANNELS])
{
    for (unsigned channel = 0; channel < EQ_MAX_CHANNELS; channel++)
        peaks[channel] = atomic_exchange(&meter->peaks[channel], 0.0);
    return atomic_exchange(&meter->clipped, false);
}
