/* Every sample is a function of its frame number alone, so seeking is free. */
#include "app/audio/generator/signals.h"

#include <math.h>
#include <stdlib.h>

#include "app/audio/generator/noise.h"
#include "app/audio/stream.h"
#include "app/base/choose.h"

enum {
    LOW_HZ = 41, /* like 997 a prime, so that a second passes before any sample comes again */
    MIDDLE_HZ = 997,
    SINE_S = 10,
    SWEEP_S = 12,
    PINK_S = 20,
    BURST_PERIOD_S = 3,
    SLOWEST_KNOTS_HZ = 16, /* pink noise levels off under about half of this */
};

/* A frame of a signal, and the rate. */
typedef struct {
    int64_t frame, rate_hz;
} instant;

/* The phase is reduced in integers, so that the last cycle is as pure as the first. */
static double tone(instant now, int64_t freq_hz)
{
    return sin(2 * M_PI * (double)(now.frame * freq_hz % now.rate_hz) / (double)now.rate_hz);
}

static double low_tone(instant now)
{
    return tone(now, LOW_HZ);
}

static double middle_tone(instant now)
{
    return tone(now, MIDDLE_HZ);
}

static void make_sine(instant now, double *stereo)
{
    stereo[0] = stereo[1] = 0.25 * low_tone(now);
}

/* It fades in and out beyond 20 Hz and 20 kHz, where the rate leaves room. The cycles are counted
 * in long doubles: in doubles, their rounding would come near that of a 32-bit word. */
static void make_sweep(instant now, double *stereo)
{
    const double start_hz = 16, fade_s = 0.1;
    double end_hz = fmin(21500, 0.49 * (double)now.rate_hz);
    double growth = log(end_hz / start_hz) / SWEEP_S;
    long double time_s = (long double)now.frame / (long double)now.rate_hz;
    long double cycles = start_hz * expm1l(growth * time_s) / growth;

    double edge = fmin(fmin((double)time_s, SWEEP_S - (double)time_s) / fade_s, 1);
    double fade = (1 - cos(M_PI * edge)) / 2;
    stereo[0] = stereo[1] = 0.125 * fade * sin(2 * M_PI * (double)(cycles - (int32_t)cycles));
}

static unsigned pink_octave_count(int64_t rate_hz)
{
    unsigned count = 1;
    while (rate_hz >> (count - 1) >= SLOWEST_KNOTS_HZ)
        count++;
    return count;
}

/* A whole number of the slowest octave's knots. */
static int64_t pink_frame_count(int64_t rate_hz)
{
    unsigned slowest = pink_octave_count(rate_hz) - 1;
    return PINK_S * rate_hz >> slowest << slowest;
}

/* Straight lines between random knots, 2^octave frames apart, that close into a loop. */
static double wander(uint64_t seed, int64_t frame, unsigned octave, int64_t frame_count)
{
    int64_t knot = frame >> octave, next = knot + 1 == frame_count >> octave ? 0 : knot + 1;
    double along = (double)(frame - (knot << octave)) / (1 << octave);
    return eq_white_noise(seed + (uint64_t)knot) * (1 - along) +
           eq_white_noise(seed + (uint64_t)next) * along;
}

/* Equal noises an octave apart add up to pink. The top one also stands in for those that would lie
 * above it; its two taps keep the sum within 0.15 dB up to 0.46 of the rate. No sum can clip. */
static void make_pink(instant now, double *stereo)
{
    const double gain = 0.055, top_taps[] = {1.2, 0.168};
    unsigned octave_count = pink_octave_count(now.rate_hz);
    int64_t frame_count = pink_frame_count(now.rate_hz);
    for (uint64_t channel = 0; channel < 2; channel++) {
        double sum =
            top_taps[0] * wander(channel << 48, now.frame, 0, frame_count) +
            top_taps[1] * wander(channel << 48, (now.frame + 1) % frame_count, 0, frame_count);
        for (unsigned octave = 1; octave < octave_count; octave++)
            sum += wander(channel << 48 | (uint64_t)octave << 32, now.frame, octave, frame_count);
        stereo[channel] = gain * sum;
    }
}

