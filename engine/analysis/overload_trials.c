#include "engine/analysis/overload_trials.h"

#include <math.h>
#include <stdlib.h>

#include "engine/analysis/loud_programme.h"
#include "engine/base/random.h"
#include "engine/filter/analog.h"
#include "engine/filter/response.h"

/* A break-up this faint is lost under the programme's own distortion. */
static const double masked_power = 1e-6; /* -60 dBFS */

/* ---- The signals ----------------------------------------------------------------------------- */

/* Plays the next stretch of the programme, from silence. */
static void play_programme(eq_trial_rig *rig, eq_programme *programme, size_t frames)
{
    eq_trial_begin(rig);
    for (size_t done = 0; done < frames; done += EQ_TRIAL_BLOCK) {
        double in[EQ_TRIAL_BLOCK];
        eq_programme_read(programme, in, eq_trial_block_at(done, frames));
        eq_trial_play(rig, in, eq_trial_block_at(done, frames));
    }
}

/* Long enough for the slowest resonance to build up, if the time allows. */
static size_t burst_frames(const eq_trial_rig *rig)
{
    return (size_t)fmin(8 * rig->times.slowest_frames + 256, rig->times.max_frames / 2);
}

/* A full-scale signal that changes its sign `2 * freq_hz` times a second: regularly in a square
 * wave, and on average in random steps. */
typedef struct {
    eq_trial_signal signal;
    double freq_hz;
    double frames;
    uint64_t seed; /* of the steps; its lowest bit is the polarity */

    /* The burst ends early after this many blocks with an overload; 0 for never. */
    unsigned overload_limit;
} two_level_burst;

static double next_uniform(uint64_t *random)
{
    return (double)(eq_next_random(random) >> 11) * 0x1p-53;
}

static double next_log_uniform(uint64_t *random, eq_range range)
{
    return range.min * pow(range.max / range.min, next_uniform(random));
}

static eq_trial try_two_level(eq_trial_rig *rig, two_level_burst burst)
{
    const size_t frames = (size_t)burst.frames;
    const double half_period = fmax(rig->rate_hz / burst.freq_hz / 2, 1);
    double level = burst.seed % 2 ? 1 : -1, next_edge = 0;
    unsigned overloaded_blocks = 0;
    eq_trial_begin(rig);
    for (size_t done = 0; done < frames; done += EQ_TRIAL_BLOCK) {
        double in[EQ_TRIAL_BLOCK];
        for (size_t i = 0; i < eq_trial_block_at(done, frames); i++) {
            if ((double)(done + i) >= next_edge) {
                level = -level;
                next_edge += burst.signal == EQ_SIGNAL_SQUARE
                                 ? half_period
                                 : -half_period * log1p(-next_uniform(&burst.seed));
            }
            in[i] = level;
        }
        const uint64_t before = rig->sums.overload_count;
        eq_trial_play(rig, in, eq_trial_block_at(done, frames));
        overloaded_blocks += rig->sums.overload_count > before;
        if (burst.overload_limit > 0 && overloaded_blocks == burst.overload_limit)
            break;
    }
    return eq_trial_end(rig, burst.signal, burst.freq_hz);
}

/* An impulse this small clips in no stage of the model. */
static const double impulse = 0x1p-100;

/* The sum of the magnitudes of a stage's impulse response is its highest possible output. */
static void find_bounds(eq_clipping_model *model, const eq_image *image, unsigned channel,
                        double *bounds)
{
    const eq_time_scales times = eq_time_scales_of(image, channel, 2);
    const size_t frames = (size_t)fmin(14 * times.slowest_frames + 1024, times.max_frames);
    eq_clipping_model_reset(model);
    for (size_t done = 0; done < frames; done += EQ_TRIAL_BLOCK) {
        double samples[EQ_TRIAL_BLOCK] = {done == 0 ? impulse : 0};
        eq_clipping_model_run(model, samples, samples, EQ_TRIAL_BLOCK);
    }
    for (size_t k = 0; k < model->count; k++)
        bounds[k] = model->meters.sums[k] / impulse;
}

double eq_overload_bound_db(const eq_image *image, unsigned channel)
{
    eq_clipping_model model;
    double bounds[EQ_MAX_SECTIONS] = {0};
    eq_clipping_model_init(&model, image, channel);
    if (model.count > 0)
        find_bounds(&model, image, channel, bounds);
    return eq_gain_to_db(bounds[eq_index_of_max(bounds, model.count)]);
}

