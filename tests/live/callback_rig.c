#include "tests/live/callback_rig.h"

#include <math.h>
#include <stdlib.h>

#include "engine/effect/runner.h"

enum {
    MAX_CALLBACK_FRAMES = 4096
};

const chain_spec identity = {.arith = "f64"};

static void *allocate(size_t count, size_t size)
{
    void *memory = calloc(count, size);
    if (!memory)
        abort();
    return memory;
}

double tone_at(double tone_hz, uint32_t rate_hz, uint64_t frame)
{
    return TONE_LEVEL * sin(2 * M_PI * tone_hz * (double)frame / rate_hz);
}

static void fill_frame(double frame[EQ_MAX_CHANNELS], double sample)
{
    for (size_t channel = 0; channel < EQ_MAX_CHANNELS; channel++)
        frame[channel] = sample;
}

rig *rig_open(const eq_image *image, double tone_hz, size_t callback_frames, double seconds)
{
    return rig_open_with_ideal(image, NULL, tone_hz, callback_frames, seconds);
}

rig *rig_open_with_ideal(const eq_image *image, const eq_design *ideal, double tone_hz,
                         size_t callback_frames, double seconds)
{
    rig *self = allocate(1, sizeof(*self));
    assert_true(eq_input_queue_init(&self->queue, image->output_count));
    self->path = eq_signal_path_create(&self->queue, image, ideal);
    assert_non_null(self->path);
    self->rate_hz = image->rate_hz;
    self->callback_frames = callback_frames;
    self->tone_hz = tone_hz;
    self->is_feeding = true;
    self->heard = allocate((size_t)(seconds * image->rate_hz), sizeof(float));
    return self;
}

void rig_close(rig *self)
{
    eq_signal_path_destroy(self->path);
    eq_input_queue_release(&self->queue);
    free(self->heard);
    free(self);
}

void rig_post(rig *self, const eq_image *image)
{
    assert_true(eq_signal_path_set_chain(self->path, &(eq_chain_request){.image = image}));
}

static void top_up(rig *self)
{
    for (size_t left = eq_input_queue_wanted(&self->queue, self->rate_hz); left > 0; left--) {
        double frame[EQ_MAX_CHANNELS];
        uint64_t next = self->tone_frame++;
        fill_frame(frame, self->signal ? self->signal((double)next / self->rate_hz)
                                       : tone_at(self->tone_hz, self->rate_hz, next));
        eq_ring_write(&self->queue.ring, frame, 1);
    }
}

void rig_play(rig *self, double seconds)
{
    static float out[MAX_CALLBACK_FRAMES * EQ_MAX_CHANNELS];
    size_t width = self->queue.ring.channel_count;
    size_t end = self->heard_count + (size_t)(seconds * self->rate_hz);

    while (self->heard_count < end) {
        if (self->is_feeding)
            top_up(self);
        eq_signal_path_render(self->path, out, self->callback_frames);
        for (size_t frame = 0; frame < self->callback_frames; frame++)
            self->heard[self->heard_count++] = out[frame * width + width - 1];
    }
}

double peak_heard(const rig *self, size_t from)
{
    double peak = 0;
    for (size_t i = from; i < self->heard_count; i++)
        peak = fmax(peak, fabsf(self->heard[i]));
    return peak;
}

double *run_alone(const eq_image *image, double tone_hz, size_t frames)
{
    static eq_runner runner;
    eq_runner_load(&runner, image);

    double *samples = allocate(frames, sizeof(*samples));
    for (size_t i = 0; i < frames; i++) {
        double frame[EQ_MAX_CHANNELS];
        fill_frame(frame, tone_at(tone_hz, image->rate_hz, i));
        eq_runner_process(&runner, frame, frame, 1);
        samples[i] = frame[image->output_count - 1];
    }
    return samples;
}

const eq_compiled *compile_spec(chain_spec wanted, uint32_t rate_hz, unsigned channel_count)
{
    static eq_preset preset;
    static eq_compiled compiled;
    eq_preset_init(&preset);
    preset.target.rate_hz = rate_hz;
    preset.preamp_db = wanted.preamp_db;
    if (wanted.type)
        add_band(&preset, wanted.type, wanted.freq_hz, wanted.gain_db, wanted.q);
    compile(&preset, wanted.arith, channel_count, &compiled);
    return &compiled;
}

eq_image *image_of(chain_spec wanted, uint32_t rate_hz, unsigned channel_count)
{
    eq_image *image = allocate(1, sizeof(*image));
    *image = compile_spec(wanted, rate_hz, channel_count)->image;
    return image;
}

/* An eighth-order Butterworth high-pass, as state-variable filters that share no code with the
 * engine. It puts a 100 Hz tone 160 dB down. */
double click_dbfs(const float *samples, size_t from, size_t count, uint32_t rate_hz)
{
    enum {
        STAGES = 4
    };
    double g = tan(M_PI * 1000 / rate_hz);
    double damping[STAGES];
    for (int stage = 0; stage < STAGES; stage++)
        damping[stage] = 2 * sin(M_PI * (2 * stage + 1) / (4 * STAGES));

    double band[STAGES] = {0};
    double low[STAGES] = {0};
    double peak = 0;
    for (size_t i = 0; i < count; i++) {
        double x = samples[i];
        for (int stage = 0; stage < STAGES; stage++) {
            double k = damping[stage] + g;
            x = (x - k * band[stage] - low[stage]) / (1 + g * k);
            low[stage] += 2 * g * (g * x + band[stage]);
            band[stage] += 2 * g * x;
        }
        if (i >= from)
            peak = fmax(peak, fabs(x));
    }
    return 20 * log10(peak);
}
