/* A look-ahead peak limiter and an RMS limiter, which act through one gain.
 *
 * Samples are measured as they enter a delay line of two segments. While one segment waits there,
 * the gain ramps down to what that segment needs, and the hold keeps it down until the segment has
 * left. So no sample passes the ceiling, and nothing has to clip.
 *
 * The state holds reductions, 1 - gain in Q2.30, so that zero bytes are full gain. */
#include "eq_m4_limiter.h"

#include "eq_m4_fixed.h"

#if EQ_M4_HAS(EQ_M4_LIMITERS)

#define ONE_Q30 0x40000000U

typedef struct {
    uint64_t energy_q54; /* the sum of the squares of this segment so far */
    uint64_t mean_square_q62;
    uint32_t peak;                        /* of this segment so far: see magnitude_of */
    uint32_t window_age;                  /* in segments */
    uint32_t held;                        /* the most that any of the windows has needed */
    uint32_t windows[EQ_M4_HOLD_WINDOWS]; /* the most that each has needed, the newest first */
    uint32_t released;                    /* `held`, but slow to fall */
    uint32_t linked;  /* the greatest `released` of this output and those whose link names it */
    uint32_t applied; /* to the latest sample */
    int32_t step;     /* of `applied`, at each sample */
} output_state;

/* The delay lines follow the outputs, back to back. */
typedef struct {
    uint32_t position; /* in every delay line */
    uint32_t padding;
    output_state outputs[];
} limiters_state;

/* ---- Arithmetic ------------------------------------------------------------------------------ */

/* `value` must not be 0. */
static unsigned leading_zeros(uint32_t value)
{
#ifdef __GNUC__
    return (unsigned)__builtin_clz(value);
#else
    unsigned count = 0;
    for (; value < 0x80000000U; value <<= 1)
        count++;
    return count;
#endif
}