double eq_headroom_for_bound_db(double bound_db)
{
    const double margin_db = 0.1; /* for rounding noise, and for the end of the impulse response */
    return fmax(ceil(bound_db + margin_db), 0);
}

/* The input that takes a stage to its bound, in the last of `frames` samples. Free it. */
static int8_t *new_worst_case(eq_trial_rig *rig, size_t stage, size_t frames)
{
    int8_t *signs = calloc(frames, 1);
    const size_t lag = eq_clipping_model_lag(&rig->model, stage);
    eq_clipping_model_reset(&rig->model);
    for (size_t done = 0; signs && done < lag + frames; done += EQ_TRIAL_BLOCK) {
        double samples[EQ_TRIAL_BLOCK] = {done == 0 ? impulse : 0};
        eq_clipping_model_probe(&rig->model, stage, samples, samples, EQ_TRIAL_BLOCK);
        for (size_t n = done > lag ? done : lag; n < done + EQ_TRIAL_BLOCK && n < lag + frames; n++)
            signs[lag + frames - 1 - n] = samples[n - done] < 0 ? -1 : 1;
    }
    return signs;
}

/* Each `variant` has the other polarity than the one before, and holds its last sample longer. */
static eq_trial try_worst_case(eq_trial_rig *rig, const int8_t *signs, size_t count,
                               unsigned variant)
{
    const size_t frames = count + variant * variant / 4;
    const double sign = variant % 2 ? -1 : 1;
    eq_trial_begin(rig);
    for (size_t done = 0; done < frames; done += EQ_TRIAL_BLOCK) {
        double in[EQ_TRIAL_BLOCK];
        for (size_t i = 0; i < eq_trial_block_at(done, frames); i++)
            in[i] = sign * signs[done + i < count ? done + i : count - 1];
        eq_trial_play(rig, in, eq_trial_block_at(done, frames));
    }
    return eq_trial_end(rig, EQ_SIGNAL_WORST_CASE, 0);
}

/* ---- Which bursts to play -------------------------------------------------------------------- */

static double highest_bound(const eq_trial_rig *rig)
{
    return rig->bounds[eq_index_of_max(rig->bounds, rig->model.count)];
}

/* Where |a1| + |a2| < 1, the feedback alone stays within full scale. */
static bool can_feedback_overflow(const eq_clipping_model *model)
{
    for (size_t k = 0; k < model->count; k++)
        if (fabs(model->a1[k]) + fabs(model->a2[k]) >= 1)
            return true;
    return false;
}

/* A direct form that saturates cannot oscillate without input. One that wraps can, if its feedback
 * can overflow, and so can a warped section. */
static bool may_oscillate(const eq_trial_rig *rig)
{
    return (rig->gain * highest_bound(rig) > eq_trial_wrap_level(rig) &&
            can_feedback_overflow(&rig->model)) ||
           eq_image_is_warped(&rig->kernel.image);
}

/* Lists the stages that some input may overload, and returns how many. The one with the highest
 * bound comes first. The others follow by how much their feedback amplifies an error. */
static size_t list_suspects(const eq_trial_rig *rig, size_t *stages)
{
    const eq_image *image = &rig->kernel.image;
    const size_t highest = eq_index_of_max(rig->bounds, rig->model.count);
    double ranks[EQ_MAX_SECTIONS] = {0};
    for (size_t k = 0; k < rig->model.count; k++) {
        const eq_biquad c = eq_image_biquad(image, 0, k).biquad, feedback = eq_biquad_feedback(&c);
        const bool is_suspect =
            rig->gain * rig->bounds[k] > 1 + 1e-6 || eq_image_node(image, 0, k).warped.lambda != 0;
        ranks[k] = !is_suspect ? -INFINITY : k == highest ? INFINITY : eq_biquad_peak_db(&feedback);
    }

    size_t count = 0;
    while (count < rig->model.count) {
        const size_t k = eq_index_of_max(ranks, rig->model.count);
        if (ranks[k] == -INFINITY)
            break;
        stages[count++] = k;
        ranks[k] = -INFINITY;
    }
    return count;
}

/* The frequency of a stage's poles. Where it has none, or they are subsonic, a square wave of 10 Hz
 * serves as a series of steps. */
static double resonance_hz(const eq_trial_rig *rig, size_t stage)
{
    const eq_biquad c = eq_image_biquad(&rig->kernel.image, 0, stage).biquad;
    const double freq_hz = eq_prewarped_to_hz(eq_poles_of(&c).omega, rig->rate_hz);
    return eq_biquad_has_poles(&c) && freq_hz > 10 ? freq_hz : 10;
}

