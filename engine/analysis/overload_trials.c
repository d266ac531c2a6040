#include "engine/analysis/overload_trials.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/analysis/clipping_model.h"
#include "engine/analysis/error_meter.h"
#include "engine/analysis/loud_programme.h"
#include "engine/filter/analog.h"
#include "engine/filter/response.h"

enum {
    BLOCK = EQ_EFFECT_BLOCK
};

/* An error this far over that of plain clipping is a break-up. Bursts have the lower limit, since
 * they stand for every signal that is not tried. */
static const double programme_excess_db = 10, burst_excess_db = 6;

/* A kernel that still overflows after this much silence is taken to do so for ever. */
static const double oscillation_s = 2;
static const double min_oscillation_power = 1e-8; /* -80 dBFS */

/* ---- One signal through the kernel ----------------------------------------------------------- */

typedef struct {
    uint64_t frames, overload_count;
    double output;      /* the kernel's output, squared */
    double error;       /* its difference from doubles, squared */
    double inner_error; /* the same, where the doubles are clipped at the output */
    double model_error; /* the clipping model's difference from doubles, squared */
} trial_sums;

typedef struct {
    eq_runner kernel, reference;
    eq_clipping_model model;
    bool has_overload; /* if not, only the programme's error is measured */
    eq_time_scales times;
    double rate_hz, lsb;
    double rounding_power;
    double gain; /* of every signal */

    bool runs_kernel_alone; /* so the errors are not summed, and the model stays silent */
    trial_sums sums;
    double references[EQ_MAX_SECTIONS + BLOCK]; /* a block, after enough history for the model */

    /* The highest level that any input within full scale can give each stage. */
    double bounds[EQ_MAX_SECTIONS];
    double spent_frames; /* on the bursts so far */
} trial_rig;

static void begin_trial(trial_rig *rig)
{
    eq_runner_reset(&rig->kernel);
    eq_runner_reset(&rig->reference);
    eq_clipping_model_reset(&rig->model);
    memset(rig->references, 0, sizeof rig->references);
    rig->sums = (trial_sums){0};
}

static double energy_of(const double *samples, size_t count)
{
    double energy = 0;
    for (size_t i = 0; i < count; i++)
        energy += samples[i] * samples[i];
    return energy;
}

/* Scales `in` and rounds it to the kernel's input word, in place, and plays it. */
static void play_block(trial_rig *rig, double *in, size_t count)
{
    const double steps = rig->gain / rig->lsb, max_steps = 1 / rig->lsb - 1;
    for (size_t i = 0; i < count; i++)
        in[i] = (double)(int64_t)(in[i] * steps < max_steps ? in[i] * steps : max_steps) * rig->lsb;

    double out[BLOCK], *reference = rig->references + EQ_MAX_SECTIONS;
    rig->sums.frames += count;
    rig->sums.overload_count += eq_runner_process(&rig->kernel, in, out, count);
    rig->sums.output += energy_of(out, count);
    if (rig->runs_kernel_alone)
        return;

    trial_sums t = rig->sums;
    eq_runner_process(&rig->reference, in, reference, count);
    for (size_t i = 0; i < count; i++) {
        const double clipped = reference[i] > 1 ? 1 : reference[i] < -1 ? -1 : reference[i];
        t.error += (out[i] - reference[i]) * (out[i] - reference[i]);
        t.inner_error += (out[i] - clipped) * (out[i] - clipped);
    }

    if (rig->has_overload) {
        const double *lagged = reference - eq_clipping_model_lag(&rig->model, rig->model.count - 1);
        eq_clipping_model_run(&rig->model, in, out, count);
        for (size_t i = 0; i < count; i++)
            t.model_error += (out[i] - lagged[i]) * (out[i] - lagged[i]);
        memmove(rig->references, rig->references + count, EQ_MAX_SECTIONS * sizeof(double));
    }
    rig->sums = t;
}

static size_t block_at(size_t done, size_t frames)
{
    return frames - done < BLOCK ? frames - done : BLOCK;
}

static void play_silence(trial_rig *rig, size_t frames)
{
    for (size_t done = 0; done < frames; done += BLOCK)
        play_block(rig, (double[BLOCK]){0}, block_at(done, frames));
}