static uint32_t greater_of(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

/* |x|, less 1 if x is negative. It is under c just if x is from -c to c - 1. */
static uint32_t magnitude_of(int32_t x)
{
    return (uint32_t)(x ^ (x >> 31));
}

/* The reduction that takes `level` down to `ceiling`, which is lower and not 0. The divisor is
 * rounded up to 16 bits, so one 32-bit division will do, and the gain is never too high. */
static uint32_t reduction_for(uint32_t level, uint32_t ceiling)
{
    const unsigned level_zeros = leading_zeros(level), ceiling_zeros = leading_zeros(ceiling);
    const uint32_t ratio_q16 = (ceiling << ceiling_zeros) / ((level << level_zeros >> 16) + 1);
    return ONE_Q30 - (ratio_q16 << 14 >> (ceiling_zeros - level_zeros));
}

/* The square root of up to 2^62, rounded down to 16 significant bits. */
static uint32_t square_root(uint64_t square)
{
    const unsigned shift = (32 - leading_zeros((uint32_t)(square >> 31) | 1)) / 2;
    const uint32_t top = (uint32_t)(square >> 2 * shift);
    uint32_t root = 0;
    for (uint32_t bit = 0x8000; bit != 0; bit >>= 1)
        if ((root + bit) * (root + bit) <= top)
            root += bit;
    return root << shift;
}

/* ---- Once a segment -------------------------------------------------------------------------- */

static uint32_t peak_reduction(const eq_m4_limiter *limiter, output_state *state)
{
    const uint32_t ceiling = limiter->ceiling >> limiter->makeup_shift, level = state->peak + 1;
    state->peak = 0;
    return level > ceiling ? reduction_for(level, ceiling) : 0;
}

EQ_M4_NOINLINE static uint32_t rms_reduction(const eq_m4_limiter *limiter, output_state *state)
{
    const uint64_t power_q62 =
        state->energy_q54 * (EQ_M4_MAX_LATENCY_FRAMES / limiter->latency_frames);
    state->energy_q54 = 0;
    state->mean_square_q62 += eq_m4_mul_wide((int32_t)limiter->averaging_q32,
                                             (int64_t)(power_q62 - state->mean_square_q62));

    const uint32_t ceiling = limiter->rms_ceiling >> limiter->makeup_shift;
    if (state->mean_square_q62 <= (uint64_t)ceiling * ceiling)
        return 0;
    const uint32_t level = square_root(state->mean_square_q62);
    return level > ceiling ? reduction_for(level, ceiling) : 0;
}

/* The most that was needed for longer than a period of the lowest bass. That is constant under a
 * steady tone, so the gain does not follow the waveform, and does not distort it. */
static uint32_t hold(const eq_m4_limiter *limiter, output_state *state, uint32_t needed)
{
    if (state->window_age == limiter->window_segments) {
        uint32_t newer = 0;
        state->window_age = state->held = 0;
        for (unsigned i = 0; i < EQ_M4_HOLD_WINDOWS; i++) {
            const uint32_t window = state->windows[i];
            state->held = greater_of(state->held, window);
            state->windows[i] = newer;
            newer = window;
        }
    }
    state->window_age++;
    state->windows[0] = greater_of(state->windows[0], needed);
    return state->held = greater_of(state->held, needed);
}

static uint32_t release(const eq_m4_limiter *limiter, uint32_t reduction, uint32_t goal)
{
    if (reduction <= goal)
        return goal;
    const uint32_t way = reduction - goal;
    const uint32_t fall =
        (uint32_t)((uint64_t)(way + EQ_M4_RELEASE_MARGIN_Q30) * limiter->release_q32 >> 32);
    return fall < way ? reduction - fall : goal;
}

static output_state *link_of(const eq_m4_limiter *limiter, output_state *outputs, output_state *own)
{
    return limiter->link != 0 ? &outputs[limiter->link - 1] : own;
}

/* Sets the ramps of the next segment. Each ends on a multiple of the segment's length, so that its
 * steps are exact. */
EQ_M4_NOINLINE static void end_segment(const eq_m4_limiter *limiters, unsigned output_count,
                                       output_state *outputs)
{
    const eq_m4_limiter *limiter = limiters, *const end = limiters + output_count;
    for (output_state *state = outputs; limiter < end; limiter++, state++) {
        if (limiter->ceiling == 0)
            continue;
        uint32_t needed = peak_reduction(limiter, state);
        if (limiter->rms_ceiling != 0)
            needed = greater_of(needed, rms_reduction(limiter, state));
        state->linked = state->released =
            release(limiter, state->released, hold(limiter, state, needed));
        output_state *first = link_of(limiter, outputs, state);
        first->linked = greater_of(first->linked, state->released);
    }

    const unsigned segment_shift = 30 - leading_zeros(limiters->latency_frames);
    limiter = limiters;
    for (output_state *state = outputs; limiter < end; limiter++, state++)
        state->step = -((int32_t)(state->applied - link_of(limiter, outputs, state)->linked) >>
                        segment_shift);
}

/* ---- At every sample ------------------------------------------------------------------------- */

/* These loops take at least one sample, and stay within a segment. */

static void delay(int32_t *line, int32_t *samples, const int32_t *end)
{
    do {
        const int32_t x = *samples, delayed = *line;
        *line++ = x;
        *samples++ = delayed;
    } while (samples != end);
}

static void add_energy(output_state *state, const int32_t *samples, const int32_t *end)
{
    uint64_t energy_q54 = state->energy_q54;
    do {
        const int32_t x_q27 = *samples++ >> 4;
        energy_q54 += eq_m4_mul(x_q27, x_q27);
    } while (samples != end);
    state->energy_q54 = energy_q54;
}

/* The product is shifted as two words, since a compiler would allow for a shift of 32 or more. */
static void delay_and_scale(output_state *state, unsigned makeup_shift, int32_t *line,
                            int32_t *samples, const int32_t *end)
{
    const unsigned up = 2 + makeup_shift, down = 32 - up;
    const int32_t step = state->step;
    int32_t gain_q30 = (int32_t)(ONE_Q30 - state->applied);
    uint32_t peak = state->peak;
    do {
        const int32_t x = *samples, delayed = *line;
        *line++ = x;
        peak = greater_of(peak, magnitude_of(x));
        gain_q30 -= step;
        const uint64_t product = eq_m4_mul(delayed, gain_q30);
        *samples++ = (int32_t)((uint32_t)(product >> 32) << up | (uint32_t)product >> down);
    } while (samples != end);
    state->peak = peak;
    state->applied = ONE_Q30 - (uint32_t)gain_q30;
}

EQ_M4_NOINLINE static void run_output(const eq_m4_limiter *limiter, output_state *state,
                                      int32_t *line, int32_t *samples, const int32_t *end)
{
    if (limiter->ceiling == 0) {
        delay(line, samples, end);
        return;
    }
    if (limiter->rms_ceiling != 0)
        add_energy(state, samples, end);
    delay_and_scale(state, limiter->makeup_shift, line, samples, end);
}

void eq_m4_limit(const eq_m4_limiter *limiters, unsigned output_count, void *state, int32_t *blocks,
                 size_t stride, size_t count)
{
    limiters_state *all = state;
    const uint32_t latency = limiters->latency_frames, segment = latency / 2;
    while (count > 0 && latency > 0) {
        const size_t left = segment - (all->position & (segment - 1));
        const size_t frames = count < left ? count : left;
        int32_t *lines = (int32_t *)&all->outputs[output_count] + all->position;
        for (unsigned c = 0; c < output_count; c++)
            run_output(&limiters[c], &all->outputs[c], lines + (size_t)c * latency,
                       blocks + c * stride, blocks + c * stride + frames);
        all->position = (all->position + (uint32_t)frames) & (latency - 1);
        if (frames == left)
            end_segment(limiters, output_count, all->outputs);
        blocks += frames;
        count -= frames;
    }
}

/* ---- Set-up and metering --------------------------------------------------------------------- */

/* Whether a ceiling is in range, and is not lost when it is shifted down to the filters' level. */
static int is_ceiling(uint32_t ceiling, uint32_t makeup_shift)
{
    return ceiling <= EQ_M4_FULL_SCALE && ceiling >> makeup_shift != 0;
}

static int is_valid(const eq_m4_limiter *limiter)
{
    const uint32_t shift = limiter->makeup_shift;
    if (limiter->ceiling == 0)
        return (shift | limiter->link | limiter->rms_ceiling | limiter->window_segments |
                limiter->release_q32 | limiter->averaging_q32) == 0;
    return limiter->latency_frames != 0 && shift <= EQ_M4_MAX_MAKEUP_SHIFT &&
           is_ceiling(limiter->ceiling, shift) &&
           (limiter->rms_ceiling == 0 || is_ceiling(limiter->rms_ceiling, shift)) &&
           limiter->window_segments != 0 && limiter->averaging_q32 <= INT32_MAX;
}

EQ_M4_COLD int eq_m4_limiters_are_valid(const eq_m4_limiter *limiters, unsigned output_count)
{
    const uint32_t latency = limiters->latency_frames;
    for (unsigned c = 0; c < output_count; c++)
        if (limiters[c].latency_frames != latency || limiters[c].link > c + 1 ||
            !is_valid(&limiters[c]))
            return 0;
    return latency <= EQ_M4_MAX_LATENCY_FRAMES && latency % EQ_M4_MIN_LATENCY_FRAMES == 0 &&
           (latency & (latency - 1)) == 0;
}

size_t eq_m4_limiters_state_size(const eq_m4_limiter *limiters, unsigned output_count)
{
    const size_t line_size = limiters->latency_frames * sizeof(int32_t);
    return line_size == 0
               ? 0
               : sizeof(limiters_state) + output_count * (sizeof(output_state) + line_size);
}

uint32_t eq_m4_limiter_gain_q30(const eq_m4_limiter *limiters, unsigned output_count,
                                const void *state, unsigned output)
{
    const volatile limiters_state *all = state;
    if (output >= output_count || limiters->latency_frames == 0)
        return ONE_Q30;
    return ONE_Q30 - all->outputs[output].applied;
}

#endif
