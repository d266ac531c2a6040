#include "app/audio/live/output.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "app/audio/live/frames.h"
#include "app/audio/live/worker.h"
#include "app/base/utf8.h"

#define OPEN_PATIENCE_S 3.0
#define CLOSE_PATIENCE_S 1.0
#define LOST_PATIENCE_S 0.1

void eq_output_init(eq_output *output, const char *device)
{
    *output = (eq_output){.status = {.state = EQ_DEVICE_OPENING,
                                     .text = {"waiting for the sound device to answer"},
                                     .choices = {eq_device_choose(EQ_OUTPUT, device)}},
                          .dropouts = eq_dropouts_start()};
}

void eq_output_choose_input(eq_output *output, const char *name)
{
    output->status.choices[EQ_INPUT] = eq_device_choose(EQ_INPUT, name);
}

static const eq_device_status *look(eq_output *output)
{
    if (output->device)
        eq_device_describe(output->device, &output->status);
    return &output->status;
}

static eq_sound sound_of(eq_playback *playback, const eq_image *image)
{
    eq_sound sound = {.render = eq_playback_render,
                      .restart = eq_playback_restart,
                      .context = playback,
                      .format = {image->rate_hz, image->output_count},
                      .input_count = image->input_count};
    for (unsigned c = 0; c < image->output_count; c++)
        sound.inputs[c] = (unsigned char)image->outputs[c].input;
    return sound;
}

bool eq_output_start(eq_output *output, eq_playback *playback, eq_feed *feed, const eq_image *image,
                     eq_error *error)
{
    output->playback = playback;
    output->sound = sound_of(playback, image);
    output->has_told_format = false;
    eq_playback_set_playing(playback, output->is_playing);

    const eq_device_order order = {output->sound, feed->is_live ? feed : NULL, !output->is_playing,
                                   output->status};
    output->device = eq_device_open(&order, output->has_started ? 0 : OPEN_PATIENCE_S, error);
    output->has_started = true;
    if (!output->device) {
        output->status.state = EQ_DEVICE_ABSENT;
        output->status.text = *error;
    }
    return output->device != NULL;
}

void eq_output_stop(eq_output *output, bool is_last)
{
    const bool is_running = output->device && look(output)->state == EQ_DEVICE_RUNNING;
    if (is_running) {
        eq_playback_set_playing(output->playback, false);
        eq_sleep(2 * EQ_FADE_S + output->status.latency_s);
    }
    double patience_s = is_running ? CLOSE_PATIENCE_S : LOST_PATIENCE_S;
    eq_device_close(output->device, is_last ? patience_s : 0);
    eq_playback_destroy(output->playback);
    output->device = NULL;
    output->playback = NULL;
}

/* A fold is made for one set of sources, and a device that is not open may yet need one. */
bool eq_output_take(eq_output *output, const eq_cue *cue)
{
    const eq_sound *now = &output->sound;
    const eq_sound next = sound_of(output->playback, cue->image);
    bool is_whole = look(output)->formats[EQ_OUTPUT].channel_count == now->format.channel_count;
    if (next.format.rate_hz != now->format.rate_hz ||
        next.format.channel_count != now->format.channel_count ||
        (!is_whole && memcmp(next.inputs, now->inputs, sizeof next.inputs) != 0))
        return false;
    if (!eq_playback_set_cue(output->playback, cue))
        return false;
    output->sound = next;
    return true;
}

void eq_output_set_playing(eq_output *output, bool playing)
{
    output->is_playing = playing;
    eq_playback_set_playing(output->playback, playing);
    if (output->device)
        eq_device_set_paused(output->device, !playing);
}

bool eq_output_check_name(eq_output *output, eq_error *error)
{
    return look(output)->state != EQ_DEVICE_UNKNOWN ||
           eq_fail(error, "%s", output->status.text.text);
}

/* Says how what is heard differs from the chain's exact work, or gives "". */
static void tell_format(const eq_output *output, char *text, size_t size)
{
    const eq_sound_format chain = output->sound.format;
    const eq_sound_format device = output->status.formats[EQ_OUTPUT];
    const uint32_t input_rate_hz = output->status.formats[EQ_INPUT].rate_hz;
    int used = 0;
    if (device.channel_count != chain.channel_count)
        used = snprintf(text, size, "the device does not take %u channels: you hear a mix in %s",
                        chain.channel_count, device.channel_count == 1 ? "mono" : "stereo");
    if (device.rate_hz != chain.rate_hz)
        used += snprintf(text + used, size - (size_t)used,
                         "%sthe device does not take %u Hz: you hear the chain resampled to %u Hz",
                         used ? "; " : "", (unsigned)chain.rate_hz, (unsigned)device.rate_hz);
    if (input_rate_hz != 0 && input_rate_hz != chain.rate_hz)
        snprintf(text + used, size - (size_t)used,
                 "%sthe input does not give %u Hz: it is resampled from %u Hz", used ? "; " : "",
                 (unsigned)chain.rate_hz, (unsigned)input_rate_hz);
}

static void poll_device(eq_output *output, eq_player_status *status)
{
    static const char retrying[] = "; retrying";
    const eq_device_status *device = look(output);
    status->has_device = device->state == EQ_DEVICE_RUNNING;
    eq_printable(device->text.text, false, status->device,
                 sizeof status->device - strlen(retrying));
    if (!status->has_device && device->state != EQ_DEVICE_OPENING && output->device)
        memcpy(status->device + strlen(status->device), retrying, sizeof retrying);

    if (!status->has_device)
        output->has_told_format = false;
    else if (!output->has_told_format && device->formats[EQ_OUTPUT].rate_hz != 0) {
        tell_format(output, status->notice, sizeof status->notice);
        output->has_told_format = true;
    }
}

static double rms_of(double energy, size_t frames)
{
    return frames > 0 ? sqrt(energy / (double)frames) : 0;
}

static void poll_levels(eq_output *output, eq_player_status *status)
{
    const eq_reading levels = eq_meter_take(eq_playback_meter(output->playback));
    double residual_energy = 0;
    for (unsigned channel = 0; channel < EQ_MAX_CHANNELS; channel++) {
        status->peak[channel] = levels.peaks[channel];
        status->rms[channel] = rms_of(levels.energies[channel], levels.frames);
        residual_energy = fmax(residual_energy, levels.residual_energies[channel]);
    }
    status->metered_s = (double)levels.frames / output->sound.format.rate_hz;
    status->clipped = levels.clipped;
    status->residual_rms =
        levels.residual_frames > 0 ? rms_of(residual_energy, levels.residual_frames) : -1;
    status->limited_db = levels.limited_db;
    eq_guard_explain(eq_playback_guard(output->playback), status->mute_reason,
                     sizeof status->mute_reason);
}

void eq_output_poll(eq_output *output, eq_player_status *status)
{
    unsigned underruns = eq_playback_take_underruns(output->playback) +
                         (output->device ? eq_device_take_underruns(output->device) : 0);
    poll_device(output, status);
    poll_levels(output, status);
    eq_dropouts_add(&output->dropouts, underruns);
    status->underrun_count = output->dropouts.count;
    status->channel_count = output->sound.format.channel_count;
    status->is_playing = output->is_playing && status->has_device;
}