static size_t index_of_max(const double *values, size_t count)
{
    size_t best = 0;
    for (size_t k = 1; k < count; k++)
        best = values[k] > values[best] ? k : best;
    return best;
}

static double wrap_level(const trial_rig *rig)
{
    return eq_db_to_gain(eq_image_arith(&rig->kernel.image)->wrap_db);
}

/* The first stage that wraps, or else the first that clips, or else the loudest. */
static size_t overloaded_stage(const trial_rig *rig)
{
    const double *peaks = rig->model.meters.peaks;
    const size_t loudest = index_of_max(peaks, rig->model.count);
    const double limit = peaks[loudest] > wrap_level(rig) ? wrap_level(rig) : 1;
    for (size_t k = 0; k < loudest; k++)
        if (peaks[k] > limit)
            return k;
    return loudest;
}

/* A filter that goes this long without an overload has recovered. */
static size_t window_frames(const trial_rig *rig)
{
    const double limit = fmin(0.1 * rig->rate_hz, rig->times.max_frames / 4);
    return (size_t)fmax(fmin(2 * rig->times.period_frames, limit), BLOCK);
}

/* Plays silence for as long as the kernel overloads. Returns the power of its output if that
 * outlasts both the time allowed and the overload of the model, and otherwise 0.
 *
 * A saturating kernel may take some time constants to recover, so it is not judged sooner. One that
 * wraps at full scale gains energy with every overflow. */
static double oscillation_power(trial_rig *rig)
{
    const double wanted_frames = oscillation_s * rig->rate_hz;
    const double frames = fmin(wanted_frames, rig->times.max_frames);
    if (wrap_level(rig) > 1 && frames < fmin(wanted_frames, 10 * rig->times.slowest_frames))
        return 0;

    const size_t window = window_frames(rig);
    trial_sums before = rig->sums;
    for (size_t done = 0; done < (size_t)frames; done += window) {
        before = rig->sums;
        rig->model.meters = (eq_stage_meters){0};
        play_silence(rig, window);
        if (rig->sums.overload_count == before.overload_count)
            return 0;
    }
    const double *peaks = rig->model.meters.peaks;
    return peaks[index_of_max(peaks, rig->model.count)] < 1
               ? (rig->sums.output - before.output) / (double)window
               : 0;
}

/* Lets the signal that was just played ring out, and judges what it did. */
static eq_trial end_trial(trial_rig *rig, eq_trial_signal signal, double freq_hz)
{
    eq_trial trial = {.signal = signal, .freq_hz = freq_hz};
    play_silence(rig, rig->sums.overload_count > 0 ? window_frames(rig) : EQ_MAX_SECTIONS);
    const trial_sums t = rig->sums;
    if (t.overload_count == 0)
        return trial;

    trial.stage = overloaded_stage(rig);
    trial.overshoot_db = eq_gain_to_db(rig->model.meters.peaks[trial.stage]);
    const double excess_db =
        eq_power_to_db(t.error / (t.model_error + rig->rounding_power * (double)t.frames));
    const double tail_power = oscillation_power(rig);
    trial.tail_dbfs = eq_power_to_db(tail_power);

    const double limit_db = signal == EQ_SIGNAL_PROGRAMME ? programme_excess_db : burst_excess_db;
    const bool breaks_up = excess_db > limit_db || wrap_level(rig) == 1; /* a wrap is no clip */
    trial.outcome = tail_power > min_oscillation_power ? EQ_OVERLOAD_OSCILLATES
                    : breaks_up                        ? EQ_OVERLOAD_BREAKS_UP
                                                       : EQ_OVERLOAD_CLIPS;
    return trial;
}

/* ---- The signals ----------------------------------------------------------------------------- */

/* Plays the next stretch of the programme, from silence. */
static void play_programme(trial_rig *rig, eq_programme *programme, size_t frames)
{
    begin_trial(rig);
    for (size_t done = 0; done < frames; done += BLOCK) {
        double in[BLOCK];
        eq_programme_read(programme, in, block_at(done, frames));
        play_block(rig, in, block_at(done, frames));
    }
}

