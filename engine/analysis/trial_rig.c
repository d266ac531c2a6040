#include "engine/analysis/trial_rig.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/analysis/stages.h"

/* An error this far over that of plain clipping is a break-up. */
static const double max_excess_db = 6;

/* A kernel that still overflows after this much silence is taken to do so for ever. */
static const double oscillation_s = 2;
static const double min_oscillation_power = 1e-8; /* -80 dBFS */

/* Floats overload nowhere before the output. A device that the simulated DSP only stands in for has
 * headroom of its own, which the simulation lacks. */
static bool has_overload(const eq_arith *arith)
{
    return !eq_coefs_are_floats(arith->format) &&
           !(arith->format->device && arith->kernel == eq_kernel_dsp);
}

static bool load_volume(eq_trial_rig *rig, const eq_image *image, unsigned channel)
{
    eq_image_init_stages_of(&rig->volume.image, image, channel);
    rig->volume.image.outputs[0].filters.section_count = 0;
    eq_image_to_f64(&rig->volume.image, &rig->reference_volume.image);
    return eq_runner_load(&rig->volume, &rig->volume.image) &&
           eq_runner_load(&rig->reference_volume, &rig->reference_volume.image);
}

eq_trial_rig *eq_trial_rig_new(const eq_image *image, unsigned channel, double effort,
                               eq_noise rounding)
{
    eq_trial_rig *rig = calloc(1, sizeof *rig);
    if (!rig)
        return NULL;
    eq_image_init_filters_of(&rig->kernel.image, image, channel);
    eq_image_to_f64(&rig->kernel.image, &rig->reference.image);
    eq_clipping_model_init(&rig->model, image, channel);
    rig->has_overload = has_overload(eq_image_arith(image)) && rig->model.count > 0;
    rig->times = eq_time_scales_of(image, channel, effort);
    rig->rate_hz = image->rate_hz;
    rig->lsb = eq_image_lsb(image);
    rig->has_volume = eq_knobs_of_volume(image, channel) != 0;
    rig->makeup_gain = eq_image_makeup_gain(image, channel);
    rig->output_gain = rig->makeup_gain * fmax(eq_image_knob_gain(image, channel), 0x1p-30);
    rounding = eq_noise_scaled(rounding, 1 / rig->output_gain);
    rig->rounding_power = rounding.power + rounding.dc * rounding.dc + rig->lsb * rig->lsb;
    rig->gain = 1;
    if (eq_runner_load(&rig->kernel, &rig->kernel.image) &&
        eq_runner_load(&rig->reference, &rig->reference.image) &&
        (!rig->has_volume || load_volume(rig, image, channel)))
        return rig;
    eq_trial_rig_free(rig);
    return NULL;
}

void eq_trial_rig_free(eq_trial_rig *rig)
{
    eq_runner_release(&rig->kernel);
    eq_runner_release(&rig->reference);
    eq_runner_release(&rig->volume);
    eq_runner_release(&rig->reference_volume);
    free(rig);
}

void eq_trial_begin(eq_trial_rig *rig)
{
    eq_runner_reset(&rig->kernel);
    eq_runner_reset(&rig->reference);
    eq_runner_reset(&rig->volume);
    eq_runner_reset(&rig->reference_volume);
    eq_clipping_model_reset(&rig->model);
    memset(rig->references, 0, sizeof rig->references);
    rig->sums = (eq_trial_sums){0};
}

static double energy_of(const double *samples, size_t count)
{
    double energy = 0;
    for (size_t i = 0; i < count; i++)
        energy += samples[i] * samples[i];
    return energy;
}

/* Takes the output of the filters and its reference on to the output, and returns the energy of
 * their difference there. Both are overwritten. */
static double error_at_output(eq_trial_rig *rig, double *out, double *reference, size_t count)
{
    if (rig->has_volume) {
        eq_runner_process(&rig->volume, out, out, count);
        eq_runner_process(&rig->reference_volume, reference, reference, count);
    }
    double energy = 0;
    for (size_t i = 0; i < count; i++)
        energy += (out[i] - reference[i]) * (out[i] - reference[i]);
    return energy * rig->makeup_gain * rig->makeup_gain;
}