static void keep_worse(eq_trial_rig *rig, eq_trial trial, eq_trial *worst)
{
    rig->spent_frames += (double)rig->sums.frames;
    if (trial.outcome > worst->outcome)
        *worst = trial;
}

/* Whether another burst might end worse than the worst so far. */
static bool may_get_worse(const eq_trial_rig *rig, const eq_trial *worst)
{
    return worst->outcome < (may_oscillate(rig) ? rig->stop_at : EQ_OVERLOAD_BREAKS_UP);
}

/* Plays a square wave at the stage's resonance, and then its worst case. */
static bool try_stage(eq_trial_rig *rig, size_t stage, eq_trial *worst)
{
    const size_t frames = burst_frames(rig);
    const two_level_burst square = {
        .signal = EQ_SIGNAL_SQUARE, .freq_hz = resonance_hz(rig, stage), .frames = (double)frames};
    keep_worse(rig, try_two_level(rig, square), worst);
    if (worst->outcome >= EQ_OVERLOAD_BREAKS_UP)
        return true;

    int8_t *signs = new_worst_case(rig, stage, frames);
    if (!signs)
        return false;
    const unsigned variant_count = may_oscillate(rig) ? 6 : 1;
    for (unsigned v = 0; v < variant_count && may_get_worse(rig, worst); v++) {
        keep_worse(rig, try_worst_case(rig, signs, frames, v), worst);
        if (rig->sums.overload_count == 0)
            break;
    }
    free(signs);
    return true;
}

/* Burst `index` of the search for oscillation. Steps that come at or below a resonance are the
 * likeliest to set it off. Every other burst has a rate of its own, since an earlier stage may
 * shape the signal that overflows a later one. Most stop soon after an overflow, before more input
 * can end an oscillation that it began. */
static two_level_burst varied_burst(const eq_trial_rig *rig, const size_t *stages, size_t count,
                                    size_t index, uint64_t *random)
{
    static const struct {
        eq_trial_signal signal;
        double ratio; /* of its frequency to the resonance */
    } patterns[] = {
        {EQ_SIGNAL_STEPS, 1},    {EQ_SIGNAL_SQUARE, 0.12}, {EQ_SIGNAL_STEPS, 0.3},
        {EQ_SIGNAL_SQUARE, 0.3}, {EQ_SIGNAL_STEPS, 3},     {EQ_SIGNAL_SQUARE, 0.9},
        {EQ_SIGNAL_STEPS, 0.6},
    };
    const eq_range cycles = {10, 60}, seconds = {0.01, 0.4}, free_hz = {30, 3000};
    const size_t pattern = index / 2 % EQ_COUNT(patterns), round = index / 2 / EQ_COUNT(patterns);

    const bool is_free = index % 2;
    const double centre_hz = is_free ? next_log_uniform(random, free_hz)
                                     : resonance_hz(rig, stages[(pattern + round) % count]);
    const double ratio = is_free ? 1 : patterns[pattern].ratio * (0.75 + next_uniform(random) / 2);
    const double duration_s = eq_range_clamp(seconds, next_log_uniform(random, cycles) / centre_hz);
    const double frames = fmin(duration_s * rig->rate_hz, rig->times.max_frames / 8) *
                          (0.75 + next_uniform(random) / 2);
    return (two_level_burst){is_free ? EQ_SIGNAL_STEPS : patterns[pattern].signal,
                             fmin(ceil(centre_hz * ratio), rig->rate_hz / 4), frames, *random >> 20,
                             (unsigned)(index % 9)};
}

/* Most overflows die away. Whether one lasts depends on the state in which the burst leaves the
 * filter, so many bursts are played, of varied rates, lengths and polarities. */
static void provoke_oscillation(eq_trial_rig *rig, const size_t *stages, size_t count,
                                eq_trial *worst)
{
    const size_t max_bursts = 1000;
    uint64_t random = 1;
    rig->spent_frames = 0;
    for (size_t i = 0; i < max_bursts && rig->spent_frames < 10 * rig->times.max_frames &&
                       may_get_worse(rig, worst);
         i++) {
        const two_level_burst burst = varied_burst(rig, stages, count, i, &random);

        /* Only a burst that sets off oscillation is played again with the references. */
        rig->runs_kernel_alone = true;
        const bool is_hit = try_two_level(rig, burst).outcome == EQ_OVERLOAD_OSCILLATES;
        rig->runs_kernel_alone = false;
        keep_worse(rig, is_hit ? try_two_level(rig, burst) : (eq_trial){0}, worst);
    }
}

