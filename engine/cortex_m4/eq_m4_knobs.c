/* A knob's motion, the interpolation of its tables, and the volume. With positions times 2^16:
 *
 *     slewed   += clamp(target - slewed, -speed, speed)
 *     position += (slewed - position) / 2^smoothing_shift       rounded away from zero
 *
 * The slew limit bounds how fast a coefficient moves. The smoothing rounds off the start and the
 * end of a move, which would otherwise click. */
#include "eq_m4_knobs.h"

#if EQ_M4_HAS(EQ_M4_KNOBS)

#define FRACTION_OF(position_q16) ((int32_t)((position_q16)&0xFFFFU))
#define MAX_SMOOTHING_SHIFT 15

EQ_M4_COLD int eq_m4_knob_motion_is_valid(const eq_m4_knob_motion *motion, unsigned knob_count)
{
    for (unsigned k = 0; k < knob_count; k++)
        if (motion->speeds_q16[k] == 0)
            return 0;
    return motion->tick_shift <= EQ_M4_MAX_TICK_SHIFT &&
           motion->smoothing_shift <= MAX_SMOOTHING_SHIFT;
}

static uint32_t distance(uint32_t a, uint32_t b)
{
    return a < b ? b - a : a - b;
}

static uint32_t step_towards(uint32_t from, uint32_t to, uint32_t step)
{
    return from < to ? from + step : from - step;
}

int eq_m4_move_knob(const eq_m4_knob_motion *motion, unsigned knob, eq_m4_knob_state *state,
                    uint32_t target)
{
    const uint32_t target_q16 = target << 16;
    if (state->slewed_q16 == target_q16 && state->position_q16 == target_q16)
        return 0;

    const uint32_t to_go = distance(state->slewed_q16, target_q16);
    const uint32_t speed = motion->speeds_q16[knob];
    state->slewed_q16 = step_towards(state->slewed_q16, target_q16, to_go < speed ? to_go : speed);

    const uint32_t shift = motion->smoothing_shift;
    const uint32_t lag = distance(state->position_q16, state->slewed_q16);
    state->position_q16 =
        step_towards(state->position_q16, state->slewed_q16, (lag + (1U << shift) - 1) >> shift);
    return 1;
}

/* The result lies between `from` and `to`, so it is as valid as they are. */
static int32_t interpolate(int32_t from, int32_t to, int32_t fraction_q16)
{
    return (
        int32_t)(((int64_t)from * (0x10000 - fraction_q16) + (int64_t)to * fraction_q16 + 0x8000) >>
                 16);
}

void eq_m4_interpolate_integers(const eq_m4_knob_row *table, uint32_t position_q16, void *coefs)
{
    const int32_t fraction_q16 = FRACTION_OF(position_q16);
    const eq_m4_knob_row *from = &table[position_q16 >> 16], *to = from + (fraction_q16 != 0);
    for (size_t i = 0; i < EQ_M4_ROW_WORDS; i++)
        ((int32_t *)coefs)[i] = interpolate(from->words[i], to->words[i], fraction_q16);
}

int32_t eq_m4_times_table_gain(int32_t gain_q30, const int32_t *table_q30, uint32_t position_q16)
{
    const int32_t fraction_q16 = FRACTION_OF(position_q16);
    const int32_t *from = &table_q30[position_q16 >> 16];
    const int32_t factor_q30 = interpolate(from[0], from[fraction_q16 != 0], fraction_q16);
    return (int32_t)((int64_t)gain_q30 * factor_q30 >> 30);
}

/* The step is rounded towards zero, so that a ramp never passes its target. */
void eq_m4_ramp_volume(eq_m4_volume *volume, int32_t target_q30, uint32_t tick_shift)
{
    const int32_t change_q30 = target_q30 - volume->target_q30;
    volume->gain_q30 = volume->target_q30;
    volume->step_q30 = change_q30 < 0 ? -(-change_q30 >> tick_shift) : change_q30 >> tick_shift;
    volume->target_q30 = target_q30;
}

#if EQ_M4_THUMB
void eq_m4_scale_eights(int32_t *samples, const int32_t *end, int32_t gain_q30);
#endif

/* y = x * gain >> 30. */
EQ_M4_NOINLINE static void scale(eq_m4_volume *volume, int32_t *samples, size_t count)
{
    const int32_t step_q30 = volume->step_q30;
    int32_t gain_q30 = volume->gain_q30;
    for (size_t i = 0; i < count; i++) {
        gain_q30 += step_q30;
        samples[i] = (int32_t)((int64_t)samples[i] * gain_q30 >> 30);
    }
    volume->gain_q30 = gain_q30;
}

void eq_m4_apply_volume(eq_m4_volume *volume, int32_t *samples, size_t count)
{
    const int is_at_rest = volume->step_q30 == 0;
    if (is_at_rest && volume->gain_q30 == EQ_M4_GAIN_ONE)
        return;
#if EQ_M4_THUMB
    if (is_at_rest && count % 8 == 0 && count > 0) {
        eq_m4_scale_eights(samples, samples + count, volume->gain_q30);
        return;
    }
#endif
    scale(volume, samples, count);
}

#endif
