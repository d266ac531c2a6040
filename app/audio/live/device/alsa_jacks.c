#include "app/audio/live/device/alsa_jacks.h"

#ifdef __linux__

#include <alsa/asoundlib.h>
#include <stdio.h>
#include <string.h>

/* The speakers of a surround card. A driver that knows nothing of an audio interface's outputs
 * gives them speakers from a longer list, or none. */
static const struct {
    unsigned position;
    eq_speaker speaker;
} surround_speakers[] = {
    {SND_CHMAP_FL, EQ_SPEAKER_FL},   {SND_CHMAP_FR, EQ_SPEAKER_FR}, {SND_CHMAP_FC, EQ_SPEAKER_FC},
    {SND_CHMAP_LFE, EQ_SPEAKER_LFE}, {SND_CHMAP_RL, EQ_SPEAKER_RL}, {SND_CHMAP_RR, EQ_SPEAKER_RR},
    {SND_CHMAP_RC, EQ_SPEAKER_RC},   {SND_CHMAP_SL, EQ_SPEAKER_SL}, {SND_CHMAP_SR, EQ_SPEAKER_SR},
};

/* Unknown unless every channel is for a surround card's speaker. */
static eq_speaker_layout layout_of(const snd_pcm_chmap_t *map)
{
    eq_speaker_layout layout = {0};
    for (unsigned c = 0; c < map->channels && c < EQ_MAX_CHANNELS; c++)
        for (size_t i = 0; i < EQ_COUNT(surround_speakers); i++)
            if (surround_speakers[i].position == (map->pos[c] & SND_CHMAP_POSITION_MASK))
                layout.speakers[layout.count++] = surround_speakers[i].speaker;
    return layout.count == map->channels ? layout : (eq_speaker_layout){0};
}

/* A map that is not fixed, as HDMI's, has the usual order until a program sets another. */
static eq_jacks jacks_of(snd_pcm_chmap_query_t *const *maps)
{
    eq_jacks jacks = {0};
    for (; *maps; maps++) {
        if ((*maps)->type != SND_CHMAP_TYPE_FIXED)
            return eq_alsa_usual_jacks();
        const eq_speaker_layout layout = layout_of(&(*maps)->map);
        jacks.is_numbered |= layout.count == 0 && (*maps)->map.channels > 2;
        if (jacks.layouts[layout.count].count == 0)
            jacks.layouts[layout.count] = layout;
    }
    return jacks;
}

/* PortAudio names a plugin as ALSA does, and a card as in "USB Audio: - (hw:1,0)". */
eq_jacks eq_alsa_jacks(const char *name)
{
    char card[64];
    const char *bracket = strrchr(name, '(');
    const bool is_card = bracket && sscanf(bracket, "(%63[^)]", card) == 1 && strstr(card, "hw:");

    snd_pcm_t *pcm;
    snd_pcm_chmap_query_t **maps = NULL;
    if (snd_pcm_open(&pcm, is_card ? card : name, SND_PCM_STREAM_PLAYBACK, SND_PCM_NONBLOCK) == 0) {
        maps = snd_pcm_query_chmaps(pcm);
        snd_pcm_close(pcm);
    }
    const eq_jacks jacks = maps && *maps ? jacks_of(maps)
                           : is_card     ? (eq_jacks){.is_numbered = true}
                                         : eq_alsa_usual_jacks();
    snd_pcm_free_chmaps(maps);
    return jacks;
}

#else

eq_jacks eq_alsa_jacks(const char *name)
{
    (void)name;
    return eq_alsa_usual_jacks();
}

#endif
