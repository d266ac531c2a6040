#include "app/audio/live/player.h"

#include <math.h>
#include <stdlib.h>

#include "app/audio/live/output.h"
#include "app/audio/live/reader.h"
#include "app/audio/live/span.h"

#define TOP_MAKEUP_DB 160.0

struct eq_player {
    eq_output output;
    bool is_looping;

    /* These last as long as the source. */
    eq_reader *reader;
    eq_source_info info;
    eq_range span_s;
};

unsigned eq_player_channel_count(const eq_source *source)
{
    unsigned count = eq_source_describe(source).channel_count;
    return count == 1 ? 2 : count;
}

static bool check_channels(const eq_image *image, unsigned channel_count, eq_error *error)
{
    return image->input_count == channel_count ||
           eq_fail(error, "the chain has %u inputs, and the audio needs %u",
                   (unsigned)image->input_count, channel_count);
}

static eq_playback *create_playback(eq_reader *reader, const eq_image *image, eq_error *error)
{
    eq_playback *playback = eq_playback_create(eq_reader_feed(reader), image);
    if (!playback)
        eq_error_set(error, "out of memory");
    return playback;
}

bool eq_player_set_source(eq_player *player, eq_source *source, const eq_image *image,
                          eq_error *error)
{
    if (!check_channels(image, eq_player_channel_count(source), error)) {
        eq_source_close(source);
        return false;
    }
    eq_source_info info = eq_source_describe(source);
    eq_reader *reader =
        eq_reader_open(source, image->rate_hz, image->input_count, player->is_looping, error);
    eq_playback *playback = reader ? create_playback(reader, image, error) : NULL;
    if (!playback) {
        eq_reader_close(reader);
        return false;
    }

    eq_output_stop(&player->output, false);
    eq_reader_close(player->reader);
    player->reader = reader;
    player->info = info;
    player->span_s = (eq_range){0, 0};
    player->output.is_playing = true;
    if (info.is_live)
        eq_output_choose_input(&player->output, info.name);
    return eq_output_start(&player->output, playback, eq_reader_feed(reader), image, error);
}

static bool set_cue(eq_player *player, const eq_cue *cue, eq_error *error)
{
    const eq_image *image = cue->image;
    eq_feed *feed = eq_reader_feed(player->reader);
    if (!check_channels(image, feed->ring.channel_count, error))
        return false;
    if (eq_output_take(&player->output, cue))
        return true;

    eq_playback *playback = create_playback(player->reader, image, error);
    if (!playback)
        return false;
    if (!eq_playback_set_cue(playback, cue)) {
        eq_playback_destroy(playback);
        return eq_fail(error, "out of memory");
    }
    eq_output_stop(&player->output, false);
    eq_reader_jump(player->reader, eq_reader_progress_now(player->reader).position_s,
                   image->rate_hz);
    return eq_output_start(&player->output, playback, feed, image, error);
}

bool eq_player_set_image(eq_player *player, const eq_image *image, eq_error *error)
{
    return set_cue(player, &(eq_cue){.image = image}, error);
}

bool eq_player_set_residual(eq_player *player, const eq_image *image, const eq_image *reference,
                            double makeup_db, eq_error *error)
{
    if (reference->rate_hz != image->rate_hz || reference->input_count != image->input_count ||
        reference->output_count != image->output_count)
        return eq_fail(error, "a residual needs two chains with the same rate and channels");
    if (!(makeup_db >= 0 && makeup_db <= TOP_MAKEUP_DB))
        return eq_fail(error, "the make-up gain must be from 0 to %g dB", TOP_MAKEUP_DB);
    return set_cue(player, &(eq_cue){image, reference, makeup_db}, error);
}

eq_player *eq_player_open(eq_source *source, const eq_image *image, const char *device,
                          eq_error *error)
{
    eq_player *player = calloc(1, sizeof(*player));
    if (!player) {
        eq_source_close(source);
        eq_error_set(error, "out of memory");
        return NULL;
    }
    eq_output_init(&player->output, device);
    player->is_looping = true;

    if (eq_player_set_source(player, source, image, error) &&
        eq_output_check_name(&player->output, error))
        return player;
    eq_player_close(player);
    return NULL;
}

void eq_player_close(eq_player *player)
{
    if (!player)
        return;
    eq_output_stop(&player->output, true);
    eq_reader_close(player->reader);
    free(player);
}

void eq_player_set_playing(eq_player *player, bool playing)
{
    if (playing && eq_reader_progress_now(player->reader).is_finished)
        eq_player_seek(player, 0);
    eq_reader_set_idle(player->reader, !playing);
    eq_output_set_playing(&player->output, playing);
}

void eq_player_set_looping(eq_player *player, bool looping)
{
    player->is_looping = looping;
    eq_reader_set_looping(player->reader, looping);
}

void eq_player_set_ab_loop(eq_player *player, eq_range span_s)
{
    if (!player->info.is_seekable)
        return;
    player->span_s = eq_span_fit(span_s, player->info.duration_s);
    eq_reader_set_span(player->reader, player->span_s);
}

void eq_player_seek(eq_player *player, double position_s)
{
    if (!player->info.is_seekable)
        return;
    position_s = fmax(position_s, 0);
    if (player->info.duration_s >= 0)
        position_s = fmin(position_s, player->info.duration_s);
    eq_reader_jump(player->reader, position_s, player->output.sound.format.rate_hz);
}

void eq_player_poll(eq_player *player, eq_player_status *status)
{
    eq_reader_progress progress = eq_reader_progress_now(player->reader);
    if (progress.is_finished)
        eq_player_set_playing(player, false);

    *status = (eq_player_status){
        .is_looping = player->is_looping,
        .position_s = progress.position_s,
        .duration_s = player->info.duration_s,
        .ab_loop_s = player->span_s,
    };
    eq_output_poll(&player->output, status);
    eq_reader_set_idle(player->reader, !status->is_playing);
    if (!status->notice[0])
        eq_reader_take_notice(player->reader, status->notice, sizeof(status->notice));
}

size_t eq_player_read_samples(eq_player *player, unsigned channel, float *in, float *out,
                              size_t capacity)
{
    const eq_output *output = &player->output;
    if (channel >= output->sound.format.channel_count)
        return 0;
    return eq_scope_take(eq_playback_scope(output->playback), output->sound.inputs[channel],
                         channel, in, out, capacity);
}
