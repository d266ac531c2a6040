#include "app/tui/state/playback.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "app/audio/generator/signals.h"
#include "app/tui/edit/bypass.h"
#include "engine/base/range.h"

#define MIN_LOOP_S 0.1

void eq_playback_init(eq_playback *playback, eq_listening listening, eq_message *message)
{
    playback->listening = listening;
    playback->message = message;
}

void eq_playback_free(eq_playback *playback)
{
    eq_player_close(playback->player);
}

bool eq_compile_as_heard(const eq_preset *preset, bool in_target_arith, unsigned channel_count,
                         eq_compiled *compiled, eq_error *error)
{
    const eq_target target = in_target_arith ? preset->target : eq_target_ideal(&preset->target);
    return eq_compile(preset, &target, channel_count, compiled, error);
}

/* Reuses the coefficients of `built`, which may be NULL, unless the audio has more channels. The
 * design is the preset's either way. */
static bool compile_or_reuse(const eq_preset *preset, const eq_compiled *built,
                             bool in_target_arith, unsigned channel_count, eq_compiled *compiled,
                             eq_error *error)
{
    if (!built || !in_target_arith || preset->is_quantized ||
        (built->image.output_count > 1 && channel_count > built->image.output_count))
        return eq_compile_as_heard(preset, in_target_arith, channel_count, compiled, error);

    eq_preset quantized;
    eq_preset_init(&quantized);
    eq_preset_set_image(&quantized, &built->image);
    if (!eq_compile_as_heard(&quantized, true, channel_count, compiled, error))
        return false;
    return eq_design_preset(preset, compiled->image.rate_hz, compiled->image.output_count,
                            &compiled->design, error);
}

/* Fills in playback->heard, and for a residual playback->reference. */
static bool compile_heard(eq_playback *playback, const eq_preset *preset, const eq_compiled *built,
                          eq_listening listening, eq_error *error)
{
    eq_compiled *heard = &playback->heard;
    eq_preset bypass;
    const bool has_ideal =
        !preset->is_quantized; /* a blob's bypass takes its level from the blob */
    const bool has_solo = listening.is_solo && listening.solo_band < preset->band_count;
    if (listening.is_bypassed || has_solo) {
        const eq_band *solo = listening.is_bypassed ? NULL : &preset->bands[listening.solo_band];
        if (!eq_can_bypass(preset, error) ||
            !eq_bypass_preset(preset, solo, built, &heard->design, &bypass, error))
            return false;
        preset = &bypass;
        built = NULL;
    }

    if (listening.residual == EQ_WHOLE_RESIDUAL) {
        if (!eq_compile_as_heard(preset, false, listening.channel_count, heard, error))
            return false;
        playback->reference = heard->image;
    }
    const bool in_target_arith = listening.in_target_arith || listening.residual;
    if (!compile_or_reuse(preset, built, in_target_arith, listening.channel_count, heard, error))
        return false;
    heard->has_ideal = has_ideal;
    if (listening.residual == EQ_ARITHMETIC_RESIDUAL)
        eq_image_to_f64(&heard->image, &playback->reference);
    return true;
}

static const eq_design *heard_ideal(const eq_playback *playback)
{
    return playback->heard.has_ideal ? &playback->heard.design : NULL;
}

bool eq_playback_set_image(eq_playback *playback, const eq_image *image, const eq_design *ideal,
                           eq_error *error)
{
    return !playback->player || eq_player_set_image(playback->player, image, ideal, error);
}

static bool send_to_player(eq_playback *playback, eq_listening listening, eq_error *error)
{
    if (playback->player && listening.residual)
        return eq_player_set_residual(playback->player, &playback->heard.image,
                                      &playback->reference, listening.makeup_db, error);
    return eq_playback_set_image(playback, &playback->heard.image, heard_ideal(playback), error);
}

static bool play_preset(eq_playback *playback, const eq_preset *preset, const eq_compiled *built,
                        eq_listening listening, eq_error *error)
{
    if (!compile_heard(playback, preset, built, listening, error) ||
        !send_to_player(playback, listening, error))
        return false;
    playback->listening = listening;
    return true;
}

bool eq_playback_listen(eq_playback *playback, const eq_draft *draft, eq_listening listening,
                        eq_error *error)
{
    return play_preset(playback, draft->preset, draft->built, listening, error);
}

bool eq_playback_set_preset(eq_playback *playback, const eq_preset *preset,
                            const eq_compiled *built, bool ends_solo, eq_error *error)
{
    eq_listening listening = playback->listening;
    listening.is_bypassed = listening.is_bypassed && eq_can_bypass(preset, error);
    listening.is_solo &= !ends_solo && preset->band_count > 0;
    if (play_preset(playback, preset, built, listening, error))
        return true;
    if (!listening.is_solo)
        return false;

    /* The soloed band may not compile alone. */
    const eq_error reason = *error;
    listening.is_solo = false;
    if (!play_preset(playback, preset, built, listening, error))
        return false;
    eq_message_add(playback->message, EQ_MESSAGE_WARNING, "The solo has ended: %s", reason.text);
    return true;
}

void eq_playback_move_solo(eq_playback *playback, const eq_draft *draft, size_t band)
{
    if (!playback->listening.is_solo || playback->listening.solo_band == band)
        return;
    eq_error error;
    playback->listening.solo_band = band;
    if (!eq_playback_set_preset(playback, draft->preset, draft->built, false, &error))
        eq_message_add_error(playback->message, &error);
}

static bool start_player(eq_playback *playback, eq_source *source, const char *device,
                         eq_error *error)
{
    if (playback->player)
        return eq_player_set_source(playback->player, source, &playback->heard.image,
                                    heard_ideal(playback), error);
    playback->player =
        eq_player_open(source, &playback->heard.image, heard_ideal(playback), device, error);
    return playback->player != NULL;
}