/* Long enough for the slowest resonance to build up, if the time allows. */
static size_t burst_frames(const trial_rig *rig)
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
} two_level_burst;

static double next_uniform(uint64_t *random)
{
    *random = *random * 6364136223846793005U + 1442695040888963407U;
    return (double)(*random >> 11) * 0x1p-53;
}

static eq_trial try_two_level(trial_rig *rig, two_level_burst burst)
{
    const size_t frames = (size_t)burst.frames;
    const double half_period = fmax(rig->rate_hz / burst.freq_hz / 2, 1);
    double level = burst.seed % 2 ? 1 : -1, next_edge = 0;
    begin_trial(rig);
    for (size_t done = 0; done < frames; done += BLOCK) {
        double in[BLOCK];
        for (size_t i = 0; i < block_at(done, frames); i++) {
            if ((double)(done + i) >= next_edge) {
                level = -level;
                next_edge += burst.signal == EQ_SIGNAL_SQUARE
                                 ? half_period
                                 : -half_period * log1p(-next_uniform(&burst.seed));
            }
            in[i] = level;
        }
        play_block(rig, in, block_at(done, frames));
    }
    return end_trial(rig, burst.signal, burst.freq_hz);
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
    for (size_t done = 0; done < frames; done += BLOCK) {
        double samples[BLOCK] = {done == 0 ? impulse : 0};
        eq_clipping_model_run(model, samples, samples, BLOCK);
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
    return eq_gain_to_db(bounds[index_of_max(bounds, model.count)]);
}

double eq_headroom_for_bound_db(double bound_db)
{
    const double margin_db = 0.1; /* for rounding noise, and for the end of the impulse response */
    return fmax(ceil(bound_db + margin_db), 0);
}

/* The input that takes a stage to its bound, in the last of `frames` samples. Free it. */
static int8_t *new_worst_case(trial_rig *rig, size_t stage, size_t frames)
{
    int8_t *signs = malloc(frames);
    const size_t lag = eq_clipping_model_lag(&rig->model, stage);
    eq_clipping_model_reset(&rig->model);
    for (size_t done = 0; signs && done < lag + frames; done += BLOCK) {
        double samples[BLOCK] = {done == 0 ? impulse : 0};
        eq_clipping_model_probe(&rig->model, stage, samples, samples, BLOCK);
        for (size_t n = done > lag ? done : lag; n < done + BLOCK && n < lag + frames; n++)
            signs[lag + frames - 1 - n] = samples[n - done] < 0 ? -1 : 1;
    }
    return signs;
}

/* Each `variant` has the other polarity than the one before, and holds its last sample longer. */
static eq_trial try_worst_case(trial_rig *rig, const int8_t *signs, size_t count, unsigned variant)
{
    const size_t frames = count + variant * variant / 4;
    const double sign = variant % 2 ? -1 : 1;
    begin_trial(rig);
    for (size_t done = 0; done < frames; done += BLOCK) {
        double in[BLOCK];
        for (size_t i = 0; i < block_at(done, frames); i++)
            in[i] = sign * signs[done + i < count ? done + i : count - 1];
        play_block(rig, in, block_at(done, frames));
    }
    return end_trial(rig, EQ_SIGNAL_WORST_CASE, 0);
}

/* ---- Which bursts to play -------------------------------------------------------------------- */

static double highest_bound(const trial_rig *rig)
{
    return rig->bounds[index_of_max(rig->bounds, rig->model.count)];
}

/* A direct form that saturates cannot oscillate without input. One that wraps can, and so can a
 * warped section. */
static bool may_oscillate(const trial_rig *rig)
{
    return rig->gain * highest_bound(rig) > wrap_level(rig) ||
           eq_image_is_warped(&rig->kernel.image);
}

/* Lists the stages that some input may overload, and returns how many. The one with the highest
 * bound comes first. The others follow by how much their feedback amplifies an error. */
static size_t list_suspects(const trial_rig *rig, size_t *stages)
{
    const eq_image *image = &rig->kernel.image;
    const size_t highest = index_of_max(rig->bounds, rig->model.count);
    double ranks[EQ_MAX_SECTIONS];
    for (size_t k = 0; k < rig->model.count; k++) {
        const eq_biquad c = eq_image_biquad(image, 0, k).biquad, feedback = eq_biquad_feedback(&c);
        const bool is_suspect =
            rig->gain * rig->bounds[k] > 1 + 1e-6 || eq_image_node(image, 0, k).warped.lambda != 0;
        ranks[k] = !is_suspect ? -INFINITY : k == highest ? INFINITY : eq_biquad_peak_db(&feedback);
    }

    size_t count = 0;
    for (size_t k; k = index_of_max(ranks, rig->model.count), ranks[k] > -INFINITY;) {
        stages[count++] = k;
        ranks[k] = -INFINITY;
    }
    return count;
}

/* The frequency of a stage's poles. Where it has none, or they are subsonic, a square wave of 10 Hz
 * serves as a series of steps. */
static double resonance_hz(const trial_rig *rig, size_t stage)
{
    const eq_biquad c = eq_image_biquad(&rig->kernel.image, 0, stage).biquad;
    const double freq_hz = eq_prewarped_to_hz(eq_poles_of(&c).omega, rig->rate_hz);
    return eq_biquad_has_poles(&c) && freq_hz > 10 ? freq_hz : 10;
}

static void keep_worse(trial_rig *rig, eq_trial trial, eq_trial *worst)
{
    rig->spent_frames += (double)rig->sums.frames;
    if (trial.outcome > worst->outcome)
        *worst = trial;
}

/* Whether another burst might end worse than the worst so far. */
static bool may_get_worse(const trial_rig *rig, const eq_trial *worst)
{
    return worst->outcome < (may_oscillate(rig) ? EQ_OVERLOAD_OSCILLATES : EQ_OVERLOAD_BREAKS_UP);
}

/* Plays a square wave at the stage's resonance, and then its worst case. */
static bool try_stage(trial_rig *rig, size_t stage, eq_trial *worst)
{
    const size_t frames = burst_frames(rig);
    const two_level_burst square = {EQ_SIGNAL_SQUARE, resonance_hz(rig, stage), (double)frames, 0};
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

/* Most overflows die away. Whether one lasts depends on the state in which the burst leaves the
 * filter, so many bursts are played, of varied rates, lengths and polarities. Steps that come at or
 * below a resonance are by far the likeliest to set it off, so they come first and most often. */
static void provoke_oscillation(trial_rig *rig, const size_t *stages, size_t count, eq_trial *worst)
{
    static const struct {
        eq_trial_signal signal;
        double ratio; /* of its frequency to the resonance */
    } patterns[] = {
        {EQ_SIGNAL_STEPS, 1},    {EQ_SIGNAL_SQUARE, 0.12}, {EQ_SIGNAL_STEPS, 0.3},
        {EQ_SIGNAL_SQUARE, 0.3}, {EQ_SIGNAL_STEPS, 3},     {EQ_SIGNAL_SQUARE, 0.9},
        {EQ_SIGNAL_STEPS, 0.6},
    };
    const size_t max_bursts = 112;
    const double cycles = 30;
    uint64_t random = 1;
    rig->spent_frames = 0;
    for (size_t i = 0; i < max_bursts && rig->spent_frames < 3 * rig->times.max_frames &&
                       worst->outcome != EQ_OVERLOAD_OSCILLATES;
         i++) {
        const size_t pattern = i % EQ_COUNT(patterns);
        const double freq_hz =
            resonance_hz(rig, stages[(pattern + i / EQ_COUNT(patterns)) % count]);
        const double frames =
            fmin(fmax(cycles / freq_hz, 0.02) * rig->rate_hz, rig->times.max_frames / 8);
        const double spread = 0.75 + 0.5 * next_uniform(&random);
        const double length = 0.5 + next_uniform(&random);
        const two_level_burst burst = {
            patterns[pattern].signal,
            fmin(ceil(freq_hz * patterns[pattern].ratio * spread), rig->rate_hz / 4),
            frames * length, random >> 20};

        /* Only a burst that sets off oscillation is played again with the references. */
        rig->runs_kernel_alone = true;
        const bool is_hit = try_two_level(rig, burst).outcome == EQ_OVERLOAD_OSCILLATES;
        rig->runs_kernel_alone = false;
        keep_worse(rig, is_hit ? try_two_level(rig, burst) : (eq_trial){0}, worst);
    }
}

/* Likewise, music leaves a filter oscillating only if it stops at the wrong moment. So it is paused
 * at many points, which fall on different parts of its beats. */
static void pause_programme(trial_rig *rig, eq_trial *worst)
{
    const int pause_count = 10;
    const size_t frames = (size_t)fmin(0.31 * rig->rate_hz, rig->times.max_frames / 8);
    eq_programme programme = eq_programme_start(rig->rate_hz);
    for (int i = 0; i < pause_count && worst->outcome != EQ_OVERLOAD_OSCILLATES; i++) {
        eq_programme again = programme;
        rig->runs_kernel_alone = true;
        play_programme(rig, &programme, frames);
        const bool is_hit =
            end_trial(rig, EQ_SIGNAL_PROGRAMME, 0).outcome == EQ_OVERLOAD_OSCILLATES;
        rig->runs_kernel_alone = false;
        if (is_hit) {
            play_programme(rig, &again, frames);
            keep_worse(rig, end_trial(rig, EQ_SIGNAL_PROGRAMME, 0), worst);
        }
    }
}

/* A stage whose bound is under full scale needs no burst: nothing can overload it. */
static bool try_bursts(trial_rig *rig, eq_trial *worst)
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
static bool find_headroom(trial_rig *rig, double *headroom_db)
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

/* Floats overload nowhere before the output. A device that the simulated DSP only stands in for has
 * headroom of its own, which the simulation lacks. */
static bool has_overload(const eq_arith *arith)
{
    return !eq_coefs_are_floats(arith->format) &&
           !(arith->format->device && arith->kernel == eq_kernel_dsp);
}

static bool run_trials(trial_rig *rig, eq_overload_trials *trials)
{
    eq_programme programme = eq_programme_start(rig->rate_hz);
    play_programme(rig, &programme,
                   (size_t)fmin(EQ_PROGRAMME_S * rig->rate_hz, rig->times.max_frames));
    trials->error_power = rig->sums.inner_error / (double)rig->sums.frames;
    if (!rig->has_overload)
        return true;

    trials->programme = end_trial(rig, EQ_SIGNAL_PROGRAMME, 0);
    find_bounds(&rig->model, &rig->kernel.image, 0, rig->bounds);
    if (trials->programme.outcome == EQ_OVERLOAD_BREAKS_UP && may_oscillate(rig))
        pause_programme(rig, &trials->programme);
    return (!may_get_worse(rig, &trials->programme) || try_bursts(rig, &trials->burst)) &&
           (eq_worst_overload(trials) <= EQ_OVERLOAD_CLIPS ||
            find_headroom(rig, &trials->headroom_db));
}

bool eq_run_overload_trials(const eq_image *image, unsigned channel, double effort,
                            eq_noise rounding, eq_overload_trials *trials)
{
    *trials = (eq_overload_trials){0};
    trial_rig *rig = calloc(1, sizeof *rig);
    if (!rig)
        return false;

    eq_image_init_filters_of(&rig->kernel.image, image, channel);
    eq_image_to_f64(&rig->kernel.image, &rig->reference.image);
    eq_clipping_model_init(&rig->model, image, channel);
    rig->has_overload = has_overload(eq_image_arith(image));
    rig->times = eq_time_scales_of(image, channel, effort);
    rig->rate_hz = image->rate_hz;
    rig->lsb = eq_image_lsb(image);
    rig->rounding_power = rounding.power + rounding.dc * rounding.dc + rig->lsb * rig->lsb;
    rig->gain = 1;

    const bool is_done = eq_runner_load(&rig->kernel, &rig->kernel.image) &&
                         eq_runner_load(&rig->reference, &rig->reference.image) &&
                         run_trials(rig, trials);
    eq_runner_release(&rig->kernel);
    eq_runner_release(&rig->reference);
    free(rig);
    return is_done;
}