void eq_trial_play(eq_trial_rig *rig, double *in, size_t count)
{
    const double steps = rig->gain / rig->lsb, max_steps = 1 / rig->lsb - 1;
    for (size_t i = 0; i < count; i++)
        in[i] = (double)(int64_t)(in[i] * steps < max_steps ? in[i] * steps : max_steps) * rig->lsb;

    double out[EQ_TRIAL_BLOCK], *reference = rig->references + EQ_MAX_SECTIONS;
    rig->sums.frames += count;
    rig->sums.overload_count += eq_runner_process(&rig->kernel, in, out, count);
    rig->sums.output += energy_of(out, count);
    if (rig->runs_kernel_alone)
        return;

    eq_trial_sums t = rig->sums;
    eq_runner_process(&rig->reference, in, reference, count);
    double clipped[EQ_TRIAL_BLOCK];
    for (size_t i = 0; i < count; i++) {
        clipped[i] = reference[i] > 1 ? 1 : reference[i] < -1 ? -1 : reference[i];
        t.error += (out[i] - reference[i]) * (out[i] - reference[i]);
    }
    t.inner_error += error_at_output(rig, out, clipped, count);

    if (rig->has_overload) {
        const double *lagged = reference - eq_clipping_model_lag(&rig->model, rig->model.count - 1);
        eq_clipping_model_run(&rig->model, in, out, count);
        for (size_t i = 0; i < count; i++)
            t.model_error += (out[i] - lagged[i]) * (out[i] - lagged[i]);
        memmove(rig->references, rig->references + count, EQ_MAX_SECTIONS * sizeof(double));
    }
    rig->sums = t;
}

static void play_silence(eq_trial_rig *rig, size_t frames)
{
    for (size_t done = 0; done < frames; done += EQ_TRIAL_BLOCK)
        eq_trial_play(rig, (double[EQ_TRIAL_BLOCK]){0}, eq_trial_block_at(done, frames));
}

double eq_trial_wrap_level(const eq_trial_rig *rig)
{
    return eq_db_to_gain(eq_image_arith(&rig->kernel.image)->wrap_db);
}

/* The first stage that wraps, or else the first that clips, or else the loudest. */
static size_t overloaded_stage(const eq_trial_rig *rig)
{
    const double *peaks = rig->model.meters.peaks;
    const size_t loudest = eq_index_of_max(peaks, rig->model.count);
    const double limit = peaks[loudest] > eq_trial_wrap_level(rig) ? eq_trial_wrap_level(rig) : 1;
    for (size_t k = 0; k < loudest; k++)
        if (peaks[k] > limit)
            return k;
    return loudest;
}

/* A filter that goes this long without an overload has recovered. */
static size_t window_frames(const eq_trial_rig *rig)
{
    const double limit = fmin(0.1 * rig->rate_hz, rig->times.max_frames / 4);
    return (size_t)fmax(fmin(2 * rig->times.period_frames, limit), EQ_TRIAL_BLOCK);
}

/* Plays silence for as long as the kernel overloads. Returns the power of its output if that
 * outlasts both the time allowed and the overload of the model, and otherwise 0.
 *
 * A saturating kernel may take some time constants to recover, so it is not judged sooner. One that
 * wraps at full scale gains energy with every overflow. */
static double oscillation_power(eq_trial_rig *rig)
{
    const double wanted_frames = oscillation_s * rig->rate_hz;
    const double frames = fmin(wanted_frames, rig->times.max_frames);
    if (eq_trial_wrap_level(rig) > 1 &&
        frames < fmin(wanted_frames, 10 * rig->times.slowest_frames))
        return 0;

    const size_t window = window_frames(rig);
    eq_trial_sums before = rig->sums;
    for (size_t done = 0; done < (size_t)frames; done += window) {
        before = rig->sums;
        rig->model.meters = (eq_stage_meters){0};
        play_silence(rig, window);
        if (rig->sums.overload_count == before.overload_count)
            return 0;
    }
    const double *peaks = rig->model.meters.peaks;
    return peaks[eq_index_of_max(peaks, rig->model.count)] < 1
               ? (rig->sums.output - before.output) / (double)window
               : 0;
}

eq_trial eq_trial_end(eq_trial_rig *rig, eq_trial_signal signal, double freq_hz)
{
    eq_trial trial = {.signal = signal, .freq_hz = freq_hz};
    play_silence(rig, rig->sums.overload_count > 0 ? window_frames(rig) : EQ_MAX_SECTIONS);
    const eq_trial_sums t = rig->sums;
    if (t.overload_count == 0)
        return trial;

    trial.stage = overloaded_stage(rig);
    trial.overshoot_db = eq_gain_to_db(rig->model.meters.peaks[trial.stage]);
    const double excess_db =
        eq_power_to_db(t.error / (t.model_error + rig->rounding_power * (double)t.frames));
    const double tail_power = oscillation_power(rig);
    trial.tail_dbfs = fmin(eq_power_to_db(tail_power * rig->output_gain * rig->output_gain), 0);

    const bool breaks_up =
        excess_db > max_excess_db || eq_trial_wrap_level(rig) == 1; /* a wrap is no clip */
    trial.outcome = tail_power > min_oscillation_power ? EQ_OVERLOAD_OSCILLATES
                    : breaks_up                        ? EQ_OVERLOAD_BREAKS_UP
                                                       : EQ_OVERLOAD_CLIPS;
    return trial;
}