/* Likewise, music leaves a filter oscillating only if it stops at the wrong moment. So it is paused
 * at many points, which fall on different parts of its beats. */
static void pause_programme(eq_trial_rig *rig, eq_trial *worst)
{
    const int pause_count = 10;
    const size_t frames = (size_t)fmin(0.31 * rig->rate_hz, rig->times.max_frames / 8);
    eq_programme programme = eq_programme_start(rig->rate_hz);
    for (int i = 0; i < pause_count && may_get_worse(rig, worst); i++) {
        eq_programme again = programme;
        rig->runs_kernel_alone = true;
        play_programme(rig, &programme, frames);
        const bool is_hit =
            eq_trial_end(rig, EQ_SIGNAL_PROGRAMME, 0).outcome == EQ_OVERLOAD_OSCILLATES;
        rig->runs_kernel_alone = false;
        if (is_hit) {
            play_programme(rig, &again, frames);
            keep_worse(rig, eq_trial_end(rig, EQ_SIGNAL_PROGRAMME, 0), worst);
        }
    }
}

/* A stage whose bound is under full scale needs no burst: nothing can overload it. */
static bool try_bursts(eq_trial_rig *rig, eq_trial *worst)
{
    size_t stages[EQ_MAX_SECTIONS];
    const size_t count = list_suspects(rig, stages);
    *worst = (eq_trial){.signal = EQ_SIGNAL_SQUARE};
    rig->spent_frames = 0;
    for (size_t i = 0; i < count && rig->spent_frames < rig->times.max_frames / 2 &&
                       worst->outcome < EQ_OVERLOAD_BREAKS_UP;
         i++)
        if (!try_stage(rig, stages[i], worst))
            return false;
    if (count > 0 && may_oscillate(rig))
        provoke_oscillation(rig, stages, count, worst);
    return true;
}

/* ---- All the trials -------------------------------------------------------------------------- */

eq_overload eq_worst_overload(const eq_overload_trials *trials)
{
    const eq_overload loud = trials->programme.outcome;
    return trials->burst.outcome > loud ? trials->burst.outcome : loud;
}

/* Lowers the input until every stage's bound is under full scale, and from there until the bursts
 * do no harm: the bounds leave out the inner signals of warped sections. */
static bool find_headroom(eq_trial_rig *rig, double *headroom_db)
{
    const double step_db = 3;
    *headroom_db = fmax(eq_headroom_for_bound_db(eq_gain_to_db(highest_bound(rig))), 1);
    for (int tries = 0; tries < 8; tries++) {
        eq_trial worst;
        rig->gain = eq_db_to_gain(-*headroom_db);
        if (!try_bursts(rig, &worst))
            return false;
        if (worst.outcome <= EQ_OVERLOAD_CLIPS)
            break;
        *headroom_db += step_db;
    }
    return true;
}

static bool run_trials(eq_trial_rig *rig, eq_overload_trials *trials)
{
    eq_programme programme = eq_programme_start(rig->rate_hz);
    play_programme(rig, &programme,
                   (size_t)fmin(EQ_PROGRAMME_S * rig->rate_hz, rig->times.max_frames));
    trials->error_power = rig->sums.inner_error / (double)rig->sums.frames;
    if (!rig->has_overload)
        return true;

    trials->programme = eq_trial_end(rig, EQ_SIGNAL_PROGRAMME, 0);
    if (trials->programme.outcome == EQ_OVERLOAD_BREAKS_UP && trials->error_power < masked_power)
        trials->programme.outcome = EQ_OVERLOAD_CLIPS;
    find_bounds(&rig->model, &rig->kernel.image, 0, rig->bounds);
    if (trials->programme.outcome == EQ_OVERLOAD_BREAKS_UP)
        pause_programme(rig, &trials->programme);
    return (!may_get_worse(rig, &trials->programme) || try_bursts(rig, &trials->burst)) &&
           (eq_worst_overload(trials) <= EQ_OVERLOAD_CLIPS ||
            find_headroom(rig, &trials->headroom_db));
}

bool eq_run_overload_trials(const eq_image *image, unsigned channel, double effort,
                            eq_noise rounding, eq_overload stop_at, eq_overload_trials *trials)
{
    *trials = (eq_overload_trials){0};
    eq_trial_rig *rig = eq_trial_rig_new(image, channel, effort, rounding);
    if (!rig)
        return false;
    rig->stop_at = stop_at;
    const bool is_done = run_trials(rig, trials);
    eq_trial_rig_free(rig);
    return is_done;
}
