/* How long an edit takes to reach the audio callback's output, compiling included.
 *
 * A thread plays the sound card, and calls the callback's body on the clock. The input is constant
 * and each edit moves the preamp, so the output's level tells which edit is being heard. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "app/audio/live/signal_path.h"
#include "app/base/clock.h"
#include "app/base/worker_thread.h"
#include "engine/compile/compile.h"

enum {
    RATE_HZ = 48000,
    CHANNELS = 2,
    CALLBACK_FRAMES = 512, /* as the PortAudio backend asks for at this rate */
    BANDS = 10,
    EDITS = 60,
    MAX_CALLBACKS = 2048,
};

#define INPUT 0.015625 /* DC, so it must stay under what the protection mutes */
#define STEP_DB (-0.25)
#define LEAD_IN_S 1.5

typedef struct {
    eq_preset preset;
    eq_compiled compiled;
    eq_input_queue queue;
    eq_signal_path *path;

    double edit_s[EDITS + 1]; /* when each edit began; edit 0 is the first chain */
    size_t callback_count;
    double callback_s[MAX_CALLBACKS]; /* when each callback returned */
    double level_db[MAX_CALLBACKS];   /* of each callback's last frame, against the input */
} bench_run;

static void sleep_until(double time_s)
{
    eq_sleep(fmax(time_s - eq_now_s(), 0));
}

static void require(bool is_met, const char *message)
{
    if (!is_met) {
        fprintf(stderr, "bench-edit-latency: %s\n", message);
        exit(EXIT_FAILURE);
    }
}

static void *play(void *context)
{
    bench_run *run = context;
    double start_s = eq_now_s();
    for (size_t i = 0; i < run->callback_count; i++) {
        for (size_t left = eq_input_queue_wanted(&run->queue, RATE_HZ); left > 0; left--)
            eq_ring_write(&run->queue.ring, (double[CHANNELS]){INPUT, INPUT}, 1);
        sleep_until(start_s + (double)i * CALLBACK_FRAMES / RATE_HZ);

        float out[CALLBACK_FRAMES * CHANNELS];
        eq_signal_path_render(run->path, out, CALLBACK_FRAMES);
        run->callback_s[i] = eq_now_s();
        run->level_db[i] = eq_gain_to_db(out[EQ_COUNT(out) - 1] / INPUT);
    }
    return NULL;
}

/* Octave-spaced peaks, which leave a constant as it is. */
static void make_preset(eq_preset *preset)
{
    eq_preset_init(preset);
    preset->target.rate_hz = RATE_HZ;
    for (size_t i = 0; i < BANDS; i++) {
        eq_band band = eq_band_default();
        band.freq_hz = ldexp(31.25, (int)i);
        band.gain_db = i % 2 ? -3 : 3;
        band.width = 1.41;
        eq_error error;
        require(eq_preset_insert(preset, i, &band, &error), error.text);
    }
}

static const eq_image *compile_edit(bench_run *run, size_t edit)
{
    eq_error error;
    run->preset.preamp_db = STEP_DB * (double)edit;
    require(eq_compile(&run->preset, &run->preset.target, CHANNELS, &run->compiled, &error),
            error.text);
    return &run->compiled.image;
}

/* An interval that is no multiple of the callback's period meets it at every phase. */
static void run_edits(bench_run *run, double interval_s)
{
    make_preset(&run->preset);
    require(eq_input_queue_init(&run->queue, CHANNELS), "out of memory");
    run->path = eq_signal_path_create(&run->queue, compile_edit(run, 0), &run->compiled.design);
    require(run->path != NULL, "out of memory");
    run->callback_count =
        (size_t)((LEAD_IN_S + EDITS * interval_s + 0.3) * RATE_HZ / CALLBACK_FRAMES);
    require(run->callback_count <= MAX_CALLBACKS, "the run is too long");

    pthread_t card;
    require(pthread_create(&card, NULL, play, run) == 0, "cannot start a thread");
    double start_s = eq_now_s() + LEAD_IN_S;
    for (size_t edit = 1; edit <= EDITS; edit++) {
        sleep_until(start_s + (double)(edit - 1) * interval_s);
        run->edit_s[edit] = eq_now_s();
        eq_signal_path_set_chain(run->path, &(eq_chain_request){.image = compile_edit(run, edit),
                                                                .ideal = &run->compiled.design});
    }
    pthread_join(card, NULL);
    eq_signal_path_destroy(run->path);
    eq_input_queue_release(&run->queue);
}

/* The longest that any edit took to move the level by this part of its step. */
static double worst_ms(const bench_run *run, double part)
{
    double worst_s = 0;
    for (size_t edit = 1; edit <= EDITS; edit++) {
        double threshold_db = STEP_DB * ((double)edit - 1 + part);
        size_t i = 0;
        while (i < run->callback_count &&
               (run->callback_s[i] < run->edit_s[edit] || run->level_db[i] > threshold_db))
            i++;
        require(i < run->callback_count, "an edit was never heard");
        worst_s = fmax(worst_s, run->callback_s[i] - run->edit_s[edit]);
    }
    return 1000 * worst_s;
}

static void report(const char *name, double interval_s)
{
    static bench_run run;
    run_edits(&run, interval_s);
    printf("%s\t%.1f\tms\n", name, worst_ms(&run, 0.01));
    printf("%s.faded\t%.1f\tms\n", name, worst_ms(&run, 0.99));
}

int main(void)
{
    report("host.edit.latency", 0.0611);
    report("host.edit.latency.held", 1 / 30.1);
    return EXIT_SUCCESS;
}
