#include "app/audio/file/channel_order.h"

#include <string.h>

#include "app/audio/file/metadata.h"

enum {
    LOG_BYTES = 2048 /* the start of libsndfile's log, which describes an Opus header */
};

static const int sndfile_codes[EQ_SPEAKER_COUNT] = {
    [EQ_SPEAKER_FL] = SF_CHANNEL_MAP_LEFT,
    [EQ_SPEAKER_FR] = SF_CHANNEL_MAP_RIGHT,
    [EQ_SPEAKER_FC] = SF_CHANNEL_MAP_CENTER,
    [EQ_SPEAKER_LFE] = SF_CHANNEL_MAP_LFE,
    [EQ_SPEAKER_RL] = SF_CHANNEL_MAP_REAR_LEFT,
    [EQ_SPEAKER_RR] = SF_CHANNEL_MAP_REAR_RIGHT,
    [EQ_SPEAKER_FLC] = SF_CHANNEL_MAP_FRONT_LEFT_OF_CENTER,
    [EQ_SPEAKER_FRC] = SF_CHANNEL_MAP_FRONT_RIGHT_OF_CENTER,
    [EQ_SPEAKER_RC] = SF_CHANNEL_MAP_REAR_CENTER,
    [EQ_SPEAKER_SL] = SF_CHANNEL_MAP_SIDE_LEFT,
    [EQ_SPEAKER_SR] = SF_CHANNEL_MAP_SIDE_RIGHT,
    [EQ_SPEAKER_TC] = SF_CHANNEL_MAP_TOP_CENTER,
    [EQ_SPEAKER_TFL] = SF_CHANNEL_MAP_TOP_FRONT_LEFT,
    [EQ_SPEAKER_TFC] = SF_CHANNEL_MAP_TOP_FRONT_CENTER,
    [EQ_SPEAKER_TFR] = SF_CHANNEL_MAP_TOP_FRONT_RIGHT,
    [EQ_SPEAKER_TRL] = SF_CHANNEL_MAP_TOP_REAR_LEFT,
    [EQ_SPEAKER_TRC] = SF_CHANNEL_MAP_TOP_REAR_CENTER,
    [EQ_SPEAKER_TRR] = SF_CHANNEL_MAP_TOP_REAR_RIGHT,
};

/* The default speakers in the order of section 4.3.9 of the Vorbis specification, which Opus
 * shares: the fronts from left to right, the sides, the rears, and the LFE. */
static eq_speaker_layout vorbis_layout(unsigned channel_count)
{
    static const eq_speaker order[] = {EQ_SPEAKER_FL, EQ_SPEAKER_FC, EQ_SPEAKER_FR,
                                       EQ_SPEAKER_SL, EQ_SPEAKER_SR, EQ_SPEAKER_RL,
                                       EQ_SPEAKER_RR, EQ_SPEAKER_RC, EQ_SPEAKER_LFE};
    const eq_speaker_layout speakers = eq_default_layout(channel_count);
    eq_speaker_layout layout = {0};
    for (size_t i = 0; i < EQ_COUNT(order); i++)
        if (eq_layout_find(&speakers, order[i]) >= 0)
            layout.speakers[layout.count++] = order[i];
    return layout;
}

/* The two layouts have the same speakers, or `to` is unknown. */
static eq_channel_order order_between(const eq_speaker_layout *from, const eq_speaker_layout *to)
{
    eq_channel_order order = {0};
    for (unsigned c = 0; c < to->count; c++) {
        order.from[c] = (unsigned char)eq_layout_find(from, to->speakers[c]);
        if (order.from[c] != c)
            order.count = to->count;
    }
    return order;
}

/* Only Opus's mapping family 1 is for speakers. The others are for ambisonics and separate tracks.
 * libsndfile gives the family only in its log. */
static bool is_ogg_for_speakers(SNDFILE *file, const SF_INFO *info)
{
    char log[LOG_BYTES] = "";
    sf_command(file, SFC_GET_LOG_INFO, log, sizeof log);
    return (info->format & SF_FORMAT_SUBMASK) != SF_FORMAT_OPUS ||
           strstr(log, "Channel Mapping  : 1 ") != NULL;
}

/* EQ_SPEAKER_COUNT for a code that is no speaker. */
static eq_speaker speaker_of_code(int code)
{
    if (code >= SF_CHANNEL_MAP_FRONT_LEFT && code <= SF_CHANNEL_MAP_FRONT_CENTER)
        code += SF_CHANNEL_MAP_LEFT - SF_CHANNEL_MAP_FRONT_LEFT;
    unsigned speaker = 0;
    while (speaker < EQ_SPEAKER_COUNT && sndfile_codes[speaker] != code)
        speaker++;
    return (eq_speaker)speaker;
}

static eq_speaker_layout stored_layout(SNDFILE *file, const SF_INFO *info, int fd)
{
    const unsigned count = (unsigned)info->channels;
    if (eq_is_ogg(info->format))
        return is_ogg_for_speakers(file, info) ? vorbis_layout(count) : (eq_speaker_layout){0};
    if ((info->format & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC)
        return eq_layout_of_mask(eq_metadata_flac_channel_mask(fd), count);

    int codes[EQ_MAX_CHANNELS] = {0};
    sf_command(file, SFC_GET_CHANNEL_MAP_INFO, codes, (int)(count * sizeof *codes));
    eq_speaker_layout layout = {.count = count};
    for (unsigned c = 0; c < count; c++)
        layout.speakers[c] = speaker_of_code(codes[c]);
    return layout;
}

eq_speaker_layout eq_read_speakers(SNDFILE *file, const SF_INFO *info, int fd,
                                   eq_channel_order *order)
{
    const eq_speaker_layout stored =
        info->channels > 2 ? stored_layout(file, info, fd) : (eq_speaker_layout){0};
    const eq_speaker_layout sorted = eq_layout_of_mask(eq_layout_mask(&stored), stored.count);
    *order = order_between(&stored, &sorted);
    return sorted;
}

eq_channel_order eq_write_speakers(SNDFILE *file, const SF_INFO *info, eq_speaker_layout layout)
{
    const unsigned count = (unsigned)info->channels;
    const eq_speaker_layout usual = eq_default_layout(count);
    if (eq_is_ogg(info->format)) {
        const eq_speaker_layout stored = vorbis_layout(count);
        return order_between(&usual, &stored);
    }
    if (count > 2) {
        int codes[EQ_MAX_CHANNELS];
        for (unsigned c = 0; c < count; c++)
            codes[c] = sndfile_codes[(layout.count == count ? layout : usual).speakers[c]];
        sf_command(file, SFC_SET_CHANNEL_MAP_INFO, codes, (int)(count * sizeof *codes));
    }
    return (eq_channel_order){0};
}

void eq_reorder_channels(const eq_channel_order *order, double *samples, size_t frames)
{
    for (double *frame = samples; frame < samples + frames * order->count; frame += order->count) {
        double before[EQ_MAX_CHANNELS];
        memcpy(before, frame, order->count * sizeof *frame);
        for (unsigned c = 0; c < order->count; c++)
            frame[c] = before[order->from[c]];
    }
}
