#include "app/audio/live/crossfade.h"

#include <stdlib.h>
#include <string.h>

/* Work is counted in steps of one sample through one section, which take 2 to 5 ns. The incoming
 * chain gets this many steps for each second of audio, so an edit costs the same for any chain. */
#define STEPS_PER_S 60e6
#define STEPS_PER_OUTPUT 1 /* routing and delay */
#define STEPS_PER_NODE 2
#define STEPS_PER_EFFECT 2 /* the volume, or a limiter */

/* The real time that a pre-roll may take. */
#define PREROLL_S 0.010

/* The longest pre-roll: nine time constants of a peak at 35 Hz with Q 12 and +12 dB. */
#define HISTORY_S 2.0
#define MAX_HISTORY_SAMPLES ((size_t)1 << 20)

/* An incoming chain passes through these states in order, and then the state is STEADY again. */
typedef enum {
    STEADY,
    FILLING_DELAY_LINES,
    PREROLLING,
    FADING,
} crossfade_state;

/* Recent input: enough for the longest pre-roll behind the longest delay. */
typedef struct {
    double *samples; /* frame n is at n % capacity */
    size_t capacity;
    unsigned channel_count;
    uint64_t frame_count; /* of all input so far */
} history_buffer;

struct eq_crossfade {
    eq_slot_exchange slots;
    uint32_t rate_hz;
    unsigned output_count;
    size_t fade_frames, max_preroll_frames;
    history_buffer history;

    crossfade_state state;
    size_t holdoff_left; /* frames until the next request is collected */
    bool has_switched;
    bool is_muted;

    /* The incoming chain. */
    eq_preroll_budget budget;
    uint64_t next_frame; /* the next frame of the history that the chain needs */
    size_t faded_frames;
    eq_detector detector;
    double incoming_out[EQ_LIVE_BLOCK * EQ_MAX_CHANNELS];
};

eq_crossfade *eq_crossfade_create(const eq_image *image, const eq_design *ideal)
{
    eq_crossfade *crossfade = calloc(1, sizeof *crossfade);
    if (!crossfade)
        return NULL;
    crossfade->rate_hz = image->rate_hz;
    crossfade->output_count = image->output_count;
    crossfade->fade_frames = eq_seconds_to_frames(EQ_FADE_S, image->rate_hz);
    crossfade->max_preroll_frames = eq_min_size(eq_seconds_to_frames(HISTORY_S, image->rate_hz),
                                                MAX_HISTORY_SAMPLES / image->input_count);

    history_buffer *history = &crossfade->history;
    history->capacity = crossfade->max_preroll_frames + EQ_LIVE_BLOCK +
                        eq_seconds_to_frames(EQ_DELAY_RANGE_MS.max / 1000, image->rate_hz);
    history->channel_count = image->input_count;
    history->samples = calloc(history->capacity * history->channel_count, sizeof(double));
    if (history->samples && eq_slot_exchange_init(&crossfade->slots, image, ideal))
        return crossfade;
    eq_crossfade_destroy(crossfade);
    return NULL;
}

void eq_crossfade_destroy(eq_crossfade *crossfade)
{
    if (!crossfade)
        return;
    eq_slot_exchange_release(&crossfade->slots);
    free(crossfade->history.samples);
    free(crossfade);
}

bool eq_crossfade_post(eq_crossfade *crossfade, const eq_chain_request *request)
{
    return eq_slot_exchange_post(&crossfade->slots, request);
}

/* A muted chain has warmed no driver, and a runaway's average would turn the next one far down. */
static void carry_rms(eq_chain_slot *slot, const eq_crossfade *from)
{
    if (!from->is_muted)
        eq_chain_slot_carry_rms(slot, from->slots.playing);
}

void eq_crossfade_carry_rms(eq_crossfade *crossfade, const eq_crossfade *old)
{
    carry_rms(crossfade->slots.playing, old);
}

/* ---- History buffer ---------------------------------------------------------------------- */

/* The address of a frame. Cuts `*frames` to the frames that lie there before the buffer wraps. */
static double *history_at(const history_buffer *history, uint64_t frame, size_t *frames)
{
    const size_t at = (size_t)(frame % history->capacity);
    *frames = eq_min_size(*frames, history->capacity - at);
    return &history->samples[at * history->channel_count];
}

static void history_append(history_buffer *history, const double *in, size_t frames)
{
    for (size_t run; (run = frames) > 0; frames -= run, in += run * history->channel_count) {
        double *to = history_at(history, history->frame_count, &run);
        memcpy(to, in, run * history->channel_count * sizeof *in);
        history->frame_count += run;
    }
}

