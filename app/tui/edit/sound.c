#include "app/tui/edit/sound.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static bool post(eq_editor *editor, eq_listening listening, eq_error *error)
{
    eq_player *player = editor->transport.player;
    const eq_programme *heard = editor->heard;
    if (player && listening.residual)
        return eq_player_set_residual(player, &heard->compiled.image, &heard->reference,
                                      listening.makeup_db, error);
    return !player || eq_player_set_image(player, &heard->compiled.image, error);
}

static bool sound(eq_editor *editor, const eq_preset *preset, const eq_compiled *built,
                  eq_listening listening, eq_error *error)
{
    return eq_programme_build(editor->heard, preset, built, listening, error) &&
           post(editor, listening, error);
}

bool eq_editor_sound_or_end_solo(eq_editor *editor, const eq_preset *preset,
                                 const eq_compiled *built, eq_error *error)
{
    eq_listening listening = editor->listening;
    if (sound(editor, preset, built, listening, error))
        return true;
    const eq_error reason = *error;
    listening.is_solo = false;
    if (!editor->listening.is_solo || !sound(editor, preset, built, listening, error))
        return false;
    editor->listening = listening;
    eq_message_add(&editor->message, EQ_TONE_WARNING, "The solo has ended: %s", reason.text);
    return true;
}

bool eq_editor_listen(eq_editor *editor, eq_listening listening, eq_error *error)
{
    if (!sound(editor, &editor->document->preset, editor->built, listening, error))
        return false;
    editor->listening = listening;
    return true;
}

unsigned eq_editor_output_count(const eq_editor *editor)
{
    return eq_preset_output_count(&editor->document->preset, editor->listening.channel_count);
}

unsigned eq_editor_shown_output(const eq_editor *editor)
{
    if (editor->built->image.output_count > 1)
        return editor->channel;
    return editor->look.output < eq_editor_output_count(editor) ? editor->look.output : 0;
}

void eq_editor_catch_up(eq_editor *editor)
{
    eq_transport_poll(&editor->transport, editor->now_s, &editor->message);
}

static void note_source(eq_playlist *playlist, eq_source_info info)
{
    playlist->signal = info.signal;
    if (info.signal)
        return;
    snprintf(playlist->path.text, sizeof playlist->path.text, "%s",
             info.is_seekable || info.is_live ? info.name : "");
    playlist->info = info;
    playlist->info.name = NULL;
}

bool eq_editor_play(eq_editor *editor, eq_source *source, const char *device, eq_error *error)
{
    eq_listening listening = editor->listening;
    listening.channel_count = eq_player_channel_count(source);
    listening.makeup_db = 0;
    eq_playlist playlist = editor->playlist;
    note_source(&playlist, eq_source_describe(source));
    if (!eq_programme_build(editor->heard, &editor->document->preset, editor->built, listening,
                            error)) {
        eq_source_close(source);
        return false;
    }
    if (!eq_transport_play(&editor->transport, source, &editor->heard->compiled.image, device,
                           error))
        return false;
    editor->listening = listening;
    editor->playlist = playlist;
    eq_editor_catch_up(editor);
    return !listening.residual || post(editor, listening, error);
}

void eq_editor_end_abx(eq_editor *editor)
{
    const eq_abx *abx = editor->abx;
    char score[64];
    eq_abx_describe_score(abx, score, sizeof score);
    if (abx->answer_count > 0)
        eq_message_add(&editor->message, EQ_TONE_NEWS, "ABX of %s and %s%s: %s", abx->names[0],
                       abx->names[1], eq_abx_is_complete(abx) ? "" : ", stopped early", score);
    free(editor->abx);
    editor->abx = NULL;
    editor->mode = EQ_MODE_EDIT;

    eq_error error;
    if (!eq_editor_listen(editor, editor->listening, &error))
        eq_message_add_error(&editor->message, &error);
}

static void follow_residual(eq_editor *editor)
{
    const eq_residual_meter *meter = &editor->transport.residual;
    eq_listening listening = editor->listening;
    listening.makeup_db = eq_residual_makeup_db(meter);
    eq_error error;
    if (listening.residual && !meter->is_makeup_chosen &&
        listening.makeup_db != editor->listening.makeup_db &&
        !eq_editor_listen(editor, listening, &error))
        eq_message_add_error(&editor->message, &error);
}

static void follow_abx(eq_editor *editor)
{
    eq_abx *abx = editor->abx;
    const eq_player_status *status = &editor->transport.status;
    /* A mute has to be explained, and would tell which side X is. So it ends the test. */
    if (status->mute_reason[0])
        snprintf(abx->mute_reason, sizeof abx->mute_reason, "%s", status->mute_reason);
    if (abx->gap_s == 0)
        return;
    abx->gap_s = status->is_playing ? fmax(0, abx->gap_s - status->metered_s) : 0;
    eq_error error;
    if (abx->gap_s == 0 &&
        !eq_player_set_image(editor->transport.player, eq_abx_heard_image(abx), &error))
        eq_message_add_error(&editor->message, &error);
}

bool eq_editor_poll(eq_editor *editor, double now_s)
{
    eq_transport *transport = &editor->transport;
    if (!transport->player)
        return false;
    bool has_changed = eq_transport_poll(transport, now_s, &editor->message);
    const unsigned output = eq_editor_shown_output(editor);
    if (output < transport->status.channel_count) {
        has_changed |= eq_spectra_poll(&editor->spectra, transport->player,
                                       editor->built->image.rate_hz, output);
    } else {
        eq_spectra_clear(&editor->spectra);
    }

    if (editor->abx)
        follow_abx(editor);
    else
        follow_residual(editor);
    return has_changed;
}
