/* Every sample is a function of its frame number alone, so seeking is free. */
#include "app/audio/generator/signals.h"

#include <math.h>

#include "app/audio/generator/demo.h"
#include "app/audio/generator/noise.h"
#include "app/audio/source_backend.h"

enum {
    LOW_HZ = 41, /* prime, like 997, so that the samples repeat only after a second */
    MIDDLE_HZ = 997,
    SINE_S = 10,
    SWEEP_S = 12,
    PINK_S = 20,
    BURST_PERIOD_S = 3,
    SLOWEST_KNOTS_HZ = 16, /* pink noise levels off under about half of this */
};

/* A time, as an exact fraction of a second. */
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

/* The sweep fades in and out beyond 20 Hz and 20 kHz, where the rate leaves room. The cycles are
 * counted in long doubles: in doubles, their rounding would come near that of 32-bit samples. */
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

/* The length of the loop: a whole number of the slowest octave's knots. */
static int64_t pink_frame_count(int64_t rate_hz)
{
    unsigned slowest = pink_octave_count(rate_hz) - 1;
    return PINK_S * rate_hz >> slowest << slowest;
}

/* Noise that interpolates between random knots, 2^octave frames apart, and closes into a loop. */
static double octave_noise(uint64_t seed, int64_t frame, unsigned octave, int64_t frame_count)
{
    int64_t knot = frame >> octave, next = knot + 1 == frame_count >> octave ? 0 : knot + 1;
    double fraction = (double)(frame - (knot << octave)) / (1 << octave);
    return eq_white_noise(seed + (uint64_t)knot) * (1 - fraction) +
           eq_white_noise(seed + (uint64_t)next) * fraction;
}

/* Equal noises an octave apart add up to pink. The top octave also stands in for those that would
 * lie above it; its two taps keep the sum within 0.15 dB up to 0.46 of the rate. No sum can
 * clip. */
static void make_pink(instant now, double *stereo)
{
    const double gain = 0.055, top_taps[] = {1.2, 0.168};
    unsigned octave_count = pink_octave_count(now.rate_hz);
    int64_t frame_count = pink_frame_count(now.rate_hz);
    for (uint64_t channel = 0; channel < 2; channel++) {
        double sum = top_taps[0] * octave_noise(channel << 48, now.frame, 0, frame_count) +
                     top_taps[1] *
                         octave_noise(channel << 48, (now.frame + 1) % frame_count, 0, frame_count);
        for (unsigned octave = 1; octave < octave_count; octave++)
            sum += octave_noise(channel << 48 | (uint64_t)octave << 32, now.frame, octave,
                                frame_count);
        stereo[channel] = gain * sum;
    }
}

static double white_noise(instant now)
{
    return eq_white_noise((uint64_t)now.frame);
}

/* Each burst stops dead, and leaves a filter in a different state to come to rest from. */
static const struct {
    double (*wave)(instant now);
    double peak, duration_s;
} bursts[] = {
    {middle_tone, 0.25, 0.1},
    {low_tone, 0.25, 16.0 / LOW_HZ},
    {white_noise, 0.125, 0.1},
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
    void (*make)(instant now, double *stereo); /* NULL for the demo, which eq_demo_render makes */
    int64_t (*frame_count)(int64_t rate_hz);
} signal_spec;

static const signal_spec signals[] = {
    {{"demo", "drums, bass and keys: how it sounds on music"}, NULL, NULL},
    {{"pink", "pink noise: errors in the response"}, make_pink, pink_frame_count},
    {{"sweep", "20 Hz to 20 kHz: overload and aliased distortion"}, make_sweep, sweep_frame_count},
    {{"sine", "41 Hz: rounding noise and distortion"}, make_sine, sine_frame_count},
    {{"bursts", "bursts, then silence: limit cycles and stuck DC"},
     make_bursts,
     bursts_frame_count},
};

const eq_table eq_signals = EQ_TABLE("signal", signals);

bool eq_signal_has_any_rate(const eq_choice *signal)
{
    return ((const signal_spec *)signal)->make != NULL;
}

typedef struct {
    eq_stream stream;
    const signal_spec *signal;
    int64_t position;
} generator;

static bool read_signal(eq_stream *stream, double *samples, size_t capacity, size_t *frames,
                        const eq_warner *warner, eq_error *error)
{
    (void)warner, (void)error;
    generator *self = (generator *)stream;
    size_t left = (size_t)(stream->frame_count - self->position);
    *frames = capacity < left ? capacity : left;
    if (self->signal->make)
        for (size_t i = 0; i < *frames; i++)
            self->signal->make((instant){self->position + (int64_t)i, stream->rate_hz},
                               samples + 2 * i);
    else
        eq_demo_render((size_t)self->position, *frames, samples);
    self->position += (int64_t)*frames;
    return true;
}

static bool seek_signal(eq_stream *stream, int64_t frame, eq_error *error)
{
    (void)error;
    ((generator *)stream)->position = frame < stream->frame_count ? frame : stream->frame_count;
    return true;
}

eq_stream *eq_signal_open(const eq_choice *signal, uint32_t rate_hz, eq_error *error)
{
    if (rate_hz < EQ_MIN_RATE_HZ || rate_hz > EQ_MAX_RATE_HZ) {
        eq_error_set(error, "cannot generate a signal at %u Hz; use %d to %d", rate_hz,
                     EQ_MIN_RATE_HZ, EQ_MAX_RATE_HZ);
        return NULL;
    }
    generator *self = eq_alloc(sizeof *self, error);
    if (!self)
        return NULL;
    self->signal = (const signal_spec *)signal;
    const bool is_demo = !self->signal->make;
    self->stream = (eq_stream){
        .read = read_signal,
        .seek = seek_signal,
        .close = eq_stream_free,
        .channel_count = 2,
        .rate_hz = is_demo ? EQ_DEMO_RATE_HZ : rate_hz,
        .frame_count = is_demo ? EQ_DEMO_FRAMES : self->signal->frame_count(rate_hz),
    };
    return &self->stream;
}