/* The frame that came `age` frames ago, or the very first frame. */
static uint64_t history_back(const history_buffer *history, size_t age)
{
    return history->frame_count > age ? history->frame_count - age : 0;
}

/* ---- Pre-roll ---------------------------------------------------------------------------- */

static double steps_per_frame(const eq_image *image)
{
    double steps = 0;
    for (unsigned c = 0; image && c < image->output_count; c++) {
        const eq_image_output *output = &image->outputs[c];
        steps += output->filters.section_count * (image->has_nodes ? STEPS_PER_NODE : 1) +
                 image->knobs.loudness.section_count + STEPS_PER_OUTPUT;
        for (eq_effect_kind kind = EQ_EFFECT_FILTERS + 1; kind < EQ_EFFECT_KINDS; kind++)
            steps += eq_effects[kind]->is_used(output) ? STEPS_PER_EFFECT : 0;
    }
    return steps;
}

/* A longer chain gets a shorter pre-roll. A chain that is over the budget even at normal speed
 * fades in with no pre-roll, and then holds off the next edit, which keeps the average within
 * budget. */
eq_preroll_budget eq_preroll_budget_for(const eq_image *image, const eq_image *reference)
{
    const double steps = steps_per_frame(image) + steps_per_frame(reference);
    const double speed = STEPS_PER_S / (steps * image->rate_hz);
    if (speed < 1) {
        const double holdoff_s = EQ_FADE_S * (1 / speed - 1);
        return (eq_preroll_budget){1, 0, eq_seconds_to_frames(holdoff_s, image->rate_hz)};
    }
    const size_t whole = (size_t)speed;
    return (eq_preroll_budget){whole, (whole - 1) * eq_seconds_to_frames(PREROLL_S, image->rate_hz),
                               0};
}

static size_t preroll_frames(const eq_crossfade *crossfade)
{
    return eq_min_size(crossfade->budget.preroll_frames, crossfade->max_preroll_frames);
}

/* A knob glides only while it is heard, or the sound would come back at the old volume. */
static void collect_request(eq_crossfade *crossfade, bool is_heard)
{
    if (!eq_slot_exchange_collect(&crossfade->slots))
        return;
    eq_chain_slot *incoming = crossfade->slots.incoming;
    if (eq_chain_slot_adopt(crossfade->slots.playing, incoming, is_heard))
        return;

    carry_rms(incoming, crossfade);
    crossfade->budget = eq_preroll_budget_for(
        &incoming->runner.image, incoming->is_residual ? &incoming->reference.image : NULL);
    crossfade->next_frame = history_back(
        &crossfade->history, preroll_frames(crossfade) + eq_chain_slot_delay_frames(incoming));
    crossfade->faded_frames = 0;
    eq_detector_init(&crossfade->detector, crossfade->rate_hz, crossfade->output_count);
    crossfade->state = FILLING_DELAY_LINES;
}

/* A residual is not scanned here, because it has not been amplified and limited. */
static void preroll_block(eq_crossfade *crossfade, const double *in, size_t frames)
{
    eq_energy_bound bound = {0};
    eq_chain_slot_run(crossfade->slots.incoming, in, crossfade->incoming_out, frames, &bound);
    if (!crossfade->slots.incoming->is_residual)
        eq_detector_scan(&crossfade->detector, crossfade->incoming_out, frames, &bound);
}

/* Gives the incoming chain up to `max_frames` of the history, and returns whether it has reached
 * frame `end`. */
static bool catch_up(eq_crossfade *crossfade, uint64_t end, size_t max_frames)
{
    for (size_t left = eq_min_size((size_t)(end - crossfade->next_frame), max_frames); left > 0;) {
        size_t run = eq_min_size(left, EQ_LIVE_BLOCK);
        const double *in = history_at(&crossfade->history, crossfade->next_frame, &run);
        if (crossfade->state == FILLING_DELAY_LINES)
            eq_chain_slot_fill_delay_lines(crossfade->slots.incoming, in, run);
        else
            preroll_block(crossfade, in, run);
        crossfade->next_frame += run;
        left -= run;
    }
    return crossfade->next_frame == end;
}

/* Frames of delay line that are filled for each frame played. This is at least 9, for a residual on
 * eight outputs at the highest rate, so filling always gains on the input. */
static size_t fill_speed(const eq_crossfade *crossfade)
{
    const double runner_count = crossfade->slots.incoming->is_residual ? 2 : 1;
    const double steps = runner_count * crossfade->output_count * STEPS_PER_OUTPUT;
    return (size_t)(STEPS_PER_S / (steps * crossfade->rate_hz));
}