/* `name` is a copy of info.name, which the player may have freed with the source. */
static void record_source(eq_playback *playback, eq_source_info info, const char *name)
{
    snprintf(playback->title, sizeof playback->title, "%s%.*s", info.is_live ? "input " : "",
             (int)sizeof playback->title - 7, eq_file_name(name));
    playback->is_seekable = info.is_seekable;
    playback->has_mark = false;
    if (info.signal && !playback->signal)
        playback->user_audio.position_s = playback->status.position_s;
    playback->signal = info.signal;
    if (info.signal)
        return;

    eq_path *path = &playback->user_audio.path;
    snprintf(path->text, sizeof path->text, "%s", info.is_seekable || info.is_live ? name : "");
    playback->user_audio.info = info;
    playback->user_audio.info.name = NULL;
    playback->user_audio.info.metadata = NULL;
}

bool eq_playback_set_source(eq_playback *playback, const eq_draft *draft, eq_source *source,
                            const char *device, eq_error *error)
{
    eq_listening listening = playback->listening;
    listening.channel_count = eq_player_channel_count(source);
    listening.makeup_db = 0;
    listening.is_makeup_manual = false;
    if (!compile_heard(playback, draft->preset, draft->built, listening, error)) {
        eq_source_close(source);
        return false;
    }

    const eq_source_info info = eq_source_describe(source);
    eq_path name;
    snprintf(name.text, sizeof name.text, "%s", info.name);
    if (!start_player(playback, source, device, error))
        return false;
    record_source(playback, info, name.text);
    playback->listening = listening;
    return !listening.residual || send_to_player(playback, listening, error);
}

/* The first signal is the demo, which is skipped when the user has audio to play in its place. */
const eq_choice *eq_playback_next_signal(const eq_playback *playback)
{
    const size_t next = playback->signal ? eq_table_index(&eq_signals, playback->signal) + 1 : 1;
    if (next < eq_signals.count)
        return eq_table_choice(&eq_signals, next);
    return playback->user_audio.path.text[0] ? NULL : eq_table_choice(&eq_signals, 0);
}

eq_source *eq_playback_reopen_user_audio(eq_playback *playback, eq_error *error)
{
    const eq_source_info *info = &playback->user_audio.info;
    char *path = playback->user_audio.path.text;
    eq_source *source =
        info->is_live ? eq_source_open_live(path, info->native_rate_hz, info->channel_count, error)
                      : eq_source_open(path, error);
    if (!source)
        path[0] = '\0';
    return source;
}

bool eq_playback_check_device(const eq_playback *playback, eq_error *error)
{
    return playback->status.has_device ||
           eq_fail(error, "nothing can be played: %s", playback->status.device);
}

bool eq_playback_check_seekable(const eq_playback *playback, eq_error *error)
{
    return playback->is_seekable ||
           eq_fail(error, "cannot seek or loop in audio from a pipe or a live input");
}

bool eq_playback_toggle_pause(eq_playback *playback, eq_error *error)
{
    if (!eq_playback_check_device(playback, error))
        return false;
    eq_player_set_playing(playback->player, !playback->status.is_playing);
    return true;
}

bool eq_playback_toggle_looping(eq_playback *playback, eq_error *error)
{
    if (!eq_playback_check_seekable(playback, error))
        return false;
    eq_player_set_looping(playback->player, !playback->status.is_looping);
    return true;
}

bool eq_playback_seek(eq_playback *playback, double position_s, eq_error *error)
{
    if (!eq_playback_check_seekable(playback, error))
        return false;
    eq_player_seek(playback->player, position_s);
    return true;
}

bool eq_playback_set_ab_loop(eq_playback *playback, eq_range ends_s, eq_error *error)
{
    eq_range loop_s = eq_range_between(ends_s.min, ends_s.max);
    if (playback->status.duration_s >= 0)
        loop_s.max = fmin(loop_s.max, playback->status.duration_s);
    if (loop_s.max - loop_s.min < MIN_LOOP_S)
        return eq_fail(error, "a loop must hold at least %g s of the audio", MIN_LOOP_S);
    playback->has_mark = false;
    eq_player_set_ab_loop(playback->player, loop_s);
    return true;
}

bool eq_playback_mark_ab_loop(eq_playback *playback, eq_error *error)
{
    const double position_s = playback->status.position_s;
    if (playback->has_mark)
        return eq_playback_set_ab_loop(playback, (eq_range){playback->mark_s, position_s}, error);
    playback->has_mark = !eq_range_is_set(playback->status.ab_loop_s);
    playback->mark_s = position_s;
    eq_player_set_ab_loop(playback->player, (eq_range){0, 0});
    return true;
}

static bool display_alike(const eq_player_status *a, const eq_player_status *b)
{
    return a->has_device == b->has_device && a->is_playing == b->is_playing &&
           a->is_looping == b->is_looping && floor(a->position_s) == floor(b->position_s) &&
           a->duration_s == b->duration_s && a->channel_count == b->channel_count &&
           a->underrun_count == b->underrun_count && strcmp(a->device, b->device) == 0 &&
           strcmp(a->mute_reason, b->mute_reason) == 0;
}

bool eq_playback_poll(eq_playback *playback)
{
    const eq_player_status before = playback->status;
    eq_player_poll(playback->player, &playback->status);
    const char *notice = playback->status.notice;
    if (*notice)
        eq_message_add(playback->message, EQ_MESSAGE_WARNING, "%s", notice);
    return *notice || !display_alike(&before, &playback->status);
}
