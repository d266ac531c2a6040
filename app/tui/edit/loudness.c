#include "app/tui/edit/loudness.h"

#include <math.h>

#include "app/tui/base/range.h"
#include "engine/filter/deviation.h"
#include "engine/filter/response.h"

enum {
    POINT_COUNT = 240, /* about 24 an octave */
    WEIGHTING_RATE_HZ = 48000,
};

/* The K weighting: tables 1 and 2 of the recommendation. */
static const eq_biquad head = {1.53512485958697, -2.69169618940638, 1.19839281085285,
                               -1.69065929318241, 0.73248077421585};
static const eq_biquad low_cut = {1, -2, 1, -1.99004745483398, 0.99007225036621};

/* Pink noise has the same power at each point of a logarithmic grid. */
static double weighted_power(const eq_cascade *cascade, double rate_hz)
{
    const eq_range range_hz = eq_audible_at(rate_hz);
    double power = 0, weight_sum = 0;
    for (size_t i = 0; i < POINT_COUNT; i++) {
        const double freq_hz = eq_log_grid_hz(range_hz, i, POINT_COUNT);
        const eq_angle angle = eq_angle_at(freq_hz, WEIGHTING_RATE_HZ);
        const double weight = eq_biquad_power(&head, angle) * eq_biquad_power(&low_cut, angle);
        power += weight * pow(10, eq_cascade_db(cascade, freq_hz, rate_hz) / 10);
        weight_sum += weight;
    }
    return power / weight_sum;
}

double eq_design_loudness_db(const eq_design *design)
{
    double power = 0;
    for (unsigned c = 0; c < design->channel_count; c++) {
        eq_cascade cascade;
        eq_design_cascade(design, c, &cascade);
        power += weighted_power(&cascade, design->rate_hz);
    }
    return eq_power_to_db(power / design->channel_count);
}