/* Does as much unheard work as the budget allows in the time of `frames`. The start of the pre-roll
 * moves on with the input while the delay lines fill, so the pre-roll keeps its length. */
static void prepare_incoming(eq_crossfade *crossfade, size_t frames, bool is_heard)
{
    const history_buffer *history = &crossfade->history;
    if (crossfade->holdoff_left > 0)
        crossfade->holdoff_left -= eq_min_size(crossfade->holdoff_left, frames);
    else if (crossfade->state == STEADY)
        collect_request(crossfade, is_heard);

    if (crossfade->state == FILLING_DELAY_LINES &&
        catch_up(crossfade, history_back(history, preroll_frames(crossfade)),
                 frames * fill_speed(crossfade)))
        crossfade->state = PREROLLING;
    if (crossfade->state == PREROLLING &&
        catch_up(crossfade, history->frame_count, frames * crossfade->budget.speed)) {
        /* The pre-roll of a quieter chain, such as silence, has let the averages decay. */
        carry_rms(crossfade->slots.incoming, crossfade);
        crossfade->state = FADING;
    }
}

/* ---- Fade -------------------------------------------------------------------------------- */

static void switch_chains(eq_crossfade *crossfade)
{
    eq_slot_exchange_promote(&crossfade->slots);
    crossfade->holdoff_left = crossfade->budget.holdoff_frames;
    crossfade->state = STEADY;
    crossfade->has_switched = true;
}

static void play_incoming(eq_crossfade *crossfade, const double *in, size_t frames,
                          eq_meter_reading *levels, eq_energy_bound *bound)
{
    eq_energy_bound incoming_bound = {0};
    eq_chain_slot_play(crossfade->slots.incoming, in, crossfade->incoming_out, frames, levels,
                       &incoming_bound);
    eq_detector_scan(&crossfade->detector, crossfade->incoming_out, frames, &incoming_bound);
    eq_detector_widen_bound(&crossfade->detector, bound);
    for (unsigned c = 0; c < crossfade->output_count; c++)
        eq_bound_widen(&bound->channels[c], &incoming_bound.channels[c]);
}

static void mix_incoming(eq_crossfade *crossfade, double *out, size_t frames)
{
    const double *incoming = crossfade->incoming_out;
    const size_t width = crossfade->output_count;
    const size_t mixed = eq_min_size(frames, crossfade->fade_frames - crossfade->faded_frames);
    for (size_t frame = 0; frame < mixed; frame++) {
        double weight = eq_fade_weight(++crossfade->faded_frames, crossfade->fade_frames);
        for (size_t i = frame * width; i < (frame + 1) * width; i++)
            out[i] = (1 - weight) * out[i] + weight * incoming[i];
    }
    memcpy(out + mixed * width, incoming + mixed * width, (frames - mixed) * width * sizeof *out);

    if (crossfade->faded_frames == crossfade->fade_frames)
        switch_chains(crossfade);
}

void eq_crossfade_process(eq_crossfade *crossfade, const double *in, double *out, size_t frames,
                          eq_meter_reading *levels, eq_energy_bound *bound)
{
    prepare_incoming(crossfade, frames, true);
    history_append(&crossfade->history, in, frames);
    eq_chain_slot_play(crossfade->slots.playing, in, out, frames, levels, bound);
    if (crossfade->state == STEADY)
        return;

    if (crossfade->state == FADING) {
        play_incoming(crossfade, in, frames, levels, bound);
        mix_incoming(crossfade, out, frames);
    }
    levels->residual_frames = 0;
    memset(levels->residual_energies, 0, sizeof levels->residual_energies);
}

void eq_crossfade_set_muted(eq_crossfade *crossfade, bool is_muted)
{
    crossfade->is_muted = is_muted;
}

void eq_crossfade_idle(eq_crossfade *crossfade, size_t frames)
{
    prepare_incoming(crossfade, frames, false);
    if (crossfade->state == FADING)
        switch_chains(crossfade);
}

/* No pre-roll takes as long as the history lasts, so one idle call completes one switch. */
void eq_crossfade_skip(eq_crossfade *crossfade)
{
    if (crossfade->state != STEADY)
        eq_crossfade_idle(crossfade, crossfade->history.capacity);
    crossfade->holdoff_left = 0;
    eq_crossfade_idle(crossfade, crossfade->history.capacity);
}

const eq_detector *eq_crossfade_take_switch(eq_crossfade *crossfade)
{
    const bool has_switched = crossfade->has_switched;
    crossfade->has_switched = false;
    return has_switched ? &crossfade->detector : NULL;
}