static double hiss(instant now)
{
    return eq_white_noise((uint64_t)now.frame);
}

/* Each stops dead, and leaves a filter in a different state to come to rest from. */
static const struct {
    double (*wave)(instant now);
    double peak, duration_s;
} bursts[] = {
    {middle_tone, 0.25, 0.1},
    {low_tone, 0.25, 16.0 / LOW_HZ},
    {hiss, 0.125, 0.1},
    {middle_tone, -0.004, 0.1},
};

static void make_bursts(instant now, double *stereo)
{
    int64_t period = BURST_PERIOD_S * now.rate_hz, index = now.frame / period;
    now.frame %= period;
    bool is_on = now.frame < llround(bursts[index].duration_s * (double)now.rate_hz);
    stereo[0] = stereo[1] = is_on ? bursts[index].peak * bursts[index].wave(now) : 0;
}

static int64_t sweep_frame_count(int64_t rate_hz)
{
    return SWEEP_S * rate_hz;
}

static int64_t sine_frame_count(int64_t rate_hz)
{
    return SINE_S * rate_hz;
}

static int64_t bursts_frame_count(int64_t rate_hz)
{
    return (int64_t)EQ_COUNT(bursts) * BURST_PERIOD_S * rate_hz;
}

typedef struct {
    eq_choice id;
    void (*make)(instant now, double *stereo); /* NULL for the demo, which has its own stream */
    int64_t (*frame_count)(int64_t rate_hz);
} recipe;

static const recipe recipes[] = {
    {{"demo", "drums, bass and keys: how it sounds on music"}, NULL, NULL},
    {{"pink", "pink noise: errors in the response"}, make_pink, pink_frame_count},
    {{"sweep", "20 Hz to 20 kHz: overload and aliased distortion"}, make_sweep, sweep_frame_count},
    {{"sine", "41 Hz: rounding noise and distortion"}, make_sine, sine_frame_count},
    {{"bursts", "into silence: limit cycles and stuck DC"}, make_bursts, bursts_frame_count},
};

const eq_table eq_signals = EQ_TABLE("signal", recipes);

bool eq_signal_has_any_rate(const eq_choice *signal)
{
    return ((const recipe *)signal)->make != NULL;
}

typedef struct {
    eq_stream stream;
    const recipe *recipe;
    instant now;
} generator;

static bool read_signal(eq_stream *stream, double *samples, size_t capacity, size_t *frames,
                        const eq_warner *warner, eq_error *error)
{
    (void)warner, (void)error;
    generator *self = (generator *)stream;
    for (*frames = 0; *frames < capacity && self->now.frame < stream->frame_count; ++*frames) {
        self->recipe->make(self->now, samples + 2 * *frames);
        self->now.frame++;
    }
    return true;
}

static bool seek_signal(eq_stream *stream, int64_t frame, eq_error *error)
{
    (void)error;
    ((generator *)stream)->now.frame = frame;
    return true;
}

static void close_signal(eq_stream *stream)
{
    free(stream);
}

eq_stream *eq_signal_open(const char *name, uint32_t rate_hz, eq_error *error)
{
    const recipe *chosen = eq_choose(&eq_signals, name, error);
    if (!chosen)
        return NULL;
    if (rate_hz < EQ_MIN_RATE_HZ || rate_hz > EQ_MAX_RATE_HZ) {
        eq_error_set(error, "a rate of %u Hz; use %d to %d", rate_hz, EQ_MIN_RATE_HZ,
                     EQ_MAX_RATE_HZ);
        return NULL;
    }
    if (!chosen->make)
        return eq_groove_open(error);

    generator *self = malloc(sizeof *self);
    if (!self) {
        eq_error_set(error, "out of memory");
        return NULL;
    }
    *self = (generator){.recipe = chosen, .now.rate_hz = rate_hz};
    self->stream = (eq_stream){
        .read = read_signal,
        .seek = seek_signal,
        .close = close_signal,
        .channel_count = 2,
        .rate_hz = rate_hz,
        .frame_count = chosen->frame_count(rate_hz),
    };
    return &self->stream;
}
